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
	table, x, y, left, inX, inY reg
}

const placeSize = 4 // bytes

// unrolledLetters is the length up to which words have a loop of their own, in float64.
const unrolledLetters = 4

func (g *generator) newWordLoop(a wordAccess) *wordLoop {
	return &wordLoop{g, a, g.arg("table_base"), g.arg("x_base"), g.arg("y_base"), g.reg(), g.reg(), g.reg()}
}

// run stores what an entry's pairs come to. unrolled takes n of them where they are.
// general takes as many as are left, and moves the table past them.
func (l *wordLoop) run(unrolled func(n int) vec, general func() vec) {
	dst, n, words, to := l.arg("dst_base"), l.reg(), l.reg(), l.reg()
	next := l.label("run")
	l.mark(next)
	l.loadUint32(n, at(l.table, 0))
	l.loadUint32(words, at(l.table, placeSize))
	l.addImm(l.table, 2*placeSize)
	entries := func(shortest, pairs int, compute func() vec) {
		l.atLeast(n, shortest, func() {
			l.repeat(words, func() {
				result := compute()
				l.loadUint32(to, at(l.table, 2*pairs*placeSize))
				l.write(indexed(dst, to), result)
				l.addImm(l.table, (2*pairs+1)*placeSize)
			})
			l.jump(next)
		})
	}
	longest := 0
	if l.size == float64Size {
		longest = unrolledLetters
	}
	entries(longest+1, 0, func() vec {
		l.copyReg(l.left, n)
		return general()
	})
	for k := longest; k >= 1; k-- {
		l.comment("words of length %d", k)
		entries(k, k, func() vec { return unrolled(k) })
	}
}

// pair returns what the table's pair i names.
func (l *wordLoop) pair(i int) (x, y operand) {
	l.loadUint32(l.inX, at(l.table, 2*i*placeSize))
	l.loadUint32(l.inY, at(l.table, (2*i+1)*placeSize))
	return l.read(indexed(l.x, l.inX)), l.read(indexed(l.y, l.inY))
}

func (l *wordLoop) nextPair() (x, y operand) {
	x, y = l.pair(0)
	l.addImm(l.table, 2*placeSize)
	return x, y
}

func (g *generator) extendWords(a wordAccess) {
	const sum, spare, scaled vec = 0, 1, 2
	l, reciprocals, p := g.newWordLoop(a), g.reg(), g.reg()
	inverse := func(m int) vec { return scaled + vec(m) }
	g.loadAddress(reciprocals, g.reciprocal(0).field)
	for m := 1; m <= unrolledLetters; m++ {
		g.load(inverse(m), splat(at(reciprocals, m*g.size)))
	}
	l.run(func(n int) vec {
		h := inverse(n)
		for i := range n {
			part, letter := l.pair(i)
			if m := n - i; i > 0 && m > 1 {
				g.mul(scaled, inverse(m), letter)
				letter = scaled
			}
			next := sum + vec(i%2)
			g.load(next, part)
			g.fma(next, h, letter)
			h = next
		}
		return h
	}, func() vec {
		g.load(sum, inverse(1))
		g.copyReg(p, l.left)
		g.addReg(g.inBytes(p), reciprocals)
		g.repeat(l.left, func() {
			part, letter := l.nextPair()
			g.load(scaled, splat(at(p, 0)))
			g.mul(scaled, scaled, letter)
			g.load(spare, part)
			g.fma(spare, sum, scaled)
			g.load(sum, spare)
			g.addImm(p, -g.size)
		})
		return sum
	})
}

func (g *generator) multiplyWords(a wordAccess) {
	const sum, term vec = 0, 1
	l := g.newWordLoop(a)
	begin := func(x, y operand) {
		g.load(sum, x)
		g.add(sum, sum, y)
	}
	addCut := func(prefix, suffix operand) {
		g.load(term, prefix)
		g.fma(sum, term, suffix)
	}
	l.run(func(n int) vec {
		begin(l.pair(0))
		for i := 1; i < n; i++ {
			addCut(l.pair(i))
		}
		return sum
	}, func() vec {
		begin(l.nextPair())
		g.addImm(l.left, -1)
		g.times(l.left, func() { addCut(l.nextPair()) })
		return sum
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
