package main

// transposes writes the routines of kernel/transpose.go.
func (g *generator) transposes() {
	const params = "dst *F, src *F, blocks int, dstRow int, dstNext int, srcRow int, srcNext int, lag int"
	g.set("transpose", "%s", g.routine("Transpose", params, "transposes square blocks; see transposeFunc.", func() { g.transposeBlocks(false) }))
	g.set("transposeDiff", "%s", g.routine("TransposeDiff", params, "transposes square blocks of src[i+lag] - src[i]; see transposeFunc.", func() { g.transposeBlocks(true) }))
	if g.size == float64Size {
		const params = "lanes *F, rows *[maxWidth]*F, n int, lag int"
		g.set("gatherDiff", "%s", g.routine("GatherDiff", params, "interleaves row[i+lag] - row[i], of rows that are anywhere; see scatteredFunc.", func() { g.scattered(true) }))
		g.set("scatter", "%s", g.routine("Scatter", params, "deinterleaves to rows that are anywhere; see scatteredFunc.", func() { g.scattered(false) }))
	}
}

func (g *generator) scattered(gather bool) {
	const pointerSize = 8
	lanes, table, n, lag := g.arg("lanes"), g.arg("rows"), g.arg("n"), g.inBytes(g.arg("lag"))
	column, p := g.reg(), g.reg()
	g.subReg(column, column)
	next := g.label("block")
	g.mark(next)
	rows := make([]vec, g.width)
	for l := range rows {
		rows[l] = vec(l)
		if gather {
			g.loadWord(p, at(table, l*pointerSize))
			g.addReg(p, column)
			g.load(rows[l], indexed(p, lag))
			g.sub(rows[l], rows[l], at(p, 0))
		} else {
			g.load(rows[l], at(lanes, l*g.bytes()))
		}
	}
	g.transposeRegisters(rows, vec(g.width))
	for l, row := range rows {
		if gather {
			g.store(at(lanes, l*g.bytes()), row)
		} else {
			g.loadWord(p, at(table, l*pointerSize))
			g.store(indexed(p, column), row)
		}
	}
	g.addImm(lanes, g.width*g.bytes())
	g.addImm(column, g.bytes())
	g.addImm(n, -g.width)
	g.atLeast(n, g.width, func() { g.jump(next) })
	g.atLeast(n, 1, func() {
		g.comment("the last block overlaps the one before")
		back := g.label("back")
		g.mark(back)
		g.addImm(lanes, -g.bytes())
		g.addImm(column, -g.size)
		g.addImm(n, 1)
		g.jumpIfLess(n, g.width, back)
		g.jump(next)
	})
}

func (g *generator) transposeBlocks(difference bool) {
	dst, src, p, lag := g.arg("dst"), g.arg("src"), g.reg(), g.inBytes(g.arg("lag"))
	dstRow, dstNext := g.inBytes(g.arg("dstRow")), g.inBytes(g.arg("dstNext"))
	srcRow, srcNext := g.inBytes(g.arg("srcRow")), g.inBytes(g.arg("srcNext"))
	g.repeat(g.arg("blocks"), func() {
		rows := make([]vec, g.width)
		g.copyReg(p, src)
		for i := range rows {
			rows[i] = vec(i)
			if difference {
				g.load(rows[i], indexed(p, lag))
				g.sub(rows[i], rows[i], at(p, 0))
			} else {
				g.load(rows[i], at(p, 0))
			}
			g.addReg(p, srcRow)
		}
		g.transposeRegisters(rows, vec(g.width))
		g.copyReg(p, dst)
		for _, row := range rows {
			g.store(at(p, 0), row)
			g.addReg(p, dstRow)
		}
		g.addReg(src, srcNext)
		g.addReg(dst, dstNext)
	})
}

// transposeRegisters leaves the result in rows, which may now name the spare register.
func (g *generator) transposeRegisters(rows []vec, spare vec) {
	transpose(rows, func(x, y vec, gap int) (even, odd vec) {
		even, odd, spare = spare, y, x
		g.butterfly(even, x, y, gap, false)
		g.butterfly(odd, x, y, gap, true)
		return even, odd
	})
}

// transpose runs the network of butterflies over a square block.
func transpose[V any](rows []V, exchange func(x, y V, gap int) (even, odd V)) {
	for gap := 1; gap < len(rows); gap *= 2 {
		for i := range rows {
			if i&gap == 0 {
				rows[i], rows[i+gap] = exchange(rows[i], rows[i+gap], gap)
			}
		}
	}
}
