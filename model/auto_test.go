package model_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// Changing what a forecast may not see changes nothing up to it, its interval included. The next one does change,
// which shows that the change was one the model notices.
func TestNoForecastSeesTheFuture(t *testing.T) {
	const first = 40 * 12
	s := synthetic(50, 2*time.Hour, 2)
	for _, kind := range []model.Kind{model.Auto, model.Light} {
		for _, delay := range []int{1, 17} {
			t.Run(fmt.Sprintf("%s/delay=%d", kind, delay), func(t *testing.T) {
				t.Parallel()
				skipAutoIfShort(t, kind)
				run := func(s *model.Series) []model.Forecast {
					return forecasts(s, must(model.Backtest(t.Context(), s, model.Config{Kind: kind, Delay: delay}, s.Time(first))))
				}
				want := run(s)
				for _, i := range []int{0, 5, 60} {
					for column := range 3 {
						changed := cut(s, 0, len(s.Target))
						values := changed.Target[first+i-delay+1:]
						if column > 0 {
							values = changed.Covariates[column-1].Values[first+i+1:]
						}
						for k := range values {
							values[k] = 3*values[k] + 100
						}
						got := run(changed)
						wantSame(t, want[:i+1], got[:i+1])
						if got[i+1] == want[i+1] {
							t.Errorf("row %d ignores a change to column %d", i+1, column)
						}
					}
				}
			})
		}
	}
}

// The synthetic target has noise of 10, and its naive forecast an error of 70 or more.
func TestAutoCopes(t *testing.T) {
	each := func(values []float64, fn func(i int, x float64) float64) {
		for i, x := range values {
			values[i] = fn(i, x)
		}
	}
	for _, c := range []struct {
		name       string
		days       int
		step       time.Duration
		covariates int
		limit      float64 // on the RMSE
		change     func(s *model.Series)
		spoil      func(s *model.Series) // after the actuals to score against are taken
	}{
		{name: "five minutes", days: 60, step: 5 * time.Minute, covariates: 1, limit: 20},
		{name: "a step that does not divide a day", days: 200, step: 7 * time.Hour, covariates: 1, limit: 20},
		{name: "daily", days: 700, step: day, covariates: 1, limit: 20},
		{name: "no covariate", days: 120, step: 3 * time.Hour, limit: 15},
		{name: "six covariates, the useful one last", days: 200, step: 3 * time.Hour, covariates: 6, limit: 20,
			change: func(s *model.Series) { slices.Reverse(s.Covariates) }},
		{name: "a month", days: 30, step: time.Hour, covariates: 1, limit: 45},
		{name: "constant and rare covariates", days: 200, step: 3 * time.Hour, covariates: 3, limit: 20,
			change: func(s *model.Series) {
				each(s.Covariates[1].Values, func(int, float64) float64 { return 0.1 })
				each(s.Covariates[2].Values, func(i int, _ float64) float64 { return float64(i % 701 / 700) })
			}},
		{name: "negative", days: 200, step: 3 * time.Hour, covariates: 1, limit: 20,
			change: func(s *model.Series) { each(s.Target, func(_ int, y float64) float64 { return 1000 - y }) }},
		{name: "zero at night", days: 200, step: 3 * time.Hour, covariates: 1, limit: 20,
			change: func(s *model.Series) { each(s.Target, func(i int, y float64) float64 { return y * float64(i%8/4) }) }},
		{name: "all zero", days: 40, step: 3 * time.Hour, covariates: 1, limit: 1e-9,
			change: func(s *model.Series) { clear(s.Target) }},
		{name: "a lasting drop", days: 200, step: 3 * time.Hour, covariates: 1, limit: 30,
			change: func(s *model.Series) { each(s.Target[140*8:], func(_ int, y float64) float64 { return y - 500 }) }},
		{name: "wild values", days: 200, step: 3 * time.Hour, covariates: 1, limit: 25,
			spoil: func(s *model.Series) {
				s.Target[20], s.Target[150], s.Target[700], s.Target[1300], s.Target[1400] = 1e9, -1e300, 0, 1e12, 0
				s.Covariates[0].Values[500], s.Covariates[0].Values[900] = 1e300, math.Inf(-1)
			}},
		{name: "gaps", days: 200, step: 3 * time.Hour, covariates: 1, limit: 25,
			spoil: func(s *model.Series) {
				rng := rand.New(rand.NewPCG(5, 6))
				for range 150 {
					s.Target[rng.IntN(len(s.Target)-1)] = nan
				}
				blank(s.Covariates[0].Values[400:500])
			}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if testing.Short() && c.step < time.Hour {
				t.Skip("slow")
			}
			s := synthetic(c.days, c.step, c.covariates)
			if c.change != nil {
				c.change(s)
			}
			actual := slices.Clone(s.Target)
			if c.spoil != nil {
				c.spoil(s)
			}
			r := must(model.Backtest(t.Context(), s, model.Config{Delay: int(day / c.step)}, time.Time{}))
			got := model.Score(actual[r.First:], r.Forecast)
			t.Logf("RMSE %.1f, coverage %.3f, %d features", got.RMSE, r.Coverage, r.Model.Info().Features)
			if !(got.RMSE <= c.limit) || got.Rows != len(r.Forecast) || r.Coverage < 0.8 {
				t.Errorf("RMSE %.1f (limit %g) on %d of %d rows, coverage %.2f", got.RMSE, c.limit, got.Rows, len(r.Forecast), r.Coverage)
			}
		})
	}
}

func TestAutoIgnoresUnits(t *testing.T) {
	s, cfg := synthetic(60, 3*time.Hour, 1), model.Config{Delay: 8}
	want := must(model.Backtest(t.Context(), s, cfg, time.Time{}))
	for i := range s.Target {
		s.Target[i] *= 1e-9
		s.Covariates[0].Values[i] = 1.8*s.Covariates[0].Values[i] + 32
	}
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		got := must(model.Backtest(t.Context(), s, model.Config{Delay: 8, Kernel: b}, time.Time{}))
		for i, f := range got.Forecast {
			if !(math.Abs(f*1e9-want.Forecast[i]) < 1e-4) {
				t.Fatalf("row %d: got %v, want %v", i, f*1e9, want.Forecast[i])
			}
		}
	})
}

func TestAutoFollowsTheLocalClock(t *testing.T) {
	// The clock goes forward for the test period, and the demand's day moves with it.
	s, cfg := synthetic(80, time.Hour, 0), model.Config{Delay: 48}
	const first = 70 * 24
	s.Target = slices.Delete(s.Target, first, first+1)
	unaware := must(model.Backtest(t.Context(), s, cfg, s.Time(first))).Scores.RMSE
	s.Calendar = func(at time.Time) model.Day {
		var offset time.Duration
		if !at.Before(s.Time(first)) {
			offset = time.Hour
		}
		d := holidays(at.Add(offset))
		d.Offset = offset
		return d
	}
	if aware := must(model.Backtest(t.Context(), s, cfg, s.Time(first))).Scores.RMSE; aware > 16 || unaware < 20 {
		t.Errorf("RMSE %.1f with the offsets and %.1f without", aware, unaware)
	}
}

func TestAGapInACovariateCostsOnlyItsRows(t *testing.T) {
	s := synthetic(60, time.Hour, 1)
	blank(s.Covariates[0].Values[1200:1250])
	r := must(model.Backtest(t.Context(), s, model.Config{Delay: 24}, s.Time(1100)))
	wantSame(t, len(r.Forecast)-50, r.Scores.Rows)
}

func TestIntervalsReachTheirLevel(t *testing.T) {
	s := synthetic(500, 4*time.Hour, 1)
	rng := rand.New(rand.NewPCG(7, 8))
	for i := range s.Target {
		s.Target[i] += float64(i) / 100 * rng.ExpFloat64() // skewed, and growing
	}
	for _, level := range []float64{0.5, 0.9, 0.98} {
		r := must(model.Backtest(t.Context(), s, model.Config{Delay: 12, Level: level}, s.Time(135*6)))
		if math.Abs(r.Coverage-level) > 0.02 {
			t.Errorf("level %g covers %.3f", level, r.Coverage)
		}
	}
}

func TestAutoRefuses(t *testing.T) {
	gappy := synthetic(40, time.Hour, 1)
	blank(gappy.Covariates[0].Values[8*24:])
	for want, s := range map[string]*model.Series{
		"needs 384 rows (15 days and the delay) to fit on, and there are 360": synthetic(15, time.Hour, 1),
		"needs a target and its covariates on 9 days, and has them on 7":      gappy,
		"steps of 7d are not forecast":                                        synthetic(700, 7*day, 0),
		"at most 12 covariates, not 13":                                       synthetic(20, time.Hour, 13),
	} {
		_, err := model.Fit(t.Context(), s, model.Config{Delay: 24})
		wantError(t, err, want)
	}
	must(model.Fit(t.Context(), synthetic(16, time.Hour, 1), model.Config{Delay: 24}))
}

// The budget holds at half-hourly steps with one covariate. Each day of delay adds about 15 KB.
func TestLightStreamFitsItsBudget(t *testing.T) {
	live := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	s := synthetic(40, 30*time.Minute, 1)
	for _, delay := range []int{48, 96} {
		data := must(must(model.Fit(t.Context(), s, model.Config{Kind: model.Light, Delay: delay})).MarshalBinary())
		streams, before := make([]*model.Stream, 50), live()
		for i := range streams {
			streams[i] = must(must(model.Unmarshal(data)).NewStream(s.Calendar))
		}
		size := (live() - before) / len(streams)
		runtime.KeepAlive(streams)
		runtime.KeepAlive(data)
		if t.Logf("delay %d: %d KB live, %d KB saved", delay, size>>10, len(data)>>10); size > 256<<10 {
			t.Errorf("delay %d: a stream and its model take %d bytes", delay, size)
		}
	}
}
