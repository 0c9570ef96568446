package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"unicode/utf8"
)

const chunk = 64 << 10

// textRows splits delimited text. A separator of ' ' stands for any run of spaces.
type textRows struct {
	name    string
	r       io.Reader
	err     error  // from r; what is in buf comes first
	buf     []byte // unread from pos on
	pos     int
	line    int
	newline byte
	sep     byte
	limit   int // cells wanted of each row; 0 for all
	legacy  bool
	plain   bool // buf is UTF-8 with no quote or byte-order mark

	decoded, unquoted []byte
}

// fill reads more text, and moves what is unread to the start of the buffer.
func (t *textRows) fill() {
	t.buf, t.pos = t.buf[:copy(t.buf, t.buf[t.pos:])], 0
	if len(t.buf) == cap(t.buf) {
		t.buf = slices.Grow(t.buf, max(len(t.buf), chunk))
	}
	var n int
	n, t.err = t.r.Read(t.buf[len(t.buf):cap(t.buf)])
	t.buf = t.buf[:len(t.buf)+n]
	t.plain = len(t.buf) <= 2*chunk && bytes.IndexByte(t.buf, '"') < 0 && utf8.Valid(t.buf) && bytes.IndexByte(t.buf, 0xef) < 0
}

// lineEnd returns how far from pos the first line break at or after from is, or
// else the end of the text. It gives up beyond MaxLine.
func (t *textRows) lineEnd(from int) int {
	for {
		if i := bytes.IndexByte(t.buf[t.pos+from:], t.newline); i >= 0 {
			return from + i
		}
		if from = len(t.buf) - t.pos; t.err != nil || from > MaxLine {
			return from
		}
		t.fill()
	}
}

func (t *textRows) next(row *Row) error {
	if t.plain && t.sep != ' ' {
		rest := t.buf[t.pos:]
		if end := bytes.IndexByte(rest, t.newline); end > 0 {
			t.pos, t.line = t.pos+end+1, t.line+1
			row.Line, row.Broken, row.Unended = t.line, false, false
			for end > 0 && rest[end-1] == '\r' {
				end--
			}
			row.split(rest[:end], t.sep, t.limit)
			return nil
		}
	}
	return t.nextAny(row)
}

// nextAny is next for a line that may be of any kind, or not yet in the buffer.
func (t *textRows) nextAny(row *Row) error {
	end := t.lineEnd(0)
	row.Line, row.Broken, row.Unended = t.line+1, false, t.pos+end == len(t.buf)
	switch {
	case end > MaxLine:
		return fmt.Errorf("%s line %d: longer than the limit of %d bytes", t.name, row.Line, MaxLine)
	case row.Unended && !errors.Is(t.err, io.EOF):
		return fmt.Errorf("%s line %d: %w", t.name, row.Line, t.err)
	case row.Unended && end == 0:
		return io.EOF
	}
	line := t.clean(t.buf[t.pos : t.pos+end])
	if t.sep == ' ' || bytes.IndexByte(line, '"') >= 0 {
		end = t.quoted(row, line, end)
	} else {
		row.split(line, t.sep, t.limit)
	}
	t.pos, t.line = min(t.pos+end+1, len(t.buf)), t.line+1
	return nil
}

// clean returns a line as UTF-8, without a byte-order mark or a carriage return.
func (t *textRows) clean(line []byte) []byte {
	for len(line) > 0 && line[len(line)-1] == '\r' {
		line = line[:len(line)-1]
	}
	if len(line) > 0 && line[0] == 0xef {
		line = bytes.TrimLeft(line, "\ufeff")
	}
	if !utf8.Valid(line) {
		t.decoded, t.legacy = appendWindows1252(t.decoded[:0], line), true
		return t.decoded
	}
	return line
}

// split takes the cells of a line without quotes: all of them, or at least limit.
func (r *Row) split(line []byte, sep byte, limit int) {
	const ones, low = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	cells, start, i := r.Cells[:0], 0, 0
	for ; i+8 <= len(line); i += 8 {
		// The top bit of each byte that equals sep.
		x := binary.LittleEndian.Uint64(line[i:]) ^ ones*uint64(sep)
		for found := ^(x&low + low | x | low); found != 0; found &= found - 1 {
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

// quoted splits a line that has quotes, with the lines after it while a quote
// is open, and returns the end of the last. If the quote is never closed as a
// cell's should be, the row is the first line alone, and Broken.
func (t *textRows) quoted(row *Row, line []byte, end int) int {
	open, _ := t.unquote(row, line)
	if !open {
		return end
	}
	for last, lines := end, 1; t.pos+last < len(t.buf) && lines <= maxQuotedLines; lines++ {
		from := last + 1
		if last = t.lineEnd(from); last > MaxLine {
			break
		}
		if bytes.IndexByte(t.buf[t.pos+from:t.pos+last], '"') < 0 {
			continue
		}
		open, stray := t.unquote(row, t.clean(t.buf[t.pos:t.pos+last]))
		if stray {
			break
		}
		if !open {
			t.line += lines
			return last
		}
	}
	t.unquote(row, t.clean(t.buf[t.pos:t.pos+end]))
	row.Broken = true
	return end
}

const maxQuotedLines = 100

// unquote splits a record. It reports whether it ends inside quotes, and
// whether text follows a closing quote. A quote inside a cell is only a character.
func (t *textRows) unquote(row *Row, rest []byte) (open, stray bool) {
	out := slices.Grow(t.unquoted[:0], len(rest))
	t.unquoted, row.Cells = out, row.Cells[:0]
	for more := true; more; {
		start := len(out)
		for len(rest) > 0 && rest[0] == ' ' {
			rest = rest[1:]
		}
		if len(rest) == 0 && t.sep == ' ' {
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
		plain, rest, more = bytes.Cut(rest, []byte{t.sep})
		open, stray = false, stray || quoted && len(bytes.TrimSpace(plain)) > 0
		out = append(out, plain...)
		row.Cells = append(row.Cells, out[start:])
	}
	return false, stray
}

// openText finds the separator and the header of about size bytes of text.
func (t *Table) openText(r io.Reader, size int64, hints Hints) error {
	r, width, err := decode(r)
	if err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	text := &textRows{name: t.Name, r: r, newline: '\n'}
	feeds, returns := 0, 0
	for text.err == nil && max(feeds, returns) <= sampleRows && len(text.buf) <= 4*MaxLine {
		seen := len(text.buf)
		text.fill()
		feeds += bytes.Count(text.buf[seen:], []byte{'\n'})
		returns += bytes.Count(text.buf[seen:], []byte{'\r'})
	}
	if returns > 2*feeds+1 || feeds == 0 {
		text.newline, feeds = '\r', returns
	}
	best := candidate{at: -1}
	var failure error
	for _, sep := range []byte{'\t', ';', '|', ',', ' '} {
		if sep != ',' && bytes.IndexByte(text.buf, sep) < 0 || sep == ' ' && best.followed {
			continue
		}
		rows, err := text.peek(sep)
		if c := findHeader(rows, hints.Columns); c.beats(best) {
			best, text.sep = c, sep
		}
		if err != nil {
			failure = err
		}
	}
	if !best.followed && failure != nil {
		return failure
	}
	if err := t.adopt(best); err != nil {
		return err
	}
	t.rows, t.Separator = text, text.sep
	t.Rows = int(min(size/width*int64(feeds+1)/int64(len(text.buf)), 1<<30))
	var row Row
	for row.Line < t.HeaderAt && err == nil {
		err = text.next(&row)
	}
	return err
}

// peek splits the first lines with a separator, without consuming them.
func (t *textRows) peek(sep byte) ([]Row, error) {
	errPartial := errors.New("more to come")
	ahead := textRows{name: t.name, buf: t.buf, err: t.err, newline: t.newline, sep: sep}
	if ahead.err == nil {
		ahead.err = errPartial
	}
	rows, err := sample(&ahead)
	if errors.Is(err, errPartial) {
		err = nil
	}
	return rows, err
}
