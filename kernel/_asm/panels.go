package main

import (
	"fmt"
	"strings"
)

// A panelSize is a tile of rows × columns vectors.
type panelSize struct{ rows, columns int }

// panelSizes lists the tiles that kernel/panels.go chooses from. Two of a size must fit the registers.
func (g *generator) panelSizes() []panelSize {
	return map[string][]panelSize{
		"avx2":      {{4, 1}, {5, 1}, {6, 1}, {3, 2}},
		"avx2F32":   {{4, 1}, {5, 1}, {3, 2}},
		"avx512":    {{5, 1}, {6, 1}, {7, 1}, {8, 1}},
		"avx512F32": {{5, 1}, {8, 1}},
		"neon":      {{4, 2}},
		"neonF32":   {{4, 1}},
	}[g.prefix()]
}

// hasMasks reports whether a partial vector costs no more than a whole one, so that a row may be short.
func (g *generator) hasMasks() bool { return g.name == "avx512" }

// panels writes the routines of kernel/panels.go.
func (g *generator) panels() {
	g.set("letters", "%s", g.routine("Letters", "op *letterOp, z *F, record *F, from *F, older *F, rows *F, steps int",
		"scans level 1, and scales the increments for the other levels; see letterOp.", g.letters))
	const params = "op *panelOp, table *uint32, older *F, newer *F, core *F, rows *F, whole *F, back int, forth int"
	var list strings.Builder
	for _, size := range g.panelSizes() {
		name := fmt.Sprintf("Panel%dx%d", size.rows, size.columns)
		doc := fmt.Sprintf("takes tiles of %d×%d vectors back through the older steps and forth through the newer; see panelOp.", size.rows, size.columns)
		fmt.Fprintf(&list, "{%d, %d, %t, %s},\n", size.rows, size.columns, g.hasMasks(), g.routine(name, params, doc, func() { g.newPanel(size).write() }))
	}
	g.set("panels", "[]panelCode[F]{\n%s}", &list)
}

func (g *generator) letters() {
	const sum, z, scaled, mask, clock vec = 0, 1, 2, 3, 4
	op := g.arg("op")
	opField := func(name string) mem { return field(op, "letterOp_"+name) }
	column, partial, vectors := g.reg(), g.word(opField("partial")), g.word(opField("vectors"))
	source, record, older, rows, steps, p, height, scales := g.reg(), g.reg(), g.reg(), g.reg(), g.reg(), g.reg(), g.reg(), g.word(opField("scales"))
	start := func(r reg, arg string) {
		g.loadArg(r, g.frame(arg))
		g.addReg(r, column)
	}
	g.subReg(column, column)
	g.load(mask, opField("mask"))
	g.load(clock, opField("clock"))
	g.repeat(vectors, func() {
		start(p, "from")
		g.load(sum, at(p, 0))
		start(source, "z")
		start(record, "record")
		start(older, "older")
		g.loadArg(rows, g.frame("rows"))
		g.loadArg(steps, g.frame("steps"))
		g.repeat(steps, func() {
			g.load(z, at(source, 0))
			g.and(z, z, mask)
			g.or(z, z, clock)
			g.copyReg(p, record)
			g.addWord(p, opField("reach"))
			g.loadWord(height, opField("height"))
			g.repeatBy(height, g.size, func() {
				g.mul(scaled, z, splat(indexed(scales, height)))
				g.store(at(p, 0), scaled)
				g.add(scaled, scaled, sum)
				g.store(indexed(p, partial), scaled)
				g.addWord(p, opField("down"))
			})
			g.store(at(record, 0), z)
			g.add(sum, sum, z)
			g.store(indexed(record, partial), sum)
			g.atLeast(rows, 1, func() {
				g.add(scaled, sum, indexed(older, partial))
				g.store(indexed(rows, column), scaled)
				g.addWord(older, opField("next"))
				g.addWord(rows, opField("rowNext"))
			})
			g.addWord(source, opField("zNext"))
			g.addWord(record, opField("next"))
		})
		g.comment("only the first vector has the clock")
		g.load(mask, opField("ones"))
		g.zero(clock)
		g.addImm(column, g.bytes())
	})
}

// The entries of a tile's record in the table; see panelOp.
const (
	panelHeights = iota
	panelReach
	panelPlain
	panelWord
	panelRow
	panelSum
	panelOlderX
	panelOlderY
	panelNewerX
	panelNewerY
	panelFirstX
	panelFirstY
	panelTermBytes
	panelTerms
)

// A panel is one routine of a panelOp. The first registers hold a tile of the running sum, the
// next as many a result, and the rest the factors.
type panel struct {
	*generator
	panelSize
	op, record, older, newer, dst, steps reg
	row, x, y, sum                       reg // offsets that last for a scan
	p, q, n                              reg
	running, result, factors             vec
}

func (g *generator) newPanel(size panelSize) *panel {
	n := vec(size.rows * size.columns)
	p := &panel{generator: g, panelSize: size, op: g.arg("op"), record: g.arg("table"), result: n, factors: 2 * n}
	for _, r := range []*reg{&p.older, &p.newer, &p.dst, &p.steps, &p.row, &p.x, &p.y, &p.sum, &p.p, &p.q, &p.n} {
		*r = g.reg()
	}
	return p
}

func (p *panel) field(name string) mem { return field(p.op, "panelOp_"+name) }
func (p *panel) entry(dst reg, i int)  { p.loadUint32(dst, at(p.record, 4*i)) }

// each visits the vectors of a tile, and their places in a record.
func (p *panel) each(base, offset reg, visit func(i vec, m mem)) {
	first := p.locate(base, offset)
	for i := range p.result {
		visit(i, first.plus(int(i)*p.bytes()))
	}
}

// eachFlat visits their places in a flat tensor, where the tile starts at base.
func (p *panel) eachFlat(base reg, visit func(i vec, m mem)) {
	for row := range p.rows {
		first := at(base, 0)
		if row == 2 {
			p.copyReg(p.p, base)
			base = p.p
		}
		if row >= 2 {
			p.addReg(base, p.row)
		}
		if row > 0 {
			first = p.locate(base, p.row)
		}
		for c := range p.columns {
			visit(vec(row*p.columns+c), first.plus(c*p.bytes()))
		}
	}
}

// flat reads and writes the words of a row.
func (p *panel) flat() access {
	if p.hasMasks() {
		return p.tail()
	}
	return p.whole()
}

// term adds x⊗y to a tile. x has its rows as far apart as a tile's, unless it is of level 1.
func (p *panel) term(tile vec, xBase, x, yBase, y reg, ofLetters bool) {
	right, step := p.locate(yBase, y), p.columns*p.bytes()
	if ofLetters {
		step = p.size
	}
	for c := range p.columns {
		p.load(p.factors+vec(c), right.plus(c*p.bytes()))
	}
	left := p.locate(xBase, x)
	for row := range p.rows {
		var factor operand = splat(left.plus(row * step))
		if p.columns > 1 {
			p.load(p.factors+vec(p.columns), factor)
			factor = p.factors + vec(p.columns)
		}
		for c := range p.columns {
			p.fma(tile+vec(row*p.columns+c), p.factors+vec(c), factor)
		}
	}
}

// fetchAhead prefetches a later tile of a record, which among many streams is in main memory.
func (p *panel) fetchAhead(record reg) {
	const distance = 16 * cacheLine
	first := p.locate(record, p.sum)
	for at := 0; at < int(p.result)*p.bytes(); at += cacheLine {
		p.prefetch(first.plus(distance + at))
	}
}

func (p *panel) copyTile(dst, src vec) {
	for i := range p.result {
		p.load(dst+i, src+i)
	}
}

// partials stores a step's partial products, from the tallest down. The last is the new sum.
func (p *panel) partials(record reg, term func()) {
	p.entry(p.n, panelReach)
	p.addReg(p.n, record)
	p.entry(p.p, panelHeights)
	p.repeat(p.p, func() {
		p.copyTile(p.result, p.running)
		term()
		p.each(p.n, p.sum, func(i vec, m mem) { p.store(m, p.result+i) })
		p.addWord(p.n, p.field("down"))
	})
	p.copyTile(p.running, p.result)
}

// branch runs less if r is less than n, and otherwise more.
func (p *panel) branch(r reg, n int, less, more func()) {
	done := p.label("done")
	p.atLeast(r, n, func() {
		more()
		p.jump(done)
	})
	less()
	p.mark(done)
}

func (p *panel) write() {
	if p.hasMasks() {
		p.loadWord(p.n, p.field("rowWords"))
		p.setTail(p.n)
	}
	next := p.label("tile")
	p.mark(next)
	p.entry(p.row, panelRow)
	p.entry(p.sum, panelSum)
	p.loadArg(p.steps, p.frame("back"))
	p.atLeast(p.steps, 1, p.back)
	p.loadArg(p.newer, p.frame("newer"))
	p.atLeast(p.newer, 1, p.forth)
	p.entry(p.n, panelTermBytes)
	p.addReg(p.record, p.n)
	p.addImm(p.record, 4*panelTerms)
	p.entry(p.n, panelHeights)
	p.atLeast(p.n, 1, func() { p.jump(next) })
}

// inFlat sets dst to the tile's place in the flat tensor that it points to.
func (p *panel) inFlat(dst reg) {
	p.entry(p.n, panelWord)
	p.addReg(dst, p.n)
}

func (p *panel) back() {
	p.comment("the older part starts as the core")
	p.loadArg(p.dst, p.frame("core"))
	p.inFlat(p.dst)
	p.eachFlat(p.dst, func(i vec, m mem) { p.flat().load(p.running+i, m) })
	p.entry(p.x, panelOlderX)
	p.entry(p.y, panelOlderY)
	p.loadArg(p.older, p.frame("older"))
	p.addWord(p.older, p.field("last"))
	steps := func(step func()) func() {
		return func() {
			p.repeat(p.steps, func() {
				step()
				p.addWord(p.older, p.field("previous"))
			})
		}
	}
	p.entry(p.n, panelHeights)
	p.branch(p.n, 2, steps(func() {
		p.term(p.running, p.older, p.x, p.older, p.y, true)
		p.each(p.older, p.sum, func(i vec, m mem) { p.store(m, p.running+i) })
	}), steps(func() {
		p.partials(p.older, func() { p.term(p.result, p.n, p.x, p.n, p.y, true) })
	}))
}

func (p *panel) forth() {
	join, step, rare := p.label("join"), p.label("step"), p.label("rare")
	p.loadArg(p.older, p.frame("older"))
	p.comment("the newer part starts as zero")
	for i := range p.result {
		p.zero(p.running + i)
	}
	p.inStream("resume", func() {
		p.comment("or goes on from its record")
		p.each(p.newer, p.sum, func(i vec, m mem) { p.load(p.running+i, m) })
		p.fetchAhead(p.newer)
		p.fetchAhead(p.older)
	})
	p.entry(p.x, panelNewerX)
	p.entry(p.y, panelNewerY)
	p.loadArg(p.dst, p.frame("rows"))
	p.atLeast(p.dst, 1, func() { p.inFlat(p.dst) })
	p.loadArg(p.steps, p.frame("forth"))
	p.atLeast(p.steps, 1, func() { p.jump(step) })
	p.comment("with no step to take, only join")
	p.addImm(p.steps, 1)
	p.jump(join)

	p.mark(rare)
	p.comment("a level below the top, or level 2, whose x is of level 1")
	p.entry(p.q, panelTermBytes)
	p.entry(p.n, panelHeights)
	p.branch(p.n, 2, func() { p.term(p.running, p.newer, p.x, p.newer, p.y, true) }, func() {
		p.partials(p.newer, func() {
			term := func(ofLetters bool) func() { return func() { p.term(p.result, p.n, p.x, p.n, p.y, ofLetters) } }
			p.branch(p.q, 1, term(true), term(false))
		})
	})
	p.jump(join)

	p.mark(step)
	p.entry(p.n, panelPlain)
	p.jumpIfLess(p.n, 1, rare)
	p.term(p.running, p.newer, p.x, p.newer, p.y, false)
	p.mark(join)
	p.atLeast(p.dst, 1, p.join)
	p.addWord(p.newer, p.field("next"))
	p.countDown(p.steps, step)

	p.loadArg(p.dst, p.frame("whole"))
	p.atLeast(p.dst, 1, func() {
		p.inFlat(p.dst)
		p.eachFlat(p.dst, func(i vec, m mem) { p.flat().store(m, p.running+i) })
	})
	p.inStream("keep", func() {
		p.loadArg(p.newer, p.frame("newer"))
		p.each(p.newer, p.sum, func(i vec, m mem) { p.store(m, p.running+i) })
	})
}

// inStream runs body if a flag of the panelOp is set. Streams are only in float64.
func (p *panel) inStream(flag string, body func()) {
	if p.size == float64Size {
		p.loadWord(p.n, p.field(flag))
		p.atLeast(p.n, 1, body)
	}
}

func (p *panel) join() {
	p.comment("the window is both parts' sums, and a term for each cut")
	p.each(p.older, p.sum, func(i vec, m mem) { p.add(p.result+i, p.running+i, m) })
	p.entry(p.p, panelFirstX)
	p.entry(p.q, panelFirstY)
	p.term(p.result, p.older, p.p, p.newer, p.q, true)
	p.entry(p.n, panelTermBytes)
	p.atLeast(p.n, 1, func() {
		p.repeatBy(p.n, 2*4, func() {
			pair := p.locate(p.record, p.n).plus(4 * (panelTerms - 2))
			p.loadUint32(p.p, pair)
			p.loadUint32(p.q, pair.plus(4))
			p.term(p.result, p.older, p.p, p.newer, p.q, false)
		})
	})
	p.eachFlat(p.dst, func(i vec, m mem) { p.flat().store(m, p.result+i) })
	p.addWord(p.older, p.field("next"))
	p.addWord(p.dst, p.field("rowNext"))
}
