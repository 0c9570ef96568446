package input

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// timeColumns say how to read a row's time.
type timeColumns struct {
	date  []int // one column, which may hold the time of day too; or year, month and day
	clock []int // none; or the time of day; or hour and minute

	form     cell.Form
	dayZero  int64 // added to a serial date
	interval bool  // what looks like a negative offset is the end of an interval
	numbers  clockNumbers
	parts    bool // the second of clock numbers the parts of an hour, and not its minutes
	places   int  // the most decimals that a spreadsheet's times have
	ends     bool // the names say that these are the ends of intervals
	zone     zoneNaming
	plain    bool // see settlePlain

	// Of the row last read.
	numbered bool // it has an ordinal, and so far only a rough time
	ordinal  ordinal

	scratch []byte
}

// clockNumbers say what a whole number means in a column of times of day.
type clockNumbers int

const (
	ordinals     clockNumbers = iota // of hours or shorter periods
	hoursMinutes                     // 1830
	days                             // a spreadsheet's 0 and 1, among fractions
)

func (c *timeColumns) columns() []int { return append(c.date[:len(c.date):len(c.date)], c.clock...) }

// among returns c for rows that have only the given columns.
func (c *timeColumns) among(columns []int) *timeColumns {
	moved := *c
	moved.date, moved.clock, moved.scratch = slices.Clone(c.date), slices.Clone(c.clock), nil
	for _, own := range [][]int{moved.date, moved.clock} {
		for k, i := range own {
			own[k] = slices.Index(columns, i)
		}
	}
	return &moved
}

// text returns the row's time as written, for messages.
func (c *timeColumns) text(row *table.Row) []byte {
	var cells [][]byte
	for _, i := range c.columns() {
		cells = append(cells, cell.Trim(row.Cell(i)))
	}
	return bytes.TrimSpace(bytes.Join(cells, []byte(" ")))
}

// read puts a row's time in st. Its date may be left open.
func (c *timeColumns) read(row *table.Row, st *cell.Stamp) bool {
	if c.plain {
		return st.Parse(row.Cell(c.date[0]), c.form)
	}
	return c.readAny(row, st)
}

// settlePlain notes whether a time is one cell's, and all that it says. It follows any change to c.
func (c *timeColumns) settlePlain() {
	z := &c.zone
	c.plain = len(c.date) == 1 && len(c.clock) == 0 && !c.interval && c.places == 0 && c.dayZero == 0 && !z.utc && !z.optional() && len(z.letters) == 0
}

func (c *timeColumns) readAny(row *table.Row, st *cell.Stamp) (ok bool) {
	text := row.Cell(c.date[0])
	var own *sign
	c.numbered = false
	switch {
	case len(c.date) == 3:
		c.scratch = c.scratch[:0]
		for _, i := range c.date {
			c.scratch = append(append(c.scratch, wholeText(row.Cell(i))...), '-')
		}
		text = c.scratch[:len(c.scratch)-1]
	case c.interval:
		text = text[:max(bytes.LastIndexByte(text, '-'), 0)]
	case c.zone.bracketed:
		c.scratch = appendUnbracketed(c.scratch[:0], text)
		text = c.scratch
	case c.places > 0 && len(c.clock) == 0 && isSerial(text):
		text = c.padded(append(c.scratch[:0], cell.Trim(text)...))
	}
	if len(c.zone.letters) > 0 {
		text, own = c.zone.cutSign(text)
	}
	if ok = st.Parse(text, c.form); !ok {
		return false
	}
	if c.dayZero != 0 && isSerial(text) {
		st.Unix += c.dayZero
	}
	if len(c.clock) > 0 && (st.Unix+int64(st.Offset))%cell.Day == 0 {
		ok = c.addClock(st, row)
	}
	c.giveZone(st, own)
	return ok
}

// giveZone gives a time without an offset that of its cell's sign, if not nil, or else the column's.
func (c *timeColumns) giveZone(st *cell.Stamp, own *sign) {
	switch {
	case st.Style.Absolute():
	case own != nil:
		giveOffset(st, own.offset)
	case c.zone.utc:
		st.Style.Suffix, st.Style.Parts = 'Z', max(st.Style.Parts, 2)
	case c.zone.offset != 0 && st.Style.Parts > 0:
		giveOffset(st, c.zone.offset)
	}
}

func giveOffset(st *cell.Stamp, offset int32) {
	st.Unix, st.Offset, st.Style.Suffix = st.Unix-int64(offset), offset, '+'
}

// padded gives a spreadsheet's time, in c.scratch, the zeros that were left off
// its end, so that it is not taken for one that was rounded to fewer decimals.
func (c *timeColumns) padded(text []byte) []byte {
	for n := decimals(text); n > 0 && n < c.places; n++ {
		text = append(text, '0')
	}
	c.scratch = text
	return text
}

// decimals counts the digits after a number's decimal mark.
func decimals(text []byte) int {
	if i := bytes.IndexAny(text, ".,"); i >= 0 {
		return len(text) - i - 1
	}
	return 0
}

func isSerial(text []byte) bool {
	text = cell.Trim(text)
	return cell.IsNumeric(text) && (len(text) == 5 || bytes.IndexAny(text, ".,") == 5)
}

// wholeText trims a cell, and the .0 that pandas gives to whole numbers.
func wholeText(text []byte) []byte { return bytes.TrimSuffix(cell.Trim(text), []byte(".0")) }

func wholeNumber(text []byte) (int64, bool) {
	text = cell.Trim(text)
	x, notation := cell.Number(text)
	if len(text) == 0 || text[0]-'0' > 9 || notation >= cell.MaybePoint || x != math.Trunc(x) || x > math.MaxUint16 {
		return 0, false
	}
	return int64(x), true
}

// addClock adds the time of day to a stamp at midnight.
func (c *timeColumns) addClock(st *cell.Stamp, row *table.Row) bool {
	clock, ok := c.timeOfDay(row.Cell(c.clock[0]))
	if len(c.clock) == 2 {
		n, whole := wholeNumber(row.Cell(c.clock[1]))
		ok = ok && whole
		if c.parts {
			c.ordinal.part = uint16(n)
			clock.Unix, ok = c.ordinal.roughly(), ok && c.numbered && n >= 1 && n <= slices.Max(partCounts)
		} else {
			clock.Unix, ok, c.numbered = clock.Unix+60*n, ok && n < 60 && clock.Unix <= cell.Day, false
		}
	}
	if clock.Style.Absolute() {
		st.Unix, st.Offset, st.Style.Suffix = st.Unix+int64(st.Offset), clock.Offset, clock.Style.Suffix
	}
	st.Unix, st.Style.Parts, st.Style.Sep, st.Marks = st.Unix+clock.Unix, 3, 'T', st.Marks|clock.Marks
	st.Nanos = clock.Nanos
	return ok
}

func (c *timeColumns) timeOfDay(text []byte) (st cell.Stamp, ok bool) {
	text = wholeText(text)
	if bytes.IndexByte(text, ':') >= 0 {
		return cell.TimeOfDay(text)
	}
	if len(text) == len("183000") && isDigits(text) {
		c.scratch = fmt.Appendf(c.scratch[:0], "%s:%s:%s", text[:2], text[2:4], text[4:])
		return cell.TimeOfDay(c.scratch)
	}
	if x, _ := cell.Number(text); x > 0 && x < 1 {
		st.Unix = cell.DayFraction(c.padded(strconv.AppendFloat(c.scratch[:0], x, 'f', -1, 64))[len("0."):])
		return st, c.numbers == days
	}
	n, repeated, ok := hourNumber(text)
	switch {
	case !ok:
		return cell.TimeOfDay(text)
	case c.numbers == days:
		st.Unix = n * cell.Day
	case c.numbers == hoursMinutes:
		st.Unix, ok = n/100*hour+n%100*60, n%100 < 60
	default:
		c.numbered, c.ordinal = true, ordinal{n: uint16(n)}
		st.Unix = c.ordinal.roughly()
		if repeated {
			st.Marks = cell.Repeated
		}
		return st, n <= maxOrdinal
	}
	if st.Unix == cell.Day {
		st.Marks = cell.EndOfDay
	}
	return st, ok && st.Unix <= cell.Day
}

// hourNumber reads a whole number, which operators may write as HE02 or Hour 2, and in
// the hour that the clock repeats as 02X, 2*, 2 DST or 2A and 2B.
// H2Q3, for an hour's quarter, is the day's period 7.
func hourNumber(text []byte) (n int64, repeated, ok bool) {
	if len(text) > 0 && text[0] == 'H' {
		text = bytes.TrimLeft(bytes.TrimPrefix(text, []byte("Hour")), "HE ")
		if hours, quarter, found := bytes.Cut(text, []byte("Q")); found {
			n, ok = wholeNumber(hours)
			q, _ := wholeNumber(quarter)
			return 4*(n-1) + q, false, ok && n >= 1 && q >= 1 && q <= 4
		}
	}
	end := len(text)
	for end > 0 && text[end-1]-'0' > 9 {
		end--
	}
	n, ok = wholeNumber(text[:end])
	switch string(text[end:]) {
	case "", "A", "a":
		return n, false, ok
	case "X", "*", " DST", "B", "b":
		return n, true, ok
	}
	return 0, false, false
}
