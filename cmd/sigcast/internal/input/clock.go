package input

import (
	"errors"
	"fmt"
	"sort"
	"time"
	_ "time/tzdata" // Zones work on machines that have no database.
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

// Type implements pflag.Value.
func (*Zone) Type() string { return "name" }

// A Clock relates the times of a series to the text they came from and to
// local time. Times on its scale are instants if it is Absolute, and otherwise
// wall-clock readings labelled UTC. It is safe for concurrent use.
type Clock struct {
	layout   string
	absolute bool
	zone     *time.Location // nil if none was named
	changes  []change       // of the written offset, in time order; never empty
}

type change struct {
	unix     int64
	offset   time.Duration
	location *time.Location
}

// Absolute reports whether the times were written with an offset or as UTC.
func (c *Clock) Absolute() bool { return c.absolute }

// written returns the offset that the files use at t, or nearest to t.
func (c *Clock) written(t time.Time) change {
	unix := t.Unix()
	return c.changes[sort.Search(len(c.changes)-1, func(i int) bool { return c.changes[i+1].unix > unix })]
}

// AppendTime appends t the way the files write times.
func (c *Clock) AppendTime(dst []byte, t time.Time) []byte {
	return t.In(c.written(t).location).AppendFormat(dst, c.layout)
}

// Format returns t the way the files write times.
func (c *Clock) Format(t time.Time) string { return string(c.AppendTime(nil, t)) }

// Local returns how far the local clock is ahead of t.UTC(), and whether it is
// known to be on summer time.
func (c *Clock) Local(t time.Time) (offset time.Duration, summer bool) {
	switch {
	case c.zone == nil:
		return c.written(t).offset, false
	case !c.absolute:
		return 0, inZone(t, c.zone).IsDST()
	}
	t = t.In(c.zone)
	_, seconds := t.Zone()
	return time.Duration(seconds) * time.Second, t.IsDST()
}

// Wall returns the reading of the local clock at t, labelled UTC.
func (c *Clock) Wall(t time.Time) time.Time {
	offset, _ := c.Local(t)
	return t.UTC().Add(offset)
}

// inZone returns the instant at which the zone's clock reads as wall does in UTC.
func inZone(wall time.Time, zone *time.Location) time.Time {
	year, month, day := wall.UTC().Date()
	hour, minute, second := wall.UTC().Clock()
	return time.Date(year, month, day, hour, minute, second, 0, zone)
}

// A Date is a time given on the command line, or none. A *Date is a flag value.
type Date struct {
	text  string
	stamp stamp
}

// Set implements pflag.Value.
func (d *Date) Set(text string) error {
	st, ok := parseTime([]byte(text))
	if !ok {
		return errors.New("want a date such as 2015-01-31, or a time such as 2015-01-31T18:30")
	}
	*d = Date{text, st}
	return nil
}

// String returns the text that was set.
func (d Date) String() string { return d.text }

// Type implements pflag.Value.
func (*Date) Type() string { return "date" }

// Time places d on the clock's scale, reading it as local time unless it has
// an offset. It returns the zero time if d was never set.
func (c *Clock) Time(d Date) (time.Time, error) {
	t := time.Unix(d.stamp.unix, 0).UTC()
	switch given := d.stamp.style.absolute(); {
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
