package main

import "fmt"

// passes writes the interpreter of the tables in kernel/pass.go.
func (g *generator) passes() {
	g.setList("pass", "func(*passArgs)", 4, func(n int) string {
		doc := fmt.Sprintf("runs a pass on %d first letters.", n)
		return g.routine(fmt.Sprint("Pass", n), "p *passArgs", doc, func() { g.pass(vec(n)) })
	})
}

// pass keeps one sum per first letter in the vectors below letters.
func (g *generator) pass(letters vec) {
	const right, left, index vec = 4, 5, 6
	args := g.arg("p")
	pass, first := g.word(field(args, "passArgs_pass")), g.word(field(args, "passArgs_first"))
	table, step := g.word(field(pass, "pass_table")), g.inBytes(g.word(field(pass, "pass_step")))
	offset, elements, terms := g.reg(), g.reg(), g.reg()
	p, q, qStep := g.reg(), g.reg(), g.reg()

	// eachLetter visits the record's vector in one of the level's streams.
	eachLetter := func(stream string, visit func(sum vec, m mem)) {
		g.loadWord(p, field(args, "passArgs_"+stream))
		for sum := range letters {
			if sum > 0 {
				g.addReg(p, step)
			}
			visit(sum, indexed(p, offset))
		}
	}
	// eachTerm reads the record's terms of one kind, of so many table entries.
	eachTerm := func(kind, rightFrom string, entries int, begin func(), product func(sum vec, a mem)) {
		g.comment("%s terms", kind)
		g.loadWord(terms, field(pass, "pass_"+kind))
		g.times(terms, func() {
			g.loadWord(p, field(args, "passArgs_"+rightFrom))
			g.loadUint32(q, at(table, 8))
			g.load(right, indexed(p, q))
			begin()
			g.loadUint32(q, at(table, 0))
			g.loadUint32(qStep, at(table, 4))
			g.copyReg(p, qStep)
			g.mulReg(p, first)
			g.addReg(q, p)
			g.loadWord(p, field(args, "passArgs_a"))
			for sum := range letters {
				if sum > 0 {
					g.addReg(q, qStep)
				}
				product(sum, indexed(p, q))
			}
			g.addImm(table, 4*entries)
		})
	}

	g.repeat(g.word(field(pass, "pass_records")), func() {
		g.loadUint32(offset, at(table, 0))
		g.loadUint32(elements, at(table, 4))
		g.addImm(table, 8)
		g.copyReg(p, step)
		g.mulReg(p, first)
		g.addReg(offset, p)
		g.wholeOrTail(elements, func(io access) {
			eachLetter("x", io.load)
			eachLetter("y", func(sum vec, m mem) {
				io.load(left, m)
				g.add(sum, sum, left)
			})
		})
		eachTerm("broadcast", "b", 3, func() {}, func(sum vec, a mem) { g.fma(sum, right, splat(a)) })
		eachTerm("permuted", "tile", 4, func() {
			g.loadWord(p, field(args, "passArgs_index"))
			g.loadUint32(q, at(table, 12))
			g.load(index, indexed(p, q))
		}, func(sum vec, a mem) {
			g.permute(left, index, a)
			g.fma(sum, right, left)
		})
		eachTerm("lane", "b", 3, func() {}, func(sum vec, a mem) { g.fma(sum, right, a) })
		g.wholeOrTail(elements, func(io access) {
			eachLetter("dst", func(sum vec, m mem) { io.store(m, sum) })
		})
	})
}
