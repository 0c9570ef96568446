package kernel

import "slices"

// An Adjoint runs a block of a [Walk] backwards, on every lane, to give the
// gradient with respect to the block's increments. It owns scratch space, so
// one goroutine uses it at a time, and its methods do not allocate.
//
// On the way down the trie of words it redoes the forward scans, and on the
// way up it reverses them, so it takes no inverse.
type Adjoint struct {
	trie    *trie[float64]
	block   int
	forward walkBuffers[float64]
	node    node
	back    backArgs

	// memory holds s, z and g of forward, and then their gradients in the same
	// layout. zAt and gAt are where z and g start.
	memory   []float64
	zAt, gAt int
	leavesAt int // the out of backLeaves, whose gradient stays zero
}

// backArgs describes a word to backScan, or one or two siblings to backLeaves.
// Offsets and steps count float64s. For backScan the offsets are those of the last
// segment, and the steps are negative.
type backArgs struct {
	s, z, g, out int
	zStep, gStep int
	gradient     int // from a value to its gradient
	steps        int
	count        int // the height, or the number of leaves of each word

	// For backScan: in bytes, from the end of a segment's out to the one before.
	outRewind int
	// For backLeaves.
	words  int
	ds     int // s, or zeros if the words' own gradients are passed on by another call
	child  int // the first leaf
	childZ int // from z to that leaf's letter
}

// adjointBlock is long enough to share the caller's products among many segments.
const adjointBlock = 64

// NewAdjoint returns an Adjoint for one shape. It panics as [NewPlan] does.
func NewAdjoint(b Backend, dim, order int) *Adjoint {
	set, off := b.kernels(), levelOffsets(dim, order)
	a := &Adjoint{block: adjointBlock}
	a.trie = newTrie(set, dim, off, a.block)
	g := set.partials(a.trie.g)
	a.zAt = off[order+1] * set.width
	a.gAt = a.zAt + a.block*dim*set.width
	a.leavesAt = roundUp(a.gAt+len(g), set.width)
	a.back.gradient = oddLines[float64](a.leavesAt + 2*a.block*set.width)
	a.memory = Alloc(2 * a.back.gradient)
	copy(a.memory[a.gAt:], g)
	a.forward = walkBuffers[float64]{s: a.memory[:a.zAt], z: a.memory[a.zAt:a.gAt], g: a.memory[a.gAt:], zStep: dim * set.width, reciprocal: &reciprocal[1]}
	return a
}

// Block returns the most segments that one Run takes.
func (a *Adjoint) Block() int { return a.block }

// Inputs returns two tensors in the lane layout, which the caller fills before
// each Run: the signatures before the block, whose top level is not read, and
// the gradients with respect to the signatures after it.
func (a *Adjoint) Inputs() (before, gradient []float64) {
	return a.forward.s, a.memory[a.back.gradient:][:a.zAt]
}

// Run takes points as [Walk.Advance] does, for 1 to Block segments, and returns
// the gradients with respect to their increments, in the lane layout. The slice
// is valid until the next Run.
func (a *Adjoint) Run(points []float64, stride, segments int) []float64 {
	if segments < 1 || segments > a.block {
		panic("kernel: Adjoint: number of segments out of range")
	}
	t, n := a.trie, segments*a.forward.zStep
	t.set.increments(a.forward.z[:n], points, stride, t.dim)
	a.forward.steps, a.back.steps = segments, segments
	gradient := a.memory[a.back.gradient+a.zAt:][:n]
	clear(gradient)
	a.visitChildren(1, 0, 0)
	return gradient
}

// visitChildren takes the children of a word, of which the first is given. Their
// parent's partial products for successive segments are gStep apart.
func (a *Adjoint) visitChildren(depth, first, gStep int) {
	if depth == a.trie.order-1 {
		a.visitLeaves(depth, first, gStep)
		return
	}
	for letter := range a.trie.dim {
		a.visit(depth, first+letter, letter, gStep)
	}
}

// visit has the arguments of trie.visit.
func (a *Adjoint) visit(depth, word, letter, gStep int) {
	t, args := a.trie, &a.back
	w, height, last := t.set.width, t.order-depth, args.steps-1
	out := a.gAt + t.g[depth]
	if height > 0 {
		a.node = node{s: word * w, sOut: word * w, z: letter * w, g: t.g[depth-1], gStep: gStep, out: t.g[depth], height: height}
		t.set.scanFor(height)(&a.node, &a.forward)
		clear(a.memory[args.gradient+out:][:args.steps*height*w])
		a.visitChildren(depth+1, t.firstChild(depth, word), height*w)
	}
	args.s, args.count = word*w, height
	args.z, args.zStep = a.zAt+last*a.forward.zStep+letter*w, -a.forward.zStep
	args.g, args.gStep = a.gAt+t.g[depth-1]+last*gStep, -gStep
	args.out, args.outRewind = out+last*height*w, -2*height*w*sizeOf[float64]()
	t.set.backScan(a.memory, args, &reciprocal[1])
}

// visitLeaves is visitChildren on the level below the top. It takes two words at
// once, which halves the updates of the increments' gradients.
func (a *Adjoint) visitLeaves(depth, first, gStep int) {
	t, args, w := a.trie, &a.back, a.trie.set.width
	args.g, args.gStep, args.zStep, args.out = a.gAt+t.g[depth-1], gStep, a.forward.zStep, a.leavesAt
	for letter := 0; letter < t.dim; letter += args.words {
		args.words, args.s, args.z = min(2, t.dim-letter), (first+letter)*w, a.zAt+letter*w
		args.ds = args.s
		for leaf := 0; leaf < t.dim; leaf += args.count {
			args.count = share(t.dim-leaf, len(t.set.backLeaves))
			args.child, args.childZ = (t.firstChild(depth, first+letter)+leaf)*w, (leaf-letter)*w
			t.set.backLeaves[args.count-1][args.words-1](a.memory, args)
			args.ds = a.leavesAt
		}
	}
}

// backScan reverses scan: it passes the gradients of a word's coefficient and
// partial products on to its parent's partial products and to the increments.
// The assembly reads 1, 1/2, … from the last argument.
func backScan(memory []float64, a *backArgs, _ *float64) {
	d := memory[a.gradient:]
	ds, z, g, out := d[a.s], a.z, a.g, a.out
	for range a.steps {
		dz := ds * memory[g]
		d[g] += ds * memory[z]
		for m := 1; m <= a.count; m++ {
			dh := d[out+m-1] * reciprocal[m]
			dz += dh * memory[g+m]
			d[g+m] += dh * memory[z]
			ds += dh
		}
		d[z] += dz
		z, g, out = z+a.zStep, g+a.gStep, out-a.count
	}
}

// backLeaves is scan and then backScan, for words on the level below the top and
// some of their children.
func backLeaves(memory []float64, a *backArgs) {
	d, partials := memory[a.gradient:], memory[a.out:][:a.steps]
	for word := range a.words {
		s, z, g := memory[a.s+word], a.z+word, a.g
		for t := range partials {
			partials[t] = s + memory[g+1]*memory[z]
			s += memory[g] * memory[z]
			z, g = z+a.zStep, g+a.gStep
		}
		ds, children := d[a.ds+word], d[a.child+word*a.zStep:][:a.count]
		for _, h := range slices.Backward(partials) {
			z, g = z-a.zStep, g-a.gStep
			letters := z - word + a.childZ
			zs, dz, dh := memory[letters:][:len(children)], d[letters:][:len(children)], 0.0
			for i, v := range children {
				dh += v * zs[i]
				dz[i] += v * h
			}
			d[g] += ds * memory[z]
			d[g+1] += dh * memory[z]
			d[z] += ds*memory[g] + dh*memory[g+1]
			ds += dh
		}
	}
}
