// Package design builds the features of each row: from the calendar, and from the signatures of windows over the
// covariates. It never sees the target, so series that share their weather can share their features.
//
// The features and their order are part of the saved format.
package design

import (
	"math"
	"time"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/stats"
)

const (
	maxSlots = 48 // times of day that are told apart
	maxScore = 6  // standard deviations that a covariate or a word may reach, so that a record does not send high powers far
)

// A Calendar describes the local day at a time. Nil is UTC with no holidays.
type Calendar = func(time.Time) calendar.Day

// A Spec is all that the features depend on, but for the covariates' values and the calendar.
type Spec struct {
	// These must be set before a saved Spec is read.
	Backend    kernel.Backend
	Axis       grid.Axis
	Covariates int  // columns, used or not
	First      bool // the first edition, of format version 1
	ThreeWeeks bool // the main covariate has its longest window
	Hourly     bool // no slot is shorter than an hour

	Used      []Covariate   // those that vary, the main one first
	Winter    time.Duration // the least offset of the local clock
	FirstDate int64         // where the trend is zero
	Weekend   Weekend
	words     []stats.Scaling
}

// A Covariate is a column and its scaling.
type Covariate struct {
	Column int
	stats.Scaling
}

// Score returns x standardised, and drawn in if it is far out.
func (c Covariate) Score(x float64) float64 { return stats.Soften(c.Apply(x), maxScore) }

// Varying returns the covariates that vary, in order and with their scalings.
func (s *Spec) Varying(covariates grid.History) (used []Covariate) {
	const (
		rounding    = 1e-12 // a covariate that varies by less of its mean is constant
		unseenRange = 0.5   // part of a year shows only part of the range to come: allow up to this much more
	)
	for i, values := range covariates.Cols {
		summary := stats.Winsorized(values)
		if spread := summary.Deviation(); spread > max(rounding*math.Abs(summary.Mean), stats.Tiny) {
			years := summary.N * float64(s.Axis.Step) / float64(grid.Day) / grid.DaysPerYear
			spread *= 1 + unseenRange*max(1-years, 0)
			used = append(used, Covariate{Column: i, Scaling: stats.Scaling{Centre: summary.Mean, Factor: 1 / spread}})
		}
	}
	return used
}

// Slots returns the number of times of day that are told apart.
func (s *Spec) Slots() int {
	if s.Hourly {
		return int(grid.Day / max(s.Axis.Step, time.Hour))
	}
	return int(min(grid.Day/s.Axis.Step, maxSlots))
}

// Steps returns the whole number of steps nearest to a span, at least one.
func (s *Spec) Steps(span time.Duration) int { return grid.Steps(span, s.Axis.Step) }

// Day returns the number of steps in a day. A row has features only if it and so many before it have every covariate.
func (s *Spec) Day() int { return s.Steps(grid.Day) }

// Reach returns how many rows of covariates before its own the features of a row read.
func (s *Spec) Reach() int { return s.Steps(spans[s.mainSpans()-1]) }

func (s *Spec) mainSpans() int {
	if s.ThreeWeeks {
		return threeWeeks + 1
	}
	return nineDays + 1
}

// Serialize lays the spec out in a saved file.
func (s *Spec) Serialize(c *codec.Coder) {
	codec.List(c, &s.Used, 3*codec.Word, func(u *Covariate) {
		c.Int(&u.Column, 0, s.Covariates-1)
		u.Serialize(c)
	})
	c.Require(len(s.Used) <= s.Covariates, "it uses a covariate twice")
	codec.List(c, &s.words, 2*codec.Word, func(w *stats.Scaling) { w.Serialize(c) })
	c.Require(len(s.words) == len(s.wordList()), "it has the wrong number of scalings")
	c.Int64((*int64)(&s.Winter), math.MinInt64, math.MaxInt64)
	c.Int64(&s.FirstDate, -grid.MaxDate, grid.MaxDate)
	if s.First {
		s.Weekend = Western
		return
	}
	c.Int((*int)(&s.Weekend.Main), 0, 6)
	c.Int((*int)(&s.Weekend.Other), 0, 6)
}

// SetOrigins sets where the trend and summer time count from, for a fit on the rows from..to-1.
func (s *Spec) SetOrigins(cal Calendar, from, to int64) {
	s.FirstDate = s.Axis.Time(from).Unix() / grid.SecondsPerDay
	if cal == nil {
		return
	}
	s.Winter = math.MaxInt64
	for row := from; row < to; row += int64(s.Steps(grid.Week)) {
		s.Winter = min(s.Winter, cal(s.Axis.Time(row)).Offset)
	}
}
