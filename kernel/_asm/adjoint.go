package main

import "fmt"

// adjoints writes the loops of kernel/adjoint.go.
func (g *generator) adjoints() {
	g.set("backScan", "%s", g.routine("BackScan", "memory []F, a *backArgs, inverses *F",
		"passes the gradients of a word and of its partial products on to its parent and the increments.", g.backScan))
	const others = 6               // registers that hold no child's gradient
	maxChildren := max(g.width, 4) // the narrowest machine gains least from more code
	g.setList("backLeaves", "[2]func([]F, *backArgs)", min(maxChildren, (g.vectors-others)/2), func(children int) string {
		routine := func(words int) string {
			doc := fmt.Sprintf("runs %d sibling words forwards, and then backwards with %d childless children each.", words, children)
			return g.routine(fmt.Sprintf("BackLeaves%dx%d", words, children), "memory []F, a *backArgs", doc, func() { g.backLeaves(words, children) })
		}
		return fmt.Sprintf("{%s, %s}", routine(1), routine(2))
	})
}

// A backLoop has the registers of a backArgs.
type backLoop struct {
	*generator
	args, memory, gradient reg
	z, g, out              reg
	zStep, gStep           reg
}

func (g *generator) newBackLoop() *backLoop {
	l := &backLoop{generator: g, args: g.arg("a"), memory: g.arg("memory_base")}
	l.gradient, l.zStep, l.gStep = l.offset("gradient"), l.offset("zStep"), l.offset("gStep")
	l.z, l.g, l.out = l.pointer(g.reg(), "z"), l.pointer(g.reg(), "g"), l.pointer(g.reg(), "out")
	return l
}

func (l *backLoop) field(name string) mem  { return field(l.args, "backArgs_"+name) }
func (l *backLoop) offset(name string) reg { return l.inBytes(l.word(l.field(name))) }

// pointer sets p to the address that an argument names.
func (l *backLoop) pointer(p reg, name string) reg {
	l.loadWord(p, l.field(name))
	l.addReg(l.inBytes(p), l.memory)
	return p
}

// value is vector i after p, and d its gradient.
func (l *backLoop) value(p reg, i int) mem { return at(p, i*l.bytes()) }
func (l *backLoop) d(p reg, i int) mem     { return indexed(p, l.gradient).plus(i * l.bytes()) }

// addTo adds the products that terms makes to a gradient, by way of sum.
func (l *backLoop) addTo(gradient mem, sum vec, terms func()) {
	l.load(sum, gradient)
	terms()
	l.store(gradient, sum)
}

func (g *generator) backScan() {
	const ds, z, dz, dh, temp vec = 0, 1, 2, 3, 4
	l := g.newBackLoop()
	g.load(ds, l.d(l.pointer(g.reg(), "s"), 0))
	steps, n, parent := g.word(l.field("steps")), g.reg(), g.reg()
	inverse := l.memory
	g.repeat(steps, func() {
		g.copyReg(parent, l.g)
		g.loadArg(inverse, g.frame("inverses"))
		g.loadWord(n, l.field("count"))
		g.load(z, l.value(l.z, 0))
		l.addTo(l.d(l.z, 0), dz, func() {
			g.fma(dz, ds, l.value(parent, 0))
			l.addTo(l.d(parent, 0), temp, func() { g.fma(temp, ds, z) })
			g.times(n, func() {
				g.addImm(parent, g.bytes())
				g.load(dh, l.d(l.out, 0))
				g.mul(dh, dh, splat(at(inverse, 0)))
				g.fma(dz, dh, l.value(parent, 0))
				l.addTo(l.d(parent, 0), temp, func() { g.fma(temp, dh, z) })
				g.add(ds, ds, dh)
				g.addImm(l.out, g.bytes())
				g.addImm(inverse, g.size)
			})
		})
		g.addReg(l.z, l.zStep)
		g.addReg(l.g, l.gStep)
		g.addWord(l.out, l.field("outRewind"))
	})
}

func (g *generator) backLeaves(words, children int) {
	const sum, factor, state, dh vec = 0, 1, 2, 4 // state and dh are one for each word
	child := func(word, i int) vec { return dh + 2 + vec(word*children+i) }
	eachWord := func(visit func(word int, state, dh vec)) {
		for word := range words {
			visit(word, state+vec(word), dh+vec(word))
		}
	}
	l := g.newBackLoop()
	p, steps := g.reg(), g.reg()
	move := func(by func(dst, src reg), outStep int) {
		by(l.z, l.zStep)
		by(l.g, l.gStep)
		g.addImm(l.out, outStep*words*g.bytes())
	}

	g.comment("forwards: each word's partial product goes to out")
	l.pointer(p, "s")
	eachWord(func(word int, s, _ vec) { g.load(s, l.value(p, word)) })
	g.loadWord(steps, l.field("steps"))
	g.repeat(steps, func() {
		eachWord(func(word int, s, _ vec) {
			g.load(factor, l.value(l.z, word))
			g.load(sum, s)
			g.fma(sum, factor, l.value(l.g, 1))
			g.store(l.value(l.out, word), sum)
			g.fma(s, factor, l.value(l.g, 0))
		})
		move(g.addReg, 1)
	})

	g.comment("backwards")
	l.pointer(p, "ds")
	eachWord(func(word int, ds, _ vec) { g.load(ds, l.d(p, word)) })
	l.pointer(p, "child")
	eachWord(func(word int, _, _ vec) {
		for i := range children {
			g.load(child(word, i), l.d(p, i))
		}
		g.addReg(p, l.zStep) // a word has as many children as an increment has letters
	})
	toChildren := l.offset("childZ")
	g.loadWord(steps, l.field("steps"))
	g.repeat(steps, func() {
		move(g.subReg, -1)
		g.copyReg(p, l.z)
		g.addReg(p, toChildren)
		eachWord(func(_ int, _, dh vec) { g.zero(dh) })
		for i := range children {
			g.load(factor, l.value(p, i))
			l.addTo(l.d(p, i), sum, func() {
				eachWord(func(word int, _, dh vec) {
					g.fma(dh, child(word, i), factor)
					g.fma(sum, child(word, i), l.value(l.out, word))
				})
			})
		}
		l.addTo(l.d(l.g, 0), sum, func() { eachWord(func(word int, ds, _ vec) { g.fma(sum, ds, l.value(l.z, word)) }) })
		l.addTo(l.d(l.g, 1), sum, func() { eachWord(func(word int, _, dh vec) { g.fma(sum, dh, l.value(l.z, word)) }) })
		eachWord(func(word int, ds, dh vec) {
			l.addTo(l.d(l.z, word), sum, func() {
				g.fma(sum, ds, l.value(l.g, 0))
				g.fma(sum, dh, l.value(l.g, 1))
			})
			g.add(ds, ds, dh)
		})
	})
}
