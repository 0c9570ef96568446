package kernel

// A pass computes one level of a product, for any shape. Each output vector is
//
//	x + y + Σ over terms of a·b
//
// where a word is split in two, a comes from the left factor and b from the
// right one. b does not depend on the word's first letter, so the assembly
// takes several first letters at once and loads b once for all of them.
//
// The offsets are worked out when the plan is made. The table has one record
// per output vector of one first letter:
//
//	offset, elements, then per term: a, a's step per first letter, b[, index]
//
// all in bytes but elements. There are three kinds of term, in this order:
//
//   - broadcast: the vector lies within one row of the split, so a is a scalar;
//   - permuted: it spans rows, so a is spread by an index vector and b is read
//     from a tile, which is b's level repeated;
//   - lane: in the lane layout both are whole vectors.
type pass struct {
	table                     []uint32
	records                   int
	broadcast, permuted, lane int // terms per record
	step                      int // elements per first letter
}

// passArgs is the argument block of the assembly.
type passArgs struct {
	dst, x, y, a, b, tile *float64
	index                 *uint64
	pass                  *pass
	first                 int // the first of the first letters
}

// passes holds a plan's passes, by level, and what they share.
type passes struct {
	levels []pass

	index   []uint64                 // index vectors
	indexAt map[[maxWidth]uint64]int // their positions, while building
	tile    []float64                // tiles of levels 1 to tiled
	tileAt  []int
	tiled   int
	args    passArgs
}

// maxTile is the longest level that is copied into a tile on each call.
const maxTile = 64

func newPasses(p *Plan) *passes {
	ps := &passes{indexAt: map[[maxWidth]uint64]int{}, index: make([]uint64, p.set.width), tileAt: make([]int, p.order+2)}
	for k := 1; k <= p.order; k++ {
		ps.tileAt[k+1] = ps.tileAt[k] + min(p.levelLen(k), maxTile) + p.set.width
	}
	ps.tile, ps.levels = Alloc(ps.tileAt[p.order+1]), make([]pass, p.order+1)
	for k := max(p.mulLow, 1) + 1; k <= p.order; k++ {
		ps.levels[k] = ps.build(p, k)
		ps.tiled = max(ps.tiled, ps.levels[k].permuted)
	}
	ps.indexAt = nil
	ps.args.index, ps.args.tile = &ps.index[0], &ps.tile[0]
	return ps
}

func (p *Plan) levelLen(k int) int { return p.off[k+1] - p.off[k] }

// rowLetters chooses the rows that a flat level is cut into, as a number of
// last letters. Short rows waste the end of a vector; long ones turn broadcast
// terms into permuted ones, which cost about double.
func rowLetters(p *Plan, k int) int {
	w := p.set.width
	best, bestCost := 0, 0.0
	for m := 1; m < k && p.levelLen(m-1) <= maxTile; m++ {
		n, perVector := p.levelLen(m), 4+(k-m)+2*(m-1)
		cost := (n + w - 1) / w * perVector
		if n%w != 0 {
			cost += 4 // for the masks
		}
		if c := float64(cost) / float64(n); best == 0 || c < bestCost {
			best, bestCost = m, c
		}
	}
	return best
}

// build lays out the pass for level k.
func (ps *passes) build(p *Plan, k int) pass {
	const bytes = 8
	w, perLetter := p.set.width, p.levelLen(k-1)
	out := pass{step: perLetter * p.lanes}
	emit := func(elements ...int) {
		for _, e := range elements {
			out.table = append(out.table, uint32(e*bytes*p.lanes))
		}
	}
	row, advance := perLetter, 1
	if p.lanes == 1 {
		row, advance = p.levelLen(rowLetters(p, k)), w
	}
	for start := 0; start < perLetter; start += row {
		for word := start; word < start+row; word += advance {
			out.records++
			out.broadcast, out.permuted, out.lane = 0, 0, 0
			emit(word)
			out.table = append(out.table, uint32(min((start+row-word)*p.lanes, w)))
			for j := k - 1; j >= 1; j-- { // letters that go to the right factor
				n := p.levelLen(j)
				emit(p.off[k-j]+word/n, perLetter/n)
				switch {
				case p.lanes > 1:
					out.lane++
					emit(p.off[j] + word%n)
				case n >= row:
					out.broadcast++
					emit(p.off[j] + word%n)
				default:
					out.permuted++
					emit(ps.tileAt[j]+word%n, ps.indexVector(p.set, word%n, n))
				}
			}
		}
	}
	return out
}

// indexVector returns the position of set.repeating(skip, n).
func (ps *passes) indexVector(set *kernelSet, skip, n int) int {
	index := set.repeating(skip, n)
	at, ok := ps.indexAt[index]
	if !ok {
		at = len(ps.index)
		ps.indexAt[index], ps.index = at, append(ps.index, index[:set.width]...)
	}
	return at
}

// repeating returns the permutation that repeats each element n times,
// starting skip repeats in.
func (set *kernelSet) repeating(skip, n int) (index [maxWidth]uint64) {
	for l := range set.width {
		index[l] = uint64((skip+l)/n)*set.indexScale + set.indexBias
	}
	return index
}

// fillTile repeats a level, so that a vector can start anywhere in it.
func fillTile(tile, level []float64) {
	j := 0
	for i := range tile {
		tile[i] = level[j]
		if j++; j == len(level) {
			j = 0
		}
	}
}

// mulPasses works from the top level down, so that dst may be x or y.
func (p *Plan) mulPasses(dst, x, y []float64) {
	ps, kernels := p.passes, p.set.pass
	for k := 1; k <= ps.tiled; k++ {
		fillTile(ps.tile[ps.tileAt[k]:ps.tileAt[k+1]], y[p.off[k]:p.off[k+1]])
	}
	ps.args.a, ps.args.b = &x[0], &y[0]
	for k := p.order; k > max(p.mulLow, 1); k-- {
		at := p.off[k] * p.lanes
		ps.args.dst, ps.args.x, ps.args.y, ps.args.pass = &dst[at], &x[at], &y[at], &ps.levels[k]
		for ps.args.first = 0; ps.args.first < p.dim; {
			n := share(p.dim-ps.args.first, len(kernels))
			kernels[n-1](&ps.args)
			ps.args.first += n
		}
	}
	if p.mulLow > 0 {
		p.unrolled.mul(&dst[0], &x[0], &y[0], p.spill)
	} else {
		n := p.dim * p.lanes
		p.set.addScaled(dst[:n], x[:n], y[:n], 1)
	}
}
