package kernel

// A productOp computes tiles of one level of a Chen product:
//
//	dst = first + second + Σ over terms of x⊗y
//
// Offsets and strides are in bytes. The table has a record for each tile, and then a 0:
//
//	1, word, second column
//	for a broadcast term, or one in lanes: x, x's step a row, y
//	for a permuted term: x, x's step a row, y, y's second column, index
type productOp struct {
	table   []uint32
	indexes indexTable

	broadcast, inLanes, permuted int // terms in a record
	row                          int // of first, second and dst
}

// A productFunc runs a productOp. Permuted terms read y so many bytes further on
// as repeated says.
type productFunc[F Float] func(op *productOp, x, y, first, second, dst *F, repeated uintptr)

// A product is a productOp and the routine for the size of its tiles.
type product[F Float] struct {
	productOp
	run productFunc[F]
}

// A productBuilder writes the table of a productOp.
type productBuilder[F Float] struct {
	*tiling[F]
	starts []int // of the levels of x and y. Permuted terms read a padded y
	level  int
	grid   grid
	lanes  int // elements in a word
	op     productOp
}

// products returns the operations for level k. A grid in the lane
// layout counts elements, not words.
func (t *tiling[F]) products(k, lanes int, g grid, starts []int) []product[F] {
	var list []product[F]
	for _, group := range bySize(t.tiles(g, len(t.set.product))) {
		b := productBuilder[F]{tiling: t, starts: starts, level: k, grid: g, lanes: lanes}
		rows, columns := group[0].rows, group[0].columns()
		b.op.row = g.columns * sizeOf[F]()
		for _, at := range group {
			b.record(at)
		}
		b.op.table = append(b.op.table, 0)
		list = append(list, product[F]{b.op, t.set.product[rows-1][columns-1]})
	}
	return list
}

func (b *productBuilder[F]) emit(elements ...int) {
	for _, e := range elements {
		b.op.table = append(b.op.table, uint32(e*sizeOf[F]()))
	}
}

func (b *productBuilder[F]) record(at tile) {
	b.op.table = append(b.op.table, 1)
	b.emit(at.word, at.second)
	b.op.broadcast, b.op.inLanes, b.op.permuted = 0, 0, 0
	for j := b.level - 1; j >= 1; j-- { // letters that go to y
		n := b.words(j) * b.lanes
		b.emit((b.starts[b.level-j]+at.word/n)*b.lanes, b.grid.columns/n*b.lanes)
		switch {
		case b.lanes > 1:
			b.op.inLanes++
			b.emit(b.starts[j]*b.lanes + at.word%n)
		case n >= b.grid.run:
			b.op.broadcast++
			b.emit(b.starts[j] + at.word%n)
		default:
			b.op.permuted++
			b.emit(b.padded[j]+at.word%n, b.padded[j]+(at.word+at.second)%n)
			b.op.table = append(b.op.table, uint32(b.op.indexes.place(b.spreadIndexes(at, n))))
		}
	}
}

// A tiledProduct is the upper levels of a plan's Mul.
type tiledProduct[F Float] struct {
	*tiling[F]
	above    int            // it does the levels above this one
	levels   [][]product[F] // by level
	lanes    int
	copied   int // levels of y that permuted terms read from a copy
	repeated []F // the copy, padded
}

func newTiledProduct[F Float](p *PlanOf[F]) *tiledProduct[F] {
	t, w := newTiling(p.set, p.dim, p.order), p.set.width
	m := &tiledProduct[F]{tiling: t, above: 1, lanes: p.lanes, levels: make([][]product[F], p.order+1)}
	if p.lanes == 1 {
		m.above = max(p.low, 1)
		for t.words(m.above+1) < w {
			m.above++
		}
	}
	for k := m.above + 1; k <= p.order; k++ {
		g := grid{p.dim, t.words(k-1) * w, p.dim * w}
		if p.lanes == 1 {
			g = t.grid(k)
		}
		m.levels[k] = t.products(k, p.lanes, g, t.off)
		if p.lanes == 1 {
			m.copied = max(m.copied, m.levels[k][0].permuted)
		}
	}
	m.repeated = AllocOf[F](t.padded[m.copied+1])
	return m
}

// mul works from the top level down, so that dst may be x or y.
func (m *tiledProduct[F]) mul(dst, x, y []F) {
	var repeated uintptr
	if m.copied > 0 {
		m.pad(m.repeated, y, m.copied)
		repeated = address(m.repeated) - address(y)
	}
	for k := m.order; k > m.above; k-- {
		at := m.off[k] * m.lanes
		for i := range m.levels[k] {
			p := &m.levels[k][i]
			p.run(&p.productOp, &x[0], &y[0], &x[at], &y[at], &dst[at], repeated)
		}
	}
}
