package input

import (
	"bytes"
	"strconv"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// timeColumns say how to read a row's time.
type timeColumns struct {
	date  []int // one column, which may hold the time of day too; or year, month and day
	clock []int // none; or the time of day; or hour and minute

	form     cell.Form
	utc      bool  // a time without an offset is in UTC
	dayZero  int64 // added to a serial date
	interval bool  // what looks like a negative offset is the end of an interval
	numbers  clockNumbers

	scratch []byte
}

// clockNumbers say what a whole number means in a column of times of day.
type clockNumbers int

const (
	hours        clockNumbers = iota // 0 to 24
	hoursMinutes                     // 1830
	days                             // a spreadsheet's 0 and 1, among fractions
)

func (c *timeColumns) columns() []int { return append(c.date[:len(c.date):len(c.date)], c.clock...) }

// text returns the row's time as written, for messages.
func (c *timeColumns) text(row *table.Row) []byte {
	var cells [][]byte
	for _, i := range c.columns() {
		cells = append(cells, cell.Trim(row.Cell(i)))
	}
	return bytes.TrimSpace(bytes.Join(cells, []byte(" ")))
}

// read puts a row's time in st. Its date may be left open.
func (c *timeColumns) read(row *table.Row, st *cell.Stamp) (ok bool) {
	text := row.Cell(c.date[0])
	switch {
	case len(c.date) == 3:
		c.scratch = c.scratch[:0]
		for _, i := range c.date {
			c.scratch = append(append(c.scratch, wholeText(row.Cell(i))...), '-')
		}
		text = c.scratch[:len(c.scratch)-1]
	case c.interval:
		text = text[:max(bytes.LastIndexByte(text, '-'), 0)]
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
	if c.utc && !st.Style.Absolute() {
		st.Style.Suffix, st.Style.Parts = 'Z', max(st.Style.Parts, 2)
	}
	return ok
}

func isSerial(text []byte) bool {
	text = cell.Trim(text)
	return cell.IsNumeric(text) && (len(text) == 5 || bytes.IndexAny(text, ".,") == 5)
}

// wholeText trims a cell, and the .0 that pandas gives to whole numbers.
func wholeText(text []byte) []byte { return bytes.TrimSuffix(cell.Trim(text), []byte(".0")) }

func wholeNumber(text []byte) (int64, bool) {
	n, err := strconv.ParseUint(string(wholeText(text)), 10, 16)
	return int64(n), err == nil
}

// addClock adds the time of day to a stamp at midnight.
func (c *timeColumns) addClock(st *cell.Stamp, row *table.Row) bool {
	clock, ok := c.timeOfDay(row.Cell(c.clock[0]))
	if len(c.clock) == 2 {
		minute, whole := wholeNumber(row.Cell(c.clock[1]))
		clock.Unix, ok = clock.Unix+60*minute, ok && whole && minute < 60
	}
	if clock.Style.Absolute() {
		st.Unix, st.Offset, st.Style.Suffix = st.Unix+int64(st.Offset), clock.Offset, clock.Style.Suffix
	}
	st.Unix, st.Style.Parts, st.Style.Sep = st.Unix+clock.Unix, 3, 'T'
	return ok
}

func (c *timeColumns) timeOfDay(text []byte) (st cell.Stamp, ok bool) {
	if text = wholeText(text); bytes.IndexByte(text, ':') >= 0 || len(text) == 0 || text[0]-'0' > 9 {
		return cell.TimeOfDay(text)
	}
	if x, _ := cell.Number(text); x > 0 && x < 1 {
		st.Unix = cell.DayFraction(strconv.AppendFloat(c.scratch[:0], x, 'f', -1, 64)[len("0."):])
		return st, c.numbers == days
	}
	n, ok := wholeNumber(text)
	switch {
	case !ok:
		return cell.TimeOfDay(text)
	case c.numbers == days:
		st.Unix = n * cell.Day
	case c.numbers == hoursMinutes:
		st.Unix, ok = n/100*3600+n%100*60, n%100 < 60
	default:
		st.Unix = n * 3600
	}
	return st, ok && st.Unix <= cell.Day
}
