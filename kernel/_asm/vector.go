package main

// vectorLoops writes the elementwise routines of kernel/vector.go and kernel/increments.go.
func (g *generator) vectorLoops() {
	g.set("addScaled", "%s", g.routine("AddScaled", "dst []F, x []F, y []F, a F", "sets dst to x + a·y.", g.addScaled))
	g.set("place", "%s", g.routine("Place", "dst *F, src *F, p *placement, steps int, dstNext int, srcNext int",
		"writes one vector of dst for each step: a permutation of src.", g.place))
	g.set("copyUncached", "%s", g.routine("CopyUncached", "dst *F, src *F, vectors int", "copies to an aligned dst, past the caches.", g.copyUncached))
	g.set("fence", "%s", g.routine("Fence", "", "orders stores past the caches before later ones.", g.fence))
	g.set("tick", "%s", g.routine("Tick", "z *F, differences *F, steps int, channels int, tick F",
		"writes, for each step, a vector of ticks and then a vector of differences for each channel.", g.tick))
}

// reductions writes the routines of kernel/vector.go that return a number.
func (g *generator) reductions() {
	g.set("dot", "%s", g.routine("Dot", "x []F, y []F, ret F", "returns the sum of x[i]·y[i].", g.dot))
	g.set("spin", "%s", g.routine("Spin", "rounds int, ret F", "runs independent multiply-adds in registers.", g.spin))
}

func (g *generator) copyUncached() {
	const v vec = 0
	dst, src := g.arg("dst"), g.arg("src")
	g.repeat(g.arg("vectors"), func() {
		g.load(v, at(src, 0))
		g.storeUncached(at(dst, 0), v)
		g.addImm(src, g.bytes())
		g.addImm(dst, g.bytes())
	})
}

func (g *generator) tick() {
	const tick, v vec = 0, 1
	z, differences, channels := g.arg("z"), g.arg("differences"), g.reg()
	g.broadcastArg(tick, g.frame("tick"))
	g.repeat(g.arg("steps"), func() {
		g.store(at(z, 0), tick)
		g.addImm(z, g.bytes())
		g.loadArg(channels, g.frame("channels"))
		g.repeat(channels, func() {
			g.load(v, at(differences, 0))
			g.store(at(z, 0), v)
			g.addImm(differences, g.bytes())
			g.addImm(z, g.bytes())
		})
	})
}

func (g *generator) place() {
	const index, v vec = 0, 1
	dst, src, p := g.arg("dst"), g.arg("src"), g.arg("p")
	dstNext, srcNext := g.inBytes(g.arg("dstNext")), g.inBytes(g.arg("srcNext"))
	g.load(index, field(p, "placement_index"))
	g.repeat(g.arg("steps"), func() {
		g.permute(v, index, at(src, 0))
		g.store(at(dst, 0), v)
		g.addReg(dst, dstNext)
		g.addReg(src, srcNext)
	})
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
		g.load(v, g.reciprocal(3))
	}
	g.repeat(g.arg("rounds"), func() {
		for v := range vec(chains) {
			g.fma(v, chains, vec(chains))
		}
	})
	g.returnSum(0, g.frame("ret"))
}
