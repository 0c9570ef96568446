package kernel

// A Walk computes the signatures of [Backend.Width] paths at once, one per
// lane. It owns the signatures and its scratch space, so one goroutine uses it
// at a time, and its methods do not allocate.
//
// It visits the words depth first and, at each, runs over a block of segments
// with the word's coefficient in a register. Memory is then touched once per
// block, however large the tensor. On a long path at moderate order it visits
// only the Lyndon words and their prefixes, a third of the work or less, and
// recovers the other words at the end from shuffle identities.
type Walk struct {
	set   *kernelSet
	dim   int
	block int // segments per block

	all, lyndon []node
	relations   []relationWord
	unrolled    func(s, z, spill *float64, steps int) // for lyndon
	spill       *float64

	short bool // this path takes all words
	buf   walkBuffers
}

// A node updates one word, and possibly its childless children, over a block.
// Offsets and strides count float64s.
//
// With S the word's coefficient, z the increment of its last letter and g the
// parent's partial products, a segment does
//
//	out[m-1] = (S + g[m]·z) / m   for m = 1..height
//	S += g[0]·z
//
// This is Horner's scheme for all levels at once: out[m-1] is what the
// descendants m levels down need of this word. The root's are 1/m.
type node struct {
	s, sOut     int // where S is read and written
	z           int
	g, gStep    int
	out, height int // for scan, which writes height vectors a segment

	// For leaves: the children's coefficients and their first increment.
	children, child, childZ int
}

// walkBuffers is the assembly's view of a Walk.
type walkBuffers struct {
	s, z, g    []float64
	steps      int
	zStep      int
	reciprocal *float64 // of 1, 2, …
}

// NewWalk returns a Walk for one shape. It panics as [NewPlan] does.
func NewWalk(b Backend, dim, order int) *Walk {
	set, off := b.kernels(), levelOffsets(dim, order)
	size := off[order+1]
	w := &Walk{set: set, dim: dim, block: walkBlock(set, dim)}
	t := newTrie(set, dim, off, w.block)
	w.all = t.nodes(nil)
	if order > 1 && (order <= maxLyndonOrder || dim == 1) && size <= maxLyndonLen {
		var needed []bool
		needed, w.relations = shuffleRelations(dim, off, set.width)
		w.lyndon = t.nodes(needed)
		if w.unrolled = set.walks[shape{dim, order}]; w.unrolled != nil {
			w.spill = &Alloc(max(set.spill, 1) * set.width)[0]
		}
	}
	w.buf = walkBuffers{
		s:          Alloc((size + 1) * set.width), // one spare coefficient takes unwanted writes
		z:          Alloc(w.block * dim * set.width),
		g:          t.partials(),
		zStep:      dim * set.width,
		reciprocal: &reciprocal[1],
	}
	return w
}

// walkBlock returns how many segments' increments, with the partial products of
// the deepest words, fit in the L1 cache.
func walkBlock(set *kernelSet, dim int) int {
	const l1 = 3 << 10 // float64s
	return min(max(l1/((dim+5)*set.width)&^7, 8), 128)
}

// minLyndonSegments is where the words left out pay for recovering them.
const minLyndonSegments = 16

// Begin starts new paths that will have about the given number of segments.
// The number only selects the method.
func (w *Walk) Begin(segments int) {
	w.short = w.lyndon == nil || segments < minLyndonSegments
	clear(w.buf.s)
}

// Advance appends segments to every lane's path. Lane l reads segments+1
// row-major points from points[l*stride:].
func (w *Walk) Advance(points []float64, stride, segments int) {
	buf, nodes := &w.buf, w.lyndon
	if w.short {
		nodes = w.all
	}
	for done := 0; done < segments; done += w.block {
		buf.steps = min(w.block, segments-done)
		w.set.increments(buf.z[:buf.steps*buf.zStep], points[done*w.dim:], stride, w.dim)
		if !w.short && w.unrolled != nil {
			w.unrolled(&buf.s[0], &buf.z[0], w.spill, buf.steps)
			continue
		}
		for i := range nodes {
			if n := &nodes[i]; n.children > 0 {
				w.set.leaves[n.children-1](n, buf)
			} else {
				w.set.scanFor(n.height)(n, buf)
			}
		}
	}
}

// Finish returns the signatures, in the lane layout. The slice is valid until
// the next Begin.
func (w *Walk) Finish() []float64 {
	if !w.short {
		w.set.solve(w.buf.s, w.relations)
	}
	return w.buf.s[:len(w.buf.s)-w.set.width]
}

func (set *kernelSet) scanFor(height int) func(*node, *walkBuffers) {
	if height < len(set.scan) {
		return set.scan[height]
	}
	return set.scan[0]
}

// scan updates a word and leaves its partial products for its children.
func scan(n *node, w *walkBuffers) {
	s := w.s[n.s]
	inverse := reciprocal[1:][:n.height]
	zAt, gAt, outAt := n.z, n.g, n.out
	for range w.steps {
		z, g, out := w.z[zAt], w.g[gAt+1:][:len(inverse)], w.g[outAt:][:len(inverse)]
		for m, c := range inverse {
			out[m] = (s + g[m]*z) * c
		}
		s += w.g[gAt] * z
		zAt, gAt, outAt = zAt+w.zStep, gAt+n.gStep, outAt+n.height
	}
	w.s[n.sOut] = s
}

// leaves updates a word and up to four childless children, all in registers.
func leaves(n *node, w *walkBuffers) {
	s, last := w.s[n.s], n.children-1
	z, g, zStep, gStep := w.z[:w.steps*w.zStep], w.g[n.g:], w.zStep, n.gStep
	own, z0, z1 := n.z, n.childZ, n.childZ+min(1, last)
	var c0, c1, c2, c3 float64
	if last < 2 {
		for t, at := 0, 0; t < len(z); t, at = t+zStep, at+gStep {
			h := s + g[at+1]*z[t+own]
			s += g[at] * z[t+own]
			c0, c1 = c0+h*z[t+z0], c1+h*z[t+z1]
		}
	} else {
		z3 := z0 + last
		for t, at := 0, 0; t < len(z); t, at = t+zStep, at+gStep {
			h, zs := s+g[at+1]*z[t+own], z[t+z0:t+z0+3:t+z0+3]
			s += g[at] * z[t+own]
			c0, c1, c2, c3 = c0+h*zs[0], c1+h*zs[1], c2+h*zs[2], c3+h*z[t+z3]
		}
	}
	w.s[n.sOut] = s
	sums := [4]float64{c0, c1, c2, c3}
	for i, c := range sums[:n.children] {
		w.s[n.child+i] += c
	}
}
