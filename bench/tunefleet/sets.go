//go:build tune

package main

import (
	"context"
	"math"
	"time"

	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/testdata/realdata"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

const (
	maxDays, maxScoredDays = 3 * 365, 365 // of a set, before its test period

	// A young series has so many days of actuals, and is scored on the next.
	youngDays, youngScoredDays = 3, 42
	youngWeight                = 0.15

	// The intervals count for less than the forecasts.
	intervalWeight = 0.3
	level          = 0.9
)

// A set is the series of a real fleet, cut off before their test period.
type set struct {
	name   string
	series []*model.Series
	first  int // the first row that is scored
	day    int // in rows
	losses map[trial]float64
}

func loadSets(dir string) (sets []set) {
	for _, described := range must(sigtest.DataSets(".")) {
		if described.SeriesColumn == "" {
			continue
		}
		all := must(realdata.Load(dir, described))
		s := set{name: described.Name, day: int(24 * time.Hour / all[0].Step), losses: map[trial]float64{}}
		days := min(all[0].First/s.day, maxDays)
		s.first = (days - min(days/2, maxScoredDays)) * s.day
		for _, series := range all {
			s.series = append(s.series, realdata.Cut(series.Series, series.First-days*s.day, series.First))
		}
		sets = append(sets, s)
	}
	return sets
}

// A trial is a delay, and the settings that bear on it.
type trial struct {
	delay int
	model.FleetSettings
}

// loss scores the set at delays of a step, a day and a week, under the settings that are in force.
func (s *set) loss(settings model.FleetSettings) (mean float64) {
	short, long := settings, settings
	short.WeatherScale, short.YearScale, short.DayScale = 0, 0, 0
	long.ShortWeatherScale, long.ShortYearScale, long.ShortDayScale, long.LocalPrior = 0, 0, 0, 0
	trials := []trial{{1, short}, {s.day, long}, {7 * s.day, long}}
	for _, t := range trials {
		if _, known := s.losses[t]; !known {
			s.losses[t] = s.lossAt(t.delay)
		}
		mean += s.losses[t] / float64(len(trials))
	}
	return mean
}

// lossAt scores the set at one delay. At a day, half its series come again as young ones that borrow from the other half.
func (s *set) lossAt(delay int) float64 {
	cfg := model.Config{Kind: model.Fleet, Delay: delay, Level: level}
	cfg.Group = must(model.NewGroup(context.Background(), realdata.Cut(s.series[0], 0, s.first), cfg))
	half := len(s.series) / 2
	must(cfg.Group.Fit(context.Background(), s.series[:half]))
	loss := s.score(cfg, s.series, 0, len(s.series[0].Target))
	if delay == s.day {
		loss += youngWeight * s.score(cfg, s.series[half:], s.first-youngDays*s.day, s.first+youngScoredDays*s.day)
	}
	return loss
}

// score returns the mean logarithm of the RMSEs and the interval scores of some series, on their rows from..to-1.
func (s *set) score(cfg model.Config, series []*model.Series, from, to int) (mean float64) {
	for _, one := range series {
		r := must(model.Backtest(context.Background(), realdata.Cut(one, from, to), cfg, one.Time(s.first)))
		mean += (math.Log(r.Scores.RMSE) + intervalWeight*math.Log(intervalScore(r))) / float64(len(series))
	}
	return mean
}

// intervalScore returns the mean of Winkler's score over a backtest.
func intervalScore(r *model.Result) float64 {
	var sum, count float64
	for i, y := range r.Actual {
		if x := model.IntervalScore(r.Lower[i], r.Upper[i], y, level); !math.IsNaN(x) {
			sum, count = sum+x, count+1
		}
	}
	return sum / count
}
