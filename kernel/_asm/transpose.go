package main

// transposes writes the routines of kernel/transpose.go.
func (g *generator) transposes() {
	const params = "dst *float64, src *float64, blocks int, dstRow int, dstNext int, srcRow int, srcNext int, lag int"
	g.set("transpose", "%s", g.routine("Transpose", params, "is a transposeFunc.", func() { g.transposeBlocks(false) }))
	g.set("transposeDiff", "%s", g.routine("TransposeDiff", params, "is a differencing transposeFunc.", func() { g.transposeBlocks(true) }))
}

func (g *generator) transposeBlocks(difference bool) {
	dst, src, p, lag := g.arg("dst"), g.arg("src"), g.reg(), g.inBytes(g.arg("lag"))
	dstRow, dstNext := g.inBytes(g.arg("dstRow")), g.inBytes(g.arg("dstNext"))
	srcRow, srcNext := g.inBytes(g.arg("srcRow")), g.inBytes(g.arg("srcNext"))
	v := make([]vec, 2*g.width)
	for i := range v {
		v[i] = vec(i)
	}
	g.repeat(g.arg("blocks"), func() {
		g.copyReg(p, src)
		for _, row := range v[:g.width] {
			if difference {
				g.load(row, indexed(p, lag))
				g.sub(row, row, at(p, 0))
			} else {
				g.load(row, at(p, 0))
			}
			g.addReg(p, srcRow)
		}
		g.copyReg(p, dst)
		for _, row := range g.transpose(v) {
			g.store(at(p, 0), row)
			g.addReg(p, dstRow)
		}
		g.addReg(src, srcNext)
		g.addReg(dst, dstNext)
	})
}
