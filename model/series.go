package model

import (
	"errors"
	"fmt"
	"math"
	"time"
)

const day = 24 * time.Hour

// Series is a target and its covariates on a regular grid: row i is at Start + i·Step.
// NaN marks a missing value, and an infinity counts as one. The package never changes a Series and keeps
// no reference to it.
type Series struct {
	Start      time.Time // messages print times on the clock of its location
	Step       time.Duration
	Target     []float64
	Covariates []Column // each as long as Target
	Calendar   Calendar // nil means UTC with no holidays; the paper's model ignores it
}

// Column is a named series of values.
type Column struct {
	Name   string
	Values []float64
}

// Calendar describes the local day at t. It is called about once a row, mostly in time order and always on the
// caller's goroutine. It may be asked about times that the data skip.
type Calendar func(t time.Time) Day

// Day is what a model knows of the calendar at one time.
type Day struct {
	Offset  time.Duration // the local clock minus UTC; zero for wall-clock readings labelled as UTC
	Summer  bool          // daylight saving time is in force; a rise in Offset implies it
	Holiday bool          // the local day is a public holiday
	Eve     bool          // the next local day is one; leave it false throughout unless it is known when forecasting
}

// Time returns the time of a row, which may lie outside the series.
func (s *Series) Time(row int) time.Time {
	return s.Start.Add(time.Duration(row) * s.Step)
}

// rowFrom returns the first row at or after t, within 0..len(Target).
func (s *Series) rowFrom(t time.Time) int {
	since := t.Sub(s.Start)
	if since <= 0 {
		return 0
	}
	return int(min(int64((since-1)/s.Step)+1, int64(len(s.Target))))
}

// head returns the first n rows, sharing their storage.
func (s *Series) head(n int) *Series {
	h := *s
	h.Target = s.Target[:n]
	h.Covariates = make([]Column, len(s.Covariates))
	for i, c := range s.Covariates {
		h.Covariates[i] = Column{c.Name, c.Values[:n]}
	}
	return &h
}

func (s *Series) check() error {
	if s.Step <= 0 {
		return fmt.Errorf("the step must be positive, not %v", s.Step)
	}
	if int64(len(s.Target)) > int64(maxSpan/s.Step) {
		return fmt.Errorf("%d rows at a step of %v span more than %d years", len(s.Target), s.Step, maxYears)
	}
	seen := make(map[string]bool, len(s.Covariates))
	for _, c := range s.Covariates {
		if seen[c.Name] {
			return fmt.Errorf("covariate %q is given twice", c.Name)
		}
		seen[c.Name] = true
		if len(c.Values) != len(s.Target) {
			return fmt.Errorf("covariate %q has %d rows and the target has %d", c.Name, len(c.Values), len(s.Target))
		}
	}
	return nil
}

// known checks the series and cuts it after its last known target.
func (s *Series) known() (*Series, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	last := lastFinite(s.Target)
	if last < 0 {
		return nil, errors.New("the target has no values")
	}
	for _, c := range s.Covariates {
		if lastFinite(c.Values[:last+1]) < 0 {
			return nil, fmt.Errorf("covariate %q has no values up to %s", c.Name, stamp(s.Time(last)))
		}
	}
	return s.head(last + 1), nil
}

func finite(x float64) bool { return x-x == 0 }

// orNaN turns an infinity into a missing value.
func orNaN(x float64) float64 {
	if finite(x) {
		return x
	}
	return math.NaN()
}

func lastFinite(xs []float64) int {
	i := len(xs) - 1
	for i >= 0 && !finite(xs[i]) {
		i--
	}
	return i
}

func fillNaN(xs []float64) []float64 {
	for i := range xs {
		xs[i] = math.NaN()
	}
	return xs
}

func missing(n int) []float64 { return fillNaN(make([]float64, n)) }

// stamp formats a time for a message. It names no zone, since wall-clock readings are only labelled as UTC.
func stamp(t time.Time) string { return t.Format("2006-01-02T15:04:05") }

// steps returns the whole number of steps nearest to a span, at least one.
func steps(span, step time.Duration) int {
	return int(min(max((span+step/2)/step, 1), math.MaxInt32))
}
