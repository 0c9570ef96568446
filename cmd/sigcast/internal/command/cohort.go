package command

import (
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model"
)

// A cohort is some series whose weather and calendar agree wherever two have a value, and all that they say of those.
// It becomes a group of the fleet model.
type cohort struct {
	cohortKey
	first   int64       // the first row, in steps since 1970
	actuals []float64   // known where a series has an actual
	columns [][]float64 // the covariates, and then any holiday flags
	days    []model.Day // nil for one series, until they are needed

	longest *tidy.Table // whose calendar and settings count; nil for a group that was saved
	count   int         // of its actuals
	members []spooled
	like    *model.Group // the saved group that it goes on from
	within  bool         // it has no row or covariate that that one lacks
}

// A cohortKey is what must be equal in a cohort.
type cohortKey struct {
	step, phase time.Duration
	clock       string
	region      string
}

func newCohort(start time.Time, step time.Duration, clock, region string) *cohort {
	phase := start.Sub(time.Unix(0, 0)) % step
	return &cohort{cohortKey: cohortKey{step, (phase + step) % step, clock, region}, first: int64(start.Sub(time.Unix(0, 0).Add((phase+step)%step)) / step)}
}

// cohortOf returns that of one series, which shares its columns.
func cohortOf(t *tidy.Table) *cohort {
	c := newCohort(t.Start, t.Step, clockKind(t.Clock), t.Region)
	c.longest, c.actuals, c.columns, c.count = t, t.Target, slices.Clone(t.Covariates), countKnown(t.Target)
	if t.Holiday != nil {
		c.columns = append(c.columns, t.Holiday)
	}
	return c
}

func countKnown(values []float64) (count int) {
	for _, x := range values {
		if !math.IsNaN(x) {
			count++
		}
	}
	return count
}

func (c *cohort) end() int64 { return c.first + int64(len(c.actuals)) }

func (c *cohort) time(row int64) time.Time {
	return time.Unix(0, 0).Add(time.Duration(row)*c.step + c.phase).UTC()
}

func (c *cohort) setDays(s *model.Series) {
	c.days = make([]model.Day, len(c.actuals))
	for i := range c.days {
		c.days[i] = s.Calendar(s.Time(i))
	}
}

// An agreement is how far two cohorts look like one.
type agreement int

const (
	conflict agreement = iota
	unknown            // they have too few rows in common to tell
	agreed
)

func (c *cohort) compare(other *cohort) agreement {
	if c.cohortKey != other.cohortKey || len(c.columns) != len(other.columns) {
		return conflict
	}
	from, to, common := max(c.first, other.first), min(c.end(), other.end()), 0
	for k := 0; k < len(c.columns) && from < to; k++ {
		theirs := other.columns[k][from-other.first : to-other.first]
		for i, x := range c.columns[k][from-c.first : to-c.first] {
			if x == theirs[i] {
				common++
			} else if !math.IsNaN(x) && !math.IsNaN(theirs[i]) {
				return conflict
			}
		}
	}
	switch {
	case !sameOffsets(c.longest, other.longest):
		return conflict
	case len(c.columns) == 0 || c.region != "" || time.Duration(common)*c.step >= span.Day/2:
		return agreed
	}
	return unknown
}

// sameOffsets reports whether two series' times are written with the same offsets, once a week where both have actuals.
func sameOffsets(a, b *tidy.Table) bool {
	if a == nil || b == nil {
		return true
	}
	shift := int(b.Start.Sub(a.Start) / a.Step)
	for i := max(-shift, 0); i < min(b.Len, a.Len-shift); i += int(7*span.Day/a.Step) + 1 {
		_, x := a.Clock.In(b.Time(i)).Zone()
		_, y := b.Clock.In(b.Time(i)).Zone()
		if x != y && !math.IsNaN(a.Target[i+shift]+b.Target[i]) {
			return false
		}
	}
	return true
}

// covers reports whether the cohort has every row and value that another has.
func (c *cohort) covers(other *cohort) bool {
	return c.coversWeather(other, len(c.columns)) && hasValuesOf(c.actuals[other.first-c.first:], other.actuals)
}

// coversWeather is covers for the rows, and the values of the first columns.
func (c *cohort) coversWeather(other *cohort, columns int) bool {
	if other.first < c.first || other.end() > c.end() {
		return false
	}
	for k := range columns {
		if !hasValuesOf(c.columns[k][other.first-c.first:], other.columns[k]) {
			return false
		}
	}
	return true
}

func hasValuesOf(own, theirs []float64) bool {
	for i, x := range own[:len(theirs)] {
		if math.IsNaN(x) && !math.IsNaN(theirs[i]) {
			return false
		}
	}
	return true
}

// absorb adds the rows of a cohort that does not conflict with it. Both have their days.
func (c *cohort) absorb(other *cohort) {
	first, leads := min(c.first, other.first), other.count > c.count
	n := int(max(c.end(), other.end()) - first)
	merge := func(own, theirs []float64) []float64 {
		all := slices.Repeat([]float64{math.NaN()}, n)
		copy(all[c.first-first:], own)
		for i, x := range theirs {
			if !math.IsNaN(x) {
				all[int(other.first-first)+i] = x
			}
		}
		return all
	}
	days := make([]model.Day, n)
	for i := range days {
		row := first + int64(i)
		own, theirs := c.witness(row), other.witness(row)
		from := c
		if theirs > own || theirs == own && leads {
			from = other
		}
		days[i] = from.days[min(max(row, from.first), from.end()-1)-from.first]
		if max(own, theirs) == 0 { // Between the two, only the clock is known.
			days[i] = model.Day{Offset: days[i].Offset, Summer: days[i].Summer}
		}
	}
	for k := range c.columns {
		c.columns[k] = merge(c.columns[k], other.columns[k])
	}
	c.actuals, c.days, c.first = merge(c.actuals, other.actuals), days, first
	if leads {
		c.longest, c.count = other.longest, other.count
	}
}

// witness says how well the cohort knows a row's day: 2 if it has an actual there, 1 if it has the row, or else 0.
func (c *cohort) witness(row int64) int {
	switch {
	case row < c.first || row >= c.end():
		return 0
	case math.IsNaN(c.actuals[row-c.first]):
		return 1
	}
	return 2
}

// series returns the cohort's first rows, with the covariates of the given names.
func (c *cohort) series(rows int, names []string) *model.Series {
	s := &model.Series{Start: c.time(c.first).In(c.longest.Start.Location()), Step: c.step, Target: c.actuals[:rows]}
	for k, name := range names {
		s.Covariates = append(s.Covariates, model.Column{Name: name, Values: c.columns[k][:rows]})
	}
	s.Calendar = func(t time.Time) model.Day { return c.days[min(max(int(t.Sub(s.Start)/s.Step), 0), len(c.days)-1)] }
	for _, issue := range c.longest.Issues {
		if !issue.Issued.IsZero() {
			s.Issues = append(s.Issues, issue)
		}
	}
	return s
}
