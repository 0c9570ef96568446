package compat

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"
)

// sameForecasts compares two tables. Numbers may differ by the relative tolerance.
func (f folder) sameForecasts(what, was, is string, tolerance float64) {
	f.t.Helper()
	want, got := strings.Split(was, "\n"), strings.Split(is, "\n")
	if len(want) < 4 || len(got) != len(want) {
		f.t.Fatalf("%s: the release wrote %d lines, and this build %d", what, len(want), len(got))
	}
	for i := range want {
		if !sameLine(want[i], got[i], tolerance) {
			f.t.Fatalf("%s: line %d\nwas %s\nis  %s", what, i+1, want[i], got[i])
		}
	}
}

func sameLine(was, is string, tolerance float64) bool {
	want, got := strings.Split(was, ","), strings.Split(is, ",")
	if len(got) != len(want) {
		return false
	}
	for i := range want {
		x, errWas := strconv.ParseFloat(want[i], 64)
		y, errIs := strconv.ParseFloat(got[i], 64)
		if near := errWas == nil && errIs == nil && math.Abs(x-y) <= tolerance*math.Abs(x); !near && want[i] != got[i] {
			return false
		}
	}
	return true
}

// The release fits each model over a change of the clock, and serves it up to Christmas Eve. Both binaries then go
// on from its files, over Christmas and the next change. These files are too large to commit.
func TestSavedFilesForecastTheSame(t *testing.T) {
	const half, paris = 30 * time.Minute, "Europe/Paris"
	for name, c := range map[string]struct {
		source
		flags     string
		tolerance float64
	}{
		"auto":                {source{step: half, zone: paris}, "--covariates temperature --zone Europe/Paris --holidays FR", 0},
		"auto on a wall":      {source{step: half}, "--covariates temperature,wind --zone America/New_York --holidays US --delay 1", 0},
		"auto by offsets":     {source{step: time.Hour, zone: "Australia/Melbourne"}, "--covariates temperature --holidays holiday", 0},
		"light in Dublin":     {source{step: half, zone: "Europe/Dublin"}, "--model light --zone Europe/Dublin --holidays IE --delay 1d", 0},
		"light in minutes":    {source{step: 10 * time.Minute}, "--model light --covariates temperature --holidays MX --level 80", 0},
		"a fleet of light":    {source{half, paris, []string{"a", "b"}}, "--model light --covariates temperature --series meter --holidays GB", 0},
		"the paper's, hourly": {source{step: time.Hour}, "--model paper --covariates temperature --window 2d --order 4 --lambda 1", 1e-9},
		"auto with a horizon": {source{step: half, zone: paris}, "--covariates temperature --zone Europe/Paris --holidays FR --horizon 2d --quantiles 0.1,0.9", 0},
		"a group":             {source{half, paris, []string{"a", "b"}}, "--model fleet --covariates temperature --series meter --holidays FR", 0},
		"a group at one step": {source{time.Hour, paris, []string{"a", "b"}}, "--model fleet --covariates temperature,wind --series meter --delay 1", 0},
		"a group's horizon":   {source{half, paris, []string{"a", "b"}}, "--model fleet --covariates temperature --series meter --horizon 2d --quantiles 0.1,0.9", 0},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFolder(t)
			hasHorizon := strings.Contains(c.flags, "--horizon")
			if hasHorizon || strings.Contains(c.flags, "--model fleet") {
				f.skipFirstRelease()
			}
			const known = "2023"
			f.succeed(*oldBinary, c.csv("2021-09-15", known, "2021-12-15"), "fit - --target demand --out model "+c.flags)
			f.succeed(*oldBinary, c.csv("2021-12-15", known, "2021-12-24"), "stream model --state old.state")
			f.copy("old.state", "new.state")
			both := func(stdin, line string) {
				t.Helper()
				was := f.succeed(*oldBinary, stdin, strings.ReplaceAll(line, "STATE", "old.state"))
				f.sameForecasts(line, was, f.succeed(*newBinary, stdin, strings.ReplaceAll(line, "STATE", "new.state")), c.tolerance)
			}
			both(c.csv("2021-12-15", known, "2021-12-28"), "stream model")
			both(c.csv("2021-12-23", known, "2022-03-20"), "stream model --state STATE")
			both(c.csv("2022-03-20", known, "2022-04-08"), "stream model --state STATE") // which each wrote itself
			// Each day has one row without an actual.
			var holes strings.Builder
			unknown := known
			if hasHorizon { // It needs the weather ahead.
				unknown = "2022-04-06"
			}
			for line := range strings.Lines(c.csv("2021-12-15", unknown, "2022-04-08")) {
				fields := strings.Split(line, ",")
				if demand := len(fields) - 4; strings.Contains(line, "T04:00") {
					fields[demand] = ""
				}
				holes.WriteString(strings.Join(fields, ","))
			}
			both(holes.String(), "predict model -")
		})
	}
}

// A meter joins the release's fleet, and another leaves. The third goes on from the release's checkpoint.
func TestSavedFleetIsUpdated(t *testing.T) {
	const known = "2023"
	rows := func(from, to string, meters ...string) string {
		return source{time.Hour, "Europe/Paris", meters}.csv(from, known, to)
	}
	for _, kind := range []string{"light", "fleet"} {
		t.Run(kind, func(t *testing.T) {
			f := newFolder(t)
			if kind == "fleet" {
				f.skipFirstRelease()
			}
			f.succeed(*oldBinary, rows("2021-09-15", "2021-12-15", "a", "b"), "fit - --target demand --out model --covariates temperature --series meter --model "+kind)
			f.succeed(*oldBinary, rows("2021-12-15", "2021-12-24", "a", "b"), "stream model --state old.state")
			f.copy("old.state", "new.state")
			later := rows("2021-12-24", "2022-01-08", "a")
			was := f.succeed(*oldBinary, later, "stream model --state old.state")
			f.succeed(*newBinary, rows("2021-09-15", "2021-12-24", "c"), "fit - --update --remove b --out model")
			f.sameForecasts("after the update", was, f.succeed(*newBinary, later, "stream model --state new.state"), 0)
		})
	}
}
