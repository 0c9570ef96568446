package main

// vectorLoops writes the routines of kernel/vector.go.
func (g *generator) vectorLoops() {
	g.set("addScaled", "%s", g.routine("AddScaled", "dst []float64, x []float64, y []float64, a float64", "is addScaled.", g.addScaled))
	g.set("dot", "%s", g.routine("Dot", "x []float64, y []float64, ret float64", "is dot.", g.dot))
	g.set("spin", "%s", g.routine("Spin", "rounds int, ret float64", "is spin.", g.spin))
}

// unroll is the number of vectors per round of an elementwise loop.
const unroll = 4

// elementwise covers n elements behind the pointers. body handles the i-th
// vector after them.
func (g *generator) elementwise(n reg, pointers []reg, body func(a access, i int)) {
	for _, vectors := range []int{unroll, 1} {
		g.chunks(n, vectors*g.width, func() {
			for i := range vectors {
				body(g.whole(), i)
			}
			for _, p := range pointers {
				g.addImm(p, vectors*g.bytes())
			}
		})
	}
	g.atLeast(n, 1, func() {
		g.setTail(n)
		body(g.tail(), 0)
	})
}

func (g *generator) addScaled() {
	const a, sum, term vec = 0, 1, 2
	dst, x, y := g.arg("dst_base"), g.arg("x_base"), g.arg("y_base")
	g.broadcastArg(a, g.frame("a"))
	g.elementwise(g.arg("dst_len"), []reg{dst, x, y}, func(io access, i int) {
		io.load(sum, at(x, i*g.bytes()))
		io.load(term, at(y, i*g.bytes()))
		g.fma(sum, a, term)
		io.store(at(dst, i*g.bytes()), sum)
	})
}

func (g *generator) dot() {
	const p, q vec = unroll, unroll + 1 // after the sums
	x, y := g.arg("x_base"), g.arg("y_base")
	for sum := range vec(unroll) {
		g.zero(sum)
	}
	g.elementwise(g.arg("x_len"), []reg{x, y}, func(io access, i int) {
		io.load(p, at(x, i*g.bytes()))
		io.load(q, at(y, i*g.bytes()))
		g.fma(vec(i), p, q)
	})
	for sum := vec(1); sum < unroll; sum++ {
		g.add(0, 0, sum)
	}
	g.returnSum(0, g.frame("ret"))
}

func (g *generator) spin() {
	const chains = 12 // kernel.spinChains
	for v := range vec(chains + 1) {
		g.load(v, reciprocal(3))
	}
	g.repeat(g.arg("rounds"), func() {
		for v := range vec(chains) {
			g.fma(v, chains, vec(chains))
		}
	})
	g.returnSum(0, g.frame("ret"))
}

// reciprocal is 1/m.
func reciprocal(m int) splat { return splat{field: "reciprocal", disp: 8 * m} }
