package table

import (
	"math"
	"slices"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

const (
	blockCells = 1 << 14 // about as many as a block of text has
	longValue  = 1 << 10 // bytes: a dictionary repeats a value at no cost, and a block copies it each time
	nullTicks  = math.MinInt64
)

// A parquetColumn is a block's values in one column, in the forms that were asked for.
type parquetColumn struct {
	converter
	numbers []float64
	ticks   []int64 // of timestamps, whose text is made only on demand
	text    []byte
	shared  []byte  // a dictionary's text, which stands in for text
	bounds  []int32 // of each value's text, as in Cells, with a pitch of 2

	from, to int64 // the seconds between which the zone has this offset
	offset   int
}

func (p *parquetRows) mayHaveBlock() bool {
	return !p.irregular && p.err == nil && int64(p.line) < p.file.NumRows() && len(p.cursors) > 0
}

func (p *parquetRows) readBlock(b *Block) bool {
	b.Line, b.Len = p.line+1, 0
	b.columns = slices.Grow(b.columns[:0], len(p.columns))[:len(p.columns)]
	for k := range b.columns {
		c := &b.columns[k]
		*c = parquetColumn{converter: p.columns[k], numbers: c.numbers[:0], ticks: c.ticks[:0], text: c.text[:0], bounds: c.bounds[:0]}
	}
	p.err = p.fillBlock(b)
	return b.Len > 0
}

// fillBlock takes rows up to the end of a page, in whichever column that comes first.
func (p *parquetRows) fillBlock(b *Block) (err error) {
	defer p.t.guard(&err)
	if err := p.ctx.Err(); err != nil {
		return err
	}
	want := int(min(p.file.NumRows()-int64(p.line), int64(blockCells/len(p.cursors)+1)))
	for _, c := range p.cursors {
		if err := c.turnPage(); err != nil {
			return p.fail(c, err)
		}
		want = min(want, c.left+len(c.ready))
	}
	for b.Len < want {
		n := want - b.Len
		for _, c := range p.cursors {
			if c.stored.usable {
				continue
			}
			if err := c.prepare(); err != nil {
				return p.fail(c, err)
			}
			n = min(n, len(c.ready))
		}
		if p.irregular = slices.ContainsFunc(p.cursors, func(c *cursor) bool { return !c.stored.usable && c.hasLongValue(n) }); p.irregular {
			break
		}
		for _, c := range p.cursors {
			if c.stored.usable {
				b.columns[c.index].addStored(c, n)
			} else {
				b.columns[c.index].add(c, c.ready[:n])
				c.ready = c.ready[n:]
			}
		}
		b.Len, p.line = b.Len+n, p.line+n
	}
	return nil
}

// hasLongValue looks at the next n values, which are ready.
func (c *cursor) hasLongValue(n int) bool {
	for i := 0; i < n && c.holdsBytes(); i++ {
		if len(c.ready[i].ByteArray()) > longValue {
			return true
		}
	}
	return false
}

// hasTicks reports whether the column is of timestamps that a block keeps as numbers.
func (c *converter) hasTicks() bool { return c.meaning == timestamp && c.kind == parquet.Int64 }

func (c *parquetColumn) add(from *cursor, values []parquet.Value) {
	if from.asNumber {
		c.numbers = c.appendNumbers(c.numbers, values)
	}
	switch {
	case !from.asText:
	case c.hasTicks():
		ticks := c.ticks
		for i := range values {
			if values[i].IsNull() {
				ticks = append(ticks, nullTicks)
			} else {
				ticks = append(ticks, values[i].Int64())
			}
		}
		c.ticks = ticks
	case c.meaning == plain && c.kind == parquet.ByteArray:
		for i := range values {
			c.addText(values[i].ByteArray())
		}
	default:
		for i := range values {
			c.addText(c.converter.text(&values[i]))
		}
	}
}

func (c *parquetColumn) addText(text []byte) {
	start := len(c.text)
	c.text = append(c.text, text...)
	c.bounds = append(c.bounds, int32(start), int32(len(c.text)+1))
}

// find gives cells the column's n values.
func (c *parquetColumn) find(cells *Cells, n int) {
	for i := len(c.bounds) / 2; i < len(c.ticks); i++ {
		c.addText(c.cell(i))
	}
	switch {
	case len(c.bounds) == 0:
		cells.allocate(n)
	case c.shared != nil:
		cells.text, cells.bounds, cells.pitch = c.shared, c.bounds, 2
	default:
		c.text = padded(c.text)
		cells.text, cells.bounds, cells.pitch = c.text, c.bounds, 2
	}
}

// cell returns the text of value i. That of a timestamp is valid until the next call.
func (c *parquetColumn) cell(i int) []byte {
	switch {
	case c.shared != nil:
		return c.shared[c.bounds[2*i] : c.bounds[2*i+1]-1]
	case 2*i < len(c.bounds):
		return c.text[c.bounds[2*i] : c.bounds[2*i+1]-1]
	case i >= len(c.ticks) || c.ticks[i] == nullTicks:
		return nil
	}
	v := parquet.Int64Value(c.ticks[i])
	return c.converter.text(&v)
}

// put sets column k of a row.
func (c *parquetColumn) put(i, k int, row *Row) {
	row.Cells[k] = c.cell(i)
	if i < len(c.numbers) {
		row.Numbers[k] = c.numbers[i]
	}
}

// stamps is Block.Times.
func (c *parquetColumn) stamps(unix []int64, first int, st *cell.Stamp) int {
	if !c.stamp(first, st) {
		return 0
	}
	from, to := cell.FirstSecond+max(-int64(st.Offset), 0), cell.EndSecond-max(int64(st.Offset), 0)
	if c.zone != nil {
		from, to = max(from, c.from), min(to, c.to)
	}
	ticks := c.ticks[first:][:len(unix)]
	unix[0] = st.Unix
	var rise, seconds int64 // from one row to the next, which mostly stays the same and so needs no division
	for i, at := 1, st.Unix; i < len(ticks); i++ {
		if ticks[i]-ticks[i-1] != rise {
			if ticks[i]%c.perSecond != 0 {
				return i
			}
			rise, seconds = ticks[i]-ticks[i-1], ticks[i]/c.perSecond-at
		}
		if at += seconds; at < from || at >= to {
			return i
		}
		unix[i] = at
	}
	return len(ticks)
}

// stamp gives a timestamp of whole seconds as its text, from appendTimestamp, would be read.
func (c *parquetColumn) stamp(i int, st *cell.Stamp) bool {
	if c.ticks[i]%c.perSecond != 0 {
		return false
	}
	*st = cell.Stamp{Unix: c.ticks[i] / c.perSecond, Style: cell.Style{Parts: 3, Sep: 'T'}}
	if c.zone == nil || !cell.InRange(st.Unix) {
		return cell.InRange(st.Unix)
	}
	if st.Unix < c.from || st.Unix >= c.to {
		c.findOffset(st.Unix)
	}
	if st.Offset, st.Style.Suffix = int32(c.offset), '+'; c.offset == 0 {
		st.Style.Suffix = 'Z'
	}
	const farthest = 14 * 3600
	return c.offset%60 == 0 && max(c.offset, -c.offset) <= farthest && cell.InRange(st.Unix+int64(c.offset))
}

func (c *parquetColumn) findOffset(unix int64) {
	t := time.Unix(unix, 0).In(c.zone)
	_, c.offset = t.Zone()
	from, to := t.ZoneBounds()
	if c.from, c.to = from.Unix(), to.Unix(); to.IsZero() {
		c.to = math.MaxInt64
	}
}
