package model_test

import (
	"bytes"
	"encoding"
	"errors"
	"flag"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/sigcast/sigcast/model"
)

var addFixtures = flag.Bool("add-fixtures", false, "write the fixtures that testdata lacks")

// The rows of a fixture's series that follow its fit, and those of them that its state has seen.
const laterRows, stateRows = 40, 20

// A fixture is a model saved in one format version, fitted on all but the later rows of a synthetic series.
// It comes with a state part of the way through those, and the forecasts of them all. None of them may ever change.
type fixture struct {
	name   string
	series *model.Series
	config model.Config
}

func fixtures() []fixture {
	meta := map[string]string{"data": "synthetic"}
	return []fixture{
		{"v1-paper", synthetic(10, time.Hour, 2), model.Config{Kind: model.Paper, Delay: 2, Windows: []int{5}, Orders: []int{2}, Meta: meta}},
		{"v1-light", synthetic(380, 7*time.Hour, 2), model.Config{Kind: model.Light, Delay: 3, Meta: meta}},
		{"v1-auto", synthetic(385, day, 1), model.Config{Kind: model.Auto, Delay: 2, Meta: meta}},

		{"v2-paper", synthetic(10, time.Hour, 2), model.Config{Kind: model.Paper, Delay: 2, Windows: []int{5}, Orders: []int{2}, Meta: meta}},
		{"v2-light", synthetic(380, 7*time.Hour, 2), model.Config{Kind: model.Light, Delay: 3, Meta: meta}},
		{"v2-auto", synthetic(385, day, 1), model.Config{Kind: model.Auto, Delay: 2, Meta: meta}},
		{"v2-fleet", synthetic(90, 12*time.Hour, 1), model.Config{Kind: model.Fleet, Delay: 2, Meta: meta}},
		{"v2-light-horizon", withIssues(synthetic(90, 6*time.Hour, 1), 0), model.Config{Kind: model.Light, Horizon: 6, Meta: meta}},
		{"v2-auto-horizon", synthetic(90, 6*time.Hour, 0), model.Config{Kind: model.Auto, Horizon: 6, Meta: meta}},
		{"v2-fleet-horizon", withIssues(synthetic(90, 12*time.Hour, 1), 0), model.Config{Kind: model.Fleet, Horizon: 3, Meta: meta}},
	}
}

// small is false for Auto, whose state is large, has the layout of Light's, and is inside its model anyway.
func (f fixture) small() bool { return f.config.Kind != model.Auto }

func (f fixture) path(extension string) string { return "testdata/" + f.name + extension }

// serve runs a model over the later rows from..to-1, from a state or, if that is nil, from the fit. It returns each
// forecast and its bounds, and what made them.
func (f fixture) serve(t *testing.T, m *model.Model, state []byte, from, to int) (values []float64, runner encoding.BinaryAppender) {
	first := len(f.series.Target) - laterRows
	if f.config.Horizon > 0 {
		fc := must(m.NewForecaster(holidays, 2))
		if state != nil {
			fc = must(m.RestoreForecaster(state, holidays, 2))
		}
		for row := first + from; row < first+to; row++ {
			must(fc.ObserveSeries(t.Context(), known(f.series, row, row+1)))
			o := must(fc.Forecast(model.Request{}))
			for lead := range o.Value {
				values = append(values, o.Value[lead], o.Lower[lead], o.Upper[lead])
			}
		}
		return values, fc
	}
	st := must(m.NewStream(holidays))
	if state != nil {
		st = must(m.RestoreStream(state, holidays))
	}
	for row := first + from; row < first+to; row++ {
		for _, made := range must(st.Push(nil, f.series.Time(row), f.series.Target[row], covariatesAt(f.series, row))) {
			values = append(values, made.Value, made.Lower, made.Upper)
		}
	}
	return values, st
}

func (f fixture) write(t *testing.T) error {
	m := must(model.Fit(t.Context(), known(f.series, 0, len(f.series.Target)-laterRows), f.config))
	values, _ := f.serve(t, m, nil, 0, laterRows)
	var text []byte
	for i, x := range values {
		text = fmt.Appendf(text, "%v%c", x, "  \n"[i%3])
	}
	err := errors.Join(m.Save(f.path(".model")), os.WriteFile(f.path(".txt"), text, 0o666))
	if f.small() {
		_, runner := f.serve(t, m, nil, 0, stateRows)
		err = errors.Join(err, os.WriteFile(f.path(".state"), must(runner.AppendBinary(nil)), 0o666))
	}
	return err
}

func TestSavedFilesAlwaysLoadAndForecastTheSame(t *testing.T) {
	for _, f := range fixtures() {
		t.Run(f.name, func(t *testing.T) {
			if _, err := os.Stat(f.path(".model")); err != nil && *addFixtures {
				if err := f.write(t); err != nil {
					t.Fatal(err)
				}
			}
			var want []float64
			for field := range strings.FieldsSeq(string(must(os.ReadFile(f.path(".txt"))))) {
				want = append(want, must(strconv.ParseFloat(field, 64)))
			}
			perRow := 3 * max(f.config.Horizon, 1)
			wantSame(t, perRow*laterRows, len(want))
			m, approx := must(model.Load(f.path(".model"))), cmpopts.EquateApprox(f.rounding(), 0)
			wantSame(t, f.config.Meta, m.Info().Meta)
			if !bytes.Equal(must(os.ReadFile(f.path(".model"))), must(m.MarshalBinary())) {
				t.Error("saved again, it is another file, which its states do not belong to")
			}
			got, _ := f.serve(t, m, nil, 0, laterRows)
			wantSame(t, want, got, exact, approx)
			if f.small() {
				got, _ = f.serve(t, must(model.Load(f.path(".model"))), must(os.ReadFile(f.path(".state"))), stateRows, laterRows)
				wantSame(t, want[perRow*stateRows:], got, exact, approx)
			}
		})
	}
}

// rounding is how far a forecast may differ on another back end than the one that made it.
func (f fixture) rounding() float64 {
	if f.config.Kind == model.Fleet { // Its weights are float32.
		return 1e-5
	}
	return 1e-7
}

// smallModels returns the fixtures of the first version that are small enough to fuzz.
func smallModels() (models []*model.Model) {
	for _, f := range fixtures() {
		if f.small() && strings.HasPrefix(f.name, "v1") {
			models = append(models, must(model.Load(f.path(".model"))))
		}
	}
	return models
}
