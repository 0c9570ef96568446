package command

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"
)

// A feed writes synthetic rows of any form. The model is fitted on those before fitEnd.
type feed struct {
	header string
	step   time.Duration
	row    func(t time.Time, load, temp string) string
}

var (
	feedStart = time.Date(2021, 2, 20, 0, 0, 0, 0, time.UTC)
	fitEnd    = time.Date(2021, 3, 27, 0, 0, 0, 0, time.UTC) // Europe's clocks go forward a day later.
	feedEnd   = fitEnd.AddDate(0, 0, 3)
)

const (
	iso        = "2006-01-02T15:04:05"
	lightModel = " --model light --delay 1d --target load --covariates temp"
)

// text returns the rows from one time up to another, with their loads up to a third.
func (f feed) text(from, known, to time.Time) string {
	var b strings.Builder
	b.WriteString(f.header + "\n")
	for t := from; t.Before(to); t = t.Add(f.step) {
		hours := t.Sub(feedStart).Hours()
		temp := 10 + math.Round(20*math.Sin(hours/17))/4
		load := fmt.Sprint(100 + math.Round(40*math.Sin(hours*math.Pi/12)+3*math.Sin(hours*7))/4 - temp)
		if !t.Before(known) {
			load = ""
		}
		b.WriteString(f.row(t, load, fmt.Sprint(temp)))
	}
	return b.String()
}

func (f feed) later() string { return f.text(fitEnd, feedEnd.AddDate(0, 0, -1), feedEnd) }

func (f feed) fit(t *testing.T, flags string) string {
	t.Helper()
	path := tempPath(t, "m")
	succeed(t, f.text(feedStart, fitEnd, fitEnd), "fit - "+flags+lightModel+" --out", path)
	return path
}

func plainRow(t time.Time, load, temp string) string {
	return t.Format(iso) + "," + load + "," + temp + "\n"
}

var plainFeed = feed{"time,load,temp", time.Hour, plainRow}

// lastHours returns the forecasts of an output's last rows.
func lastHours(t *testing.T, o outcome) []float64 {
	t.Helper()
	const hours = 23
	forecasts := parseSheet(t, o.stdout).numbers(t, "forecast")
	if len(forecasts) < hours {
		t.Fatalf("%d forecasts: %s", len(forecasts), o.stderr)
	}
	return forecasts[len(forecasts)-hours:]
}

// quarters writes an hour as four rows, each made by row from its time and share.
func quarters(row func(t time.Time, load, temp string) string) func(time.Time, string, string) string {
	return func(t time.Time, load, temp string) (rows string) {
		var x float64
		if _, err := fmt.Sscan(load, &x); err == nil {
			load = fmt.Sprint(x / 4)
		}
		for i := range 4 {
			rows += row(t.Add(time.Duration(i)*15*time.Minute), load, temp)
		}
		return rows
	}
}

// counted writes loads as the readings of a register, which goes round at 10,000.
func counted(after time.Duration) func(time.Time, string, string) string {
	totals := map[time.Time]float64{}
	return func(t time.Time, load, temp string) string {
		var x float64
		if _, err := fmt.Sscan(load, &x); err == nil {
			totals[t] = math.Mod(totals[t.Add(-after)]+x, 10000)
			load = fmt.Sprint(totals[t])
		}
		return plainRow(t, load, temp)
	}
}

// forms are other ways to write plainFeed, with the flags that fit needs to read them.
func forms() map[string]struct {
	feed
	flags string
} {
	return map[string]struct {
		feed
		flags string
	}{
		"quarters": {feed{"time,load,temp", time.Hour, quarters(plainRow)}, "--step 1h --merge sum"},
		"ending quarters": {feed{"Interval End,load,temp", time.Hour, quarters(func(t time.Time, load, temp string) string {
			return plainRow(t.Add(15*time.Minute), load, temp)
		})}, "--step 1h --merge sum"},
		"regions": {feed{"region,time,load,temp", time.Hour, quarters(func(t time.Time, load, temp string) string {
			return fmt.Sprint("r", t.Minute(), ",", plainRow(t.Truncate(time.Hour), load, temp))
		})}, "--merge sum"},
		"one region": {feed{"region,time,load,temp", time.Hour, func(t time.Time, load, temp string) string {
			return "south," + plainRow(t, "1", "2") + "north," + plainRow(t, load, temp)
		}}, "--where region=north"},
		"codes": {feed{"time,load,temp", time.Hour, func(t time.Time, load, temp string) string {
			if load == "" {
				load = "-999"
			}
			return plainRow(t, load, temp)
		}}, "--missing -999"},
		"spreadsheet": {feed{"Datum;Stunde;load;temp", time.Hour, func(t time.Time, load, temp string) string {
			return t.Format("02.01.2006;15;") + strings.ReplaceAll(load+";"+temp, ".", ",") + "\n"
		}}, ""},
		"second clock": {feed{"issued,start,time,load,temp", time.Hour, func(t time.Time, load, temp string) string {
			return feedStart.Format(iso) + "," + t.Format(iso) + "," + plainRow(t.Add(-7*time.Hour), load, temp)
		}}, "--time start"},
	}
}

func TestReadingFlagsAreRemembered(t *testing.T) {
	want := lastHours(t, succeed(t, plainFeed.later(), "predict", plainFeed.fit(t, ""), "-"))
	for name, form := range forms() {
		t.Run(name, func(t *testing.T) {
			model := form.fit(t, form.flags)
			for what, o := range map[string]outcome{
				"predict":            succeed(t, form.later(), "predict", model, "-"),
				"stream":             succeed(t, form.later(), "stream --strict", model),
				"predict, tidy rows": succeed(t, plainFeed.later(), "predict", model, "-"),
				"stream, tidy rows":  succeed(t, plainFeed.later(), "stream --strict", model),
			} {
				if diff := cmp.Diff(want, lastHours(t, o)); diff != "" {
					t.Errorf("%s:\n%s%s", what, diff, o.stderr)
				}
			}
		})
	}
}

func TestStreamIsRestartedWithinAStep(t *testing.T) {
	all := forms()
	register := all["codes"]
	register.row, register.flags = quarters(counted(15*time.Minute)), "--cumulative --step 1h"
	all["register"] = register
	for _, name := range []string{"quarters", "ending quarters", "regions", "register"} {
		form := all[name]
		model, lines := form.fit(t, form.flags), strings.SplitAfter(form.later(), "\n")
		const cut = 1 + 4*30 + 2
		whole := succeed(t, form.later(), "stream --state", tempPath(t, "s"), model).stdout
		for _, replayed := range []int{0, 1, 9} {
			state := tempPath(t, "s")
			first := succeed(t, strings.Join(lines[:cut], ""), "stream --strict --state", state, model).stdout
			rest := succeed(t, lines[0]+strings.Join(lines[cut-replayed:], ""), "stream --strict --state", state, model).stdout
			if _, rest, _ = strings.Cut(rest, "\n"); first+rest != whole || strings.Count(whole, "\n") < 70 {
				t.Errorf("%s, with %d rows replayed:\n%s", name, replayed, cmp.Diff(whole, first+rest))
			}
		}
	}
}

func TestUnfinishedStepIsNoActual(t *testing.T) {
	// Open for ten hours, so that a day has under half of its hours' rows.
	shop := feed{"time,load,temp", time.Hour, func(t time.Time, load, temp string) string {
		if t.Hour() < 8 || t.Hour() >= 18 {
			return ""
		}
		return plainRow(t, load, temp)
	}}
	model, day := shop.fit(t, "--step 1d --merge sum"), fitEnd.AddDate(0, 0, 1)
	want := succeed(t, shop.text(fitEnd, day, day.AddDate(0, 0, 1)), "predict", model, "-").stdout
	afternoon := shop.text(fitEnd, day.Add(15*time.Hour), day.AddDate(0, 0, 1))
	o := succeed(t, afternoon, "predict", model, "-")
	if streamed := succeed(t, afternoon, "stream", model).stdout; o.stdout != want || !strings.HasSuffix(streamed, want[strings.Index(want, "\n"):]) {
		t.Errorf("got %s and %s, want %s", o.stdout, streamed, want)
	}
	wantWords(t, o.stderr, "2021-03-28", "not finished")
}

func TestWrongDateDoesNotHoldUpAStep(t *testing.T) {
	form := forms()["quarters"]
	model, lines := form.fit(t, form.flags), strings.SplitAfter(form.later(), "\n")
	o := succeed(t, strings.Join(lines[:7], "")+"2031-03-27T01:30:00,5,5\n"+strings.Join(lines[7:], ""), "stream", model)
	if diff := cmp.Diff(succeed(t, form.later(), "stream", model).stdout, o.stdout); diff != "" {
		t.Error(diff)
	}
	wantWords(t, o.stderr, "line 8", "1 too far ahead")
}

func TestRegisterGoesOnFromTheFit(t *testing.T) {
	for flags, f := range map[string]feed{
		"--cumulative":           {"time,load,temp", time.Hour, counted(time.Hour)},
		"--cumulative --step 1h": {"time,load,temp", time.Hour, quarters(counted(15 * time.Minute))},
	} {
		known := feedEnd.Add(-23 * time.Hour) // A step ends with the next one's first reading.
		from := fitEnd.Add(-time.Hour)
		if !strings.Contains(flags, "--step") { // The model then ends with the last reading, which need not come again.
			from = fitEnd
		}
		model, later, both := f.fit(t, flags), f.text(from, known, feedEnd), f.text(feedStart, known, feedEnd)
		rises := succeed(t, both, "prepare - --target load --covariates temp "+flags).stdout
		want := lastHours(t, succeed(t, rises, "predict --cumulative=false", model, "-"))
		for what, o := range map[string]outcome{"predict": succeed(t, later, "predict", model, "-"), "stream": succeed(t, later, "stream", model)} {
			if diff := cmp.Diff(want, lastHours(t, o)); diff != "" || want[0] < 70 || want[0] > 110 {
				t.Errorf("%s, %s: %v\n%s%s", flags, what, want[0], diff, o.stderr)
			}
		}
		sigcast(t, rises, "predict", model, "-").wantError(t, statusFailed, "no register", "--cumulative=false")
	}
}

func TestFleetRemembersReadingFlags(t *testing.T) {
	f := feed{"meter,time,load,temp", time.Hour, quarters(func(t time.Time, load, temp string) string {
		return "Z\xfcrich," + plainRow(t, load, temp)
	})}
	model := f.fit(t, "--series meter --step 1h --merge sum")
	want := lastHours(t, succeed(t, plainFeed.later(), "predict", plainFeed.fit(t, ""), "-"))
	for _, o := range []outcome{succeed(t, f.later(), "predict", model, "-"), succeed(t, f.later(), "stream", model)} {
		if diff := cmp.Diff(want, lastHours(t, o)); diff != "" {
			t.Error(diff)
		}
		wantWords(t, o.stdout, "Zürich")
		wantWords(t, o.stderr, "--merge sum --step 1h")
	}
}

func TestLaterFileThatDoesNotFit(t *testing.T) {
	tomorrow := func(f feed) string { return f.text(fitEnd, fitEnd, fitEnd.AddDate(0, 0, 1)) }
	plain := tomorrow(plainFeed)

	region := forms()["one region"]
	model, south := region.fit(t, region.flags), strings.ReplaceAll(tomorrow(region.feed), "north", "east")
	sigcast(t, south, "predict", model, "-").wantError(t, statusFailed, "region=north", "--where ''")
	lastHours(t, succeed(t, south, "predict --where region=east", model, "-"))
	lastHours(t, succeed(t, plain, "predict", plainFeed.fit(t, "--where time!=2021-03-27*"), "-"))

	celsius := plainFeed
	celsius.header = "time,load,temp (°C)"
	model = celsius.fit(t, "")
	want := succeed(t, plain, "predict", model, "-").stdout
	for header, same := range map[string]bool{"temp [degC]": true, "temp (°F)": false} {
		for _, command := range [][]string{{"predict", model, "-"}, {"stream", model}} {
			if o := sigcast(t, strings.Replace(plain, "temp", header, 1), "", command...); !same {
				o.wantError(t, statusFailed, "temp (°F)", "temp (°C)")
			} else if o.stdout != want {
				t.Errorf("%s: %s", command[0], o.stderr)
			}
		}
	}

	ahead := plainFeed
	ahead.header = "time (UTC+1),load,temp"
	withOffset := ahead.fit(t, "")
	wantWords(t, succeed(t, plain, "predict", withOffset, "-").stdout, "2021-03-27T23:00:00+01:00")
	wantWords(t, succeed(t, plain, "stream", withOffset).stdout, "2021-03-27T23:00:00+01:00")

	weather := strings.NewReplacer("load,", "", ",,", ",").Replace(plain)
	if o := succeed(t, weather, "predict", model, "-"); o.stdout != want {
		t.Errorf("without the target's column: %s", o.stderr)
	}
	sigcast(t, strings.Replace(plain, "load", "laod", 1), "predict", model, "-").wantError(t, statusFailed, `did you mean "laod"`)
}

func TestFitSettlesWhatLaterRowsLeaveInDoubt(t *testing.T) {
	form := forms()["spreadsheet"]
	model := tempPath(t, "m")
	end := time.Date(2021, 4, 2, 0, 0, 0, 0, time.UTC)
	succeed(t, form.text(feedStart, end, end), "fit -"+lightModel+" --out", model)
	doubtful, plain := form.header+"\n02.04.2021;0;;1.010\n", "time,load,temp\n2021-04-02T00:00:00,,1010\n"
	want := succeed(t, plain, "predict", model, "-").stdout
	for _, o := range []outcome{succeed(t, doubtful, "predict", model, "-"), succeed(t, doubtful, "stream", model)} {
		if o.stdout != want {
			t.Errorf("got %s, want %s%s", o.stdout, want, o.stderr)
		}
	}
	// Between commas, the fitted file's decimal comma means nothing.
	want = succeed(t, strings.Replace(plain, "1010", "1.01", 1), "predict", model, "-").stdout
	if o := succeed(t, strings.Replace(plain, "1010", "1.010", 1), "stream", model); o.stdout != want {
		t.Errorf("got %s, want %s%s", o.stdout, want, o.stderr)
	}
}

func TestSettlementPeriodsInAStream(t *testing.T) {
	london, err := time.LoadLocation("Europe/London")
	if err != nil {
		t.Fatal(err)
	}
	periods := feed{"Settlement Date,Settlement Period,load,temp", 30 * time.Minute, func(t time.Time, load, temp string) string {
		year, month, day := t.In(london).Date()
		n := 1 + t.Sub(time.Date(year, month, day, 0, 0, 0, 0, london))/(30*time.Minute)
		return fmt.Sprintf("%s,%d,%s,%s\n", t.In(london).Format(time.DateOnly), n, load, temp)
	}}
	clock := feed{"time,load,temp", 30 * time.Minute, func(t time.Time, load, temp string) string { return plainRow(t.In(london), load, temp) }}
	model := periods.fit(t, "--zone Europe/London")
	want := succeed(t, clock.later(), "stream", model).stdout
	if diff := cmp.Diff(want, succeed(t, periods.later(), "stream --strict", model).stdout); diff != "" || len(want) < 1000 {
		t.Error(diff)
	}
}

func TestEpochSecondsIn2034(t *testing.T) {
	shift := time.Unix(2020010400, 0).Sub(fitEnd) // It is also 4 January 2020, at hour 00.
	f := feed{"time,load,temp", time.Hour, func(t time.Time, load, temp string) string {
		return fmt.Sprintf("%d,%s,%s\n", t.Add(shift).Unix(), load, temp)
	}}
	for _, flags := range []string{"", "--utc"} {
		wantWords(t, succeed(t, f.later(), "stream --strict", f.fit(t, flags)).stdout, "\n2034-01-04T18:00:00Z,")
	}
}

// The first release named a series 1234e0 after a decimal in Parquet.
func TestFleetIsServedUnderItsFormerNames(t *testing.T) {
	type reading struct {
		Meter int64    `parquet:"meter,decimal(0:18)"`
		Time  string   `parquet:"time"`
		Load  *float64 `parquet:"load,optional"`
		Temp  float64  `parquet:"temp"`
	}
	named := feed{"meter,time,load,temp", time.Hour, func(t time.Time, load, temp string) string { return "1234e0," + plainRow(t, load, temp) }}
	path := named.fit(t, "--series meter")
	var file strings.Builder
	if err := parquet.Write(&file, []reading{{1234, fitEnd.Format(iso), nil, 10}, {1234, fitEnd.Add(time.Hour).Format(iso), nil, 10}}); err != nil {
		t.Fatal(err)
	}
	for _, state := range []string{"", " --state " + tempPath(t, "state")} {
		wantWords(t, succeed(t, file.String(), "predict "+path+" -"+state).stdout, "\n1234e0,"+fitEnd.Format(iso))
	}
}
