package main

import "fmt"

// goursat writes the routines of kernel/goursat.go.
func (g *generator) goursat() {
	const tileParams = "dst []F, x []F, y []F, dim int, columns int"
	g.set("tileProducts", "%s", g.routine("TileProducts", tileParams, "computes two rows of inner products; see tileFunc.", func() { g.pointTiles(false) }))
	g.set("tileDistances", "%s", g.routine("TileDistances", tileParams, "computes two rows of squared distances; see tileFunc.", func() { g.pointTiles(true) }))
	g.set("gaussians", "%s", g.routine("Gaussians", "cells []F, top []F, distances []F, n int, decay F",
		"turns a row of squared distances into second differences of the RBF kernel; see gaussians.", g.gaussians))
	g.set("sweep", "%s", g.routine("Sweep", "k []F, edge []F, cells []F, n int, refine int, half F, twelfth F",
		"moves a row of a signature kernel's grid on to the next; see sweep.", g.sweep))
}

// inVectors converts a count of vectors to bytes.
func (g *generator) inVectors(r reg) reg {
	for n := g.size; n < g.bytes(); n *= 2 {
		g.addReg(r, r)
	}
	return g.inBytes(r)
}

func (g *generator) pointTiles(distances bool) {
	const rows, columns = 2, 4 // kernel.tileRows and tileColumns
	sum := func(i, j int) vec { return vec(i*columns + j) }
	ofX := func(i int) vec { return sum(rows, i) }
	ofY, difference := ofX(rows), ofX(rows+1)
	dst, y, left, x, channels := g.arg("dst_base"), g.arg("y_base"), g.arg("columns"), g.reg(), g.reg()
	dstRow := g.inVectors(g.arg("columns"))
	points := []reg{"", g.inVectors(g.arg("dim")), g.reg(), g.reg()} // the offsets of so many
	for j := 2; j < columns; j++ {
		g.copyReg(points[j], points[j-1])
		g.addReg(points[j], points[1])
	}
	g.chunks(left, columns, func() {
		for v := range ofX(0) {
			g.zero(v)
		}
		g.loadArg(x, g.frame("x_base"))
		g.loadArg(channels, g.frame("dim"))
		g.repeat(channels, func() {
			for i := range rows {
				g.load(ofX(i), indexed(x, points[i]))
			}
			for j := range columns {
				g.load(ofY, indexed(y, points[j]))
				for i := range rows {
					if distances {
						g.sub(difference, ofX(i), ofY)
						g.fma(sum(i, j), difference, difference)
					} else {
						g.fma(sum(i, j), ofX(i), ofY)
					}
				}
			}
			g.addImm(x, g.bytes())
			g.addImm(y, g.bytes())
		})
		g.copyReg(x, dst)
		for i := range rows {
			for j := range columns {
				g.store(at(x, j*g.bytes()), sum(i, j))
			}
			g.addReg(x, dstRow)
		}
		g.addReg(y, points[columns-1])
		g.addImm(dst, columns*g.bytes())
	})
}

func (g *generator) gaussians() {
	const (
		decay, floor, magic, left, t, rounded, square, difference vec = 0, 1, 2, 3, 4, 5, 6, 7
		halves                                                        = 8      // four registers, for the even and the odd terms
		degree, exponentShift                                         = 12, 52 // of kernel.exp2
	)
	cells, top, distances, constants := g.arg("cells_base"), g.arg("top_base"), g.arg("distances_base"), g.reg()
	g.broadcastArg(decay, g.frame("decay"))
	g.loadAddress(constants, "exp2")
	g.load(floor, splat(field(constants, "exp2Constants_floor")))
	g.load(magic, splat(field(constants, "exp2Constants_magic")))
	g.zero(left)
	g.repeat(g.arg("n"), func() {
		g.comment("the exponent, as an integer and a fraction")
		g.mul(t, decay, at(distances, 0))
		g.max(t, floor, t)
		g.add(rounded, t, magic)
		g.sub(square, rounded, magic)
		g.sub(t, t, square)
		g.shiftLeft(rounded, exponentShift)
		g.comment("Horner's scheme in the fraction's square")
		g.mul(square, t, t)
		sum := func(k int) vec { return halves + vec(k%4) }
		for k := degree; k >= 0; k-- {
			g.load(sum(k), splat(field(constants, fmt.Sprintf("(exp2Constants_series+%d)", k*g.size))))
			if k+2 <= degree {
				g.fma(sum(k), sum(k+2), square)
			}
		}
		g.fma(sum(0), sum(1), t)
		g.mul(t, sum(0), rounded)
		g.sub(difference, t, left)
		g.load(left, t)
		g.sub(t, difference, at(top, 0))
		g.store(at(top, 0), difference)
		g.store(at(cells, 0), t)
		for _, p := range []reg{cells, top, distances} {
			g.addImm(p, g.bytes())
		}
	})
}

func (g *generator) sweep() {
	const half, twelfth, one, corner, rise, above, a, b, growth, t vec = 0, 1, 2, 3, 4, 5, 6, 7, 8, 9
	k, edge, cells, refine, left := g.arg("k_base"), g.arg("edge_base"), g.arg("cells_base"), g.arg("refine"), g.reg()
	g.broadcastArg(half, g.frame("half"))
	g.broadcastArg(twelfth, g.frame("twelfth"))
	g.load(one, g.reciprocal(1))
	g.load(corner, at(edge, 0))
	g.load(rise, at(edge, g.bytes()))
	g.repeat(g.arg("n"), func() {
		g.load(t, at(cells, 0))
		g.mul(b, t, twelfth)
		g.mul(b, b, t)
		g.load(a, b)
		g.fma(a, t, half)
		g.add(growth, a, one)
		g.copyReg(left, refine)
		g.repeat(left, func() {
			g.load(above, at(k, 0))
			g.add(t, corner, above)
			g.mul(t, t, a)
			g.fma(t, corner, b)
			g.fma(t, rise, growth)
			g.load(rise, t)
			g.load(corner, above)
			g.add(t, t, above)
			g.store(at(k, 0), t)
			g.addImm(k, g.bytes())
		})
		g.addImm(cells, g.bytes())
	})
	g.store(at(edge, 0), corner)
	g.store(at(edge, g.bytes()), rise)
}
