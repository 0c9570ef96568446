package command

import (
	"slices"
	"strconv"
	"strings"
	"testing"
)

// asRegister returns data whose target is the running sum of the original's.
func asRegister(t *testing.T, data sheet) sheet {
	t.Helper()
	register, sum := data.rows(0, len(data), len(data)-1), 0.0
	for i, x := range data.numbers(t, "demand") {
		sum += x
		register[1+i][1] = strconv.FormatFloat(sum, 'f', 3, 64)
	}
	return register
}

func TestADailyPredictOfARegister(t *testing.T) {
	const days, flags = 4, " --target demand --model light --horizon 24h --cumulative"
	data := asRegister(t, parseSheet(t, hourly(90)))
	backtest := succeed(t, data.String(), "backtest - --forecasts -"+flags, "--test-from", data[1+fitted][0]).stdout
	want, path := slices.Delete(parseSheet(t, backtest)[:1+24*(1+days)], 1, 1+24), fitOn(t, data, flags)
	for name, overlap := range map[string]int{"new rows only": 0, "with the last reading before": 1, "a rolling file": 60} {
		state, got := tempPath(t, "state"), sheet(nil)
		for day := range days {
			end := fitted + 24*(1+day)
			rows := data.rows(end-24-overlap, end, end).String()
			out := succeed(t, rows, "predict", path, "-", "--state", state).stdout
			if out != succeed(t, rows, "predict", path, "-", "--state", state).stdout {
				t.Errorf("%s, day %d: a second run differs", name, day)
			}
			got = append(got, parseSheet(t, out)[min(day, 1):]...)
		}
		wantOutlooks(t, name, want, got)
	}

	state, got := tempPath(t, "state"), sheet(nil)
	for day := range days {
		end := fitted + 24*(1+day)
		rows := data.rows(end-24, end, end).String()
		o := succeed(t, rows, []string{"predict " + path + " -", "stream " + path}[day%2], "--state", state)
		if strings.Contains(o.stderr, "far ahead") || strings.Contains(o.stderr, "line 0") {
			t.Errorf("day %d: %s", day, o.stderr)
		}
		got = append(got, parseSheet(t, o.stdout)[min(day, 1):]...)
	}
	wantOutlooks(t, "predict and stream in turn", want, got)
}

func TestADailyPredictOfAFleetOfRegisters(t *testing.T) {
	registers, path := meterSheets(t, 23), tempPath(t, "fleet")
	days := func(first, end int) string {
		var parts []sheet
		for _, s := range registers {
			parts = append(parts, asRegister(t, s).rows(24*first, 24*end, 24*end))
		}
		return long("meter", parts).String()
	}
	succeed(t, days(0, 20), "fit - --series meter --target demand --model fleet --horizon 6h --cumulative --out", path)
	state := tempPath(t, "state")
	succeed(t, days(20, 21), "predict", path, "-", "--state", state)
	got := succeed(t, days(21, 22), "predict", path, "-", "--state", state).stdout
	wantOutlooks(t, "the second day", parseSheet(t, succeed(t, days(20, 22), "predict", path, "-").stdout), parseSheet(t, got))
}

func TestTheFirstActualAfterAGapIsNamedAsSuch(t *testing.T) {
	data := parseSheet(t, hourly(90))
	rows := slices.Concat(data.rows(fitted, fitted, fitted+40), data[1+fitted+40:][:2])
	o := succeed(t, rows.String(), "stream", fitOn(t, data, paperFlags))
	wantWords(t, o.stderr, "its actual is the first since 2021-03-21T23:00:00", "42 rows, 42 forecasts")
}
