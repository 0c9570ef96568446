package paper

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/synthetic"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

var approximately = cmp.Options{cmpopts.EquateApprox(1e-9, 0), cmpopts.EquateNaNs()}

type wallClock struct{}

func (wallClock) Wall(t time.Time) time.Time { return t }

func (wallClock) AppendTime(dst []byte, t time.Time) []byte {
	return t.AppendFormat(dst, time.DateTime)
}

// seriesOf returns synthetic data from 1 January 2021.
func seriesOf(days int, step time.Duration) *model.Series {
	s := &model.Series{Start: synthetic.Start, Step: step, Covariates: []model.Column{{Name: "temperature"}}}
	for _, row := range synthetic.Rows(3, days, step) {
		s.Target, s.Covariates[0].Values = append(s.Target, row.Demand), append(s.Covariates[0].Values, row.Temperature)
	}
	return s
}

func studyOf(t *testing.T, s *model.Series) *Study {
	t.Helper()
	study, err := New(s, wallClock{})
	if err != nil {
		t.Fatal(err)
	}
	return study
}

func fill(x []float64, value float64) { copy(x, slices.Repeat([]float64{value}, len(x))) }

func TestPeriodsEndAtTheLastKnownDemand(t *testing.T) {
	s := seriesOf(3*365+10, 12*time.Hour)
	fill(s.Target[2*3*365:], nan)
	study := studyOf(t, s)
	got := []string{study.date(study.valid), study.date(study.test), study.date(study.rows() - 1)}
	if diff := cmp.Diff([]string{"1 January 2022", "1 January 2023", "31 December 2023"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestNewRefuses(t *testing.T) {
	const day = 24 * time.Hour
	frozen, late := seriesOf(3*365, day), seriesOf(3*365, day)
	fill(frozen.Covariates[0].Values[365:730], 4)
	fill(late.Target[:400], nan)
	for want, s := range map[string]*model.Series{
		"there are 900 days":              seriesOf(900, day),
		"must divide a day, and it is 7h": seriesOf(3*365, 7*time.Hour),
		"temperature is missing or constant from 1 January 2022 to 31 December 2022": frozen,
		"demand is missing or constant from 1 January 2021":                          late,
	} {
		if _, err := New(s, wallClock{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestSmooth(t *testing.T) {
	got := smooth([]float64{nan, 8, 12, nan, 1}, 0.25)
	if diff := cmp.Diff([]float64{nan, 8, 9, nan, 7}, got, approximately); diff != "" {
		t.Error(diff)
	}
	if diff := cmp.Diff([]float64{0.05, 1 - 0.95*0.95}, []float64{perStep(0.05, paperStep), perStep(0.05, time.Hour)}, approximately); diff != "" {
		t.Error(diff)
	}
}

func TestNoiseFollowsTheSizeOfDemand(t *testing.T) {
	got := []float64{noiseFor([]float64{54_594, nan}), noiseFor([]float64{4665}), noiseFor([]float64{-0.2, 0.1})}
	if diff := cmp.Diff([]float64{1000, 90, 0.003}, got, approximately); diff != "" {
		t.Error(diff)
	}
}

func TestGeneratorRecoversAQuadraticAndSeedsItsNoise(t *testing.T) {
	s := seriesOf(3*365, 2*time.Hour)
	for i, x := range smooth(s.Covariates[0].Values, perStep(slowAlpha, s.Step)) {
		s.Target[i] = 9000 - 400*x + 9*x*x
	}
	draw := func(seed uint64, deviation float64) []float64 {
		g, err := studyOf(t, s).newGenerator(slowAlpha, seed)
		if err != nil {
			t.Fatal(err)
		}
		return g.demand(deviation)
	}
	if e := sigtest.RelativeError(draw(1, 0), s.Target); e > 1e-12 {
		t.Errorf("without noise, the relative error is %g", e)
	}
	noisy := draw(1, 50)
	if !slices.Equal(noisy, draw(1, 50)) || slices.Equal(noisy, draw(2, 50)) {
		t.Error("the noise does not follow the seed")
	}
	floats.Sub(noisy, s.Target)
	if mean, deviation := stat.MeanStdDev(noisy, nil); math.Abs(mean) > 2 || math.Abs(deviation-50) > 2 {
		t.Errorf("the noise has mean %g and deviation %g, want 0 and 50", mean, deviation)
	}
}

func TestRegressFitsOnCompleteEarlyRows(t *testing.T) {
	x := []float64{1, 2, nan, 4, 5, 6}
	got, err := regress([]float64{12, 14, 99, nan, 20, -99}, 5, x)
	if diff := cmp.Diff([]float64{12, 14, nan, 18, 20, 22}, got, approximately); err != nil || diff != "" {
		t.Error(err, diff)
	}
	if _, err := regress([]float64{1, 2, 3}, 3, []float64{5, 5, 5}); err == nil {
		t.Error("no error for a constant feature")
	}
	if _, err := regress(x, 1, x); err == nil {
		t.Error("no error for one row")
	}
}

func TestTableScoresAllModelsOnTheSameRows(t *testing.T) {
	var table Table
	table.add("whole", unpublished).forecast = []float64{17, 99, 11, 99}
	table.add("gappy", unpublished).forecast = []float64{10, nan, 10}
	if err := table.score([]float64{10, 10, 10, 10}, 1); err != nil {
		t.Fatal(err)
	}
	whole := table.row("whole")
	if diff := cmp.Diff([]Score{{5, 40}, {1, 10}}, []Score{whole.Score, whole.Late}, approximately); diff != "" || table.Scored != 2 {
		t.Errorf("%d rows scored: %s", table.Scored, diff)
	}
	if err := table.score([]float64{nan, 10, nan, 10}, 1); err == nil {
		t.Error("no error without a common row")
	}
}

func TestSeasonsFollowTheTemperatureAndAvoidGaps(t *testing.T) {
	s := seriesOf(3*365, 12*time.Hour)
	r := &Results{Study: studyOf(t, s)}
	forecast := slices.Clone(s.Target[r.test:])
	r.Real.add(ridgeSigName, unpublished).forecast = forecast
	want := func(titles ...string) {
		t.Helper()
		winter, summer := r.seasons()
		if diff := cmp.Diff(titles, []string{winter.title, summer.title}); diff != "" {
			t.Error(diff)
		}
	}
	want("Winter week from 30 January 2023", "Summer week from 31 July 2023")
	forecast[2*31] = nan
	floats.Scale(-1, r.temperature)
	want("Winter week from 31 July 2023", "Summer week from 23 January 2023")
}

func TestSeasonErrorsCoverThreeMonths(t *testing.T) {
	r := &Results{Study: studyOf(t, seriesOf(3*365, 24*time.Hour))}
	baseline, ridgeSig := slices.Clone(r.series.Target[r.test:]), slices.Clone(r.series.Target[r.test:])
	floats.AddConst(7, baseline)
	floats.AddConst(900, ridgeSig[31+28:365-31]) // March to November
	r.Real.add("LR", unpublished).forecast, r.Real.add(ridgeSigName, unpublished).forecast = baseline, ridgeSig
	want := []string{"0 for RidgeSig, 7.00 for the baseline", "900 for RidgeSig, 7.00 for the baseline"}
	if diff := cmp.Diff(want, []string{r.seasonErrors(time.December), r.seasonErrors(time.June)}); diff != "" {
		t.Error(diff)
	}
}

func TestJobsStopAtTheFirstError(t *testing.T) {
	var ran atomic.Int32
	failing := func(text string) func(context.Context) error {
		return func(context.Context) error { ran.Add(1); return errors.New(text) }
	}
	jobs := append([]job{{"first", 1, failing("a")}}, slices.Repeat([]job{{"second", 2, failing("b")}}, 50)...)
	if err := runJobs(t.Context(), jobs, Options{Threads: 3}); err == nil || err.Error() != "first: a" || ran.Load() > 3 {
		t.Errorf("error %v after %d jobs", err, ran.Load())
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	started := 0
	_, err := studyOf(t, seriesOf(3*365, 6*time.Hour)).Run(ctx, Options{Progress: func(int, int, string) { started++; cancel() }})
	if !errors.Is(err, context.Canceled) || started != 1 {
		t.Errorf("error %v after %d experiments", err, started)
	}
}
