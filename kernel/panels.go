package kernel

import (
	"math"
	"unsafe"
)

// A window is (older part) ⊗ (newer part), and both parts grow by a segment a step.
//
// The words of a level that share all but their first and last letters are a panel: a matrix with a row for
// each first letter, and a column for each last. Wherever a word is cut, the first letter goes to x and the
// last to y. So every term of an extension or a product is, on a panel, a column of x times a row of y:
// broadcasts and whole vectors, with no permutation.
//
// A panel is covered by tiles of one size, of which the last in each direction may overlap the one before.
// A tile stays in registers while it goes back through the older steps, and then forth through the newer,
// where it is joined and written to the rows.
//
// Each part has a record for each step. It holds z/1, z/2, …, then level 1, and then the other levels tile
// by tile. Above each sum are its partial products, for the level m higher in slot m; see scanOp.

// A panelOp is what all tiles of a call share. Offsets and strides are in bytes. The table has these entries
// for each tile, from level 2 upwards, and then a 0:
//
//	its slots; the offset of the highest; 1 if it is on the top level and that is not 2
//	its first word in a flat tensor; the step from row to row there; its sum in a record
//	x and y of the older part's extension; of the newer part's; of the product's first term
//	the length of the rest, which is x and y of each other term
type panelOp struct {
	rowWords             int // in a vector
	down                 int // from a slot to the next lower
	next, previous, last int // records; last is where going back starts
	rowNext              int
	resume, keep         int // 1 if the newer part starts from its record, and if it ends there
}

// A panelCode runs a panelOp on tiles of rows × columns vectors. A masked one also takes a dimension that
// is less than a vector.
//
// The older part starts as core, and takes back steps. The newer part, unless it is nil, takes forth steps,
// and ends in whole. rows get a window for each of those, or one if there are none. rows and whole may be nil.
type panelCode[F Float] struct {
	rows, columns int
	masked        bool
	run           func(op *panelOp, table *uint32, older, newer, core, rows, whole *F, back, forth int)
}

// A letterOp scans level 1 of one part. The increments are z&mask | clock.
type letterOp struct {
	mask, clock, ones    rawVector
	scales               unsafe.Pointer // 1, 1/2, …
	vectors              int
	height, reach, down  int // height is times the size of an element
	partial              int // from an increment to level 1
	zNext, next, rowNext int
}

// A letterFunc runs a letterOp on a sum that starts as from. If rows is not nil, it gets that plus older's.
type letterFunc[F Float] func(op *letterOp, z, record, from, older, rows *F, steps int)

// A panelling is the tiles and the records of one shape. Its lengths count elements.
type panelling[F Float] struct {
	set *kernelSet[F]
	panelCode[F]
	dim, order int
	off        []int
	tileLen    int
	slot       int   // from a partial product to the next
	starts     []int // of each level in a record, with the increments as level 0
	recordLen  int
	ownTop     bool // each tile of the top level has a place in a record, and not all the same one
	tables     [][]uint32
}

// panelCodeFor returns the tile that covers a panel in the fewest instructions, and the set that has it.
// It returns nil if there is none. AVX-512 leaves to AVX2 the rows that fill no more than half of its vectors.
func panelCodeFor[F Float](b Backend, dim int) (set *kernelSet[F], best panelCode[F]) {
	if b == AVX512 && dim <= Lanes[F](AVX2) {
		b = AVX2
	}
	own, least := kernelsOf[F](b), math.MaxInt
	for _, code := range own.panels {
		width := code.columns * own.width
		fits := (code.masked || width <= dim) && code.rows <= dim
		const termOverhead = 4
		term := code.rows + code.columns + code.rows*code.columns + termOverhead
		if cost := ceilDiv(dim, code.rows) * ceilDiv(dim, width) * term; fits && cost < least {
			set, best, least = own, code, cost
		}
	}
	return set, best
}

const (
	// Panels that waste a fifth of their tiles pay only while whole tensors stay in the cache.
	minPanelFill, maxWastefulLen = 0.8, 1 << 12
	// A tile reads the lower levels of every step's record, so a block of them must stay in the L2 cache.
	maxLowerBytes = 28 << 10
)

// panelsSuit reports whether panels beat whole extensions and products of flat tensors.
func panelsSuit[F Float](b Backend, dim, order int) bool {
	p := newPanelling[F](b, dim, order, true)
	if p == nil || p.starts[order]*sizeOf[F]() > maxLowerBytes {
		return false
	}
	fill := float64(dim*dim) / float64(p.down()*p.across()*p.tileLen)
	return fill >= minPanelFill || float64(p.off[order+1]) <= fill*maxWastefulLen
}

// newPanelling returns nil if the back end has no tile for the shape.
func newPanelling[F Float](b Backend, dim, order int, ownTop bool) *panelling[F] {
	p := &panelling[F]{dim: dim, order: order, off: levelOffsets(dim, order), ownTop: ownTop}
	if p.set, p.panelCode = panelCodeFor[F](b, dim); p.set == nil || order < 2 {
		return nil
	}
	p.tileLen = p.rows * p.span()
	p.slot = roundUp(roundUp(dim, p.set.width), p.tileLen)
	p.starts = []int{0, order * p.slot, 2 * order * p.slot}
	for k := 2; k <= order; k++ {
		tiles := p.words(k-2) * p.down() * p.across()
		if k == order && !ownTop {
			tiles = 1
		}
		p.starts = append(p.starts, p.starts[k]+roundUp(tiles*p.tileLen, p.slot)*(order-k+1))
	}
	p.recordLen = oddLines[F](p.starts[order+1])
	return p
}

func (p *panelling[F]) span() int   { return p.columns * p.set.width }
func (p *panelling[F]) down() int   { return ceilDiv(p.dim, p.rows) }
func (p *panelling[F]) across() int { return ceilDiv(p.dim, p.span()) }

// firstRow and firstColumn are the letters at which a tile starts.
func (p *panelling[F]) firstRow(i int) int    { return min(i*p.rows, p.dim-p.rows) }
func (p *panelling[F]) firstColumn(j int) int { return max(min(j*p.span(), p.dim-p.span()), 0) }

func (p *panelling[F]) words(k int) int {
	if k == 0 {
		return 1
	}
	return p.off[k+1] - p.off[k]
}

// sum returns the place in a record of tile (i, j) of a panel of level k.
func (p *panelling[F]) sum(k, middle, i, j int) int {
	if k == p.order && !p.ownTop {
		return p.starts[k]
	}
	at := ((i*p.words(k-2)+middle)*p.across() + j) * p.tileLen
	return p.starts[k] + at/p.slot*p.slot*(p.order-k+1) + at%p.slot
}

// x returns the place of the words of level k that are a letter of tile row i, and then the rest.
func (p *panelling[F]) x(k, i, rest int) int {
	if k == 1 {
		return p.starts[1] + p.firstRow(i)
	}
	j := rest % p.dim / p.span()
	return p.sum(k, rest/p.dim, i, j) + rest%p.dim - p.firstColumn(j)
}

// y returns the place of those that are the rest, and then a letter of tile column j.
func (p *panelling[F]) y(k, rest, j int) int {
	if k == 1 {
		return p.starts[1] + p.firstColumn(j)
	}
	letter := rest / p.words(k-2)
	i := letter / p.rows
	return p.sum(k, rest%p.words(k-2), i, j) + (letter-p.firstRow(i))*p.span()
}

// makeTables cuts them short enough for a call of so many steps.
func (p *panelling[F]) makeTables(steps int) {
	var table []uint32
	tiles := 0
	for k := 2; k <= p.order; k++ {
		for i := range p.down() {
			for middle := range p.words(k - 2) {
				for j := range p.across() {
					if tiles > 0 && tiles*p.tileLen*steps >= maxCall {
						p.tables, table, tiles = append(p.tables, append(table, 0)), nil, 0
					}
					table = p.appendTile(table, k, middle, i, j)
					tiles++
				}
			}
		}
	}
	p.tables = append(p.tables, append(table, 0))
}

func (p *panelling[F]) appendTile(table []uint32, k, middle, i, j int) []uint32 {
	offsets := func(elements ...int) {
		for _, e := range elements {
			table = append(table, uint32(e*sizeOf[F]()))
		}
	}
	height, plain := p.order-k, uint32(0)
	if height == 0 && k > 2 {
		plain = 1
	}
	table = append(table, uint32(height+1), uint32(height*p.slot*sizeOf[F]()), plain)
	offsets(p.off[k]+p.firstRow(i)*p.words(k-1)+middle*p.dim+p.firstColumn(j), p.words(k-1), p.sum(k, middle, i, j))
	offsets(p.firstRow(i), p.y(k-1, middle, j)+p.slot, p.x(k-1, i, middle)+p.slot, p.firstColumn(j))
	offsets(p.x(1, i, 0), p.y(k-1, middle, j))
	table = append(table, uint32((k-2)*2*4))
	for cut := 2; cut < k; cut++ {
		after := p.words(k - cut - 1) // the middle letters that go to y
		offsets(p.x(cut, i, middle/after), p.y(k-cut, middle%after, j))
	}
	return table
}

func (p *panelling[F]) newOp() panelOp {
	size := sizeOf[F]()
	return panelOp{rowWords: min(p.dim, p.set.width), down: -p.slot * size, next: p.recordLen * size, previous: -p.recordLen * size, rowNext: p.off[p.order+1] * size}
}

// newLetterOp returns the scan of increments that are so far apart, which is backwards if that is negative.
// If tick is not 0, it takes the place of their first element.
func (p *panelling[F]) newLetterOp(zNext int, tick F) letterOp {
	size, tiles := sizeOf[F](), p.newOp()
	op := letterOp{
		scales: unsafe.Pointer(reciprocals[F]()), vectors: ceilDiv(p.dim, p.set.width),
		height: (p.order - 1) * size, reach: (p.order - 1) * p.slot * size, down: tiles.down, partial: p.starts[1] * size,
		zNext: zNext * size, next: tiles.next, rowNext: tiles.rowNext,
	}
	if zNext < 0 {
		op.next = tiles.previous
	}
	op.ones = p.set.lanesFrom(0)
	op.mask = op.ones
	if tick != 0 {
		op.mask = p.set.lanesFrom(1)
		op.clock = p.set.rawVector(func(l int) uint64 { return floatBits(tick) * uint64(1-min(l, 1)) })
	}
	return op
}

func floatBits[F Float](v F) uint64 {
	if isFloat32[F]() {
		return uint64(math.Float32bits(float32(v)))
	}
	return math.Float64bits(float64(v))
}

// runTiles has the arguments of a panelCode.
func (p *panelling[F]) runTiles(op *panelOp, older, newer, core, rows, whole *F, back, forth int) {
	for _, table := range p.tables {
		p.run(op, &table[0], older, newer, core, rows, whole, back, forth)
	}
}

// lettersOf returns level 1 of a record.
func (p *panelling[F]) lettersOf(record []F) []F { return record[p.starts[1]:][:p.dim] }
