package main

import "fmt"

// walkLoops writes the routines of kernel/walk.go and kernel/shuffle.go.
func (g *generator) walkLoops() {
	const (
		params  = "n *node, w *walkBuffers[F]"
		typ     = "func(*node, *walkBuffers[F])"
		scanDoc = "runs a word over a block of segments and leaves %s partial products for its children; see node."
	)
	g.setList("scan", typ, 6, func(n int) string {
		if n == 1 {
			return g.routine("Scan", params, fmt.Sprintf(scanDoc, "any number of"), g.scan)
		}
		return g.routine(fmt.Sprint("Scan", n-1), params, fmt.Sprintf(scanDoc, fmt.Sprint(n-1)), func() { g.scanUnrolled(n - 1) })
	})
	g.setList("leaves", typ, 8, func(n int) string {
		doc := fmt.Sprintf("runs a word and %d childless children over a block of segments; see node.", n)
		return g.routine(fmt.Sprint("Leaves", n), params, doc, func() { g.leaves(n) })
	})
	g.setShapes("subtrees", typ, g.subtreeShapes(), func(s shape) string {
		doc := s.doc("runs a word and all its descendants over a block of segments, in registers")
		return g.routine(s.name("Subtree"), params, doc, func() { g.subtree(s) })
	})
	g.setShapes("broods", typ, g.broodShapes(), func(s shape) string {
		doc := fmt.Sprintf("runs %d words of one parent and all their childless children over a block of segments, at dimension %d; see node.", s.order, s.dim)
		return g.routine(fmt.Sprint("BroodD", s.dim), params, doc, func() { g.brood(s.dim, s.order) })
	})
	if g.size == float64Size {
		g.set("solve", "%s", g.routine("Solve", "s []F, table []relationWord", "evaluates shuffle relations in place; see relationWord.", g.solve))
	}
}

// The vectors of a node: its coefficient, its letter's increment, and a
// partial product.
const (
	coefficient vec = iota
	letter
	partial
	firstChild
)

// A nodeLoop runs a node over a block of segments.
type nodeLoop struct {
	*generator
	n, w, temp reg
	z, parent  reg
}

func (g *generator) newNodeLoop() *nodeLoop {
	l := &nodeLoop{generator: g, n: g.arg("n"), w: g.arg("w"), temp: g.reg()}
	l.z, l.parent = l.pointer("z", "z"), l.pointer("g", "g")
	g.load(coefficient, at(l.pointer("s", "s"), 0))
	return l
}

// pointer returns the address of one of the node's offsets in a buffer.
func (l *nodeLoop) pointer(buffer, offset string) reg {
	p := l.inBytes(l.word(field(l.n, "node_"+offset)))
	l.loadWord(l.temp, field(l.w, "walkLayout_"+buffer))
	l.addReg(p, l.temp)
	return p
}

// element is entry i of one of the node's arrays.
func (l *nodeLoop) element(array string, i int) mem {
	return field(l.n, fmt.Sprintf("(node_%s+%d)", array, 4*i))
}

// below points p at the node's first descendant k levels down.
func (l *nodeLoop) below(p reg, k int) mem {
	l.loadUint32(p, l.element("below", k-1))
	l.addWord(l.inBytes(p), field(l.w, "walkLayout_s"))
	return at(p, 0)
}

// run calls descendants for each segment, before the coefficient changes.
func (l *nodeLoop) run(descendants func(zStep reg)) {
	zStep := l.inBytes(l.word(field(l.w, "walkLayout_zStep")))
	parentStep := l.inBytes(l.word(field(l.n, "node_gStep")))
	l.loadWord(l.temp, field(l.w, "walkLayout_steps"))
	// In float32 the block's terms are summed apart, which rounds less.
	sum, before := coefficient, vec(l.vectors-2)
	if l.size == float32Size {
		sum = before + 1
		l.load(before, coefficient)
		l.zero(sum)
	}
	l.repeat(l.temp, func() {
		l.load(letter, at(l.z, 0))
		descendants(zStep)
		l.fma(sum, letter, at(l.parent, 0))
		if sum != coefficient {
			l.add(coefficient, before, sum)
		}
		l.addReg(l.z, zStep)
		l.addReg(l.parent, parentStep)
	})
	l.free = []reg{zStep, parentStep}
	l.store(at(l.pointer("s", "sOut"), 0), coefficient)
}

func (g *generator) scan() {
	l := g.newNodeLoop()
	out, height := l.pointer("g", "out"), g.reg()
	from, inverse := g.reg(), g.reg()
	l.run(func(reg) {
		g.copyReg(from, l.parent)
		g.loadWord(inverse, field(l.w, "walkLayout_reciprocal"))
		g.loadWord(height, field(l.n, "node_height"))
		g.times(height, func() {
			g.addImm(from, g.bytes())
			g.load(partial, coefficient)
			g.fma(partial, letter, at(from, 0))
			g.mul(partial, partial, splat(at(inverse, 0)))
			g.store(at(out, 0), partial)
			g.addImm(out, g.bytes())
			g.addImm(inverse, g.size)
		})
	})
}

func (g *generator) scanUnrolled(height int) {
	l := g.newNodeLoop()
	out := l.pointer("g", "out")
	inverse := func(m int) vec { return partial + vec(m) }
	for m := 2; m <= height; m++ {
		g.load(inverse(m), g.reciprocal(m))
	}
	l.run(func(reg) {
		for m := 1; m <= height; m++ {
			g.load(partial, coefficient)
			if g.fma(partial, letter, at(l.parent, m*g.bytes())); m > 1 {
				g.mul(partial, partial, inverse(m))
			}
			g.store(at(out, (m-1)*g.bytes()), partial)
		}
		g.addImm(out, height*g.bytes())
	})
}

func (g *generator) leaves(children int) {
	l := g.newNodeLoop()
	child, childZ := l.pointer("s", "child"), l.pointer("z", "childZ")
	for i := range children {
		g.zero(firstChild + vec(i))
	}
	l.run(func(zStep reg) {
		g.load(partial, coefficient)
		g.fma(partial, letter, at(l.parent, g.bytes()))
		for i := range children {
			g.fma(firstChild+vec(i), partial, at(childZ, i*g.bytes()))
		}
		g.addReg(childZ, zStep)
	})
	for i := range children {
		g.add(partial, firstChild+vec(i), at(child, i*g.bytes()))
		g.store(at(child, i*g.bytes()), partial)
	}
}

// broodShapes lists the dimensions whose leaves are too few to hide the latency of a multiply-add, and
// have no subtree. The order is how many siblings fit the registers, the scratch one included.
func (g *generator) broodShapes() []shape {
	var list []shape
	for dim := 2 + len(g.subtreeShapes()); dim <= 4; dim++ {
		list = append(list, shape{dim, min(dim, (g.vectors-dim)/(1+dim))})
	}
	return list
}

// brood is leaves for siblings with successive letters, which share the loads of the increments.
func (g *generator) brood(dim, siblings int) {
	word := func(i int) vec { return vec(i * (1 + dim)) }
	child := func(i, c int) vec { return word(i) + 1 + vec(c) }
	letter := func(c int) vec { return word(siblings) + vec(c) }
	partial := letter(dim)
	l := &nodeLoop{generator: g, n: g.arg("n"), w: g.arg("w"), temp: g.reg()}
	own, parent, words, children := l.pointer("z", "z"), l.pointer("g", "g"), l.pointer("s", "s"), l.pointer("s", "child")
	z, parentStep := g.word(field(l.w, "walkLayout_z")), g.inBytes(g.word(field(l.n, "node_gStep")))
	vector := func(base reg, i int) mem { return at(base, i*g.bytes()) }
	for i := range siblings {
		g.load(word(i), vector(words, i))
		for c := range dim {
			g.zero(child(i, c))
		}
	}
	g.repeat(g.word(field(l.w, "walkLayout_steps")), func() {
		for c := range dim {
			g.load(letter(c), vector(z, c))
		}
		for i := range siblings {
			last := letter(i)
			if siblings < dim {
				last = partial + 1
				g.load(last, vector(own, i))
			}
			g.load(partial, word(i))
			g.fma(partial, last, vector(parent, 1))
			g.fma(word(i), last, vector(parent, 0))
			for c := range dim {
				g.fma(child(i, c), partial, letter(c))
			}
		}
		g.addImm(z, dim*g.bytes())
		g.addImm(own, dim*g.bytes())
		g.addReg(parent, parentStep)
	})
	for i := range siblings {
		g.store(vector(words, i), word(i))
		for c := range dim {
			g.add(partial, child(i, c), vector(children, i*dim+c))
			g.store(vector(children, i*dim+c), partial)
		}
	}
}

// subtreeShapes lists, for each dimension, the tallest subtree that fits the
// registers, if it is taller than leaves. The order is its height.
func (g *generator) subtreeShapes() []shape {
	var list []shape
	fits := func(s shape) bool { return int(firstChild)+s.start(s.order+1)+2*(s.order-1)+s.dim+2 <= g.vectors }
	for s := (shape{2, 2}); fits(s); s = (shape{s.dim + 1, 2}) {
		for fits(shape{s.dim, s.order + 1}) {
			s.order++
		}
		list = append(list, s)
	}
	return list
}

// subtree keeps all of a word's descendants in registers. The deepest are
// updated first, each level by a Horner chain of its own.
func (g *generator) subtree(s shape) {
	l := g.newNodeLoop()
	word := func(k, w int) vec { return firstChild + vec(s.start(k)+w) }
	z := func(i int) vec { return word(s.order+1, i) }
	inverse := func(m int) vec { return z(s.dim + m - 2) }
	chain := func(k int) vec {
		if k == 0 {
			return partial
		}
		return inverse(s.order + k)
	}
	// A word's descendants k levels down are contiguous. Those of the top level
	// are summed from zero, which rounds less.
	increments, p := l.word(field(l.w, "walkLayout_z")), g.reg()
	eachWord := func(k int, visit func(v vec, m mem)) {
		first := l.below(p, k)
		for w := range s.words(k) {
			visit(word(k, w), first.plus(w*g.bytes()))
		}
	}
	for k := 1; k < s.order; k++ {
		eachWord(k, func(v vec, m mem) { g.load(v, m) })
		g.load(inverse(k+1), g.reciprocal(k+1))
	}
	for w := range s.words(s.order) {
		g.zero(word(s.order, w))
	}
	// descend goes on from a word of k letters towards those of level top.
	var descend func(k, w, top int)
	descend = func(k, w, top int) {
		if top-k > 1 {
			g.mul(chain(k), chain(k), inverse(top-k))
		}
		for i := range s.dim {
			if k+1 == top {
				g.fma(word(top, w*s.dim+i), chain(k), z(i))
				continue
			}
			g.load(chain(k+1), word(k+1, w*s.dim+i))
			g.fma(chain(k+1), chain(k), z(i))
			descend(k+1, w*s.dim+i, top)
		}
	}
	l.run(func(zStep reg) {
		for i := range s.dim {
			g.load(z(i), at(increments, i*g.bytes()))
		}
		for top := s.order; top >= 1; top-- {
			g.comment("the descendants %d down", top)
			g.load(partial, coefficient)
			g.fma(partial, letter, at(l.parent, top*g.bytes()))
			descend(0, 0, top)
		}
		g.addReg(increments, zStep)
	})
	for k := 1; k <= s.order; k++ {
		eachWord(k, func(v vec, m mem) {
			if k == s.order {
				g.add(v, v, m)
			}
			g.store(m, v)
		})
	}
}

func (g *generator) solve() {
	const sum, term vec = 0, 1
	const entry = 16 // bytes in a relationWord
	s, table, left := g.arg("s_base"), g.arg("table_base"), g.arg("table_len")
	offset, terms := g.reg(), g.reg()
	weight := splat(field(table, "relationWord_weight"))
	word := func() mem {
		g.loadWord(offset, field(table, "relationWord_at"))
		return indexed(s, g.inBytes(offset))
	}
	next := func() { g.addImm(table, entry) }
	g.chunks(left, 4, func() {
		g.load(sum, word())
		next()
		g.mul(sum, sum, word())
		next()
		g.loadWord(terms, field(table, "relationWord_at"))
		next()
		g.times(terms, func() {
			g.load(term, word())
			g.fma(sum, term, weight)
			next()
			g.addImm(left, -1)
		})
		g.mul(sum, sum, weight)
		g.store(word(), sum)
		next()
	})
}
