package kernel

// A pass computes one level of a product, or one Horner step of an extension,
// for any shape. Each output vector is
//
//	x [+ y] + Σ over terms of a·b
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
	first                 int     // the first of the first letters
	scale                 float64 // of b, in a Horner step
}

// passes holds a plan's passes, by level, and what they share.
type passes struct {
	mul, right, left []pass

	index   []uint64       // index vectors
	indexAt map[[8]int]int // their positions, while building
	tile    []float64      // tiles of levels 1 to tiled
	tileAt  []int
	tiled   int
	args    passArgs
}

// maxTile is the longest level that is copied into a tile on each call.
const maxTile = 64

func newPasses(p *Plan) *passes {
	ps := &passes{indexAt: map[[8]int]int{}, index: make([]uint64, p.set.width), tileAt: make([]int, p.order+2)}
	for k := 1; k <= p.order; k++ {
		ps.tileAt[k+1] = ps.tileAt[k] + min(p.levelLen(k), max(maxTile, p.dim)) + p.set.width
	}
	ps.tile = Alloc(ps.tileAt[p.order+1])
	ps.mul, ps.right, ps.left = make([]pass, p.order+1), make([]pass, p.order+1), make([]pass, p.order+1)
	for k := 2; k <= p.order; k++ {
		ps.right[k] = ps.build(p, k, []split{{right: 1}})
		ps.left[k] = ps.build(p, k, []split{{right: k - 1}})
		if k > p.low {
			var splits []split
			for j := k - 1; j >= 1; j-- {
				splits = append(splits, split{right: j, aAt: p.off[k-j], bAt: p.off[j]})
			}
			ps.mul[k] = ps.build(p, k, splits)
			ps.tiled = max(ps.tiled, ps.mul[k].permuted)
		}
	}
	ps.indexAt = nil
	ps.args.index, ps.args.tile = &ps.index[0], &ps.tile[0]
	return ps
}

func (p *Plan) levelLen(k int) int {
	if k == 0 {
		return 1
	}
	return p.off[k+1] - p.off[k]
}

// A split gives the last letters of a word to the right factor. The two
// factors' levels start at aAt and bAt.
type split struct{ right, aAt, bAt int }

// rowLetters chooses the rows that a flat level is cut into, as a number of
// last letters. Short rows waste the end of a vector; long ones turn broadcast
// terms into permuted ones, which cost about double.
func rowLetters(p *Plan, k int, splits []split) int {
	w := p.set.width
	best, bestCost := 0, 0.0
	for m := 1; m < k; m++ {
		n, perVector := p.levelLen(m), 4
		for _, s := range splits {
			switch {
			case s.right >= m:
				perVector++
			case p.levelLen(s.right) > maxTile:
				return best
			default:
				perVector += 2
			}
		}
		cost := (n + w - 1) / w * perVector
		if n%w != 0 {
			cost += 4 // a partial store delays the next row's load
		}
		if c := float64(cost) / float64(n); best == 0 || c < bestCost {
			best, bestCost = m, c
		}
	}
	return best
}

// build lays out the pass for level k. The splits are in order of falling right.
func (ps *passes) build(p *Plan, k int, splits []split) pass {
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
		row, advance = p.levelLen(rowLetters(p, k, splits)), w
	}
	for start := 0; start < perLetter; start += row {
		for word := start; word < start+row; word += advance {
			out.records++
			out.broadcast, out.permuted, out.lane = 0, 0, 0
			emit(word)
			out.table = append(out.table, uint32(min((start+row-word)*p.lanes, w)))
			for _, s := range splits {
				n := p.levelLen(s.right)
				emit(s.aAt+word/n, perLetter/n)
				switch {
				case p.lanes > 1:
					out.lane++
					emit(s.bAt + word%n)
				case n >= row:
					out.broadcast++
					emit(s.bAt + word%n)
				default:
					out.permuted++
					emit(ps.tileAt[s.right]+word%n, ps.indexVector(p.set, word%n, n))
				}
			}
		}
	}
	return out
}

// indexVector returns the position of the permutation that repeats each
// element n times, starting skip repeats in.
func (ps *passes) indexVector(set *kernelSet, skip, n int) int {
	var picks [8]int
	for l := range set.width {
		picks[l] = (skip + l) / n
	}
	at, ok := ps.indexAt[picks]
	if !ok {
		at = len(ps.index)
		ps.indexAt[picks] = at
		for _, i := range picks[:set.width] {
			ps.index = append(ps.index, uint64(i)*set.indexScale+set.indexBias)
		}
	}
	return at
}

// fillTile repeats level k of the right factor, so that a vector can start
// anywhere in it.
func (ps *passes) fillTile(k int, level []float64) {
	tile := ps.tile[ps.tileAt[k]:ps.tileAt[k+1]]
	j := 0
	for i := range tile {
		tile[i] = level[j]
		if j++; j == len(level) {
			j = 0
		}
	}
}

// run calls the assembly on all first letters, in groups of similar size.
func (ps *passes) run(kernels []func(*passArgs), pass *pass, dim int) {
	ps.args.pass = pass
	for first := 0; first < dim; {
		n := min(dim-first, len(kernels))
		if dim-first == n+1 {
			n = (n + 2) / 2
		}
		ps.args.first = first
		kernels[n-1](&ps.args)
		first += n
	}
}

// mulPasses works from the top level down, so that dst may be x or y.
func (p *Plan) mulPasses(dst, x, y []float64) {
	ps := p.passes
	for k := 1; k <= ps.tiled; k++ {
		ps.fillTile(k, y[p.off[k]:p.off[k+1]])
	}
	ps.args.a, ps.args.b = &x[0], &y[0]
	for k := p.order; k > max(p.low, 1); k-- {
		at := p.off[k] * p.lanes
		ps.args.dst, ps.args.x, ps.args.y = &dst[at], &x[at], &y[at]
		ps.run(p.set.mulPass, &ps.mul[k], p.dim)
	}
	if p.low > 0 {
		p.unrolled.mul(&dst[0], &x[0], &y[0], p.spill)
	} else {
		n := p.dim * p.lanes
		p.set.addScaled(dst[:n], x[:n], y[:n], 1)
	}
}

// extendPasses is extendPortable for the levels above p.low.
func (p *Plan) extendPasses(dst, src, z []float64, left bool) {
	ps, n := p.passes, len(z)
	right := &z[0]
	if !left && p.lanes == 1 {
		ps.fillTile(1, z) // which also keeps a row's last load inside our own memory
		right = &ps.tile[0]
	}
	for k := p.order; k > max(p.low, 1); k-- {
		h := &p.horner[1][0]
		p.set.addScaled(p.horner[1][:n], src[:n], z, reciprocal[k])
		for j := 2; j <= k; j++ {
			at := p.off[j] * p.lanes
			out := &p.horner[j&1][0]
			if j == k {
				out = &dst[at]
			}
			ps.args.dst, ps.args.x, ps.args.scale = out, &src[at], reciprocal[k-j+1]
			if left {
				ps.args.a, ps.args.b = &z[0], h
				ps.run(p.set.hornerPass, &ps.left[j], p.dim)
			} else {
				ps.args.a, ps.args.b = h, right
				ps.run(p.set.hornerPass, &ps.right[j], p.dim)
			}
			h = out
		}
	}
	if p.low == 0 {
		p.set.addScaled(dst[:n], src[:n], z, 1)
	}
}
