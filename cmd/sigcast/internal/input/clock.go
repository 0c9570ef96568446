package input

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"sort"
	"time"
	_ "time/tzdata" // Zones work on machines that have no database.

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// A Zone is a named time zone, or none. A *Zone is a flag value.
type Zone struct{ location *time.Location }

// Set implements pflag.Value. The empty name stands for no zone.
func (z *Zone) Set(name string) error {
	if name == "" {
		*z = Zone{}
		return nil
	}
	location, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return errors.New("want the name of a time zone, such as Europe/Paris, America/New_York or UTC")
	}
	z.location = location
	return nil
}

// String returns the name that Set takes.
func (z Zone) String() string {
	if z.location == nil {
		return ""
	}
	return z.location.String()
}

// Location returns the zone, or nil for none.
func (z Zone) Location() *time.Location { return z.location }

// Type implements pflag.Value.
func (*Zone) Type() string { return "name" }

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

// Instant returns the moment at which the zone's clock shows a reading, which is labelled UTC, as Clock.Instant does.
func (z Zone) Instant(wall time.Time) time.Time {
	before, after := offsetsAround(wall.Unix(), z.location)
	summer, winter := max(before, after), min(before, after)
	offset := summer
	if offsetAt(wall.Unix()-summer, z.location) != summer && offsetAt(wall.Unix()-winter, z.location) == winter {
		offset = winter
	}
	return time.Unix(wall.Unix()-offset, 0).UTC()
}

func offsetAt(unix int64, zone *time.Location) int64 {
	_, seconds := time.Unix(unix, 0).In(zone).Zone()
	return int64(seconds)
}

// offsetsAround returns the zone's offsets a day before and a day after a time.
func offsetsAround(unix int64, zone *time.Location) (before, after int64) {
	return offsetAt(unix-cell.Day, zone), offsetAt(unix+cell.Day, zone)
}

// inZone returns the instant at which the zone's clock reads as wall does in UTC.
func inZone(wall time.Time, zone *time.Location) time.Time {
	year, month, day := wall.UTC().Date()
	hour, minute, second := wall.UTC().Clock()
	return time.Date(year, month, day, hour, minute, second, 0, zone)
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

// A Date is a time given on the command line, or none. A *Date is a flag value.
type Date struct {
	text  string
	stamp cell.Stamp
}

// Set implements pflag.Value.
func (d *Date) Set(text string) error {
	st, ok := cell.Time([]byte(text), 0)
	if !ok || st.Open != 0 || cell.IsNumeric([]byte(text)) && len(text) != len("20150131") {
		return errors.New("want a date such as 2015-01-31, or a time such as 2015-01-31T18:30")
	}
	*d = Date{text, st}
	return nil
}

// String returns the text that was set.
func (d Date) String() string { return d.text }

// Type implements pflag.Value.
func (*Date) Type() string { return "date" }

// WholeDay reports whether d was given without a time of day.
func (d Date) WholeDay() bool { return d.stamp.Style.Parts == 0 }

// Time places d on the clock's scale, reading it as local time unless it has
// an offset. It returns the zero time if d was never set.
func (c *Clock) Time(d Date) (time.Time, error) {
	t := time.Unix(d.stamp.Unix, 0).UTC()
	switch given := d.stamp.Style.Absolute(); {
	case d.text == "":
		return time.Time{}, nil
	case given == c.absolute:
		return t, nil
	case given:
		return time.Time{}, fmt.Errorf("%s has an offset but the data's times have none: leave it out", d)
	case c.zone != nil:
		return inZone(t, c.zone).UTC(), nil
	}
	return t.Add(-c.written(t.Add(-c.written(t).offset)).offset), nil
}
