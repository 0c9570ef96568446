package main

import (
	"fmt"
	"slices"
)

// suffixLoops writes the routines of kernel/suffix.go: straight-line code for the
// last letters of a word, in a loop over its first ones.
func (g *generator) suffixLoops() {
	var list []shape
	for dim, letters := range suffixLetters {
		if letters > 0 && g.hasSuffixCode(dim) {
			list = append(list, shape{dim, letters})
		}
	}
	g.setShapes("suffixes", "suffixCode[F]", list, func(s shape) string {
		about := fmt.Sprintf(", at dimension %d and any order from %d; see suffixPlan.", s.dim, s.order)
		return fmt.Sprintf("{%s, %s}",
			g.routine(fmt.Sprint("SuffixExtendD", s.dim), "dst *F, src *F, z *F, scratch *F, spill *F, table *uint32, scales *F, order int",
				"extends lanes by a segment, on the side that the table says"+about, func() { g.suffixExtend(s) }),
			g.routine(fmt.Sprint("SuffixProductD", s.dim), "dst *F, x *F, y *F, table *uint32, stride int",
				"writes each lane of x ⊗ y to a row of dst"+about, func() { g.newSuffixProduct(s).write() }))
	})
}

// hasSuffixCode reports whether the machine has the loops for a listed dimension. The rest is
// left out to keep the output small.
func (g *generator) hasSuffixCode(dim int) bool {
	switch g.prefix() {
	case "avx512", "avx2":
		return true
	case "avx512F32":
		return dim < 6
	case "avx2F32":
		return dim < 4
	}
	return false
}

// records runs body for each record of a table, which starts with a 1.
func (g *generator) records(table, temp reg, body func()) {
	next := g.label("record")
	g.mark(next)
	g.loadUint32(temp, at(table, 0))
	g.addImm(table, 4)
	g.atLeast(temp, 1, func() {
		body()
		g.jump(next)
	})
}

func (g *generator) suffixExtend(s shape) {
	dst, src, scratch, spill, table := g.arg("dst"), g.arg("src"), g.arg("scratch"), g.arg("spill"), g.arg("table")
	z, parent, out, n, word, count := g.arg("z"), g.arg("scales"), g.reg(), g.arg("order"), g.reg(), g.reg()
	const old, sum, factor vec = 0, 1, 2
	zStep := s.dim * g.bytes()

	g.comment("z/1, z/2, … start the scratch")
	g.copyReg(out, scratch)
	g.repeat(n, func() {
		g.load(factor, splat(at(parent, 0)))
		for i := range s.dim {
			g.mul(sum, factor, at(z, i*g.bytes()))
			g.store(at(out, i*g.bytes()), sum)
		}
		g.addImm(parent, g.size)
		g.addImm(out, zStep)
	})
	inScratch := func(dst reg, entry int) {
		g.loadUint32(dst, at(table, 4*entry))
		g.addReg(dst, scratch)
	}
	horner := func(to mem) {
		g.load(sum, old)
		g.load(factor, at(z, 0))
		g.fma(sum, factor, at(parent, 0))
		g.store(to, sum)
	}
	g.records(table, count, func() {
		g.comment("the words on the way to the next subtree")
		g.loadUint32(count, at(table, 0))
		g.addImm(table, 4)
		g.times(count, func() {
			g.loadUint32(word, at(table, 0))
			inScratch(z, 1)
			inScratch(parent, 2)
			inScratch(out, 3)
			g.loadUint32(n, at(table, 4*4))
			g.addImm(table, 5*4)
			g.load(old, indexed(src, word))
			horner(indexed(dst, word))
			g.repeat(n, func() {
				g.addImm(z, zStep)
				g.addImm(parent, g.bytes())
				horner(at(out, 0))
				g.addImm(out, g.bytes())
			})
		})
		g.comment("the subtree")
		inScratch(parent, 0)
		p, entry := g.newProgram(), 0
		var visit func(depth int, h []*value)
		visit = func(depth int, h []*value) {
			for i := 0; i < s.dim && depth < s.order; i++ {
				entry++
				offset := at(table, 4*entry)
				old, next := p.tabled(src, word, offset), make([]*value, len(h)-1)
				for m := len(next) - 1; m >= 0; m-- {
					next[m] = p.mulAdd(old, h[m+1], p.input(at(scratch, m*zStep+i*g.bytes())))
				}
				p.outputTabled(dst, n, offset, next[0])
				visit(depth+1, next)
			}
		}
		partials := make([]*value, s.order+1)
		for m := 1; m <= s.order; m++ {
			partials[m] = p.input(at(parent, (m-1)*g.bytes()))
		}
		visit(0, partials)
		p.write(spill)
		g.addImm(table, 4*(1+entry))
	})
}

// A suffixProduct sums a vector's width of words in the first registers, and
// transposes them there.
type suffixProduct struct {
	*generator
	shape
	dst, x, y, table, stride reg
	term, n                  reg
	p                        [3]reg
	left                     vec
	held                     mem // what left has
	cached                   int // words of y that follow those registers
}

func (g *generator) newSuffixProduct(s shape) *suffixProduct {
	return &suffixProduct{
		generator: g, shape: s, dst: g.arg("dst"), x: g.arg("x"), y: g.arg("y"), table: g.arg("table"),
		stride: g.inBytes(g.arg("stride")), term: g.reg(), n: g.reg(), p: [3]reg{g.reg(), g.reg(), g.reg()},
		left: vec(g.width), cached: min(s.start(s.order), g.vectors-g.width-1),
	}
}

func (m *suffixProduct) vector(base reg, i int) mem { return at(base, i*m.bytes()) }

// accumulate adds x times word i of y to a sum.
func (m *suffixProduct) accumulate(sum vec, x mem, i int) {
	if m.held != x {
		m.load(m.left, x)
		m.held = x
	}
	if i < m.cached {
		m.fma(sum, m.left, m.left+1+vec(i))
	} else {
		m.fma(sum, m.left, m.vector(m.y, i))
	}
}

// pointer sets p to base plus an entry of the record.
func (m *suffixProduct) pointer(p, base, record reg, entry int) {
	m.loadUint32(p, at(record, 4*entry))
	m.addReg(p, base)
}

// eachGroup visits n words, a vector's width at a time.
func (m *suffixProduct) eachGroup(n int, visit func(words []int)) {
	all := make([]int, n)
	for w := range all {
		all[w] = w
	}
	for words := range slices.Chunk(all, m.width) {
		m.held = mem{}
		visit(words)
	}
}

func (m *suffixProduct) begin(words []int, x, y reg) {
	for sum, w := range words {
		m.load(vec(sum), m.vector(x, w))
		m.add(vec(sum), vec(sum), m.vector(y, w))
	}
}

// finish writes the sums to the rows that start at p[0].
func (m *suffixProduct) finish(words []int) {
	rows := make([]vec, m.width)
	for i := range rows {
		rows[i] = vec(i)
	}
	m.transposeRegisters(rows, m.left)
	for l, row := range rows {
		if l > 0 {
			m.addReg(m.p[0], m.stride)
		}
		if to := at(m.p[0], words[0]*m.size); len(words) == m.width {
			m.store(to, row)
		} else {
			m.storeFirst(to, row, len(words))
		}
	}
}

func (m *suffixProduct) write() {
	for i := range m.cached {
		m.load(m.left+1+vec(i), m.vector(m.y, i))
	}
	m.comment("the levels below %d", m.order)
	m.eachGroup(m.start(m.order), func(words []int) {
		m.begin(words, m.x, m.y)
		for sum, i := range words {
			k, w := m.locate(i)
			for j := 1; j < k; j++ {
				m.accumulate(vec(sum), m.vector(m.x, m.start(k-j)+w/m.words(j)), m.start(j)+w%m.words(j))
			}
		}
		m.copyReg(m.p[0], m.dst)
		m.finish(words)
	})
	m.records(m.table, m.n, func() {
		m.eachGroup(m.words(m.order), m.group)
		m.copyReg(m.table, m.term)
	})
}

// group does some of the words that share a record's first letters.
func (m *suffixProduct) group(words []int) {
	m.comment("suffixes %d to %d", words[0], words[len(words)-1])
	m.pointer(m.p[0], m.x, m.table, 0)
	m.pointer(m.p[1], m.y, m.table, 0)
	m.begin(words, m.p[0], m.p[1])
	for j := 1; j < m.order; j++ {
		m.pointer(m.p[2], m.x, m.table, 1+j)
		m.held = mem{}
		for sum, w := range words {
			m.accumulate(vec(sum), m.vector(m.p[2], w/m.words(j)), m.start(j)+w%m.words(j))
		}
	}
	m.loadUint32(m.n, at(m.table, 4*(1+m.order)))
	m.copyReg(m.term, m.table)
	m.addImm(m.term, 4*(2+m.order))
	m.times(m.n, func() {
		m.loadUint32(m.p[0], at(m.term, 0))
		m.load(m.left, indexed(m.x, m.p[0]))
		m.pointer(m.p[1], m.y, m.term, 1)
		for sum, w := range words {
			m.fma(vec(sum), m.left, m.vector(m.p[1], w))
		}
		m.addImm(m.term, 2*4)
	})
	m.pointer(m.p[0], m.dst, m.table, 1)
	m.finish(words)
}
