package main

import "fmt"

// wordLoops writes the routines of kernel/wordplan.go, for lanes and, in float64, for
// a single tensor. Then come those of kernel/wordtrie.go.
func (g *generator) wordLoops() {
	g.setWordFuncs("laneWords", wordAccess{"Lane", func(m mem) operand { return m }, g.store})
	if g.size == float64Size {
		g.setWordFuncs("singleWords", wordAccess{"Single", func(m mem) operand { return splat(m) }, func(dst mem, v vec) { g.storeFirst(dst, v, 1) }})
		g.set("chains", "map[int]func(*node, *walkBuffers[F]){2: %s, 3: %s}", g.chain(2), g.chain(3))
	}
}

// A wordAccess reads and writes a word: a whole vector, or one element.
type wordAccess struct {
	name  string
	read  func(mem) operand
	write func(dst mem, src vec)
}

func (g *generator) setWordFuncs(field string, a wordAccess) {
	const params = "dst []F, x []F, y []F, table []uint32"
	g.set(field, "wordFuncs[F]{%s, %s}",
		g.routine(a.name+"ExtendWords", params, "extends the words of a table by a segment; see extendWords.", func() { g.extendWords(a) }),
		g.routine(a.name+"MultiplyWords", params, "computes the words of a table in a product; see multiplyWords.", func() { g.multiplyWords(a) }))
}

// A wordLoop runs through the entries of a table.
type wordLoop struct {
	*generator
	wordAccess
	table, x, y, n, inX, inY reg
}

const pairSize = 8 // bytes

func (g *generator) newWordLoop(a wordAccess) *wordLoop {
	return &wordLoop{g, a, g.arg("table_base"), g.arg("x_base"), g.arg("y_base"), g.reg(), g.reg(), g.reg()}
}

// run stores result after each entry, whose pairs body takes. It starts with their number in n.
func (l *wordLoop) run(result vec, body func()) {
	dst, left, to := l.arg("dst_base"), l.arg("table_len"), l.reg()
	l.chunks(left, 2, func() {
		l.nextPair(l.n, to)
		l.subReg(left, l.n)
		l.subReg(left, l.n)
		body()
		l.write(indexed(dst, to), result)
	})
}

func (l *wordLoop) nextPair(first, second reg) {
	l.loadUint32(first, at(l.table, 0))
	l.loadUint32(second, at(l.table, pairSize/2))
	l.addImm(l.table, pairSize)
}

// operands returns what the next pair names.
func (l *wordLoop) operands() (x, y operand) {
	l.nextPair(l.inX, l.inY)
	return l.read(indexed(l.x, l.inX)), l.read(indexed(l.y, l.inY))
}

func (g *generator) extendWords(a wordAccess) {
	const one, h, next, scaled vec = 0, 1, 2, 3
	l, reciprocals, inverse := g.newWordLoop(a), g.reg(), g.reg()
	g.load(one, g.reciprocal(1))
	g.loadAddress(reciprocals, g.reciprocal(0).field)
	l.run(h, func() {
		g.load(h, one)
		g.copyReg(inverse, l.n)
		g.addReg(g.inBytes(inverse), reciprocals)
		g.repeat(l.n, func() {
			part, letter := l.operands()
			g.load(scaled, splat(at(inverse, 0)))
			g.mul(scaled, scaled, letter)
			g.load(next, part)
			g.fma(next, h, scaled)
			g.load(h, next)
			g.addImm(inverse, -g.size)
		})
	})
}

func (g *generator) multiplyWords(a wordAccess) {
	const sum, term vec = 0, 1
	l := g.newWordLoop(a)
	l.run(sum, func() {
		x, y := l.operands()
		g.load(sum, x)
		g.add(sum, sum, y)
		g.addImm(l.n, -1)
		g.times(l.n, func() {
			prefix, suffix := l.operands()
			g.load(term, prefix)
			g.fma(sum, term, suffix)
		})
	})
}

// chain keeps a word and a single line of descendants in registers. The deepest is
// updated first, each by a Horner chain of its own.
func (g *generator) chain(height int) string {
	doc := fmt.Sprintf("runs a word and a line of %d descendants over a block of segments; see node.", height)
	return g.routine(fmt.Sprint("Chain", height), "n *node, w *walkBuffers[F]", doc, func() {
		l := g.newNodeLoop()
		word := func(k int) vec { return firstChild + vec(k) }
		z := func(k int) vec { return word(height + k) }
		inverse := func(m int) vec { return z(height + m - 1) }
		increments, p, letters := l.word(field(l.w, "walkLayout_z")), g.reg(), make([]reg, height+1)
		for k := 1; k <= height; k++ {
			letters[k] = g.reg()
			g.loadUint32(letters[k], l.element("belowZ", k-1))
			g.toBytes(letters[k])
			g.load(word(k), l.below(p, k))
			if k > 1 {
				g.load(inverse(k), g.reciprocal(k))
			}
		}
		l.run(func(zStep reg) {
			for k := 1; k <= height; k++ {
				g.load(z(k), indexed(increments, letters[k]))
			}
			for top := height; top >= 1; top-- {
				g.comment("the descendant %d down", top)
				h, next := partial, word(0)
				g.load(h, coefficient)
				g.fma(h, letter, at(l.parent, top*g.bytes()))
				for k := 1; k < top; k++ {
					g.mul(h, h, inverse(top-k+1))
					g.load(next, word(k))
					g.fma(next, h, z(k))
					h, next = next, h
				}
				g.fma(word(top), h, z(top))
			}
			g.addReg(increments, zStep)
		})
		for k := 1; k <= height; k++ {
			g.store(l.below(p, k), word(k))
		}
	})
}
