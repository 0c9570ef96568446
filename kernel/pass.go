package kernel

// A pass computes up to four first letters of one level of a product, for any
// shape. Each output vector is
//
//	x + y + Σ over terms of a·b
//
// where a word is split in two, a comes from the left factor and b from the
// right one. b does not depend on the word's first letter, so it is loaded
// once for all of them.
//
// The offsets are worked out when the plan is made. The table has one record
// per output vector of the first of the letters or, where rows allow, per pair of
// vectors, which halves the cost of the table and of straddling cache lines:
//
//	offset, elements, then per term: a, a's step per first letter, b[, index]
//
// all in bytes but elements. There are three kinds of term, in this order:
//
//   - broadcast: the vector lies within one row of the split, so a is a scalar;
//   - permuted: it spans rows, so a is spread by an index vector and b is read
//     from a tile, which is b's level repeated; a pair has two of these;
//   - lane: in the lane layout both are whole vectors.
type pass struct {
	run                       func(*passArgs)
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
}

// passes holds a plan's passes, by level, and what they share.
type passes struct {
	levels [][]pass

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
	ps.tile, ps.levels = Alloc(ps.tileAt[p.order+1]), make([][]pass, p.order+1)
	for k := max(p.mulLow, 1) + 1; k <= p.order; k++ {
		for first, letters := 0, 0; first < p.dim; first += letters {
			letters = share(p.dim-first, len(p.set.pass))
			ps.levels[k] = append(ps.levels[k], ps.build(p, k, first, letters))
		}
		ps.tiled = max(ps.tiled, ps.levels[k][0].permuted)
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
			cost += 4 // for the tail
		} else if n%(2*w) == 0 {
			cost -= cost / 4 // for pairs
		}
		if c := float64(cost) / float64(n); best == 0 || c < bestCost {
			best, bestCost = m, c
		}
	}
	return best
}

// build lays out the pass for some first letters of level k.
func (ps *passes) build(p *Plan, k, first, letters int) pass {
	const bytes = 8
	w, perLetter := p.set.width, p.levelLen(k-1)
	out := pass{run: p.set.pass[letters-1], step: perLetter * p.lanes, lane: k - 1}
	row, advance := perLetter, 1 // in words
	if p.lanes == 1 {
		m := rowLetters(p, k)
		row, advance = p.levelLen(m), w
		out.broadcast, out.permuted, out.lane = k-m, m-1, 0
		if row%(2*w) == 0 {
			out.run, advance = p.set.pairPass[letters-1], 2*w
		}
	}
	emit := func(elements ...int) {
		for _, e := range elements {
			out.table = append(out.table, uint32(e*bytes*p.lanes))
		}
	}
	for start := first * perLetter; start < (first+1)*perLetter; start += row {
		for word := start; word < start+row; word += advance {
			out.records++
			emit(word)
			out.table = append(out.table, uint32(min((start+row-word)*p.lanes, w)))
			for j := k - 1; j >= 1; j-- { // letters that go to the right factor
				n := p.levelLen(j)
				if j > out.permuted {
					emit(p.off[k-j]+word/n, perLetter/n, p.off[j]+word%n)
					continue
				}
				for v := word; v < word+advance; v += w {
					emit(p.off[k-j]+v/n, perLetter/n, ps.tileAt[j]+v%n, ps.indexVector(p.set, v%n, n))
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
	ps := p.passes
	for k := 1; k <= ps.tiled; k++ {
		fillTile(ps.tile[ps.tileAt[k]:ps.tileAt[k+1]], y[p.off[k]:p.off[k+1]])
	}
	ps.args.a, ps.args.b = &x[0], &y[0]
	for k := p.order; k > max(p.mulLow, 1); k-- {
		at := p.off[k] * p.lanes
		ps.args.dst, ps.args.x, ps.args.y = &dst[at], &x[at], &y[at]
		for i := range ps.levels[k] {
			ps.args.pass = &ps.levels[k][i]
			ps.args.pass.run(&ps.args)
		}
	}
	if p.mulLow > 0 {
		p.unrolled.mul(&dst[0], &x[0], &y[0], p.spill)
	} else {
		n := p.dim * p.lanes
		p.set.addScaled(dst[:n], x[:n], y[:n], 1)
	}
}
