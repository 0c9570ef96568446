package main

import (
	"fmt"
	"strings"
)

// maxTileRows bounds the rows of a tile. More would gain little for their code.
func (g *generator) maxTileRows() int {
	if g.bytes() < 32 {
		return 3
	}
	return 5
}

// tiles writes the routines of kernel/scan.go and kernel/product.go.
func (g *generator) tiles() {
	const scanParams = "op *scanOp, x *F, y *F, out *F, keep *F, from *F, to *F, steps int"
	for _, permuted := range []bool{false, true} {
		const others = 5 // registers that hold no sum
		kind, rows := "Broadcast", (g.vectors-others)/2
		if permuted { // which only the shortest levels are
			kind, rows = "Permuted", 1
		}
		g.setTiles("scan"+kind, "scanFunc[F]", rows, g.bytes() == cacheLine, func(t tile) string {
			doc := fmt.Sprintf("sums x⊗y over the steps, for tiles of %d×%d vectors and a %s x; see scanOp.", t.rows, t.columns, strings.ToLower(kind))
			return g.routine(t.name("Scan"+kind), scanParams, doc, func() { t.newScan(permuted).write() })
		})
	}
	const productParams = "op *productOp, x *F, y *F, first *F, second *F, dst *F, repeated uintptr"
	g.setTiles("product", "productFunc[F]", (g.vectors-productFactors)/2, g.bytes() >= 32 && g.size == float64Size, func(t tile) string {
		doc := fmt.Sprintf("sets dst to first + second + Σ x⊗y, for tiles of %d×%d vectors; see productOp.", t.rows, t.columns)
		return g.routine(t.name("Product"), productParams, doc, func() { t.newProduct().write() })
	})
}

// productFactors is the fewest registers that a product needs beside its sums.
const productFactors = 3

// setTiles adds a field that lists routines by rows and then by columns. Without singles, a
// single column is computed twice by the routine for a pair.
func (g *generator) setTiles(name, typ string, rows int, singles bool, routine func(tile) string) {
	g.setList(name, "[2]"+typ, min(rows, g.maxTileRows()), func(rows int) string {
		pair := routine(tile{generator: g, rows: rows, columns: 2})
		single := pair
		if singles {
			single = routine(tile{generator: g, rows: rows, columns: 1})
		}
		return fmt.Sprintf("{%s, %s}", single, pair)
	})
}

// A tile is a block of sums in the first vector registers.
type tile struct {
	*generator
	rows, columns int
	second        reg // the offset of the second column
	p             reg // walks down the rows
}

func (t tile) name(kind string) string { return fmt.Sprintf("%s%dx%d", kind, t.rows, t.columns) }
func (t tile) sum(row, column int) vec { return vec(row*t.columns + column) }
func (t tile) len() vec                { return t.sum(t.rows, 0) }

// column addresses a column of the row at p. second is the offset of column 1.
func column(p, second reg, c int) mem {
	if c == 0 {
		return at(p, 0)
	}
	return indexed(p, second)
}

// each visits the sums and their places, in rows that start at t.p.
func (t tile) each(rowStep mem, visit func(sum vec, m mem)) {
	for row := range t.rows {
		if row > 0 {
			t.addWord(t.p, rowStep)
		}
		for c := range t.columns {
			visit(t.sum(row, c), column(t.p, t.second, c))
		}
	}
}

// A tileScan is one routine of a scanOp.
type tileScan struct {
	tile
	permuted                 bool
	op, record, steps, xRow  reg
	x, y, ySecond, out, keep reg
	height                   reg // in bytes, to index the scales

	// The vectors after the sums. right and index are the first of two.
	right, left, partial, scale, index, spread vec
}

func (t tile) newScan(permuted bool) *tileScan {
	s := &tileScan{tile: t, permuted: permuted, op: t.arg("op")}
	s.record, s.xRow = t.word(s.field("tiles")), t.word(s.field("xRow"))
	for _, r := range []*reg{&s.second, &s.p, &s.steps, &s.x, &s.y, &s.ySecond, &s.out, &s.keep, &s.height} {
		*r = t.reg()
	}
	n := t.len()
	s.right, s.left, s.partial, s.scale, s.index, s.spread = n, n+2, n+3, n+4, n+5, n+7
	return s
}

func (s *tileScan) field(name string) mem  { return field(s.op, "scanOp_"+name) }
func (s *tileScan) offset(name string) mem { return field(s.record, "scanTile_"+name) }

func (s *tileScan) write() {
	const recordBytes = 7 * 8 // of a scanTile
	s.repeat(s.word(field(s.op, "(scanOp_tiles+8)")), func() {
		s.begin()
		stores := s.label("stores")
		s.atLeast(s.out, 1, func() { s.jump(stores) })
		s.comment("if nothing is stored on the way, the sums can start from zero")
		s.repeat(s.steps, s.step)
		s.mark(stores)
		s.eachState("from", func(sum vec, m mem) { s.add(sum, sum, m) })
		s.atLeast(s.out, 1, func() {
			s.addWord(s.out, s.offset("out"))
			s.atLeast(s.keep, 1, func() { s.addWord(s.keep, s.offset("out")) })
			s.repeat(s.steps, s.stepWithStores)
		})
		s.eachState("to", func(sum vec, m mem) { s.store(m, sum) })
		s.addImm(s.record, recordBytes)
	})
}

// begin reads a tile's record.
func (s *tileScan) begin() {
	s.loadArg(s.x, s.frame("x"))
	s.addWord(s.x, s.offset("x"))
	s.loadArg(s.y, s.frame("y"))
	s.addWord(s.y, s.offset("y"))
	s.loadArg(s.out, s.frame("out"))
	s.loadArg(s.keep, s.frame("keep"))
	s.loadArg(s.steps, s.frame("steps"))
	if s.columns > 1 {
		s.loadWord(s.second, s.offset("second"))
		s.loadWord(s.ySecond, s.offset("ySecond"))
	}
	if s.permuted {
		s.loadWord(s.p, s.field("indexes"))
		s.addWord(s.p, s.offset("index"))
		for c := range s.columns {
			s.load(s.index+vec(c), at(s.p, c*cacheLine))
		}
	}
	for sum := range s.len() {
		s.zero(sum)
	}
}

// eachState visits the tile in the tensor that an argument points to, if any.
func (s *tileScan) eachState(arg string, visit func(sum vec, m mem)) {
	s.loadArg(s.p, s.frame(arg))
	s.atLeast(s.p, 1, func() {
		s.addWord(s.p, s.offset("word"))
		s.each(s.field("row"), visit)
	})
}

// eachFactor loads x with the given function, and visits the factors of each sum.
func (s *tileScan) eachFactor(load func(dst vec, src operand), visit func(row, c int, x, y vec)) {
	for c := range s.columns {
		s.load(s.right+vec(c), column(s.y, s.ySecond, c))
	}
	s.copyReg(s.p, s.x)
	for row := range s.rows {
		if row > 0 {
			s.addReg(s.p, s.xRow)
		}
		if s.permuted {
			load(s.left, at(s.p, 0))
		} else {
			load(s.left, splat(at(s.p, 0)))
		}
		for c := range s.columns {
			x := s.left
			if s.permuted {
				x = s.spread
				s.permute(x, s.index+vec(c), s.left)
			}
			visit(row, c, x, s.right+vec(c))
		}
	}
}

func (s *tileScan) step() {
	s.eachFactor(s.load, func(row, c int, x, y vec) { s.fma(s.sum(row, c), x, y) })
	s.addWord(s.x, s.field("xNext"))
	s.addWord(s.y, s.field("yNext"))
}

func (s *tileScan) stepWithStores() {
	s.comment("partial products, from the tallest down")
	s.loadWord(s.height, s.field("height"))
	s.chunks(s.height, s.size, func() {
		s.loadWord(s.p, s.field("scales"))
		s.load(s.scale, splat(indexed(s.p, s.height)))
		s.eachFactor(func(dst vec, src operand) { s.mul(dst, s.scale, src) }, func(row, c int, x, y vec) {
			if row > 0 && c == 0 {
				s.addWord(s.out, s.field("outRow"))
			}
			s.load(s.partial, s.sum(row, c))
			s.fma(s.partial, x, y)
			s.store(column(s.out, s.second, c), s.partial)
		})
		s.addWord(s.x, s.field("xDown"))
		s.addWord(s.y, s.field("yDown"))
		s.addWord(s.out, s.field("outDown"))
	})
	s.addWord(s.out, s.field("outNext"))
	s.comment("the sums themselves")
	s.step()
	s.atLeast(s.keep, 1, func() {
		s.copyReg(s.p, s.keep)
		s.each(s.field("outRow"), func(sum vec, m mem) { s.store(m, sum) })
		s.addWord(s.keep, s.field("keepNext"))
	})
}

// A tileProduct is one routine of a productOp. The registers after its sums hold the factors.
type tileProduct struct {
	tile
	op, term, n, xRow, word, row, x, y reg
	factors                            vec
}

func (t tile) newProduct() *tileProduct {
	p := &tileProduct{tile: t, op: t.arg("op"), x: t.arg("x"), y: t.arg("y"), factors: t.len()}
	p.term, p.row = t.word(p.field("table")), t.word(p.field("row"))
	for _, r := range []*reg{&p.second, &p.p, &p.n, &p.xRow, &p.word} {
		*r = t.reg()
	}
	return p
}

func (p *tileProduct) field(name string) mem { return field(p.op, "productOp_"+name) }

// entry loads an entry of the table, counting from p.term.
func (p *tileProduct) entry(dst reg, i int) { p.loadUint32(dst, at(p.term, 4*i)) }

func (p *tileProduct) write() {
	p.records(p.term, p.n, func() {
		p.entry(p.word, 0)
		p.entry(p.second, 1)
		p.addImm(p.term, 2*4)
		p.eachIn("second", func(sum vec, m mem) { p.load(sum, m) })
		p.eachIn("first", func(sum vec, m mem) { p.add(sum, sum, m) })
		p.eachTerm("broadcast", func() { p.plainTerm(func(x mem) operand { return splat(x) }) })
		p.eachTerm("inLanes", func() { p.plainTerm(func(x mem) operand { return x }) })
		p.eachTerm("permuted", p.permutedTerm)
		p.eachIn("dst", func(sum vec, m mem) { p.store(m, sum) })
	})
}

// eachIn visits the tile in the level that an argument points to.
func (p *tileProduct) eachIn(arg string, visit func(sum vec, m mem)) {
	p.loadArg(p.p, p.frame(arg))
	p.addReg(p.p, p.word)
	for row := range p.rows {
		if row > 0 {
			p.addReg(p.p, p.row)
		}
		for c := range p.columns {
			visit(p.sum(row, c), column(p.p, p.second, c))
		}
	}
}

func (p *tileProduct) eachTerm(kind string, term func()) {
	p.comment("%s terms", kind)
	p.loadWord(p.n, p.field(kind))
	p.times(p.n, term)
}

// eachRow visits the rows of the x of the current term.
func (p *tileProduct) eachRow(visit func(row int, x mem)) {
	p.entry(p.p, 0)
	if p.rows > 1 {
		p.entry(p.xRow, 1)
	}
	for row := range p.rows {
		if row > 0 {
			p.addReg(p.p, p.xRow)
		}
		visit(row, indexed(p.x, p.p))
	}
}

// plainTerm has one x for both columns.
func (p *tileProduct) plainTerm(operandAt func(x mem) operand) {
	x, y := p.factors, p.factors+1
	p.entry(p.p, 2)
	p.addReg(p.p, p.y)
	for c := range p.columns {
		p.load(y+vec(c), column(p.p, p.second, c))
	}
	p.eachRow(func(row int, m mem) {
		p.load(x, operandAt(m))
		for c := range p.columns {
			p.fma(p.sum(row, c), x, y+vec(c))
		}
	})
	p.addImm(p.term, 3*4)
}

// permutedTerm loads x once for both columns if the registers allow it.
func (p *tileProduct) permutedTerm() {
	together := p.columns
	if int(p.factors)+2+2*together > p.vectors {
		together = 1
	}
	spread, x := p.factors, p.factors+vec(together-1)
	y, index := x+1, x+1+vec(together)
	for first := 0; first < p.columns; first += together {
		p.loadArg(p.xRow, p.frame("repeated"))
		p.addReg(p.xRow, p.y)
		for c := range together {
			p.entry(p.p, 2+first+c)
			p.load(y+vec(c), indexed(p.xRow, p.p))
		}
		p.entry(p.p, 4)
		p.addWord(p.p, p.field("indexes"))
		for c := range together {
			p.load(index+vec(c), at(p.p, (first+c)*cacheLine))
		}
		p.eachRow(func(row int, m mem) {
			var from operand = m
			if together > 1 {
				p.load(x, m)
				from = x
			}
			for c := range together {
				p.permute(spread, index+vec(c), from)
				p.fma(p.sum(row, first+c), spread, y+vec(c))
			}
		})
	}
	p.addImm(p.term, 5*4)
}
