package command

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/sigcast/sigcast/kernel"
)

func TestWrongUsage(t *testing.T) {
	for line, want := range map[string]string{
		"bactest":                            "backtest",
		"info extra":                         "extra",
		"backtest --target y":                "FILE",
		"backtest -":                         "--target",
		"backtest - --target y --nope":       "--nope",
		"backtest - --target y --delay soon": "--delay",
		"backtest - --target y --test-from 2015-13-01":                "--test-from",
		"backtest - --target y --zone Paris":                          "Europe/Paris",
		"backtest - --target y --model gam":                           "gam",
		"backtest - --target y --model paper --order 0":               "--order",
		"backtest - --target y --model paper --lambda -1":             "--lambda",
		"backtest - --target y --covariates x,Y":                      "give the answer away",
		"backtest - --target y --covariates x,x":                      "twice",
		"backtest - --target y --forecasts f.npy":                     ".npy",
		"backtest - --target y --forecasts - --json":                  "standard output",
		"backtest - --target y --model auto --window 9d":              "--model paper",
		"backtest - --target y --model paper --window 9d..2d":         "ends before",
		"backtest - --target y --model paper --level 80":              "no intervals",
		"backtest - --target y --level 100":                           "--level",
		"backtest - --target y --holidays XX":                         "FR",
		"backtest - --target y --forecasts same --report same":        "two outputs",
		"fit - --target y":                                            "--out",
		"predict model":                                               "FILE",
		"features - --window 2 --order 2":                             "--covariates",
		"features - --covariates x --window 2 --order 30":             "--order 30",
		"features - --covariates x --window 2 --order 2 --out f.xlsx": ".xlsx",
	} {
		t.Run(line, func(t *testing.T) { sigcast(t, "", line).wantError(t, statusUsage, want, "--help") })
	}
}

func TestFailures(t *testing.T) {
	data := hourly(60)
	for line, want := range map[string]string{
		"backtest absent.csv --target demand":                   "absent.csv",
		"backtest - --target load":                              `"load"`,
		"backtest - --target demand --delay 90m":                "1h steps",
		"backtest - --target demand --test-from 2030-01-01":     "2021-03-01T23:00:00",
		"backtest - --target demand --forecasts absent/out.csv": "absent/out.csv",
		"predict absent.model -":                                "absent.model",
		"features - --covariates demand --window 61d --order 2": "1440",
	} {
		t.Run(line, func(t *testing.T) { sigcast(t, data, line).wantError(t, statusFailed, want) })
	}
}

func TestOutputsNeverReplaceInputs(t *testing.T) {
	data := hourly(60)
	path := tempFile(t, "load.csv", data)
	for _, line := range []string{
		"backtest --target demand --forecasts",
		"backtest --target demand --report",
		"fit --target demand --out",
		"features --covariates demand --window 2 --order 2 --out",
		"predict model --out",
	} {
		sigcast(t, "", line, path, path).wantError(t, statusUsage, "is an input")
	}
	if readFile(t, path) != data {
		t.Error("the input changed")
	}
}

func TestCancelWhileReadingStandardInput(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r, w := io.Pipe()
	defer w.Close() //nolint:errcheck // Cannot fail.
	go func() {
		fmt.Fprintln(w, "time,demand") // Returns once the command is reading.
		cancel()
	}()
	var stdout, stderr strings.Builder
	status := Run(ctx, []string{"backtest", "-", "--target", "demand"}, r, &stdout, &stderr)
	outcome{status, stdout.String(), stderr.String()}.wantError(t, statusFailed, "interrupted")
}

func TestHelpShowsExamples(t *testing.T) {
	for _, cmd := range newRoot().Commands() {
		_, examples, _ := strings.Cut(succeed(t, "", cmd.Name()+" --help").stdout, "Examples:")
		wantWords(t, examples, "sigcast "+cmd.Name())
	}
}

func TestCompletion(t *testing.T) {
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		wantWords(t, succeed(t, "", "completion "+shell).stdout, "__complete")
	}
	wantWords(t, succeed(t, "", "__complete backtest --model", "").stdout, "paper\n")
	wantWords(t, succeed(t, "", "__complete fit --cov").stdout, "--covariates")
}

func TestInfoFollowsTheEnvironment(t *testing.T) {
	for _, b := range kernel.Backends() {
		t.Setenv("SIGCAST_KERNEL", b.String())
		if got := succeed(t, "", "info --json").json(t)["backend"]; got != b.String() {
			t.Errorf("back end %v, want %v", got, b)
		}
		wantWords(t, succeed(t, "", "info").stdout, "back end   "+b.String())
	}
	t.Setenv("SIGCAST_KERNEL", "abacus")
	sigcast(t, "", "info").wantError(t, statusFailed, "SIGCAST_KERNEL", "abacus")
}
