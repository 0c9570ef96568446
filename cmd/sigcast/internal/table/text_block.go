package table

import (
	"bytes"
	"slices"
	"unicode/utf8"
)

const blockBytes = 2 * chunk

// A textBlock is whole lines of UTF-8, in which every separator ends a cell and every line is a row.
type textBlock struct {
	Splitter
	data    []byte
	lines   int
	quoted  bool    // it has quotes
	returns bool    // it has carriage returns
	starts  []int32 // of each cell, and last the length of data
	pitch   int     // the cells in every row; 0 if they differ in that
	rows    []int32 // if they do, the place in starts of each row's first cell, and last that of the length
}

func (t *textRows) mayHaveBlock() bool {
	return !t.irregular && t.Separator != ' ' && t.newline == '\n'
}

// readBlock gives b the buffer, up to its last line break, and takes b's in exchange.
func (t *textRows) readBlock(b *Block) bool {
	if t.err == nil && len(t.buf)-t.pos < chunk {
		t.read(blockBytes)
	}
	rest := t.buf[t.pos:]
	lines := rest[:bytes.LastIndexByte(rest[:min(len(rest), blockBytes-wordSize)], '\n')+1]
	quoted := bytes.IndexByte(lines, '"') >= 0
	if len(lines) == 0 || !utf8.Valid(lines) || bytes.IndexByte(lines, 0xef) >= 0 || quoted && !quotesAreIdle(lines, t.Separator) {
		t.checkPlain()
		t.irregular = true
		return false
	}
	spare := append(b.text.data[:0], rest[len(lines):]...)
	b.text.quoted, b.text.returns = quoted, bytes.IndexByte(lines, '\r') >= 0
	b.text.data = padded(append(t.buf[:0], lines...))
	if b.text.Separator, b.text.limit = t.Separator, t.limit; t.limit > b.named {
		b.text.limit = 0 // The path's columns come after all the line's.
	}
	b.Line, b.columns, b.text.lines = t.line+1, b.columns[:0], bytes.Count(b.text.data, []byte{'\n'})
	t.line += b.text.lines
	t.buf, t.pos, t.plain = spare, 0, false
	return true
}

// quotesAreIdle reports whether all the quotes in some whole lines are around
// whole cells that would be the same without them.
func quotesAreIdle(lines []byte, sep byte) bool {
	for i := 0; ; i++ {
		open := bytes.IndexByte(lines[i:], '"')
		if open < 0 {
			return true
		}
		if i += open; i > 0 && lines[i-1] != sep && lines[i-1] != '\n' {
			return false
		}
		for i++; lines[i] != '"'; i++ {
			if lines[i] == sep || lines[i] == '\n' {
				return false
			}
		}
		if after := lines[i+1:]; after[0] != sep && after[0] != '\n' && !bytes.HasPrefix(after, []byte("\r\n")) {
			return false
		}
	}
}

// index finds the cells, of which a row is expected to have width, and returns the number of rows.
func (b *textBlock) index(width int) int {
	b.starts, b.pitch = appendEnds(append(b.starts[:0], 0), b.data, b.Separator), width
	if b.isEven() {
		return b.lines
	}
	b.pitch, b.rows = 0, append(slices.Grow(b.rows[:0], b.lines+1), 0)
	for k, start := range b.starts[1:] {
		if b.data[start-1] == '\n' {
			b.rows = append(b.rows, int32(k+1))
		}
	}
	return b.lines
}

// isEven reports whether every row has pitch cells.
func (b *textBlock) isEven() bool {
	data, starts, pitch := b.data, b.starts, b.pitch
	if len(starts) != b.lines*pitch+1 {
		return false
	}
	for k := pitch; k < len(starts); k += pitch {
		if data[starts[k]-1] != '\n' {
			return false
		}
	}
	return true
}

// first returns the place in starts of row i's first cell.
func (b *textBlock) first(i int) int {
	if b.pitch > 0 {
		return i * b.pitch
	}
	return int(b.rows[i])
}

// whole reports whether row i has width cells, or if only its first are wanted, those.
func (b *textBlock) whole(i, width int) bool {
	if b.pitch > 0 {
		return true
	}
	cells := int(b.rows[i+1] - b.rows[i])
	return cells == width || cells > b.limit && b.limit > 0
}

// find gives c the cells of a column.
func (b *textBlock) find(c *Cells, column, width int) {
	dressed := b.quoted || b.returns && column == width-1
	if b.pitch > 0 && !dressed {
		c.text, c.bounds, c.pitch = b.data, b.starts[column:], b.pitch
		return
	}
	c.allocate(b.lines)
	c.text = b.data
	for i := range b.lines {
		if k := b.first(i) + column; b.whole(i, width) {
			start, end := b.bare(b.starts[k], b.starts[k+1]-1)
			c.set(i, start, end)
		}
	}
}

// bare returns a cell without its quotes, and if it is a line's last without carriage returns.
func (b *textBlock) bare(start, end int32) (_, _ int32) {
	for last := b.data[end] == '\n'; last && end > start && b.data[end-1] == '\r'; {
		end--
	}
	if end > start && b.data[start] == '"' {
		return start + 1, end - 1
	}
	return start, end
}

func (b *textBlock) row(i int, row *Row) {
	b.Split(row, bytes.TrimRight(b.data[b.starts[b.first(i)]:b.starts[b.first(i+1)]-1], "\r"))
}
