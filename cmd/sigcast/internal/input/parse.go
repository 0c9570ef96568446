package input

import (
	"bytes"
	"slices"
	"sync"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// newParser returns the function that parses a batch's times and numbers, in the columns that they have now.
func (s *scanner) newParser() func(*batch) {
	times, columns := *s.times, s.numbers
	times.scratch = nil
	readers := sync.Pool{New: func() any { return &timeReader{timeColumns: times, repeats: s.series != "", exact: s.req.OwnTimes} }}
	return func(b *batch) {
		b.form, b.unix, b.forms = resize(b.form, b.Len), resize(b.unix, b.Len), b.forms[:0]
		reader := readers.Get().(*timeReader)
		reader.parse(b)
		readers.Put(reader)
		b.numbers = resize(b.numbers, len(columns))
		for k, column := range columns {
			s.parseNumbers(b, k, column)
		}
	}
}

// parseNumbers reads column k of numbers.
func (s *scanner) parseNumbers(b *batch, k, column int) {
	p := &b.numbers[k]
	p.values, p.notations, p.typed = resize(p.values, b.Len), resize(p.notations, b.Len), s.typed[k]
	switch {
	case p.typed:
		p.copy(b.Numbers(column))
	case s.coded != nil && s.coded[k]:
		p.seen = 0
		for i := range p.values {
			p.values[i], p.notations[i] = stationValue(b.Column(column).At(i))
			p.seen = p.seen.with(p.notations[i])
		}
	default:
		p.parse(b.Column(column))
	}
	if !p.seen.has(cell.Invalid) && len(s.opt.Missing) == 0 {
		return
	}
	p.seen &^= 1 << cell.Invalid
	for i, x := range p.values {
		if p.notations[i] == cell.Invalid || len(s.opt.Missing) > 0 && s.missing.include(x, b.Column(column).At(i)) {
			b.form[i] = notRoutine
		}
	}
}

func (p *parsedNumbers) copy(stored []float64) {
	notations := p.notations[:len(stored)]
	p.seen = 1 << cell.Whole
	copy(p.values, stored)
	for i, x := range stored {
		if notations[i] = cell.Whole; tooLarge(x) {
			notations[i], p.seen = cell.Invalid, p.seen.with(cell.Invalid)
		}
	}
}

func (p *parsedNumbers) parse(cells *table.Cells) {
	var seen notationSet
	values, notations := p.values, p.notations[:len(p.values)]
	for i := range values {
		x, notation := cell.ShortNumber(cells.Word(i))
		if notation == cell.Invalid {
			if x, notation = cell.Number(cells.At(i)); tooLarge(x) {
				notation = cell.Invalid
			}
		}
		values[i], notations[i], seen = x, notation, seen.with(notation)
	}
	p.seen = seen
}

// A timeReader parses the times of batches, on one goroutine.
type timeReader struct {
	timeColumns
	repeats bool // the same times will come for many series
	exact   bool // fractions of a second are wanted

	row    table.Row
	key    []byte
	known  []knownTime    // in forms that are slow to read, in the order first met
	places map[string]int // in known, by key
	latest int            // the place of the last one used
}

// A knownTime is a row's, with its cells joined in a key.
type knownTime struct {
	key  string
	when rowTime
}

// maxKnown times are over three years of quarter-hours.
const maxKnown = 1 << 17

func (t *timeReader) parse(b *batch) {
	columns := t.columns()
	t.row.Cells = resize(t.row.Cells, slices.Max(columns)+1)
	alone := len(columns) == 1 && !t.interval && !t.zone.bracketed && len(t.zone.letters) == 0
	quick := t.parseISO
	if b.HasTimes(columns[0]) {
		quick = t.parseStored
	}
	for i := 0; i < b.Len; {
		n := 0
		if alone {
			n = quick(b, i, columns[0])
		}
		if n == 0 {
			t.parseAny(b, i, columns)
		}
		i += max(n, 1)
	}
}

// parseStored takes a row's time from a column of times, and those after it that have its form. It returns how many.
func (t *timeReader) parseStored(b *batch, first, column int) int {
	var when rowTime
	n := b.Times(b.unix[first:], first, column, &when.Stamp)
	if n > 0 {
		t.complete(b, first, n, when)
	}
	return n
}

// parseISO is parseStored for text in ISO 8601, up to the end of a day.
func (t *timeReader) parseISO(b *batch, first, column int) int {
	var when rowTime
	cells, unix := b.Column(column), b.unix[first:]
	if !when.ParseISO(cells.At(first)) {
		return 0
	}
	day, n := cell.NewSameDay(cells.At(first), when.Unix), 1
	for ; n < len(unix); n++ {
		at, ok := day.Unix(cells.At(first + n))
		if !ok {
			break
		}
		unix[n] = at
	}
	t.complete(b, first, n, when)
	return n
}

// complete gives the column's zone to n times of one form, of which when is the first.
func (t *timeReader) complete(b *batch, first, n int, when rowTime) {
	written := when.Unix
	t.giveZone(&when.Stamp, nil)
	b.setTime(first, when)
	form, shift := b.form[first], when.Unix-written
	forms, unix := b.form[first+1:first+n], b.unix[first+1:first+n]
	for i := range forms {
		forms[i] = form
		unix[i] += shift
	}
}

func (t *timeReader) parseAny(b *batch, i int, columns []int) {
	b.form[i], t.key = notRoutine, t.key[:0]
	if !b.Whole(i) {
		return
	}
	for _, column := range columns {
		t.row.Cells[column] = b.Column(column).At(i)
		if len(columns) > 1 && bytes.IndexByte(t.row.Cells[column], 0) >= 0 {
			return
		}
		t.key = append(append(t.key, t.row.Cells[column]...), 0)
	}
	if t.recall() {
		b.setTime(i, t.known[t.latest].when)
		return
	}
	var when rowTime
	if !t.readAll(&t.row, &when) {
		return
	}
	if !t.exact {
		when.Nanos = 0 // It would end a run.
	}
	b.setTime(i, when)
	if t.repeats && len(t.known) < maxKnown {
		if t.places == nil {
			t.places = map[string]int{}
		}
		t.latest, t.known = len(t.known), append(t.known, knownTime{string(t.key), when})
		t.places[t.known[t.latest].key] = t.latest
	}
}

// recall sets latest to the place of the key, if it is known. That is mostly the same as before, or the next.
func (t *timeReader) recall() (ok bool) {
	for place := t.latest; place <= t.latest+1 && place < len(t.known); place++ {
		if t.known[place].key == string(t.key) {
			t.latest = place
			return true
		}
	}
	t.latest, ok = t.places[string(t.key)]
	return ok
}

// readAll is read, with the row's ordinal.
func (c *timeColumns) readAll(row *table.Row, when *rowTime) bool {
	ok := c.read(row, &when.Stamp)
	when.numbered, when.ordinal = c.numbered, c.ordinal
	return ok
}
