package command

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const servedFlags = " --target demand --covariates temperature --model light --horizon 48h --quantiles 0.1,0.9"

// An operation is hourly data, of which the days after the fit are served one by one.
type operation struct {
	*testing.T
	data sheet
}

// origin returns the row of data that a day's forecast is made from.
func (operation) origin(day int) int { return fitted + 24*day }

// issue returns the weather forecast from a day's origin, under issueHeader. Its error grows with the lead.
func (o operation) issue(day int) (rows sheet) {
	for lead, row := range o.data[o.origin(day)+1:][:48] {
		x, _ := strconv.ParseFloat(row[2], 64)
		rows = append(rows, []string{row[0], "", strconv.FormatFloat(x+float64(lead*(day%3-1))/30, 'f', 2, 64), row[3], o.data[o.origin(day)][0]})
	}
	return rows
}

var issueHeader = sheet{{"time", "demand", "temperature", "holiday", "issued"}}

// actuals returns the rows that lead up to a day's origin, under issueHeader.
func (o operation) actuals(day int) (rows sheet) {
	for _, row := range o.data[o.origin(day)-23:][:24] {
		rows = append(rows, append(slices.Clone(row), ""))
	}
	return rows
}

// feed returns some days' rows as they come: each origin's actuals, then its weather forecast.
func (o operation) feed(days int) sheet {
	rows := slices.Concat(issueHeader, o.issue(0))
	for day := 1; day < days; day++ {
		rows = slices.Concat(rows, o.actuals(day), o.issue(day))
	}
	return rows
}

// archive returns a file of some days' weather forecasts.
func (o operation) archive(first, end int) string {
	rows := sheet{{"time", "temperature", "holiday", "issued"}}
	for day := first; day < end; day++ {
		for _, row := range o.issue(day) {
			rows = append(rows, []string{row[0], row[2], row[3], row[4]})
		}
	}
	return tempFile(o.T, "archive.csv", rows.String())
}

// backtest returns the forecasts from the first origins.
func (o operation) backtest(days int, flags string) sheet {
	out := succeed(o.T, o.data.String(), "backtest - --forecasts -"+flags, "--test-from", o.data[1+fitted][0], "--future", o.archive(0, days)).stdout
	return parseSheet(o.T, out)[:1+48*days]
}

func wantOutlooks(t *testing.T, what string, want, got sheet) {
	t.Helper()
	if wantForecasts(t, what, want, got); !slices.Equal(want.texts(t, "origin"), got.texts(t, "origin")) {
		t.Errorf("%s: the origins differ", what)
	}
}

func TestStreamAndDailyPredictGiveTheBacktestsOrigins(t *testing.T) {
	whole := parseSheet(t, hourly(100))
	for name, c := range map[string]struct {
		data  sheet
		flags string
	}{
		"wall clock": {whole, " --holidays FR --zone Europe/Paris"},
		"offsets":    {inZone(t, whole, "America/New_York"), " --holidays holiday"},
		"zone":       {inZone(t, whole, "Europe/Paris"), " --zone Europe/Paris"},
		"auto":       {inZone(t, whole, "UTC"), " --model auto --holidays FR --zone Europe/Paris"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o, days := operation{t, c.data}, 16 // over the change of the clock, and Easter
			if name == "auto" {                 // Its state is large.
				days = 3
			}
			want, path := o.backtest(days, servedFlags+c.flags), fitOn(t, c.data, servedFlags+c.flags)
			got := succeed(t, o.feed(days).String(), "stream --strict", path).stdout
			wantOutlooks(t, "stream", want, parseSheet(t, got))

			state, daily := tempPath(t, "state"), sheet{parseSheet(t, got)[0]}
			for day := range days {
				rows, future := slices.Concat(issueHeader, o.actuals(day)).String(), o.archive(day, day+1)
				out := succeed(t, rows, "predict", path, "-", "--state", state, "--future", future).stdout
				if day%5 == 0 && out != succeed(t, rows, "predict", path, "-", "--state", state, "--future", future).stdout {
					t.Errorf("day %d: a second run differs", day)
				}
				daily = append(daily, parseSheet(t, out)[1:]...)
			}
			wantOutlooks(t, "predict --state", want, daily)

			last := succeed(t, c.data[:1+o.origin(days-1)].String(), "predict", path, "-", "--future", o.archive(0, days)).stdout
			wantOutlooks(t, "predict", slices.Delete(want, 1, len(want)-48), parseSheet(t, last))
		})
	}
}

func TestStreamsFlagsForAHorizon(t *testing.T) {
	o := operation{t, parseSheet(t, hourly(90))}
	path := fitOn(t, o.data, "--target demand --model light --horizon 48h")
	rows := o.data.rows(fitted, fitted+12, fitted+12)
	got := succeed(t, rows.jsonLines(1), "stream --horizon 3h --every 6h --quantiles 0.5", path).stdout
	wantWords(t, got, `{"origin":"2021-03-22T11:00:00","time":"2021-03-22T14:00:00","forecast":`, `,"q0.5":`)
	if n := strings.Count(got, "\n"); n != 9 {
		t.Errorf("%d lines", n)
	}
	sigcast(t, "", "stream --horizon 49h", path).wantError(t, statusFailed, "48 steps")
	sigcast(t, "", "stream --every 90m", path).wantError(t, statusFailed, "--every")
	sigcast(t, "", "predict --horizon 49h", path).wantError(t, statusFailed, "48 steps")
	sigcast(t, "", "predict --revise 1d", path).wantError(t, statusUsage, "--state")
	delayed := fitOn(t, o.data, paperFlags)
	for _, line := range []string{"stream --every 1d", "stream --revise 1d", "predict --horizon 1d", "predict --quantiles 0.5"} {
		sigcast(t, "", line, delayed).wantError(t, statusUsage, "fit it with --horizon")
	}
	sigcast(t, "", "predict", delayed).wantError(t, statusUsage, "FILE")
}

func TestRestartsChangeNothingWithAHorizon(t *testing.T) {
	o := operation{t, parseSheet(t, hourly(100))}
	path, state, rows := fitOn(t, o.data, servedFlags), tempPath(t, "state"), o.feed(12)
	for i := len(rows) - 1; i > 0; i -= 37 { // A wrong value, which the next row corrects.
		wrong := slices.Clone(rows[i])
		wrong[2] = "25"
		rows = slices.Insert(rows, i, wrong)
	}
	want, got := succeed(t, rows.String(), "stream", path).stdout, "origin,time,forecast,lower,upper,q0.1,q0.9\n"
	random := rand.New(rand.NewPCG(3, 4))
	for done := 1; done < len(rows); {
		from, to := 1+random.IntN(done), min(done+1+random.IntN(100), len(rows))
		_, lines, _ := strings.Cut(succeed(t, slices.Concat(issueHeader, rows[from:to]).String(), "stream", path, "--state", state).stdout, "\n")
		got, done = got+lines, to
	}
	if diff := cmp.Diff(want, got); diff != "" || strings.Count(want, "\n") != 1+12*48 {
		t.Errorf("(-unbroken +restarted):\n%.1500s", diff)
	}
}

func TestASilentMeterOfAFleet(t *testing.T) {
	sheets, path := meterSheets(t, 90), tempPath(t, "fleet")
	var past, coming []sheet
	for i, s := range sheets {
		end := fitted + 5*24
		if i == 0 {
			end = fitted + 24
		}
		past, coming = append(past, s[:1+fitted]), append(coming, s.rows(fitted, end, end))
	}
	succeed(t, long("meter", past).String(), "fit - --series meter --target demand --model light --horizon 24h --out", path)
	named := "series " + strconv.Quote(meters[0]) + ": note: the meter is silent, with no actual since 2021-03-22T23:00:00"
	lastOrigins := func(text string) (n int) { return strings.Count(text, ",2021-03-26T23:00:00,2021-03-27T00:00:00,") }
	for order, rows := range map[string]sheet{"by series": long("meter", coming), "by time": long("meter", coming).byTime()} {
		o := succeed(t, rows.String(), "stream", path)
		if wantWords(t, o.stderr, named); strings.Count(o.stderr, "silent") != 1 || lastOrigins(o.stdout) != len(meters) {
			t.Errorf("%s: %d series reach the last origin: %s", order, lastOrigins(o.stdout), o.stderr)
		}
	}

	state, all := tempPath(t, "state"), long("meter", coming).byTime()
	firstDay := 1 + 24*len(meters)
	succeed(t, all[:firstDay].String(), "predict", path, "-", "--state", state)
	o := succeed(t, slices.Delete(all, 1, firstDay).String(), "predict", path, "-", "--state", state)
	if wantWords(t, o.stderr, named); lastOrigins(o.stdout) != len(meters) {
		t.Errorf("predict: %d series reach the last origin", lastOrigins(o.stdout))
	}
	if again := succeed(t, "", "predict", path, "--state", state); lastOrigins(again.stdout) != len(meters) {
		t.Errorf("predict with no file: %d series reach the last origin", lastOrigins(again.stdout))
	}
	allSilent := succeed(t, "", "predict", path, "--state", state, "--now", "2021-03-27T23:30")
	if n := strings.Count(allSilent.stdout, ",2021-03-27T23:00:00,2021-03-28T00:00:00,"); n != len(meters) {
		t.Errorf("predict --now: %d series keep up with it", n)
	}
	sigcast(t, "", "predict", path, "--now", "2021-03-27T23:00Z").wantError(t, statusUsage, "--now", "offset")
}

func TestASilentMeterAtAFixedDelayIsNamed(t *testing.T) {
	data := parseSheet(t, hourly(90))
	o := succeed(t, data.rows(fitted, fitted, fitted+5*24).String(), "stream", fitOn(t, data, paperFlags+" --delay 1d"))
	wantWords(t, o.stderr, "silent, with no actual since 2021-03-21T23:00:00", "after 2021-03-22T23:00:00 wait")
}

func TestPredictFromAnOrigin(t *testing.T) {
	o := operation{t, parseSheet(t, hourly(100))}
	path := fitOn(t, o.data, servedFlags)
	for _, flags := range [][]string{nil, {"--state", tempPath(t, "state")}} {
		predict := func(rows sheet, more ...string) outcome {
			return sigcast(t, rows.String(), "predict "+path+" -", append(more, flags...)...)
		}
		predict(o.data.rows(fitted, fitted+24, fitted+24)).wantError(t, statusFailed, "temperature", "--future")
		late := predict(o.data.rows(fitted, fitted+45, fitted+96))
		if origins := parseSheet(t, late.stdout).texts(t, "origin"); len(origins) != 48 || origins[0] != "2021-03-23T20:00:00" {
			t.Errorf("%q: with three hours late, %d rows from %s", flags, len(origins), origins[0])
		}
		wantWords(t, predict(o.data.rows(fitted, fitted+45, fitted+96), "--origin", "2021-03-23T23:00").stdout, "2021-03-23T23:00:00,2021-03-25T23:00:00,")

		rows := o.data.rows(fitted, fitted+48, fitted+96)
		want, revised := predict(rows).stdout, o.data.rows(fitted, fitted+48, fitted+96)
		revised[60][2] = "30"
		if predict(revised).stdout == want || predict(rows).stdout != want {
			t.Errorf("%q: the newest weather does not count", flags)
		}
		stray := predict(append(rows, o.data[fitted+12*24]))
		if wantWords(t, stray.stderr, "is left out"); stray.stdout != want {
			t.Errorf("%q: a row ten days ahead changes the forecast", flags)
		}
		if flags != nil && predict(o.data.rows(fitted, fitted+24, fitted+72)).stdout != want {
			t.Error("an older file changes the forecast")
		}
	}
}

func TestPredictWithAStateAtAFixedDelay(t *testing.T) {
	const days = 16
	data := parseSheet(t, hourly(100))
	data[fitted+49][2], data[fitted+60][2] = "", "" // the first of a file, and another
	for _, kind := range []string{"light --holidays holiday", "paper --window 2d"} {
		flags := "--target demand --covariates temperature --delay 1d --model " + kind
		want := parseSheet(t, succeed(t, data.String(), "backtest - --forecasts - "+flags, "--test-from", data[1+fitted][0]).stdout)
		path, state, got := fitOn(t, data, flags), tempPath(t, "state"), sheet(nil)
		for day := range days {
			today := fitted + 24*day
			rows := data.rows(today-24, today, today+24)
			out := succeed(t, rows.String(), "predict", path, "-", "--state", state).stdout
			if out != succeed(t, rows.String(), "predict", path, "-", "--state", state).stdout {
				t.Errorf("%s, day %d: a second run differs", kind, day)
			}
			got = append(got, parseSheet(t, out)[min(day, 1):]...)
		}
		wantForecasts(t, kind, want[:1+24*days], got)
		today := fitted + 24*days
		sigcast(t, data.rows(today-24, today, today+25).String(), "predict", path, "-", "--state", state).wantError(t, statusFailed, "delay of 24 steps")
	}
}
