//go:build tune

package main

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/testdata/realdata"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

const (
	maxDays      = 1461 // of each series: four years
	seriesPerSet = 2    // of a fleet, spread evenly

	// Against 1 for the other sets. A grid's errors are the smallest, so a percent of them is hardest won.
	gridWeight   = 2.5
	regimeWeight = 1
	youngWeight  = 0.15
)

// A set is the studies of one data set's series, which share its weight.
type set struct {
	name    string
	plain   bool // it is neither a short stretch nor a synthetic change
	weight  float64
	studies []*model.Study
}

func loadSets(dir string, kind model.Kind) (sets []set) {
	for _, described := range must(sigtest.DataSets(".")) {
		all, s := must(realdata.Load(dir, described)), set{name: described.Name, plain: true, weight: 1}
		if described.Group == "grids" {
			s.weight = gridWeight
		}
		for i := range min(seriesPerSet, len(all)) {
			series, first := beforeTest(all[i*len(all)/min(seriesPerSet, len(all))])
			s.studies = append(s.studies, studies(series, kind, first)...)
			if i == 0 {
				sets = append(sets, set{name: s.name, weight: youngWeight, studies: youngStudies(series, kind)})
			}
			if s.name == "gefcom2014" || s.name == "victoria" {
				changed := changeRegime(realdata.Cut(series, 0, min(2*first, len(series.Target))), first)
				sets = append(sets, set{name: s.name, weight: regimeWeight, studies: studies(changed, kind, first)})
			}
		}
		sets = append(sets, s)
	}
	return sets
}

// studies fit up to a row. A model that stops learning depends on the weeks in which its fit happens to end, so it is
// also fitted up to two later rows, and each time scored for at most a year.
func studies(s *model.Series, kind model.Kind, first int) (all []*model.Study) {
	if !model.RecipeOf(kind).Freeze {
		return []*model.Study{must(model.NewStudy(ctx, s, kind, first))}
	}
	const fits = 3
	day := perDay(s)
	apart := (len(s.Target) - first) / day / (fits + 1) * day
	for i := range fits {
		end := first + i*apart
		all = append(all, must(model.NewStudy(ctx, realdata.Cut(s, 0, min(end+365*day, len(s.Target))), kind, end)))
	}
	return all
}

// youngStudies fit on three weeks and score the next three, from some dates of a series.
func youngStudies(s *model.Series, kind model.Kind) (all []*model.Study) {
	const dates, days = 3, 21
	n := days * perDay(s)
	for i := range dates {
		from := i * (len(s.Target) - 2*n) / (dates - 1)
		all = append(all, must(model.NewStudy(ctx, realdata.Cut(s, from, from+2*n), kind, n)))
	}
	return all
}

func perDay(s *model.Series) int { return int(24 * time.Hour / s.Step) }

// beforeTest cuts a series at its test period, and returns the first row to score.
func beforeTest(s realdata.Series) (before *model.Series, first int) {
	day := perDay(s.Series)
	before = realdata.Cut(s.Series, max(s.First-maxDays*day, 0), s.First)
	n := len(before.Target)
	return before, min(365, n/day/2) * day
}

// changeRegime returns a series whose year from row first on has a lockdown, in which working days become much
// like Sundays, then a larger and a smaller daily swing, and a step in its level.
func changeRegime(s *model.Series, first int) *model.Series {
	changed, day := *s, perDay(s)
	changed.Target = slices.Clone(s.Target)
	for row := first; row < len(s.Target); row++ {
		// ramp rises from 0 to 1 over some days.
		ramp := func(from, over float64) float64 { return min(max((float64(row-first)/float64(day)-from)/over, 0), 1) }
		level := 0.0
		for _, y := range s.Target[row-day : row] {
			level += y / float64(day)
		}
		local := s.Time(row).Add(s.Calendar(s.Time(row)).Offset)
		sunday, towardsRest := row-int(local.Weekday())*day, 0.0
		for week := 0; week < 4 && local.Weekday() != time.Sunday && local.Weekday() != time.Saturday; week++ {
			towardsRest += (s.Target[sunday-7*week*day] - s.Target[sunday-(7*week+4)*day]) / 4
		}
		lockdown, swing := ramp(40, 7)*(1-0.6*ramp(110, 60)), 0.25*ramp(220, 2)-0.4*ramp(290, 10)
		if change := lockdown*(0.7*towardsRest-0.05*level) + swing*(s.Target[row]-level) + 0.06*ramp(330, 0.1)*level; !math.IsNaN(change) {
			changed.Target[row] += change
		}
	}
	return &changed
}

// eachStudy calls fn for every study, on all cores, and returns the results in order with the weight of each.
func eachStudy[T any](sets []set, fn func(i int, s *model.Study) T) (results []T, weights []float64) {
	var studies []*model.Study
	total := 0.0
	for _, s := range sets {
		total += s.weight
	}
	for _, s := range sets {
		studies = append(studies, s.studies...)
		weights = append(weights, slices.Repeat([]float64{s.weight / total / float64(len(s.studies))}, len(s.studies))...)
	}
	results = make([]T, len(studies))
	var running sync.WaitGroup
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	for i, s := range studies {
		cores <- struct{}{}
		running.Go(func() {
			results[i] = fn(i, s)
			<-cores
		})
	}
	running.Wait()
	return results, weights
}
