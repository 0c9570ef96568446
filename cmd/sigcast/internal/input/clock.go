package input

import (
	"fmt"
	"iter"
	"slices"
	"sort"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// A Clock relates the times of a series to the text they came from and to
// local time. Times on its scale are instants if it is Absolute, and otherwise
// wall-clock readings labelled UTC. It is safe for concurrent use.
type Clock struct {
	layout   string
	absolute bool
	zone     *time.Location // nil if none was named
	inZone   bool           // every written offset is the zone's
	changes  []change       // of the written offset, in time order; never empty
	runs     []run          // of rows without a gap, in time order
	step     int64          // seconds
	instants []row          // as written, if their steps follow the local clock and so are on its scale
}

type run struct{ first, last int64 }

type change struct {
	unix     int64
	offset   time.Duration
	location *time.Location
}

// Absolute reports whether the times were written with an offset or as UTC.
func (c *Clock) Absolute() bool { return c.absolute }

// Key returns a text that two clocks share only if their rows have the same times, written with the same offsets.
func (c *Clock) Key() string {
	key := fmt.Append(nil, c.absolute, c.step, c.runs)
	for _, change := range c.changes {
		key = fmt.Append(key, " ", change.unix, int64(change.offset))
	}
	for _, at := range c.instants {
		key = fmt.Append(key, ";", at.unix, at.offset)
	}
	return string(key)
}

// written returns the offset that the files use at t, or nearest to t.
func (c *Clock) written(t time.Time) change {
	unix := t.Unix()
	return c.changes[sort.Search(len(c.changes)-1, func(i int) bool { return c.changes[i+1].unix > unix })]
}

// In returns t in the location that the files write it in. If they follow the
// zone's offsets, so do times beyond their end.
func (c *Clock) In(t time.Time) time.Time {
	if c.inZone {
		return t.In(c.zone)
	}
	return t.In(c.written(t).location)
}

// AppendTime appends t the way the files write times.
func (c *Clock) AppendTime(dst []byte, t time.Time) []byte {
	return c.In(t).AppendFormat(dst, c.layout)
}

// Format returns t the way the files write times.
func (c *Clock) Format(t time.Time) string { return string(c.AppendTime(nil, t)) }

// Rows yields the times that the files have a row for, each in the location
// that it was written in.
func (c *Clock) Rows() iter.Seq[time.Time] {
	return func(yield func(time.Time) bool) {
		changes := c.changes
		for _, r := range c.runs {
			for unix := r.first; unix <= r.last; unix += c.step {
				if len(changes) > 1 && changes[1].unix == unix {
					changes = changes[1:]
				}
				if !yield(time.Unix(unix, 0).In(changes[0].location)) {
					return
				}
			}
		}
	}
}

// Instants is Rows for times that were written with an offset, even if they
// have been moved to the wall clock. It returns nil for others.
func (c *Clock) Instants() iter.Seq[time.Time] {
	if c.absolute {
		return c.Rows()
	}
	if c.instants == nil {
		return nil
	}
	return func(yield func(time.Time) bool) {
		for _, at := range c.instants {
			if !yield(at.instant()) {
				return
			}
		}
	}
}

func (at row) instant() time.Time {
	return time.Unix(at.unix, 0).In(time.FixedZone("", int(at.offset)))
}

// savedOffset returns the seconds by which a saved model's clock is ahead at a row, or else the row's own.
func (r *records) savedOffset(at row) (int64, error) {
	if r.req.Offset == nil || !r.style.Absolute() {
		return int64(at.offset), nil
	}
	offset, err := r.req.Offset(at.instant())
	return int64(offset / time.Second), err
}

// checkOffsets refuses rows that leave a saved model's clock in doubt.
func (r *records) checkOffsets() error {
	for _, at := range r.rows {
		if _, err := r.savedOffset(at); err != nil {
			return fmt.Errorf("%s: %s: %w", r.place(at), r.format(at), err)
		}
	}
	return nil
}

// Wall returns t as the files or their zone would show it on a wall clock, labelled UTC.
func (c *Clock) Wall(t time.Time) time.Time {
	offset := c.written(t).offset
	if c.absolute && c.zone != nil {
		offset = time.Duration(offsetAt(t.Unix(), c.zone)) * time.Second
	}
	return t.UTC().Add(offset)
}

// Instant returns the moment that t stands for, which is unknown on a wall
// clock without a zone. A reading that the clock shows twice, or skips, is
// taken as summer time.
func (c *Clock) Instant(t time.Time) (_ time.Time, known bool) {
	if c.absolute || c.zone == nil {
		return t, c.absolute
	}
	return Zone{c.zone}.Instant(t), true
}

// newClock returns the clock of rows, which are in time order and on a grid.
func newClock(rows []row, step int64, style cell.Style, zone *time.Location) *Clock {
	c := &Clock{layout: style.Layout(), absolute: style.Absolute(), zone: zone, inZone: zone != nil && style.Suffix == '+', step: step}
	first := rows[0].unix
	for i := 1; i < len(rows); i++ {
		if before := rows[i-1].unix; rows[i].unix != before+step {
			c.runs, first = append(c.runs, run{first, before}), rows[i].unix
		}
	}
	c.runs = append(c.runs, run{first, rows[len(rows)-1].unix})
	if !c.absolute || style.Suffix == 'Z' && !slices.ContainsFunc(rows, func(at row) bool { return at.offset != 0 }) {
		rows = rows[:1]
	}
	for i := range rows {
		r := &rows[i]
		first := i == 0 || r.offset != rows[i-1].offset
		if first {
			location := time.UTC
			if r.offset != 0 {
				location = time.FixedZone("", int(r.offset))
			}
			c.changes = append(c.changes, change{r.unix, time.Duration(r.offset) * time.Second, location})
		}
		if c.inZone && (first || i%32 == 0 || i == len(rows)-1) {
			c.inZone = offsetAt(r.unix, zone) == int64(r.offset)
		}
	}
	return c
}

// NoRows returns the series of a request that has no file. Its times are written like start.
func NoRows(opt Options, req Request, start time.Time) *Series {
	_, offset := start.Zone()
	style, zone := cell.Style{Parts: 3, Sep: 'T', Suffix: 'Z'}, opt.Zone.location
	switch {
	case req.Scale == WallScale:
		style.Suffix = 0
	case offset != 0:
		style.Suffix = '+'
	}
	if offset != 0 && req.Offset != nil { // A model's end has the offset of its first row.
		if local, err := req.Offset(start); err == nil {
			offset = int(local / time.Second)
		}
	}
	clock := newClock([]row{{unix: start.Unix(), offset: int32(offset)}}, int64(req.Step/time.Second), style, zone)
	clock.runs = nil
	s := &Series{Start: clock.In(start), Step: req.Step, Clock: clock, Target: []float64{}}
	s.Covariates = slices.Repeat([][]float64{{}}, len(req.Covariates))
	if req.Holiday != "" {
		s.Holiday = []float64{}
	}
	return s
}
