package main

import "fmt"

// crownColumns returns the vectors of parents whose children fit the registers: 2, 1 or 0.
func (g *generator) crownColumns(dim int) int {
	const others = 2 // registers a column that hold no child. One more holds a letter
	return min((g.vectors-1)/(dim+others), 2)
}

// crowns writes the routines of kernel/crown.go. In higher dimensions the stores that they spare no longer matter.
func (g *generator) crowns() {
	maxDim := 2 * g.maxTileRows()
	if g.bytes() < 32 { // the narrowest machine gains least from more code
		maxDim = 4
	}
	var list []shape
	for dim := 2; dim <= maxDim && (g.crownColumns(dim) == 2 || g.size == float64Size); dim++ {
		list = append(list, shape{dim, 2})
	}
	g.setShapes("crowns", "crownCode[F]", list, func(s shape) string {
		doc := fmt.Sprintf("sums the two top levels over the steps, at dimension %d; see crownOp.", s.dim)
		run := g.routine(fmt.Sprint("CrownD", s.dim), "op *crownOp, z *F, y *F, from *F, to *F, steps int", doc, func() { g.crown(s.dim) })
		return fmt.Sprintf("{%d, %s}", g.crownColumns(s.dim), run)
	})
}

func (g *generator) crown(dim int) {
	const recordBytes = 5 * 8 // of a crownTile
	columns := g.crownColumns(dim)
	children := tile{generator: g, rows: dim, columns: columns, second: g.reg(), p: g.reg()}
	parent, partial, letter := children.len(), children.len()+vec(columns), children.len()+vec(2*columns)
	var half operand = g.reciprocal(2)
	if int(letter)+1 < g.vectors {
		g.load(letter+1, half)
		half = letter + 1
	}
	op := g.arg("op")
	opField := func(name string) mem { return field(op, "crownOp_"+name) }
	record, zNext, yNext, yUp := g.word(opField("tiles")), g.word(opField("zNext")), g.word(opField("yNext")), g.word(opField("yUp"))
	z, own, y, steps, p := g.reg(), g.reg(), g.reg(), g.reg(), children.p
	offset := func(name string) mem { return field(record, "crownTile_"+name) }
	// state runs body with p at the parent in a tensor, if there is that tensor.
	state := func(arg string, body func()) {
		g.loadArg(p, g.frame(arg))
		g.atLeast(p, 1, func() {
			g.addWord(p, offset("word"))
			body()
		})
	}
	eachParent := func(visit func(c vec, m mem)) {
		for c := range columns {
			visit(vec(c), column(p, children.second, c))
		}
	}
	eachChild := func(visit func(sum vec, m mem)) {
		g.addWord(p, opField("row"))
		children.each(opField("row"), visit)
	}

	g.repeat(g.word(field(op, "(crownOp_tiles+8)")), func() {
		g.loadWord(children.second, offset("second"))
		g.loadWord(own, offset("letter"))
		g.loadArg(z, g.frame("z"))
		g.loadArg(y, g.frame("y"))
		g.addWord(y, offset("y"))
		g.loadArg(steps, g.frame("steps"))
		for v := range partial {
			g.zero(v)
		}
		state("from", func() { eachParent(func(c vec, m mem) { g.load(parent+c, m) }) })
		g.repeat(steps, func() {
			g.comment("the parent's partial product, and the parent")
			g.load(letter, splat(indexed(z, own)))
			g.copyReg(p, y)
			eachParent(func(c vec, m mem) {
				g.load(partial+c, parent+c)
				g.fma(parent+c, letter, m)
			})
			g.mul(letter, letter, half)
			g.addReg(p, yUp)
			eachParent(func(c vec, m mem) { g.fma(partial+c, letter, m) })
			g.comment("the children")
			for row := range dim {
				g.load(letter, splat(at(z, row*g.size)))
				for c := range columns {
					g.fma(children.sum(row, c), letter, partial+vec(c))
				}
			}
			g.addReg(z, zNext)
			g.addReg(y, yNext)
		})
		state("from", func() {
			if columns == 2 {
				eachChild(func(sum vec, m mem) { g.add(sum, sum, m) })
				return
			}
			g.comment("the lanes that the tile before has done stay as they are")
			fresh, old, masks := letter, partial, own
			g.loadWord(masks, offset("masks"))
			g.load(fresh, at(masks, cacheLine))
			g.load(old, at(p, 0))
			g.and(old, old, fresh)
			g.load(fresh, at(masks, 0))
			g.and(parent, parent, fresh)
			g.or(parent, parent, old)
			eachChild(func(sum vec, m mem) {
				g.and(sum, sum, fresh)
				g.add(sum, sum, m)
			})
		})
		state("to", func() {
			eachParent(func(c vec, m mem) { g.store(m, parent+c) })
			eachChild(func(sum vec, m mem) { g.store(m, sum) })
		})
		g.addImm(record, recordBytes)
	})
}
