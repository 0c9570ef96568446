package table

import (
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// A Block is consecutive rows that no longer depend on their table, so that several
// goroutines can each take one apart. Its storage is used again by ReadBlock.
type Block struct {
	Len  int // rows; set by Decode
	Line int // of the first

	table   *Table // only for what never changes
	width   int    // the columns that are in the file, and not in its path
	named   int    // those of them that come before the path's
	text    textBlock
	columns []parquetColumn // by place in the header; empty for text
	cells   []Cells         // by place in the header, and one beyond it; without bounds until they are asked for
}

// A blockSource can also yield rows in blocks.
type blockSource interface {
	mayHaveBlock() bool
	readBlock(b *Block) bool
}

// MayHaveBlock reports, quickly, whether ReadBlock is worth a try.
func (t *Table) MayHaveBlock() bool {
	rows, ok := t.rows.(blockSource)
	return ok && rows.mayHaveBlock()
}

// ReadBlock reads the next rows into b. It returns false where only Next can go
// on: at the end, at a fault, and at text whose lines may not be its rows.
func (t *Table) ReadBlock(b *Block) bool {
	b.table, b.width = t, len(t.Header)-len(t.partition)
	if b.named = b.width; t.partition != nil {
		b.named = t.partitionAt
	}
	return t.MayHaveBlock() && t.rows.(blockSource).readBlock(b)
}

// Decode finds the rows and cells. It comes before the methods below.
func (b *Block) Decode() {
	if len(b.columns) == 0 {
		b.Len = b.text.index(b.width)
	}
	n := len(b.table.Header) + 1
	b.cells = slices.Grow(b.cells[:0], n)[:n]
	for k := range b.cells {
		b.cells[k].bounds = nil
	}
}

// Whole reports whether row i has a cell for each column of the header, and no more.
// After Skim it need have only those that were asked for.
func (b *Block) Whole(i int) bool { return len(b.columns) > 0 || b.text.whole(i, b.width) }

// Column returns the cells of a column, which may be beyond the header.
func (b *Block) Column(column int) *Cells {
	if column < len(b.cells) && b.cells[column].bounds != nil {
		return &b.cells[column]
	}
	return b.findColumn(min(column, len(b.cells)-1))
}

func (b *Block) findColumn(column int) *Cells {
	c, partition := &b.cells[column], b.table.partition
	switch {
	case column < len(b.columns):
		b.columns[column].find(c, b.Len)
	case column < b.named:
		b.text.find(c, column, b.width)
	case column-b.named < len(partition):
		c.allocate(b.Len)
		c.text = padded(slices.Clone(partition[column-b.named]))
		for i := range b.Len {
			if b.Whole(i) {
				c.set(i, 0, int32(len(c.text)))
			}
		}
	case column-len(partition) < b.width:
		b.text.find(c, column-len(partition), b.width)
	default:
		c.allocate(b.Len)
	}
	return c
}

// Numbers returns the values of a column that Select reported as typed.
func (b *Block) Numbers(column int) []float64 { return b.columns[column].numbers }

// HasTimes reports whether a column is stored as times. Their text is then slow to make.
func (b *Block) HasTimes(column int) bool {
	return column < len(b.columns) && len(b.columns[column].ticks) > 0
}

// Times sets st to what cell.Time would make of row i's cell in such a column, and fills unix with the
// seconds of that row and of those after it that differ in nothing else. It returns how many
// it has filled: none if the cell is an unusual one.
func (b *Block) Times(unix []int64, i, column int, st *cell.Stamp) int {
	return b.columns[column].stamps(unix, i, st)
}

// Row reads row i as Next would have.
func (b *Block) Row(i int, row *Row) {
	row.Line, row.Broken, row.Unended = b.Line+i, false, false
	if len(b.columns) == 0 {
		b.text.row(i, row)
	} else {
		row.resize(len(b.columns))
		for k := range b.columns {
			b.columns[k].put(i, k, row)
		}
	}
	if b.table.partition != nil {
		b.table.label(row)
	}
}
