package command

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func TestPaperModelOnFrenchDemand(t *testing.T) {
	data := sigtest.Shared(t, "data/france_2012_2015.csv")
	want := parseSheet(t, readFile(t, sigtest.Shared(t, "reference/ridgesig_2015.csv")))
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		t.Setenv("SIGCAST_KERNEL", b.String())
		out := tempPath(t, "forecasts.csv")
		got := succeed(t, "", `backtest --target demand --covariates temperature --model paper --window 9d --order 6
			--delay 7d --valid-from 2014-01-01 --test-from 2015-01-01 --json --forecasts`, out, data).json(t)
		rmse, mape := got["rmse"].(float64), got["mape"].(float64)
		if math.Abs(rmse-3246.07) > 0.005 || math.Abs(mape-4.432) > 0.0005 || got["lambda"] != 100.0 {
			t.Errorf("RMSE %v, MAPE %v, lambda %v; want 3246.07, 4.432, 100", rmse, mape, got["lambda"])
		}
		forecasts := parseSheet(t, readFile(t, out))
		if diff := cmp.Diff(want.texts(t, "time"), forecasts.texts(t, "time")); diff != "" {
			t.Fatalf("%.1000s", diff)
		}
		if diff := cmp.Diff(want.numbers(t, "forecast"), forecasts.numbers(t, "forecast"), cmpopts.EquateApprox(0, 0.01)); diff != "" {
			t.Errorf("%.1000s", diff)
		}
	})
}

func TestScoresAreThoseOfTheForecasts(t *testing.T) {
	data := parseSheet(t, hourly(200))
	data[1+190*24][1], data[1+191*24][1] = "0", ""
	out := tempPath(t, "forecasts.csv")
	got := succeed(t, data.String(), "backtest - --target demand --covariates temperature --json --forecasts", out).json(t)

	forecasts := parseSheet(t, readFile(t, out))
	actual := forecasts.numbers(t, "actual")
	var rows, squares, absolutes, percents float64
	for i, forecast := range forecasts.numbers(t, "forecast") {
		if e := math.Abs(forecast - actual[i]); !math.IsNaN(e) {
			rows, squares, absolutes = rows+1, squares+e*e, absolutes+e
			if actual[i] != 0 {
				percents += 100 * e / actual[i]
			}
		}
	}
	for key, want := range map[string]any{
		"rows": rows, "rmse": math.Sqrt(squares / rows), "mae": absolutes / rows, "mape": percents / (rows - 1),
		"zero_actuals": 1.0, "delay": 48.0, "test_from": "2021-05-31T00:00:00", "test_to": "2021-07-19T23:00:00",
	} {
		if diff := cmp.Diff(want, got[key], cmpopts.EquateApprox(1e-12, 0)); diff != "" {
			t.Errorf("%s: %s", key, diff)
		}
	}
}

func TestForecastsOnStandardOutputStayClean(t *testing.T) {
	o := succeed(t, hourly(120), "backtest - --target demand --covariates temperature --forecasts -")
	if n := len(parseSheet(t, o.stdout).numbers(t, "forecast")); n != 30*24 {
		t.Errorf("%d forecasts, want those of 30 days", n)
	}
	wantWords(t, o.stderr, "RMSE", "naive")
}

func TestDemo(t *testing.T) {
	t.Chdir(t.TempDir())
	o := succeed(t, "", "demo --json --data load.csv")
	wantWords(t, o.stderr, "synthetic")
	demo := o.json(t)
	if rmse, naive := demo["rmse"].(float64), demo["naive"].(map[string]any)["rmse"].(float64); rmse >= naive {
		t.Errorf("RMSE %v, naive %v", rmse, naive)
	}
	again := succeed(t, "", "backtest load.csv --target demand --covariates temperature --holidays holiday --json").json(t)
	if diff := cmp.Diff(demo, again); diff != "" {
		t.Errorf("the saved data score differently:\n%s", diff)
	}
}
