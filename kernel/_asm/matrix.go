package main

// panelRows is kernel.PanelRows: enough for the sums of a tile to hide the latency of a multiply-add.
const panelRows = 4

// matrixLoops writes the routines of kernel/matrix.go.
func (g *generator) matrixLoops() {
	const params = "dst []F, a []F, x []F, row int, col int"
	g.set("mulVec", "%s", g.routine("MulVec", params, "sets each element of dst to a row of a times x.", g.mulVec))
	g.set("addOuter", "%s", g.routine("AddOuter", params, "adds a times the panel x to the panel dst.", g.addOuter))
}

// alongX runs body for each cache line of the argument x, whose address is in p.
func (g *generator) alongX(p, left reg, body func()) {
	g.loadArg(p, g.frame("x_base"))
	g.loadArg(left, g.frame("x_len"))
	g.repeat(left, func() {
		body()
		g.addImm(p, cacheLine)
		g.addImm(left, 1-cacheLine/g.size)
	})
}

func (g *generator) mulVec() {
	const term, sum vec = 0, 1 // The other sums follow.
	sums := vec(cacheLine / g.bytes())
	dst, a, stride := g.arg("dst_base"), g.arg("a_base"), g.inBytes(g.arg("row"))
	p, x, left := g.reg(), g.reg(), g.reg()
	g.repeat(g.arg("dst_len"), func() {
		for i := range sums {
			g.zero(sum + i)
		}
		g.copyReg(p, a)
		g.alongX(x, left, func() {
			for i := range sums {
				g.load(term, at(p, int(i)*g.bytes()))
				g.fma(sum+i, term, at(x, int(i)*g.bytes()))
			}
			g.addImm(p, cacheLine)
		})
		for i := vec(1); i < sums; i++ {
			g.add(sum, sum, sum+i)
		}
		g.comment("Add the lanes.")
		for gap := 1; gap < g.width; gap *= 2 {
			g.butterfly(term, sum, sum, gap, false)
			g.butterfly(sum, sum, sum, gap, true)
			g.add(sum, sum, term)
		}
		g.storeFirst(at(dst, 0), sum, 1)
		g.addReg(a, stride)
		g.addImm(dst, g.size)
	})
}

// addOuter keeps a tile of dst in registers while it goes down x.
func (g *generator) addOuter() {
	perLine := cacheLine / g.bytes()
	sums := panelRows * perLine // They take the first registers, and a line of x the next.
	factor := vec(sums + perLine)
	dst, a, row, col := g.arg("dst_base"), g.arg("a_base"), g.inBytes(g.arg("row")), g.inBytes(g.arg("col"))
	upper, lower, x, left, dstLeft := g.reg(), g.reg(), g.reg(), g.reg(), g.arg("dst_len")
	g.repeat(dstLeft, func() {
		for i := range sums {
			g.load(vec(i), at(dst, i*g.bytes()))
		}
		for _, pair := range []reg{upper, lower} {
			g.copyReg(pair, a)
			g.addReg(a, row)
			g.addReg(a, row)
		}
		g.alongX(x, left, func() {
			for j := range perLine {
				g.load(vec(sums+j), at(x, j*g.bytes()))
			}
			for i, element := range [panelRows]mem{at(upper, 0), indexed(upper, row), at(lower, 0), indexed(lower, row)} {
				g.load(factor, splat(element))
				for j := range perLine {
					g.fma(vec(i*perLine+j), factor, vec(sums+j))
				}
			}
			g.addReg(upper, col)
			g.addReg(lower, col)
		})
		for i := range sums {
			g.store(at(dst, i*g.bytes()), vec(i))
		}
		g.addImm(dst, panelRows*cacheLine)
		g.addImm(dstLeft, 1-panelRows*cacheLine/g.size)
	})
}
