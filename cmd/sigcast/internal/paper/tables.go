package paper

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sigcast/sigcast/model"
)

// The names of the rows that are not linear regressions.
const (
	ridgeSigName = "RidgeSig"
	wideName     = "RidgeSig, wide lambda grid"
	defaultName  = "sigcast default"
)

// A Table compares models on the rows of the test year that all of them forecast.
type Table struct {
	Delay  int // days
	Scored int // rows
	Rows   []*Row
}

// A Row is one model's errors.
type Row struct {
	Model string // in ASCII
	Score
	Published Score   // NaN for a model that the paper does not have
	Late      Score   // leaving out the first window of the test year
	Lambda    float64 // NaN except for RidgeSig

	linear   bool
	forecast []float64 // from the start of the test year
}

func (t *Table) add(name string, published Score) *Row {
	t.Rows = append(t.Rows, &Row{Model: name, Published: published, Lambda: math.NaN()})
	return t.Rows[len(t.Rows)-1]
}

func (t *Table) row(name string) *Row {
	return t.Rows[slices.IndexFunc(t.Rows, func(r *Row) bool { return r.Model == name })]
}

// bestBaseline returns the linear regression with the least RMSE. The first row is one.
func (t *Table) bestBaseline() *Row {
	best := t.Rows[0]
	for _, r := range t.Rows {
		if r.linear && r.RMSE < best.RMSE {
			best = r
		}
	}
	return best
}

// score scores the forecasts, and again without the first skip rows.
func (t *Table) score(actual []float64, skip int) error {
	actual = slices.Clone(actual)
	for _, r := range t.Rows {
		r.forecast = append(r.forecast, slices.Repeat([]float64{math.NaN()}, len(actual)-len(r.forecast))...)
		for i, f := range r.forecast {
			if math.IsNaN(f) {
				actual[i] = f
			}
		}
	}
	for _, r := range t.Rows {
		all, late := model.Score(actual, r.forecast), model.Score(actual[skip:], r.forecast[skip:])
		r.Score, r.Late, t.Scored = Score{all.RMSE, all.MAPE}, Score{late.RMSE, late.MAPE}, all.Rows
	}
	if t.Scored == 0 {
		return errors.New("too many gaps: no row of the test year has a forecast from every model")
	}
	return nil
}

func (r *Results) planSynthetic(smoothed []float64) []func(context.Context) error {
	t, y, temperature := &r.Synthetic, r.synthetic, r.temperature
	t.Delay = syntheticDelay
	return []func(context.Context) error{
		r.linearRow(t.add("LR(T)", Score{5435, 8.3}), y, temperature),
		r.linearRow(t.add("LR(T, T^2)", Score{4729, 6.4}), y, temperature, squares(temperature)),
		r.linearRow(t.add("LR(Tbar)", Score{3079, 4.9}), y, smoothed),
		r.linearRow(t.add("LR(Tbar, Tbar^2)", Score{995, 1.5}), y, smoothed, squares(smoothed)),
		r.ridgeSigRow(t.add(ridgeSigName, Score{1637, 2.5}), ridgeSig{y, t.Delay, window, syntheticOrder, narrowGrid}),
		r.defaultRow(t.add(defaultName, unpublished), y, t.Delay, nil), // Synthetic demand keeps no holidays.
	}
}

func (r *Results) planReal(smoothed []float64) []func(context.Context) error {
	t, y := &r.Real, r.series.Target
	t.Delay = realDelay
	all := [][]float64{r.temperature, squares(r.temperature), smoothed, squares(smoothed), lagged(y, t.Delay*r.perDay)}
	return []func(context.Context) error{
		r.linearRow(t.add("LR(Tbar, Tbar^2)", Score{6518, 10.7}), y, all[2:4]...),
		r.linearRow(t.add("LR(T, T^2, Tbar, Tbar^2)", Score{6172, 9.9}), y, all[:4]...),
		r.linearRow(t.add("LR(Y_7d)", Score{4149, 5.3}), y, all[4]),
		r.linearRow(t.add("LR(T, T^2, Tbar, Tbar^2, Y_7d)", Score{3714, 5.3}), y, all...),
		r.ridgeSigRow(t.add(ridgeSigName, Score{3150, 4.4}), r.headline(narrowGrid...)),
		r.ridgeSigRow(t.add(wideName, unpublished), r.headline(wideGrid...)),
		r.defaultRow(t.add(defaultName, unpublished), y, t.Delay, r.series.Calendar),
	}
}

// headline is the model of Table 2.
func (s *Study) headline(lambdas ...float64) ridgeSig {
	return ridgeSig{s.series.Target, realDelay, window, realOrder, lambdas}
}

func (s *Study) linearRow(row *Row, y []float64, features ...[]float64) func(context.Context) error {
	row.linear = true
	return func(context.Context) error {
		fitted, err := regress(y, s.test, features...)
		if err != nil {
			return fmt.Errorf("%s: %w", row.Model, err)
		}
		row.forecast = fitted[s.test:]
		return nil
	}
}

func (s *Study) ridgeSigRow(row *Row, m ridgeSig) func(context.Context) error {
	return func(ctx context.Context) error {
		result, err := s.ridgeSig(ctx, m)
		if err == nil {
			row.forecast, row.Lambda = result.Forecast, result.Model.Info().Lambda
		}
		return err
	}
}

func (s *Study) defaultRow(row *Row, y []float64, delay int, calendar model.Calendar) func(context.Context) error {
	return func(ctx context.Context) error {
		series := s.series
		series.Target, series.Calendar = y, calendar
		result, err := model.Backtest(ctx, &series, model.Config{Delay: delay * s.perDay}, series.Time(s.test))
		if err != nil {
			return fmt.Errorf("the default model: %w", err)
		}
		row.forecast = result.Forecast
		return nil
	}
}
