package input

import (
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
)

const (
	maxRows  = 20_000_000
	maxYears = 250 // A time.Duration holds 292.
)

// grid lays the rows, which must be in time order, on a regular grid. It
// returns the series without its columns, and one column for each of t.names.
func (t *table) grid(step time.Duration, zone Zone, notes io.Writer) (*Series, [][]float64, error) {
	seconds, err := t.step(int64(step / time.Second))
	if err != nil {
		return nil, nil, err
	}
	first, last := t.rows[0], t.rows[len(t.rows)-1]
	if length := last.unix - first.unix; length/seconds >= maxRows || length > maxYears*365*86400 {
		return nil, nil, fmt.Errorf("%s is more than %d steps or %d years after the first row", t.place(last), maxRows, maxYears)
	}
	s := &Series{
		Step:  time.Duration(seconds) * time.Second,
		Len:   int((last.unix-first.unix)/seconds) + 1,
		Clock: t.clock(zone),
	}
	s.Start = time.Unix(first.unix, 0).In(s.Clock.changes[0].location)
	columns := make([][]float64, len(t.names))
	for j := range columns {
		columns[j] = make([]float64, s.Len)
		for i := range columns[j] {
			columns[j][i] = math.NaN()
		}
	}
	at := 0
	for i, r := range t.rows {
		since := r.unix - first.unix
		for int64(at)*seconds < since {
			at++
		}
		if int64(at)*seconds != since {
			return nil, nil, fmt.Errorf("%s: the time is off the grid of %s steps from %s",
				t.place(r), span.Format(s.Step), s.Clock.Format(s.Start))
		}
		for j, column := range columns {
			column[at] = t.values[i*len(columns)+j]
		}
	}
	if absent := s.Len - len(t.rows); absent > 0 {
		fmt.Fprintf(notes, "%d of %d times have no row and count as missing\n", absent, s.Len)
	}
	return s, columns, nil
}

// step checks the order of the rows and returns known, or if that is 0 the
// commonest number of seconds between them.
func (t *table) step(known int64) (int64, error) {
	counts := map[int64]int{}
	var gap int64
	run := 0
	for i, r := range t.rows[1:] {
		d := r.unix - t.rows[i].unix
		if d <= 0 {
			return 0, fmt.Errorf("%s: the time is not after that of %s", t.place(r), t.place(t.rows[i]))
		}
		if d != gap {
			counts[gap] += run
			gap, run = d, 0
		}
		run++
	}
	counts[gap] += run
	if known > 0 {
		return known, nil
	}
	for d, n := range counts {
		if n > counts[gap] || n == counts[gap] && d < gap {
			gap = d
		}
	}
	if gap == 0 {
		return 0, errors.New("one row is too few to find the time step")
	}
	return gap, nil
}

func (t *table) clock(zone Zone) *Clock {
	c := &Clock{layout: t.style.layout(), absolute: t.style.absolute(), zone: zone.location}
	for i, r := range t.rows {
		if i > 0 && r.offset == t.rows[i-1].offset {
			continue
		}
		location := time.UTC
		if r.offset != 0 {
			location = time.FixedZone("", int(r.offset))
		}
		c.changes = append(c.changes, change{r.unix, time.Duration(r.offset) * time.Second, location})
	}
	return c
}
