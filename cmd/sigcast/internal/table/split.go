package table

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
	"unicode/utf8"
)

// A Splitter cuts lines of delimited text into cells, for files and streams
// alike. What it returns is valid until the next call.
type Splitter struct {
	Separator byte // ' ' stands for any run of spaces

	limit  int // cells wanted of each row; 0 for all
	legacy bool

	decoded, unquoted []byte
}

// Split puts the cells of a line, which Clean gave, in row. A quote that the line
// leaves open makes the row Broken.
func (s *Splitter) Split(row *Row, line []byte) {
	row.Broken = false
	if s.Separator == ' ' || bytes.IndexByte(line, '"') >= 0 {
		row.Broken, _ = s.unquote(row, line)
	} else {
		row.split(line, s.Separator, s.limit)
	}
}

// markStart is the first byte of a byte-order mark.
const markStart = 0xef

// IsClean is a quick test on many lines. If it holds, Clean leaves each of them as it is.
func IsClean(lines []byte) bool {
	return bytes.IndexByte(lines, '\r') < 0 && bytes.IndexByte(lines, markStart) < 0 && utf8.Valid(lines)
}

// Clean returns a line without a byte-order mark or a carriage return, as UTF-8.
// One that is not valid as such is taken for Windows-1252.
func (s *Splitter) Clean(line []byte) []byte {
	for len(line) > 0 && line[len(line)-1] == '\r' {
		line = line[:len(line)-1]
	}
	if len(line) > 0 && line[0] == markStart {
		line = bytes.TrimLeft(line, "\ufeff")
	}
	if !utf8.Valid(line) {
		s.decoded, s.legacy = appendWindows1252(s.decoded[:0], line), true
		return s.decoded
	}
	return line
}

// split takes the cells of a line without quotes: all of them, or at least limit.
func (r *Row) split(line []byte, sep byte, limit int) {
	cells, start, i := r.Cells[:0], 0, 0
	for ; i+8 <= len(line); i += 8 {
		for found := equalBytes(binary.LittleEndian.Uint64(line[i:]), sep); found != 0; found &= found - 1 {
			end := i + bits.TrailingZeros64(found)/8
			if cells, start = append(cells, line[start:end]), end+1; len(cells) == limit {
				r.Cells = cells
				return
			}
		}
	}
	for ; i < len(line); i++ {
		if line[i] == sep {
			cells, start = append(cells, line[start:i]), i+1
		}
	}
	r.Cells = append(cells, line[start:])
}

// equalBytes returns the top bit of each byte of word that is c.
func equalBytes(word uint64, c byte) uint64 {
	const ones, low = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	x := word ^ ones*uint64(c)
	return ^(x&low + low | x | low)
}

// unquote splits a record. It reports whether it ends inside quotes, and
// whether text follows a closing quote. A quote inside a cell is only a character.
func (s *Splitter) unquote(row *Row, rest []byte) (open, stray bool) {
	out := slices.Grow(s.unquoted[:0], len(rest))
	s.unquoted, row.Cells = out, row.Cells[:0]
	for more := true; more; {
		start := len(out)
		for len(rest) > 0 && rest[0] == ' ' {
			rest = rest[1:]
		}
		if len(rest) == 0 && s.Separator == ' ' {
			break
		}
		if len(rest) > 1 && rest[0] == '=' && rest[1] == '"' { // A spreadsheet's way to keep text as text.
			rest = rest[1:]
		}
		quoted := len(rest) > 0 && rest[0] == '"'
		for len(rest) > 0 && rest[0] == '"' {
			if len(out) > start || open {
				out = append(out, '"')
			}
			var inside []byte
			var closed bool
			inside, rest, closed = bytes.Cut(rest[1:], []byte{'"'})
			if out, open = append(out, inside...), true; !closed {
				row.Cells = append(row.Cells, out[start:])
				return true, stray
			}
		}
		var plain []byte
		plain, rest, more = bytes.Cut(rest, []byte{s.Separator})
		open, stray = false, stray || quoted && len(bytes.TrimSpace(plain)) > 0
		out = append(out, plain...)
		row.Cells = append(row.Cells, out[start:])
	}
	return false, stray
}
