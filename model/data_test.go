package model_test

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

const day = 24 * time.Hour

var (
	nan   = math.NaN()
	exact = cmpopts.EquateNaNs()
	near  = cmp.Options{exact, cmpopts.EquateApprox(1e-9, 0)}
)

func newYear(year int) time.Time {
	return time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
}

// holidays is a synthetic calendar in which every 23rd day is a holiday.
func holidays(t time.Time) model.Day {
	n := t.Unix() / 86400
	return model.Day{Holiday: n%23 == 0, Eve: n%23 == 22}
}

// synthetic returns demand that follows the calendar and, with a lag and a kink, the first of its covariates.
// Its noise has a standard deviation of 10.
func synthetic(days int, step time.Duration, covariates int) *model.Series {
	n := days * int(day/time.Minute) / int(step/time.Minute)
	s := &model.Series{Start: newYear(2020), Step: step, Target: make([]float64, n), Calendar: holidays}
	rng := rand.New(rand.NewPCG(1, 2))
	dt := float64(step) / float64(day)
	for c := range covariates {
		values, weather, keep := make([]float64, n), 0.0, math.Exp(-dt/3)
		for i := range values {
			t := float64(i) * dt
			weather = keep*weather + 4*math.Sqrt(1-keep*keep)*rng.NormFloat64()
			values[i] = 12 - 8*math.Cos(2*math.Pi*t/365.25) - 3*math.Cos(2*math.Pi*t) + weather
		}
		s.Covariates = append(s.Covariates, model.Column{Name: "x" + strconv.Itoa(c), Values: values})
	}
	felt := 4.0
	for i := range s.Target {
		t := s.Time(i)
		y := 1000 - 150*math.Cos(2*math.Pi*float64(i)*dt) + 10*rng.NormFloat64()
		if t.Weekday() == time.Sunday || holidays(t).Holiday {
			y -= 120
		}
		if covariates > 0 {
			felt += (1 - math.Exp(-2*dt)) * (s.Covariates[0].Values[i] - felt)
			y += 25 * max(15-felt, 0)
		}
		s.Target[i] = y
	}
	return s
}

// cut returns a copy of rows from..to-1.
func cut(s *model.Series, from, to int) *model.Series {
	c := &model.Series{Start: s.Time(from), Step: s.Step, Target: slices.Clone(s.Target[from:to]), Calendar: s.Calendar}
	for _, col := range s.Covariates {
		c.Covariates = append(c.Covariates, model.Column{Name: col.Name, Values: slices.Clone(col.Values[from:to])})
	}
	return c
}

func blank(xs []float64) {
	for i := range xs {
		xs[i] = nan
	}
}

func covariatesAt(s *model.Series, row int) []float64 {
	x := make([]float64, len(s.Covariates))
	for i, c := range s.Covariates {
		x[i] = c.Values[row]
	}
	return x
}

// forecasts lists a backtest's forecasts as Predict and Stream give them.
func forecasts(s *model.Series, r *model.Result) []model.Forecast {
	var out []model.Forecast
	for i, value := range r.Forecast {
		f := model.Forecast{Time: s.Time(r.First + i), Value: value, Lower: nan, Upper: nan}
		if r.Lower != nil {
			f.Lower, f.Upper = r.Lower[i], r.Upper[i]
		}
		if !math.IsNaN(value) {
			out = append(out, f)
		}
	}
	return out
}

// must fails the test that it panics in.
func must[T any](x T, err error) T {
	if err != nil {
		panic(err)
	}
	return x
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

func wantSame(t *testing.T, want, got any, opts ...cmp.Option) {
	t.Helper()
	if diff := cmp.Diff(want, got, opts...); diff != "" {
		t.Fatalf("(-want +got):\n%.2000s", diff)
	}
}

func skipAutoIfShort(t *testing.T, kind model.Kind) {
	if testing.Short() && kind == model.Auto {
		t.Skip("slow, and Light runs the same code")
	}
}

// eachKind runs a test for every kind of model, on hourly data with a delay of a day.
func eachKind(t *testing.T, fn func(t *testing.T, cfg model.Config)) {
	for _, cfg := range []model.Config{
		{Kind: model.Paper, Delay: 24, Windows: []int{48}, Orders: []int{3}},
		{Kind: model.Auto, Delay: 24},
		{Kind: model.Light, Delay: 24},
	} {
		t.Run(string(cfg.Kind), func(t *testing.T) {
			t.Parallel()
			skipAutoIfShort(t, cfg.Kind)
			fn(t, cfg)
		})
	}
}

// realColumns reads the numeric columns of a real data file, after its times.
func realColumns(t *testing.T, name string) [][]float64 {
	records := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(sigtest.Shared(t, name)))))).ReadAll())
	cols := make([][]float64, len(records[0])-1)
	for _, record := range records[1:] {
		for i := range cols {
			cols[i] = append(cols[i], must(strconv.ParseFloat(record[1+i], 64)))
		}
	}
	return cols
}

func france(t *testing.T) *model.Series {
	cols := realColumns(t, "data/france_2012_2015.csv")
	return &model.Series{
		Start: newYear(2012), Step: 30 * time.Minute, Target: cols[0],
		Covariates: []model.Column{{Name: "temperature", Values: cols[1]}},
	}
}
