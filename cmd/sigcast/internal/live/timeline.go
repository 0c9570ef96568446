package live

import (
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/calendar"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/model"
)

// keepDays is how far a timeline reaches back beyond the delay: well past the
// rows that can be waiting for their forecast.
const keepDays = 64

// A timeline is what a series' rows have said of the calendar: the offsets of
// their times and their holiday flags. It answers as calendar.Holidays.For does
// for a file, but holds only the recent changes.
type timeline struct {
	zone    *time.Location // nil if none was named
	wall    bool
	keep    int64 // seconds
	changes []change
}

// A change holds from its time on; a holiday only to the end of the local day.
type change struct {
	At      int64
	Offset  int32
	Holiday bool
}

// at returns the change in force at a time. The first offset also serves for earlier times.
func (l *timeline) at(unix int64) change {
	for i := len(l.changes) - 1; i >= 0; i-- {
		if l.changes[i].At <= unix {
			return l.changes[i]
		}
	}
	if len(l.changes) == 0 {
		return change{}
	}
	return change{Offset: l.changes[0].Offset}
}

func (l *timeline) holiday(unix int64) bool {
	c := l.at(unix)
	return c.Holiday && l.day(c.At).Equal(l.day(unix))
}

// day returns the start of the local day at a time.
func (l *timeline) day(unix int64) time.Time {
	t := time.Unix(unix, 0).UTC()
	offset, _ := l.clock(t)
	return t.Add(offset).Truncate(cell.Day * time.Second)
}

// record notes a point that is newer than any taken.
func (l *timeline) record(p point) {
	for n := len(l.changes); n > 0 && l.changes[n-1].At >= p.at; n-- {
		l.changes = l.changes[:n-1] // of rows without values
	}
	was, flag := l.holiday(p.at), p.values[holidayAt]
	is := flag == 1 || was && math.IsNaN(flag)
	if n := len(l.changes); n > 0 && l.changes[n-1].Offset == p.offset && is == was {
		return
	}
	old := 0
	for old+1 < len(l.changes) && l.changes[old+1].At < p.at-l.keep {
		old++
	}
	l.changes = append(slices.Delete(l.changes, 0, old), change{p.at, p.offset, is})
}

func zoneOffset(unix int64, zone *time.Location) int32 {
	_, seconds := time.Unix(unix, 0).In(zone).Zone()
	return int32(seconds)
}

// clock is a calendar.Clock.
func (l *timeline) clock(t time.Time) (offset time.Duration, summer bool) {
	switch {
	case l.zone == nil:
		return time.Duration(l.at(t.Unix()).Offset) * time.Second, false
	case l.wall:
		return 0, time.Date(1970, 1, 1+int(t.Unix()/cell.Day), 0, 0, int(t.Unix()%cell.Day), 0, l.zone).IsDST()
	}
	return time.Duration(zoneOffset(t.Unix(), l.zone)) * time.Second, t.In(l.zone).IsDST()
}

// calendar returns the model's view of the timeline, which follows later changes.
func (l *timeline) calendar(holidays calendar.Holidays) model.Calendar {
	base := holidays.On(l.clock)
	if holidays.Column == "" {
		return base
	}
	return func(t time.Time) model.Day {
		d := base(t)
		d.Holiday = l.holiday(t.Unix())
		return d
	}
}
