package command

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/fleet"
)

// A cohort of up to this length gains more from another weather's typical member than it loses by that one's past.
const maxGuessedSpan = 8 * 7 * span.Day

// savedCohort returns that of a group which a fleet has.
func savedCohort(g *model.Group) *cohort {
	s, meta := g.Series(), g.Info().Meta
	c := newCohort(s.Start, s.Step, meta["clock"], meta[regionKey])
	c.like, c.actuals = g, make([]float64, len(s.Target))
	for _, column := range s.Covariates {
		c.columns = append(c.columns, column.Values)
	}
	if meta["holiday_column"] != "" {
		c.columns = append(c.columns, s.Target) // The days have them.
	}
	c.setDays(s)
	return c
}

// hasSeveralWeathers reports whether some groups of a fleet are of different regions, or differ in a covariate's value.
func hasSeveralWeathers(models *fleet.File) bool {
	groups, _ := models.Groups() // A damaged one is reported with its members.
	if len(groups) < 2 {
		return false
	}
	first := savedCohort(groups[0])
	return slices.ContainsFunc(groups[1:], func(g *model.Group) bool {
		other := savedCohort(g)
		return other.region != first.region || other.cohortKey == first.cohortKey && first.compare(other) == conflict
	})
}

// goOnFrom gives each cohort the rows of the saved group that it belongs with, if there is one.
func (g *grouping) goOnFrom(groups []*model.Group, notes io.Writer) {
	var saved []*cohort
	for _, group := range groups {
		saved = append(saved, savedCohort(group))
	}
	slices.SortStableFunc(saved, func(a, b *cohort) int { return cmp.Compare(b.end(), a.end()) })
	for _, c := range g.cohorts {
		from, guessed := c.predecessor(saved, len(g.data.covariates))
		if from == nil {
			continue
		}
		if guessed {
			fmt.Fprintf(notes, "note: series %s: too few rows overlap the fleet's to tell its group, so it borrows from the one whose last weather was most alike; "+
				"to settle that, give a neighbour's rows too, or use --join-on\n", listNames([]string{c.members[0].name}, len(c.members)))
		}
		c.within = from.coversWeather(c, len(g.data.covariates))
		c.absorb(from)
		c.like = from.like
	}
}

// predecessor returns the first saved cohort that agrees with this one, or else the only weather that it can have,
// or else a guess if it is short.
func (c *cohort) predecessor(saved []*cohort, covariates int) (from *cohort, guessed bool) {
	possible := slices.DeleteFunc(slices.Clone(saved), func(s *cohort) bool { return s.compare(c) == conflict })
	switch i := slices.IndexFunc(possible, func(s *cohort) bool { return s.compare(c) == agreed }); {
	case i >= 0:
		return possible[i], false
	case len(possible) == 0:
		return nil, false
	case !slices.ContainsFunc(possible, func(s *cohort) bool { return s.compare(possible[0]) == conflict }):
		return possible[0], false
	case time.Duration(len(c.actuals))*c.step > maxGuessedSpan:
		return nil, false
	}
	return c.nearest(possible, covariates), true
}

// nearest returns the first of some earlier cohorts whose covariates, in their last week, had the means nearest to
// this one's, in its own spreads.
func (c *cohort) nearest(earlier []*cohort, covariates int) *cohort {
	distances := make([]float64, len(earlier))
	for k, own := range c.columns[:covariates] {
		mean, spread := meanAndSpread(own)
		for i, e := range earlier {
			theirs := e.columns[k]
			theirMean, _ := meanAndSpread(theirs[max(len(theirs)-int(7*span.Day/c.step), 0):])
			if spread > 0 && !math.IsNaN(theirMean) {
				distances[i] += math.Abs(mean-theirMean) / spread
			}
		}
	}
	return earlier[slices.Index(distances, slices.Min(distances))]
}

func meanAndSpread(values []float64) (mean, spread float64) {
	return stat.MeanStdDev(slices.DeleteFunc(slices.Clone(values), math.IsNaN), nil)
}
