package command

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestDailyPredictGivesTheBacktest(t *testing.T) {
	const fitted, days = 140 * 24, 26 // The test period, from 21 May, has holidays of both kinds.
	// In UTC, so that a zone moves the local clock.
	data := parseSheet(t, strings.ReplaceAll(hourly(140+days), ":00,", ":00Z,"))
	for _, flags := range []string{
		"--model paper --window 3d --order 3 --valid-from 2021-04-15",
		"--holidays FR --zone Europe/Paris",
		"--model light --holidays holiday --level 80%",
	} {
		t.Run(flags, func(t *testing.T) {
			flags += " --target demand --covariates temperature --delay 1d"
			want := parseSheet(t, succeed(t, data.String(), "backtest - --test-from 2021-05-21T00:00Z --forecasts - "+flags).stdout)
			path := tempPath(t, "load.model")
			succeed(t, data.rows(0, fitted, fitted).String(), "fit - "+flags, "--out", path)
			var got sheet
			for day := range days {
				today, first := fitted+24*day, fitted*(day%2) // Every other day brings the whole history.
				s := parseSheet(t, succeed(t, data.rows(first, today, today+24).String(), "predict", path, "-").stdout)
				got = append(got, s[min(day, 1):]...)
			}
			if diff := cmp.Diff(slices.Delete(slices.Clone(want[0]), 1, 2), got[0]); diff != "" {
				t.Fatal(diff)
			}
			if diff := cmp.Diff(want.texts(t, "time"), got.texts(t, "time")); diff != "" {
				t.Fatal(diff)
			}
			for _, name := range got[0][1:] {
				if diff := cmp.Diff(want.numbers(t, name), got.numbers(t, name), cmpopts.EquateApprox(1e-9, 0)); diff != "" {
					t.Errorf("%s: %.1000s", name, diff)
				}
			}
		})
	}
}

func TestPredict(t *testing.T) {
	const fitted = 120 * 24 // The next row is on 1 May.
	data := parseSheet(t, hourly(123))
	path := tempPath(t, "load.model")
	succeed(t, data.rows(0, fitted, fitted).String(), "fit - --target demand --covariates temperature --delay 1d --out", path)
	predict := func(s string) outcome { return sigcast(t, s, "predict", path, "-") }
	tomorrow := func() sheet { return data.rows(fitted, fitted, fitted+24) }
	want := succeed(t, tomorrow().String(), "predict", path, "-").stdout

	t.Run("columns in another order", func(t *testing.T) {
		s := tomorrow()
		for _, row := range s {
			slices.Reverse(row)
		}
		if diff := cmp.Diff(want, predict(s.String()).stdout); diff != "" {
			t.Error(diff)
		}
	})
	t.Run("one row", func(t *testing.T) {
		if got := predict(tomorrow()[:2].String()); strings.Count(got.stdout, "\n") != 2 {
			t.Errorf("%+v", got)
		}
	})
	t.Run("no covariate column", func(t *testing.T) {
		s := tomorrow()
		s[0][2] = "wind"
		predict(s.String()).wantError(t, statusFailed, "temperature")
	})
	t.Run("no future covariate", func(t *testing.T) {
		s := tomorrow()
		s[24][2] = ""
		predict(s.String()).wantError(t, statusFailed, "temperature", "2021-05-01", "23:00")
	})
	t.Run("beyond the delay", func(t *testing.T) {
		predict(data.rows(fitted, fitted, fitted+25).String()).wantError(t, statusFailed, "2021-05-02", "delay")
	})
	t.Run("nothing to forecast", func(t *testing.T) {
		predict(data.String()).wantError(t, statusFailed, "empty")
	})
	t.Run("another clock", func(t *testing.T) {
		predict(strings.ReplaceAll(tomorrow().String(), ":00,", ":00Z,")).wantError(t, statusFailed, "offset")
	})
	t.Run("truncated model", func(t *testing.T) {
		damaged := tempFile(t, "damaged.model", readFile(t, path)[:200])
		sigcast(t, tomorrow().String(), "predict", damaged, "-").wantError(t, statusFailed, "damaged.model")
	})
}
