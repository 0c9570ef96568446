package model_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sigcast/sigcast/model"
)

// rmseOn returns a backtest's error against the true target on the rows from..to-1, all of which it must forecast.
func rmseOn(t *testing.T, r *model.Result, truth []float64, from, to int) float64 {
	t.Helper()
	scores := model.Score(truth[from:to], r.Forecast[from-r.First:to-r.First])
	if want := model.Score(truth[from:to], truth[from:to]).Rows; scores.Rows != want {
		t.Fatalf("%d of the rows %d to %d are forecast, want %d", scores.Rows, from, to, want)
	}
	return scores.RMSE
}

func atMost(t *testing.T, what string, got, limit float64) {
	t.Helper()
	t.Logf("%s: %.3g", what, got)
	if !(got <= limit) {
		t.Errorf("%s: want at most %g", what, limit)
	}
}

func backtest(t *testing.T, s *model.Series, cfg model.Config, first int) *model.Result {
	t.Helper()
	skipAutoIfShort(t, model.Auto)
	return must(model.Backtest(t.Context(), s, cfg, s.Time(first)))
}

// The synthetic target has noise of 10, a daily swing of 150, and days of rest that are 120 lower.

func TestAChangeOfRegimeIsFollowed(t *testing.T) {
	const step, perDay, change = 2 * time.Hour, 12, 420 * 12
	for name, c := range map[string]struct {
		days int // that it may take
		move func(s *model.Series, row int) float64
	}{
		"none":      {0, func(*model.Series, int) float64 { return 0 }},
		"level":     {5, func(*model.Series, int) float64 { return -200 }},
		"amplitude": {5, func(_ *model.Series, row int) float64 { return 90 * math.Cos(2*math.Pi*float64(row)/perDay) }},
		"weekly shape": {15, func(s *model.Series, row int) float64 {
			if at := s.Time(row); at.Weekday() == time.Sunday || holidays(at).Holiday {
				return 0
			}
			return -80
		}},
		"one weekday": {21, func(s *model.Series, row int) float64 {
			if s.Time(row).Weekday() == time.Saturday {
				return 120
			}
			return 0
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := synthetic(490, step, 1)
			for row := change; row < len(s.Target); row++ {
				s.Target[row] += c.move(s, row)
			}
			r, from, limit := backtest(t, s, model.Config{Delay: perDay}, 400*perDay), change+c.days*perDay, 20.0
			if name == "none" {
				limit = 12
			}
			atMost(t, "RMSE over the next four weeks", rmseOn(t, r, s.Target, from, from+28*perDay), limit)
		})
	}
}

func TestASurpriseIsBelievedAndALoneBadReadingIsNot(t *testing.T) {
	const first, at = 80 * 24, 90*24 + 10
	s, rng, wander := synthetic(100, time.Hour, 1), rand.New(rand.NewPCG(17, 18)), 0.0
	for i := range s.Target {
		wander = 0.98*wander + 25*rng.NormFloat64()
		s.Target[i] += 3000 + wander
	}
	truth := slices.Clone(s.Target)
	s.Target[at] -= 2500
	atMost(t, "RMSE just after a bad reading", rmseOn(t, backtest(t, s, model.Config{Delay: 1}, first), truth, at+1, at+7), 70)
	for i := at + 1; i < at+12; i++ {
		s.Target[i] -= 2500
	}
	atMost(t, "RMSE within a drop of 2500", rmseOn(t, backtest(t, s, model.Config{Delay: 1}, first), s.Target, at+2, at+12), 500)
}

func TestErrorsCarryOverByTimeOfDay(t *testing.T) {
	const first = 200 * 24
	s, rng := synthetic(240, time.Hour, 0), rand.New(rand.NewPCG(23, 24))
	errs, expected := make([]float64, len(s.Target)), slices.Clone(s.Target)
	for i := 3; i < len(errs); i++ { // Over all hours together, the earlier errors say nothing.
		carried := 0.0
		if hour := i % 24; hour%4 == 0 {
			carried = (errs[i-2] - errs[i-3]) * float64(1-hour%8/2)
		}
		errs[i] = carried + 60*rng.NormFloat64()
		s.Target[i], expected[i] = s.Target[i]+errs[i], expected[i]+carried
	}
	best := model.Score(s.Target[first:], expected[first:]).RMSE
	r := backtest(t, s, model.Config{Delay: 1}, first)
	atMost(t, "RMSE over the least possible", r.Scores.RMSE/best, 1.12)
}

func TestNoisySlotsBorrowFromOneAnother(t *testing.T) {
	const first = 150 * 24
	s, rng := synthetic(200, time.Hour, 1), rand.New(rand.NewPCG(25, 26))
	truth := slices.Clone(s.Target)
	for i := range s.Target {
		s.Target[i] += 150 * rng.NormFloat64()
	}
	rmse := func() float64 {
		return rmseOn(t, backtest(t, s, model.Config{Delay: 24}, first), truth, first, len(truth))
	}
	with := rmse()
	defer model.WithoutLoans()()
	atMost(t, "error over that of slots alone", with/rmse(), 0.95)
}

func TestFineStepsAreSmooth(t *testing.T) {
	roughness := func(xs []float64) (sum float64) {
		for i := 2; i < len(xs); i++ {
			sum += math.Abs(xs[i] - 2*xs[i-1] + xs[i-2])
		}
		return sum
	}
	for _, step := range []time.Duration{2 * time.Minute, 10 * time.Minute, 15 * time.Minute} {
		t.Run(step.String(), func(t *testing.T) {
			t.Parallel()
			perDay := int(day / step)
			s, rng, slope, wander := synthetic(32, step, 0), rand.New(rand.NewPCG(19, 20)), 0.0, 0.0
			for i := range s.Target { // smooth, but for a little noise
				hours := step.Hours()
				slope += -slope*hours/2 + 6*math.Sqrt(hours)*rng.NormFloat64()
				wander += (slope - wander/24) * hours
				s.Target[i] = 1000 - 150*math.Cos(2*math.Pi*float64(i)/float64(perDay)) + wander + rng.NormFloat64()
			}
			r := backtest(t, s, model.Config{Delay: perDay}, 26*perDay)
			atMost(t, "roughness over the load's", roughness(r.Forecast)/roughness(r.Actual), 1.2)
		})
	}
}

func TestTheWeekendIsLearnt(t *testing.T) {
	s := synthetic(120, 2*time.Hour, 1)
	want := backtest(t, s, model.Config{Delay: 12}, 30*12).Scores.RMSE
	s.Start = s.Start.Add(-2 * day) // Sunday's load now falls on Friday.
	s.Calendar = func(at time.Time) model.Day { return holidays(at.Add(2 * day)) }
	atMost(t, "RMSE over that with rest on Sunday", backtest(t, s, model.Config{Delay: 12}, 30*12).Scores.RMSE/want, 1.03)
}

// A feast of four days comes 11 days earlier each year, and takes far more off than the other holidays do.
func TestAHolidayThatMovesIsLearnt(t *testing.T) {
	const perDay, years = 4, 4
	feasts := []int{150, 504, 859, 1213}
	for _, named := range []bool{true, false} {
		s := synthetic(years*365, day/perDay, 1)
		s.Calendar = func(at time.Time) (d model.Day) {
			date := int(at.Sub(newYear(2020)) / day)
			if slices.ContainsFunc(feasts, func(first int) bool { return date >= first && date < first+4 }) {
				d.Holiday, d.HolidayID = true, 1
			} else if at.Day() == 20 && at.Month()%3 == 0 {
				d.Holiday, d.HolidayID = true, 1+int(at.Month()/3)
			}
			if !named {
				d.HolidayID = 0
			}
			return d
		}
		for row := range s.Target {
			at := s.Time(row)
			if holidays(at).Holiday && at.Weekday() != time.Sunday {
				s.Target[row] += 120 // which undoes those of the synthetic series
			}
			if s.Calendar(at).Holiday {
				s.Target[row] -= 60
			}
		}
		for _, first := range feasts {
			for row := first * perDay; row < (first+4)*perDay; row++ {
				s.Target[row] -= 140
			}
		}
		r := backtest(t, s, model.Config{Delay: 7 * perDay}, 3*365*perDay)
		atMost(t, "RMSE on the first day of a dip of 200", rmseOn(t, r, s.Target, feasts[3]*perDay, (feasts[3]+1)*perDay), 50)
		atMost(t, "RMSE on all of it", rmseOn(t, r, s.Target, feasts[3]*perDay, (feasts[3]+4)*perDay), 35)
	}
}

func TestNothingIsNegativeUnlessAnActualWas(t *testing.T) {
	s := synthetic(60, time.Hour, 1)
	for i, y := range s.Target {
		s.Target[i] = max(y-1100, 0)
	}
	r := backtest(t, s, model.Config{Delay: 24}, 30*24)
	wantSame(t, 0.0, min(slices.Min(r.Forecast), slices.Min(r.Lower)))
	origins := must(model.BacktestOrigins(t.Context(), s, model.Config{Kind: model.Light, Horizon: 24, Quantiles: []float64{0.01}}, s.Time(30*24)))
	for _, o := range origins.Outlooks {
		atMost(t, "below zero by", -min(slices.Min(o.Value), slices.Min(o.Lower), slices.Min(o.Quantiles[0])), 0)
	}
	s.Target[100] = -1
	if slices.Min(backtest(t, s, model.Config{Delay: 24}, 30*24).Lower) >= 0 {
		t.Error("a series that has been negative has no negative bound")
	}
}

func TestAFaultyFeedSpoilsNothingAfterIt(t *testing.T) {
	const first, from, to = 40 * 24, 45 * 24, 48 * 24
	for note, spoil := range map[string]func(s *model.Series, row int){
		"2020-02-15T00:00:00 the target is a flat line at 0":  func(s *model.Series, row int) { s.Target[row] = 0 },
		"2020-02-14T23:00:00 the target is a flat line":       func(s *model.Series, row int) { s.Target[row] = s.Target[row-1] },
		"2020-02-15T00:00:00 the target jumps in scale":       func(s *model.Series, row int) { s.Target[row] *= 1000 },
		"2020-02-15T00:00:00 the target drops in scale":       func(s *model.Series, row int) { s.Target[row] /= 1000 },
		`2020-02-15T00:00:00 covariate "x0" has left the ran`: func(s *model.Series, row int) { s.Covariates[0].Values[row] += 273.15 },
	} {
		for _, kind := range []model.Kind{model.Auto, model.Light} {
			s, cfg := synthetic(60, time.Hour, 1), model.Config{Kind: kind, Delay: 24}
			truth, clean := slices.Clone(s.Target), backtest(t, s, cfg, first)
			wantSame(t, []string(nil), clean.Notes)
			for row := from; row < to; row++ {
				spoil(s, row)
			}
			r := backtest(t, s, cfg, first)
			wantNote(t, r.Notes, note)
			wantNote(t, must(r.Model.Review(t.Context(), s)), note)
			st := must(r.Model.NewStream(s.Calendar))
			for row := first; row < to+24; row++ {
				must(st.Push(nil, s.Time(row), s.Target[row], covariatesAt(s, row)))
			}
			wantNote(t, st.Notes(), note)
			atMost(t, note+": RMSE in the next four days, over that without", rmseOn(t, r, truth, to, to+96)/rmseOn(t, clean, truth, to, to+96), 1.6)
		}
	}
}

func TestALongFlatLineIsAShutdown(t *testing.T) {
	s := synthetic(100, time.Hour, 1)
	clear(s.Target[50*24 : 80*24])
	r := backtest(t, s, model.Config{Delay: 24}, 40*24)
	wantSame(t, 0.0, rmseOn(t, r, s.Target, 62*24, 80*24))
	atMost(t, "RMSE once its end is known", rmseOn(t, r, s.Target, 81*24, 88*24), 50)
}

func TestSeriesOfWorkingHoursAreForecast(t *testing.T) {
	for name, closed := range map[string]func(time.Time) bool{
		"weekdays":      func(at time.Time) bool { return at.Weekday() == time.Saturday || at.Weekday() == time.Sunday },
		"opening hours": func(at time.Time) bool { return at.Hour() < 7 || at.Hour() > 17 || at.Weekday() == time.Sunday },
	} {
		for _, delay := range []int{1, 48} {
			missing, zero := synthetic(90, time.Hour, 1), synthetic(90, time.Hour, 1)
			for row := range missing.Target {
				if closed(missing.Time(row)) {
					missing.Target[row], missing.Covariates[0].Values[row], zero.Target[row] = nan, nan, 0
				}
			}
			r := backtest(t, missing, model.Config{Delay: delay}, 60*24)
			atMost(t, name+": RMSE", rmseOn(t, r, missing.Target, r.First, r.First+len(r.Actual)), 40)
			wantSame(t, []string(nil), backtest(t, zero, model.Config{Delay: delay}, 60*24).Notes)
		}
	}
}

func TestSeveralCovariatesAreUsedTogether(t *testing.T) {
	s := synthetic(600, 3*time.Hour, 3)
	for row := range s.Target {
		season := 12 - 8*math.Cos(2*math.Pi*float64(row)/8/365.25)
		s.Covariates[1].Values[row] -= season
		s.Covariates[2].Values[row] -= season
		cold, wind, sun := max(15-s.Covariates[0].Values[row], 0), s.Covariates[1].Values[row], s.Covariates[2].Values[row]
		s.Target[row] += cold*wind - 12*max(sun, 0)
	}
	atMost(t, "RMSE", backtest(t, s, model.Config{Delay: 8}, 420*8).Scores.RMSE, 16)
}

func TestSeventeenDaysBeatLastWeek(t *testing.T) {
	for _, name := range []string{"france", "victoria", "gefcom2014", "covid", "dhaka", "tetouan", "wpd", "homes"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const starts = 8
			s, ratio := realSet(t, name)[0], 1.0
			perDay := int(day / s.Step)
			for i := range starts {
				from := i * (len(s.Target)/perDay - 25) / starts * perDay
				r := backtest(t, cut(s.Series, from, from+24*perDay), model.Config{Delay: 2 * perDay}, 17*perDay)
				ratio *= math.Pow(r.Scores.RMSE/r.LastWeekScores.RMSE, 1.0/starts)
			}
			atMost(t, "RMSE over last week's", ratio, 1)
		})
	}
}
