package kernel

// A crownOp is the left scans of the two top levels in one. For a tile of one or two
// vectors of parents, it keeps them and all their children in registers, and so
// never stores a partial product. Offsets and strides are in bytes.
type crownOp struct {
	tiles        []crownTile
	zNext, yNext int
	yUp          int // from the first partial product of the level below to the second
	row          int // from a parent to its first child, and from child to child
}

// A crownTile starts at a word of the parents' level. If second is 0, both
// columns are the same.
type crownTile struct {
	word, second, letter, y int
	masks                   *[2]rawVector // for a single column: the lanes that are its own, and those that it shares with the one before
}

// A crownCode runs a crownOp whose tiles have so many columns. from and to point to the parents'
// level, and are otherwise as for a scanFunc.
type crownCode[F Float] struct {
	columns int
	run     func(op *crownOp, z, y, from, to *F, steps int)
}

// newCrown returns the operation for every first letter before a run of suffixes.
func (t *tiling[F]) newCrown(z, y strides, run, columns int) crownOp {
	size, suffixes := sizeOf[F](), t.words(t.order-2)
	op := crownOp{zNext: z.next * size, yNext: y.next * size, yUp: y.up * size, row: t.dim * suffixes * size}
	tiles, whole := t.appendRun(nil, 0, 1, run), t.sharing(0)
	if columns == 1 {
		tiles = nil
		for word := 0; word < run; word += t.set.width {
			tiles = append(tiles, tile{word: min(word, run-t.set.width)})
		}
	}
	last := t.sharing(roundUp(run, t.set.width) - run)
	for letter := range t.dim {
		for _, at := range tiles {
			op.tiles = append(op.tiles, crownTile{(letter*suffixes + at.word) * size, at.second * size, letter * size, at.word * size, whole})
		}
		op.tiles[len(op.tiles)-1].masks = last
	}
	return op
}

// sharing returns the masks of a column that shares its first n lanes.
func (t *tiling[F]) sharing(n int) *[2]rawVector {
	own := t.set.lanesFrom(n)
	shared := own
	for i := range shared {
		shared[i] = ^own[i]
	}
	return &[2]rawVector{own, shared}
}
