package kalman

import (
	"math"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
)

const (
	// oddDay is the standard deviations beyond which a weekday's error is remembered. One such day is an event, and two
	// in successive weeks, on one side, are a new habit.
	oddDay = 3

	// When the level jumps, the days of rest may not have moved with it. A single weekday is less likely to stay behind.
	weekdayShare = 0.1

	daysPerWeek = 7
)

// A Week says which weights give the week its shape: those of the weekdays start at one index, and those of the days
// of rest follow them. With the zero Week, a filter follows a new shape only as fast as its weights drift.
type Week struct{ Weekdays, RestDays, End int }

// Serialize lays the week out in a saved file, for a filter of n weights.
func (w *Week) Serialize(c *codec.Coder, n int) {
	c.Int(&w.End, 0, n)
	c.Int(&w.RestDays, 0, w.End)
	c.Int(&w.Weekdays, 0, w.RestDays)
}

// oddDays remembers on which side the last ordinary day of each weekday erred, if it erred far.
type oddDays struct {
	sides   [daysPerWeek]side
	weekAgo side // of the day under way
}

type side = byte

const (
	neither side = iota
	above
	below
)

// add takes an error, in standard deviations, and reports whether the same weekday erred that way before.
func (o *oddDays) add(date int64, newDay bool, z float64) (repeated bool) {
	today := &o.sides[grid.Mod(date, daysPerWeek)]
	if newDay {
		o.weekAgo, *today = *today, neither
	}
	if math.Abs(z) <= oddDay {
		return false
	}
	*today = above
	if z < 0 {
		*today = below
	}
	if o.weekAgo != *today {
		return false
	}
	o.weekAgo = neither
	return true
}

func (o *oddDays) serialize(c *codec.Coder) {
	c.Fixed(o.sides[:])
	last := [...]side{o.weekAgo}
	c.Fixed(last[:])
	if c.Reading {
		o.weekAgo = last[0]
	}
}
