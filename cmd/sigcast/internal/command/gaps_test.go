package command

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/synthetic"
)

const gapFlags = " --target demand --covariates temperature --delay 1d --model auto"

// withHoles returns 120 hourly days with two temperatures missing from each of some rows on.
func withHoles(t *testing.T, starts ...int) sheet {
	t.Helper()
	data := parseSheet(t, hourly(120))
	for _, row := range starts {
		data[1+row][2], data[2+row][2] = "", ""
	}
	return data
}

func TestGapsInACovariateDoNotLeak(t *testing.T) {
	const first = 90 * 24 // of the test period
	for _, gap := range []int{first - 1, first + 100} {
		data := withHoles(t, 500, gap)
		forecasts := func() []float64 {
			return parseSheet(t, succeed(t, data.String(), "backtest - --forecasts -"+gapFlags).stdout).numbers(t, "forecast")
		}
		before, end := forecasts(), gap+2-first
		data[1+gap+2][2] = "30"
		after := forecasts()
		if len(before) != 30*24 || !cmp.Equal(before[:end], after[:end]) || before[end] == after[end] {
			t.Errorf("gap at row %d: %d forecasts; a change at its end turned %v into %v", gap, len(before), before[end-1:end+1], after[end-1:end+1])
		}
	}
}

func TestPredictFillsGapsAsBacktestDoes(t *testing.T) {
	const first = 90 * 24
	data := withHoles(t, first-50, first-1, first+10, first+30)
	want := parseSheet(t, succeed(t, data.String(), "backtest - --forecasts -"+gapFlags).stdout).numbers(t, "forecast")
	path := tempPath(t, "model")
	succeed(t, data.rows(0, first, first+5).String(), "fit -"+gapFlags+" --out", path)
	o := succeed(t, data.rows(0, first+24, first+48).String(), "predict", path, "-")
	if diff := cmp.Diff(want[24:48], parseSheet(t, o.stdout).numbers(t, "forecast"), cmpopts.EquateApprox(1e-9, 0)); diff != "" {
		t.Error(diff)
	}
	wantWords(t, o.stderr, "carried forward")
	sigcast(t, data.rows(0, first+24, first+32).String(), "predict", path, "-").wantError(t, statusFailed, "temperature")
}

func TestTestStartIsTheModels(t *testing.T) {
	for _, days := range []int{401, 3*365 - 1, 3 * 365, 1500} {
		data := string(synthetic.CSV(synthetic.Rows(1, days, 12*time.Hour)))
		in, err := input.Read(t.Context(), input.Options{},
			input.Request{Files: []string{input.Stdin}, Stdin: strings.NewReader(data), Notes: io.Discard, Target: "demand"})
		if err != nil {
			t.Fatal(err)
		}
		want := succeed(t, data, "backtest - --target demand --model paper --json").json(t)["test_from"]
		if got := in.Clock.Format(testStart(input.Date{})(in)); got != want {
			t.Errorf("%d days: got %s, want %v", days, got, want)
		}
	}
}
