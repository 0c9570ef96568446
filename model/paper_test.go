package model_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// The reference is iisignature on every window, then scikit-learn's StandardScaler and Ridge.
func TestPaperMatchesReferenceOnFrance(t *testing.T) {
	s, want := france(t), realColumns(t, "reference/ridgesig_2015.csv")[0]
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		cfg := model.Config{Kind: model.Paper, Delay: 336, ValidFrom: newYear(2014), Kernel: b}
		r := must(model.Backtest(t.Context(), s, cfg, newYear(2015)))
		wantSame(t, want, r.Forecast, cmpopts.EquateApprox(0, 0.001))
		info := r.Model.Info()
		wantSame(t, "432 6 100 120", fmt.Sprint(info.Window, info.Order, info.Lambda, info.Features))
		if testing.Short() {
			return
		}
		for _, row := range []struct {
			lambda float64
			scores string // validation RMSE, test RMSE, test MAPE
		}{
			{1e-4, "3390.5 3249.44 4.430"}, {1, "3390.3 3249.34 4.430"}, {100, "3373.4 3246.07 4.432"},
			{1e3, "3333.3 3276.11 4.505"}, {1e4, "3328.1 3427.99 4.884"},
			{math.Pow(10, 5.5), "3317.1 3869.26 5.598"}, {1e6, "3437.5 3973.19 5.531"},
		} {
			cfg.Lambdas = []float64{row.lambda}
			r := must(model.Backtest(t.Context(), s, cfg, newYear(2015)))
			wantSame(t, row.scores, fmt.Sprintf("%.1f %.2f %.3f", r.Model.Info().Grid[0].RMSE, r.Scores.RMSE, r.Scores.MAPE))
		}
	})
}

// plainPaper is the paper's model as written: every window recomputed, and the design matrix held.
func plainPaper(t *testing.T, s *model.Series, first, window, order, delay int, lambda float64) []float64 {
	shape := must(tensor.NewShape(1+len(s.Covariates), order))
	algebra := must(tensor.New(shape, tensor.Options{}))
	features := func(row int) []float64 {
		var path, kept []float64
		for i := range window + 1 {
			path = append(append(path, float64(i)/float64(window)), covariatesAt(s, row-window+i)...)
		}
		sig := make([]float64, shape.Len())
		if err := tensor.Signature(t.Context(), algebra, sig, path); err != nil {
			t.Fatal(err)
		}
		for i, x := range sig {
			if slices.Max(shape.Word(i)) > 0 {
				kept = append(kept, x)
			}
		}
		return kept
	}
	var design, change []float64
	for row := max(window, delay); row < first; row++ {
		if x, y := features(row), s.Target[row]-s.Target[row-delay]; !math.IsNaN(y + stat.Mean(x, nil)) {
			design, change = append(design, x...), append(change, y)
		}
	}
	n, p := len(change), shape.Len()-order
	x, mean, sd := mat.NewDense(n, p, design), make([]float64, p), make([]float64, p)
	for j := range p {
		mean[j], sd[j] = stat.PopMeanStdDev(mat.Col(nil, j, x), nil)
	}
	x.Apply(func(_, j int, v float64) float64 { return (v - mean[j]) / sd[j] }, x)
	var gram mat.Dense
	var rhs, theta mat.VecDense
	gram.Mul(x.T(), x)
	for j := range p {
		gram.Set(j, j, gram.At(j, j)+lambda)
	}
	rhs.MulVec(x.T(), mat.NewVecDense(n, change))
	if err := theta.SolveVec(&gram, &rhs); err != nil {
		t.Fatal(err)
	}
	var out []float64
	for row := first; row < len(s.Target); row++ {
		f := s.Target[row-delay] + stat.Mean(change, nil)
		for j, v := range features(row) {
			f += theta.AtVec(j) * (v - mean[j]) / sd[j]
		}
		out = append(out, f)
	}
	return out
}

func TestPaperMatchesPlainVersionWithGaps(t *testing.T) {
	for _, c := range []struct{ covariates, order int }{{1, 1}, {1, 5}, {2, 4}, {3, 3}} {
		t.Run(fmt.Sprintf("covariates=%d/order=%d", c.covariates, c.order), func(t *testing.T) {
			s := synthetic(50, time.Hour, c.covariates)
			blank(s.Target[300:330])
			blank(s.Target[1010:1012])
			blank(s.Covariates[0].Values[500:503])
			blank(s.Covariates[c.covariates-1].Values[1100:1101])
			cfg := model.Config{Kind: model.Paper, Delay: 24, Windows: []int{30}, Orders: []int{c.order}, Lambdas: []float64{0.5}}
			r := must(model.Backtest(t.Context(), s, cfg, s.Time(1000)))
			wantSame(t, plainPaper(t, s, 1000, 30, c.order, 24, 0.5), r.Forecast, near)
			wantSame(t, 200-2-2-31, r.Scores.Rows)
		})
	}
}

func TestPaperGridEqualsSeparateBacktests(t *testing.T) {
	s := synthetic(90, time.Hour, 1)
	cfg := model.Config{
		Kind: model.Paper, Delay: 24, ValidFrom: s.Time(1500),
		Windows: []int{72, 6, 48, 6}, Orders: []int{4, 1, 2}, Lambdas: []float64{1000, 1},
	}
	m := must(model.Fit(t.Context(), s, cfg))
	info := m.Info()
	wantSame(t, 3*3*2, len(info.Grid))
	single := func(trial model.Trial) model.Config {
		return model.Config{Kind: model.Paper, Delay: 24, Windows: []int{trial.Window}, Orders: []int{trial.Order}, Lambdas: []float64{trial.Lambda}}
	}
	best := info.Grid[0]
	for _, trial := range info.Grid {
		wantSame(t, must(model.Backtest(t.Context(), s, single(trial), cfg.ValidFrom)).Scores.RMSE, trial.RMSE, near)
		if trial.RMSE < best.RMSE {
			best = trial
		}
	}
	wantSame(t, best, model.Trial{Window: info.Window, Order: info.Order, Lambda: info.Lambda, RMSE: best.RMSE})
	refit := must(model.Fit(t.Context(), s, single(best)))
	blank(s.Target[len(s.Target)-24:])
	wantSame(t, must(refit.Predict(t.Context(), s)), must(m.Predict(t.Context(), s)), near)
}

func TestPaperIgnoresColumnsThatOnlyRoundingMoves(t *testing.T) {
	s := synthetic(40, time.Hour, 0)
	cfg := model.Config{Kind: model.Paper, Delay: 24, Windows: []int{24}, Orders: []int{1}, Lambdas: []float64{1e-3}}
	want := must(model.Backtest(t.Context(), cut(s, 0, 960), cfg, s.Time(800))).Forecast
	for name, value := range map[string]func(i float64) float64{
		"constant": func(float64) float64 { return 0.1 },
		"linear":   func(i float64) float64 { return 0.1 * i },
		"periodic": func(i float64) float64 { return math.Sin(2 * math.Pi * i / 24) },
	} {
		t.Run(name, func(t *testing.T) {
			s.Covariates = []model.Column{{Name: name}}
			for i := range s.Target {
				s.Covariates[0].Values = append(s.Covariates[0].Values, value(float64(i)))
			}
			wantSame(t, want, must(model.Backtest(t.Context(), s, cfg, s.Time(800))).Forecast, near)
		})
	}
}

func TestPaperRefusesBadSettings(t *testing.T) {
	s := synthetic(20, time.Hour, 1)
	for want, cfg := range map[string]model.Config{
		"order 30 in dimension 2":          {Orders: []int{30}},
		"order must be at least 1":         {Orders: []int{0, 2}},
		"window must be from 1":            {Windows: []int{-1}},
		"lambda must be positive":          {Lambdas: []float64{nan}},
		"1e-300 is too small":              {Lambdas: []float64{1e-300}},
		"rows to fit on, and there are 48": {Windows: []int{400}},
		"need 218 rows before the valid":   {ValidFrom: s.Time(100)},
		"no later than 2020-01-20T23:00":   {ValidFrom: s.Time(480)},
	} {
		cfg.Kind, cfg.Delay = model.Paper, 24
		_, err := model.Fit(t.Context(), s, cfg)
		wantError(t, err, want)
	}
	for i := 0; i < len(s.Target); i += 100 {
		s.Covariates[0].Values[i] = math.Inf(1)
	}
	_, err := model.Fit(t.Context(), s, model.Config{Kind: model.Paper, Delay: 24})
	wantError(t, err, "too many gaps")
}
