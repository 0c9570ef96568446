package kernel

import "slices"

// The general loops treat a level of a flat tensor as a matrix, whose row is a
// word's first letter, and hold a tile of it in registers: a few rows of one or
// two vectors. Whatever they compute is a sum of terms x⊗y, in which a word is
// cut in two. y takes the last letters, so the rows of a tile share it.
//
//   - If y's level is at least as long as a run of columns, x is one number for
//     each row, and is broadcast.
//   - If it is shorter, a vector spans several elements of x, which is permuted.
//     y is then stored cyclically, so that a vector can start anywhere in it.
//
// A run of columns that is not whole vectors ends with one that overlaps the one
// before. Both are in one tile, so a result may overwrite an operand.
//
// The inner loop goes over steps in time, so the work of finding a tile's
// operands is shared by all the segments of a path.

// A tiling is that geometry for one shape.
type tiling[F Float] struct {
	set        *kernelSet[F]
	dim, order int
	off        []int
	cyclic     int // levels up to this one are too short to be runs of columns
	// padded is off for a tensor whose levels start on vectors, and are stored
	// cyclically if they are short.
	padded []int
}

// minFill is the share of its vectors that a run of columns must fill, in quarters.
const minFill = 3

// canTile reports whether a shape is large enough for the general loops.
func (set *kernelSet[F]) canTile(dim, order int) bool {
	off := levelOffsets(dim, order)
	return set.width > 1 && order > 1 && off[order+1]-off[order] >= minTiledLen
}

func newTiling[F Float](set *kernelSet[F], dim, order int) *tiling[F] {
	t := &tiling[F]{set: set, dim: dim, order: order, off: levelOffsets(dim, order), padded: make([]int, order+2)}
	w := set.width
	for k := 1; k <= order; k++ {
		n := t.words(k)
		if t.cyclic == k-1 && k < order && (n < w || k < order-1 && 4*n < minFill*roundUp(n, w)) {
			t.cyclic = k
			n += w - min(n&-n, w) // a vector starts at a multiple of gcd(n, w)
		}
		t.padded[k+1] = t.padded[k] + roundUp(n, w)
	}
	return t
}

func (t *tiling[F]) words(k int) int {
	if k == 0 {
		return 1
	}
	return t.off[k+1] - t.off[k]
}

// stored is the room for level k in a padded tensor.
func (t *tiling[F]) stored(k int) int { return t.padded[k+1] - t.padded[k] }

// pad copies levels 1 to top of a flat tensor to a padded one.
func (t *tiling[F]) pad(dst, src []F, top int) {
	for k := 1; k <= top; k++ {
		level := src[t.off[k]:t.off[k+1]]
		if k <= t.cyclic {
			fillTile(dst[t.padded[k]:t.padded[k+1]], level)
		} else {
			copy(dst[t.padded[k]:], level)
		}
	}
}

// unpad undoes pad.
func (t *tiling[F]) unpad(dst, src []F, top int) {
	for k := 1; k <= top; k++ {
		copy(dst[t.off[k]:t.off[k+1]], src[t.padded[k]:])
	}
}

// fillTile repeats a level, so that a vector can start anywhere in it.
func fillTile[F Float](tile, level []F) {
	j := 0
	for i := range tile {
		tile[i] = level[j]
		if j++; j == len(level) {
			j = 0
		}
	}
}

// A grid is a level as a matrix. No tile crosses the end of a run of columns.
type grid struct{ rows, columns, run int }

// grid returns level k with runs as short as suits the vectors, which makes the
// most terms broadcast.
func (t *tiling[F]) grid(k int) grid {
	columns := t.words(k - 1)
	if k <= t.cyclic || columns < t.set.width {
		return grid{1, t.words(k), t.words(k)}
	}
	run := t.words(t.cyclic + 1)
	if run == t.set.width { // a tile would have only one column
		run *= t.dim
	}
	return grid{t.dim, columns, min(run, columns)}
}

// paddedGrid is grid for a level that is written to a padded tensor.
func (t *tiling[F]) paddedGrid(k int) grid {
	g := t.grid(k)
	if g.rows == 1 {
		g.columns, g.run = t.stored(k), t.stored(k)
	}
	return g
}

// A tile starts at a word. Its second column is second words further on, or
// absent if that is 0.
type tile struct{ word, rows, second int }

func (t tile) columns() int { return 1 + min(t.second, 1) }

// tiles covers a grid.
func (t *tiling[F]) tiles(g grid, maxRows int) []tile {
	var list []tile
	for row, rows := 0, 0; row < g.rows; row += rows {
		rows = share(g.rows-row, maxRows)
		for start := 0; start < g.columns; start += g.run {
			list = t.appendRun(list, row*g.columns+start, rows, g.run)
		}
	}
	return list
}

// appendRun covers n columns. If they are less than a vector, the tile goes
// past their end.
func (t *tiling[F]) appendRun(list []tile, word, rows, n int) []tile {
	w, end := t.set.width, word+n
	if ceilDiv(n, w)%2 == 1 {
		list = append(list, tile{word, rows, 0})
		word += w
	}
	for ; word < end; word += 2 * w {
		list = append(list, tile{word, rows, min(w, end-w-word)})
	}
	return list
}

// maxCallTiles keeps a call to assembly short.
const maxCallTiles = 1 << 8

// bySize groups tiles that one call can take.
func bySize(tiles []tile) [][]tile {
	var groups [][]tile
	place := map[[2]int]int{}
	for _, t := range tiles {
		size := [2]int{t.rows, t.columns()}
		if i, ok := place[size]; !ok || len(groups[i]) == maxCallTiles {
			place[size], groups = len(groups), append(groups, nil)
		}
		groups[place[size]] = append(groups[place[size]], t)
	}
	return groups
}

// spreadIndexes returns the permutations that spread x over a tile's columns,
// where y has n words.
func (t *tiling[F]) spreadIndexes(at tile, n int) [2]rawVector {
	return [2]rawVector{t.set.repeating(at.word%n, n), t.set.repeating(at.word%n+at.second, n)}
}

// An indexTable holds the distinct permutations of one operation's tiles.
type indexTable [][2]rawVector

// place returns the offset of a pair in bytes, adding it if it is new.
func (table *indexTable) place(pair [2]rawVector) int {
	i := slices.Index(*table, pair)
	if i < 0 {
		i, *table = len(*table), append(*table, pair)
	}
	return i * len(pair) * cacheLine
}
