package main

import "fmt"

// passes writes the interpreters of the tables in kernel/pass.go.
func (g *generator) passes() {
	for i, name := range []string{"pass", "pairPass"} {
		columns := i + 1
		g.setList(name, "func(*passArgs)", 4, func(letters int) string {
			doc := fmt.Sprintf("runs a pass whose records are %d×%d vectors.", letters, columns)
			return g.routine(fmt.Sprintf("Pass%dx%d", letters, columns), "p *passArgs", doc, func() { g.newPass(letters, columns).run() })
		})
	}
}

// The vectors of a pass, after its eight sums.
const (
	leftFactor vec = 8 + iota
	indexVector
	rightFactor // one for each column
)

// A passLoop computes a tile of letters×columns vectors for each record.
type passLoop struct {
	*generator
	letters, columns              int
	args, pass, table, step, a, b reg
	offset, terms, p, q, qStep    reg
}

func (g *generator) newPass(letters, columns int) *passLoop {
	l := &passLoop{generator: g, letters: letters, columns: columns, args: g.arg("p")}
	l.pass, l.a, l.b = g.word(l.field("pass")), g.word(l.field("a")), g.word(l.field("b"))
	l.table, l.step = g.word(field(l.pass, "pass_table")), g.inBytes(g.word(field(l.pass, "pass_step")))
	l.offset, l.terms, l.p, l.q, l.qStep = g.reg(), g.reg(), g.reg(), g.reg(), g.reg()
	return l
}

func (l *passLoop) field(name string) mem      { return field(l.args, "passArgs_"+name) }
func (l *passLoop) sum(letter, column int) vec { return vec(letter*l.columns + column) }

func (l *passLoop) run() {
	elements := l.reg()
	accessing := func(body func(access)) {
		if l.columns == 1 {
			l.wholeOrTail(elements, body)
		} else {
			body(l.whole())
		}
	}
	l.repeat(l.word(field(l.pass, "pass_records")), func() {
		l.loadUint32(l.offset, at(l.table, 0))
		l.loadUint32(elements, at(l.table, 4))
		l.addImm(l.table, 8)
		accessing(func(io access) {
			l.eachSum("x", io.load)
			l.eachSum("y", func(sum vec, m mem) {
				io.load(leftFactor, m)
				l.add(sum, sum, leftFactor)
			})
		})
		l.eachTerm("broadcast", l.broadcastTerm)
		l.eachTerm("permuted", l.permutedTerm)
		if l.columns == 1 {
			l.eachTerm("lane", l.laneTerm)
		}
		accessing(func(io access) { l.eachSum("dst", func(sum vec, m mem) { io.store(m, sum) }) })
	})
}

// eachSum visits the record's vectors in one of the level's streams.
func (l *passLoop) eachSum(stream string, visit func(sum vec, m mem)) {
	l.loadWord(l.p, l.field(stream))
	for letter := range l.letters {
		if letter > 0 {
			l.addReg(l.p, l.step)
		}
		for column := range l.columns {
			visit(l.sum(letter, column), indexed(l.p, l.offset).plus(column*l.bytes()))
		}
	}
}

func (l *passLoop) eachTerm(kind string, term func()) {
	l.comment("%s terms", kind)
	l.loadWord(l.terms, field(l.pass, "pass_"+kind))
	l.times(l.terms, term)
}

// eachLetter visits the left factor of the term at the table, and moves on by
// the term's number of entries.
func (l *passLoop) eachLetter(entries int, visit func(letter int, a mem)) {
	l.loadUint32(l.q, at(l.table, 0))
	l.loadUint32(l.qStep, at(l.table, 4))
	for letter := range l.letters {
		if letter > 0 {
			l.addReg(l.q, l.qStep)
		}
		visit(letter, indexed(l.a, l.q))
	}
	l.addImm(l.table, 4*entries)
}

func (l *passLoop) loadRight(base reg, columns int) {
	l.loadUint32(l.q, at(l.table, 8))
	for column := range columns {
		l.load(rightFactor+vec(column), indexed(base, l.q).plus(column*l.bytes()))
	}
}

func (l *passLoop) broadcastTerm() {
	l.loadRight(l.b, l.columns)
	l.eachLetter(3, func(letter int, a mem) {
		l.load(leftFactor, splat(a))
		for column := range l.columns {
			l.fma(l.sum(letter, column), leftFactor, rightFactor+vec(column))
		}
	})
}

func (l *passLoop) permutedTerm() {
	for column := range l.columns {
		l.loadWord(l.p, l.field("tile"))
		l.loadRight(l.p, 1)
		l.loadWord(l.p, l.field("index"))
		l.loadUint32(l.q, at(l.table, 12))
		l.load(indexVector, indexed(l.p, l.q))
		l.eachLetter(4, func(letter int, a mem) {
			l.permute(leftFactor, indexVector, a)
			l.fma(l.sum(letter, column), leftFactor, rightFactor)
		})
	}
}

func (l *passLoop) laneTerm() {
	l.loadRight(l.b, 1)
	l.eachLetter(3, func(letter int, a mem) { l.fma(l.sum(letter, 0), rightFactor, a) })
}
