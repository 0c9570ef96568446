package main

import "fmt"

// walkLoops writes the routines of kernel/walk.go and kernel/shuffle.go.
func (g *generator) walkLoops() {
	const params = "n *node, w *walkBuffers"
	anyHeight := g.routine("Scan", params, "is scan.", g.scan)
	g.setList("scan", "func(*node, *walkBuffers)", 6, func(n int) string {
		if n == 1 {
			return anyHeight
		}
		return g.routine(fmt.Sprint("Scan", n-1), params, fmt.Sprintf("is scan for a height of %d.", n-1), func() { g.scanUnrolled(n - 1) })
	})
	g.setList("leaves", "func(*node, *walkBuffers)", 8, func(n int) string {
		return g.routine(fmt.Sprint("Leaves", n), params, fmt.Sprintf("is leaves for %d children.", n), func() { g.leaves(n) })
	})
	g.set("solve", "%s", g.routine("Solve", "s []float64, table []relationWord", "is solve.", g.solve))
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
	l.loadWord(l.temp, field(l.w, "walkBuffers_"+buffer))
	l.addReg(p, l.temp)
	return p
}

// run calls descendants for each segment, before the coefficient changes.
func (l *nodeLoop) run(descendants func(zStep reg)) {
	zStep := l.inBytes(l.word(field(l.w, "walkBuffers_zStep")))
	parentStep := l.inBytes(l.word(field(l.n, "node_gStep")))
	l.loadWord(l.temp, field(l.w, "walkBuffers_steps"))
	l.repeat(l.temp, func() {
		l.load(letter, at(l.z, 0))
		descendants(zStep)
		l.fma(coefficient, letter, at(l.parent, 0))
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
		g.loadWord(inverse, field(l.w, "walkBuffers_reciprocal"))
		g.loadWord(height, field(l.n, "node_height"))
		g.times(height, func() {
			g.addImm(from, g.bytes())
			g.load(partial, coefficient)
			g.fma(partial, letter, at(from, 0))
			g.mul(partial, partial, splat(at(inverse, 0)))
			g.store(at(out, 0), partial)
			g.addImm(out, g.bytes())
			g.addImm(inverse, 8)
		})
	})
}

func (g *generator) scanUnrolled(height int) {
	l := g.newNodeLoop()
	out := l.pointer("g", "out")
	inverse := func(m int) vec { return partial + vec(m) }
	for m := 2; m <= height; m++ {
		g.load(inverse(m), reciprocal(m))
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
