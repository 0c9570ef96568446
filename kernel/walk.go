package kernel

// A Walk computes the signatures of [Backend.Width] paths at once, one per
// lane. It owns the signatures and its scratch space, so one goroutine uses it
// at a time, and its methods do not allocate.
//
// It visits the words depth first and, at each, runs over a block of segments
// with the word's coefficient in a register. Memory is then touched once per
// block, however large the tensor. On a long path at moderate order it visits
// only half of the words, or only the Lyndon words and their prefixes, and
// recovers the other words at the end from shuffle identities.
type Walk struct{ walk *walk[float64] }

// NewWalk returns a Walk for one shape. It panics as [NewPlan] does.
func NewWalk(b Backend, dim, order int) *Walk { return &Walk{newWalk(b.kernels(), dim, order)} }

// minLyndonSegments is where the words left out pay for recovering them.
const minLyndonSegments = 16

// Begin starts new paths that will have about the given number of segments.
// The number only selects the method.
func (w *Walk) Begin(segments int) {
	w.walk.begin(w.walk.subset != nil && segments >= minLyndonSegments)
}

// Advance appends segments to every lane's path. Lane l reads segments+1
// row-major points from points[l*stride:].
func (w *Walk) Advance(points []float64, stride, segments int) {
	w.walk.advance(points, stride, segments)
}

// Finish returns the signatures, in the lane layout. The slice is valid until
// the next Begin.
func (w *Walk) Finish() []float64 { return w.walk.finish() }

// A walk is a Walk at either precision. In float32 it takes all words, since
// recovering some would magnify the rounding errors.
type walk[F Float] struct {
	set   *kernelSet[F]
	dim   int
	block int // segments per block

	all       []visit[F]
	subset    []visit[F]                      // for the words that are not recovered or, over a Vocabulary, the chosen ones
	relations []relationWord                  // which recover the others
	unrolled  func(s, z, spill *F, steps int) // for subset
	spill     *F

	onlySubset bool // on this path
	buf        walkBuffers[F]
}

// A visit is a node and the routine that runs it.
type visit[F Float] struct {
	node
	run func(*node, *walkBuffers[F])
}

// A node updates one word, and possibly its childless children, over a block.
// Offsets and strides count elements.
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
	siblings                int // for a brood: the words, from this one on, that each have all their children
	// For a subtree: its first word on each level. A chain has only those words,
	// and belowZ has their letters.
	below, belowZ [3]int32
	chain         bool
}

// walkBuffers is the assembly's view of a walk.
type walkBuffers[F Float] struct {
	s, z, g    []F
	steps      int
	zStep      int
	reciprocal *F // of 1, 2, …
}

// walkLayout names the fields for assembly, which cannot see a generic type.
type walkLayout walkBuffers[float64] //nolint:unused // Only assembly refers to it.

func newWalk[F Float](set *kernelSet[F], dim, order int) *walk[F] {
	off := levelOffsets(dim, order)
	size := off[order+1]
	w := &walk[F]{set: set, dim: dim, block: walkBlock(set, dim)}
	t := newTrie(set, dim, off, w.block)
	w.all = w.visits(t.nodes(nil))
	if rule := cutRuleFor(dim, order, size); set.solve != nil && rule != nil {
		var needed []bool
		needed, w.relations = shuffleRelations(dim, off, set.width, rule)
		w.subset = w.visits(t.nodes(needed))
		w.unrolled, w.spill = set.walks[shape{dim, order}], set.newSpill()
	}
	w.allocate(size, t.g)
	return w
}

func (w *walk[F]) allocate(words int, partialOffsets []int) {
	w.buf = walkBuffers[F]{
		s:          AllocOf[F]((words + 1) * w.set.width), // one spare coefficient takes unwanted writes
		z:          AllocOf[F](w.block * w.dim * w.set.width),
		g:          w.set.partials(partialOffsets),
		zStep:      w.dim * w.set.width,
		reciprocal: reciprocals[F](),
	}
}

func (w *walk[F]) visits(nodes []node) []visit[F] {
	list := make([]visit[F], len(nodes))
	for i, n := range nodes {
		list[i] = visit[F]{n, w.set.scanFor(n.height)}
		switch {
		case n.siblings > 0:
			list[i].run = w.set.broods[shape{w.dim, n.siblings}]
		case n.children > 0:
			list[i].run = w.set.leaves[n.children-1]
		case n.chain:
			list[i].run = w.set.chains[n.height]
		case n.below[0] > 0:
			list[i].run = w.set.subtrees[shape{w.dim, n.height}]
		}
	}
	return list
}

// walkBlock returns how many segments' increments, with the partial products of
// the deepest words, fit in the L1 cache.
func walkBlock[F Float](set *kernelSet[F], dim int) int {
	const l1 = 24 << 10 // bytes
	return min(max(l1/((dim+5)*set.width*sizeOf[F]())&^7, 16), 128)
}

func (w *walk[F]) begin(onlySubset bool) {
	w.onlySubset = onlySubset
	clear(w.buf.s)
}

func (w *walk[F]) advance(points []F, stride, segments int) {
	buf := &w.buf
	for done, steps := 0, 0; done < segments; done += steps {
		steps = share(segments-done, w.block)
		w.set.increments(buf.z[:steps*buf.zStep], points[done*w.dim:], stride, w.dim)
		w.runBlock(steps)
	}
}

// runBlock takes the first so many increments of the buffer.
func (w *walk[F]) runBlock(steps int) {
	buf, visits := &w.buf, w.all
	buf.steps = steps
	if w.onlySubset && w.unrolled != nil {
		w.unrolled(&buf.s[0], &buf.z[0], w.spill, steps)
		return
	}
	if w.onlySubset {
		visits = w.subset
	}
	for i := range visits {
		visits[i].run(&visits[i].node, buf)
	}
}

func (w *walk[F]) finish() []F {
	if w.onlySubset && len(w.relations) > 0 {
		w.set.solve(w.buf.s, w.relations)
	}
	return w.buf.s[:len(w.buf.s)-w.set.width]
}

func (set *kernelSet[F]) scanFor(height int) func(*node, *walkBuffers[F]) {
	if height < len(set.scan) {
		return set.scan[height]
	}
	return set.scan[0]
}

// scan updates a word and leaves its partial products for its children.
func scan[F Float](n *node, w *walkBuffers[F]) {
	s := w.s[n.s]
	inverse := reciprocal[1:][:n.height]
	zAt, gAt, outAt := n.z, n.g, n.out
	for range w.steps {
		z, g, out := w.z[zAt], w.g[gAt+1:][:len(inverse)], w.g[outAt:][:len(inverse)]
		for m, c := range inverse {
			out[m] = (s + g[m]*z) * F(c)
		}
		s += w.g[gAt] * z
		zAt, gAt, outAt = zAt+w.zStep, gAt+n.gStep, outAt+n.height
	}
	w.s[n.sOut] = s
}

// leaves updates a word and up to four childless children, all in registers.
func leaves[F Float](n *node, w *walkBuffers[F]) {
	s, last := w.s[n.s], n.children-1
	z, g, zStep, gStep := w.z[:w.steps*w.zStep], w.g[n.g:], w.zStep, n.gStep
	own, z0, z1 := n.z, n.childZ, n.childZ+min(1, last)
	var c0, c1, c2, c3 F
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
	sums := [4]F{c0, c1, c2, c3}
	for i, c := range sums[:n.children] {
		w.s[n.child+i] += c
	}
}
