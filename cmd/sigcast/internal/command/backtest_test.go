package command

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/synthetic"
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

func TestAMonthIsEnoughForTheDefaults(t *testing.T) {
	if got := succeed(t, hourly(30), "backtest - --target demand --json").json(t); got["rows"] != 180.0 {
		t.Errorf("%v rows scored, want a quarter of them", got["rows"])
	}
	sigcast(t, hourly(12), "backtest - --target demand").wantError(t, statusFailed, "too little history")
	sigcast(t, "time,y\n2021-01-01,1\n2021-01-02,2\n", "backtest - --target y").wantError(t, statusFailed, "too little history")
}

func TestIntervals(t *testing.T) {
	var widths []float64
	for _, level := range []float64{0.5, 0.9} {
		out := tempPath(t, "forecasts.csv")
		got := succeed(t, hourly(160), fmt.Sprint("backtest - --target demand --json --level ", 100*level), "--forecasts", out).json(t)
		forecasts := parseSheet(t, readFile(t, out))
		lower, upper := forecasts.numbers(t, "lower"), forecasts.numbers(t, "upper")
		var inside, width float64
		for i, actual := range forecasts.numbers(t, "actual") {
			if width += upper[i] - lower[i]; lower[i] <= actual && actual <= upper[i] {
				inside++
			}
		}
		if want := inside / float64(len(lower)); got["coverage"] != want || got["level"] != level || got["model"] != "auto" {
			t.Errorf("level %v: the file covers %v, but the scores are %v", level, want, got)
		}
		widths = append(widths, width)
	}
	if widths[0] >= widths[1] {
		t.Errorf("the widths at 50%% and 90%% are %v", widths)
	}
}

func TestUTCWithAZoneEqualsLocalOffsets(t *testing.T) {
	paris, err := time.LoadLocation("Europe/Paris")
	if err != nil {
		t.Fatal(err)
	}
	utc, local := parseSheet(t, hourly(140)), parseSheet(t, hourly(140))
	for i := range utc[1:] {
		at := synthetic.Start.Add(time.Duration(i) * time.Hour)
		utc[1+i][0], local[1+i][0] = at.Format(time.RFC3339), at.In(paris).Format(time.RFC3339)
	}
	forecasts := func(data sheet, flags string) []float64 {
		const line = "backtest - --target demand --covariates temperature --test-from 2021-04-25T00:00Z --forecasts - "
		return parseSheet(t, succeed(t, data.String(), line+flags).stdout).numbers(t, "forecast")
	}
	want := forecasts(local, "--holidays FR --zone Europe/Paris")
	if diff := cmp.Diff(want, forecasts(utc, "--holidays FR --zone Europe/Paris")); diff != "" {
		t.Errorf("%.1000s", diff)
	}
	for _, flags := range []string{"--holidays FR", "--zone Europe/Paris"} {
		if cmp.Equal(want, forecasts(utc, flags)) {
			t.Errorf("%s alone gives the same forecasts", flags)
		}
	}
}

func TestReport(t *testing.T) {
	const target, covariate = "<script>alert(1)</script>", "</svg><img src=x>"
	data := parseSheet(t, hourly(160))
	data[0][1], data[0][2] = target, covariate
	html := succeed(t, data.String(), "backtest - --report -", "--target", target, "--covariates", covariate).stdout
	wantWords(t, html, "&lt;script&gt;alert(1)", "&lt;img src=x&gt;", ">auto<", ">paper (", ">naive (", "90% interval", "perfect weather",
		"winter", "summer", "worst week", "By time of day", "By weekday", "By month", ">calendar<", ">lags<")
	for _, word := range []string{"<script", "<img", "<link", "href=", "url(", "NaN"} {
		if strings.Contains(html, word) {
			t.Errorf("the page holds %q", word)
		}
	}
}

func TestNotes(t *testing.T) {
	data := parseSheet(t, hourly(120))
	data[len(data)-1][1], data[len(data)-2][1] = "0", "0"
	const realised = "perfect weather forecast"
	wantWords(t, succeed(t, data.String(), "backtest - --target demand --covariates temperature").stdout, realised, "zero actuals: 2 of the 720")
	if out := succeed(t, data.String(), "backtest - --target demand").stdout; strings.Contains(out, realised) {
		t.Errorf("with no covariate:\n%s", out)
	}
}

func TestSearchOverWindowsAndOrders(t *testing.T) {
	const flags = " - --target demand --covariates temperature --model paper --lambda 1,100 --valid-from 2021-03-15"
	data, report := hourly(140), tempPath(t, "report.html")
	got := succeed(t, data, "backtest"+flags+" --window 1d..3d,6 --order 2..3 --json --report", report).json(t)
	grid := got["grid"].([]any)
	best := slices.MinFunc(grid, func(a, b any) int {
		return int(math.Copysign(1, a.(map[string]any)["rmse"].(float64)-b.(map[string]any)["rmse"].(float64)))
	}).(map[string]any)
	if len(grid) != 4*2*2 || got["window"] != best["window"] || got["order"] != best["order"] || got["lambda"] != best["lambda"] {
		t.Errorf("of %d trials the best is %v, but the result is %v", len(grid), best, got)
	}
	wantWords(t, readFile(t, report), "Validation RMSE by window", "order 3", ">6h<")
	for _, command := range []string{"backtest", "fit --out " + tempPath(t, "model")} {
		wantWords(t, succeed(t, data, command+flags+" --window 1d,2d --order 2,3").stdout, "order 3", "\n2d ", " *")
	}
}

func TestDemo(t *testing.T) {
	if testing.Short() {
		t.Skip("-short")
	}
	t.Chdir(t.TempDir())
	o := succeed(t, "", "demo --json --data load.csv")
	wantWords(t, o.stderr, "synthetic")
	demo := o.json(t)
	if rmse, naive := demo["rmse"].(float64), demo["naive"].(map[string]any)["rmse"].(float64); rmse >= naive/4 {
		t.Errorf("RMSE %v, naive %v", rmse, naive)
	}
	wantWords(t, readFile(t, "sigcast-demo.html"), "synthetic", "A winter week")
	again := succeed(t, "", "backtest load.csv --target demand --covariates temperature --holidays holiday --json").json(t)
	if diff := cmp.Diff(demo, again); diff != "" {
		t.Errorf("the saved data score differently:\n%s", diff)
	}
}
