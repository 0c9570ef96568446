package kernel

// A Block computes the windows that end in a block of segments, on flat tensors
// of any shape that is large enough. One goroutine uses it at a time, and its
// methods do not allocate.
//
// Window j is (older segments from j on) ⊗ core ⊗ (newer segments up to j). Two
// chains keep the lower levels of its left and right parts for every j. The top
// level, which is most of the tensor, goes through the block one tile at a time
// and is stored only in the rows.
type Block[F Float] struct {
	*tiling[F]
	steps       int
	increments  *incrementer[F]
	left, right *chain[F]
	// A record is a step's left part, its right part, and the factors of the left
	// part's top level.
	records           buffer[F]
	lower             []F // padded: the core, or the newer segments
	lowerProducts     [][]product[F]
	top               []topTile[F]
	tile              buffer[F] // of the right part's top level
	leftTop, rightTop levelScan[F]
}

// A topTile is the work on one tile of the top level.
type topTile[F Float] struct {
	right levelScan[F]
	join  product[F]
}

// NewBlock returns a Block of so many windows, or nil if the back end has no
// vectors or the shape is too small. If tick is not 0, letter 0 is a clock that
// advances by it, and is not in the points. It panics as [NewPlan] does.
func NewBlock[F Float](b Backend, dim, order, steps int, tick F) *Block[F] {
	set := kernelsOf[F](b)
	if !set.canBlock(dim, order) {
		return nil
	}
	t := newTiling(set, dim, order)
	k := &Block[F]{tiling: t, steps: steps, increments: t.newIncrementer(steps, tick), lower: AllocOf[F](t.padded[order])}
	zAt := 2 * t.padded[order]
	partialAt := zAt + t.incrementLen()
	k.records = newBuffer[F](steps, 1, partialAt+t.stored(order-1))
	next := k.records.next
	within := func(at int) buffer[F] { return buffer[F]{k.records.data[at:], strides{next: next}} }

	// The left chain runs first, and the right one reuses what it is done with.
	partials := t.newPartials(order-1, steps)
	k.right = t.newChain(false, t.newIncrements(steps), partials, next)
	k.left = t.newChain(true, within(zAt), append(partials[:order-1:order-1], within(partialAt)), next)
	k.leftTop, k.rightTop = t.scanLevel(k.left.layout(order, strides{}, 0)), t.scanLevel(k.right.layout(order, strides{}, 0))

	rightPart := make([]int, order)
	for level := range rightPart {
		rightPart[level] = t.padded[order] + t.padded[level]
	}
	layout := productLayout{x: t.padded, y: rightPart, repeated: rightPart, next: next, firstNext: next, dstNext: t.off[order+1]}
	for level := 1; level < order; level++ {
		k.lowerProducts = append(k.lowerProducts, t.levelProducts(level, layout))
	}
	layout.runningX, layout.runningY = zAt, partialAt
	k.planTop(layout)
	return k
}

// planTop makes the products run backwards, as the left part does.
func (k *Block[F]) planTop(layout productLayout) {
	rows, row := k.set.runningRows, 2*k.set.width
	k.tile = newBuffer[F](k.steps, 1, min(rows, k.dim)*row)
	layout.firstRow, layout.next, layout.firstNext, layout.dstNext = row, -layout.next, -k.tile.next, -layout.dstNext
	scan := k.right.layout(k.order, k.tile.strides, k.tile.next)
	scan.grid, scan.outRow = k.grid(k.order), row
	for _, at := range k.tiles(scan.grid, rows) {
		scan.outWord = at.word
		k.top = append(k.top, topTile[F]{k.scanTiles(scan, []tile{at}), k.products(k.order, 1, scan.grid, []tile{at}, layout)[0]})
	}
}

func (k *Block[F]) check(tensor []F, points []F, segments int) {
	if len(tensor) != k.off[k.order+1] || len(points) > (segments+1)*k.increments.channels {
		panic("kernel: Block: tensor or points of the wrong length")
	}
}

// Prepend extends core on the left by the segments between some points, which
// are at most a block.
func (k *Block[F]) Prepend(core, points []F) {
	k.check(core, points, k.steps)
	steps := len(points)/k.increments.channels - 1
	if steps < 1 {
		return
	}
	loadIncrements(k.increments, &k.left.z, points)
	k.pad(k.lower, core, k.order-1)
	k.left.run(k.order-1, nil, k.lower, k.lower, steps)
	x, y := k.left.factors(k.order)
	top := &core[k.off[k.order]]
	k.leftTop.run(x.at(steps-1, 0), y.at(steps-1, 0), nil, nil, top, top, steps)
	k.unpad(core, k.lower, k.order-1)
}

// Whole sets whole to the signature of a block's newer points, with the bits that
// [Block.Windows] gives.
func (k *Block[F]) Whole(whole, newer []F) {
	k.scanNewer(whole, newer, nil)
	x, y := k.right.factors(k.order)
	k.rightTop.run(x.at(0, 0), y.at(0, 0), nil, nil, nil, &whole[k.off[k.order]], k.steps)
}

func (k *Block[F]) scanNewer(whole, newer, keep []F) {
	k.check(whole, newer, k.steps)
	loadIncrements(k.increments, &k.right.z, newer)
	k.right.run(k.order-1, keep, nil, k.lower, k.steps)
	k.unpad(whole, k.lower, k.order-1)
}

// Windows writes a row for each step, and does what Whole does. older has a point
// for each step, and newer one more. If newer is short, the rows that lack a point
// are unspecified.
func (k *Block[F]) Windows(rows, whole, older, core, newer []F) {
	k.check(core, older, k.steps-1)
	size, last, rightPart := len(core), k.steps-1, k.padded[k.order]
	rows = rows[:k.steps*size]

	loadIncrements(k.increments, &k.left.z, older)
	clear(k.left.z.data[last*k.records.next:][:k.incrementLen()]) // the last window starts with the core
	k.pad(k.lower, core, k.order-1)
	k.left.run(k.order-1, k.records.data[last*k.records.next:], k.lower, nil, k.steps)
	k.scanNewer(whole, newer, k.records.data[rightPart:])

	// A level shorter than a vector is written with its successor's first words,
	// so the levels go upwards.
	record := k.records.at(0, 0)
	for i, products := range k.lowerProducts {
		at := k.padded[i+1]
		for j := range products {
			p := &products[j]
			p.run(&p.productOp, record, record, k.records.at(0, at), k.records.at(0, rightPart+at), &rows[k.off[i+1]], k.steps, 0)
		}
	}
	x, y := k.right.factors(k.order)
	record, at, tile := k.records.at(last, 0), k.off[k.order], k.tile.at(0, 0)
	for i := range k.top {
		t := &k.top[i]
		t.right.run(x.at(0, 0), y.at(0, 0), tile, tile, nil, &whole[at], k.steps)
		t.join.run(&t.join.productOp, record, record, k.tile.at(last, 0), &core[at], &rows[last*size+at], k.steps, 0)
	}
}

// canBlock reports whether the top level has rows of at least a vector.
func (set *kernelSet[F]) canBlock(dim, order int) bool {
	off := levelOffsets(dim, order)
	return set.canTile(dim, order) && off[order]-off[order-1] >= set.width
}
