package command

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestHolidayFlag(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"off", "days.list"} {
		if err := os.WriteFile(name, []byte("2020-12-25\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for text, want := range map[string]string{
		"fr": "FR||", "ECB": "ECB||", "PH": "PH||", "us-tx": "US-TX||", "FR-57": "FR-57||",
		"ph": "|ph|", "off": "|off|", "is.holiday": "|is.holiday|", "Off (0/1)": "|Off (0/1)|",
		"days.list": "||days.list", "./off": "||./off",
	} {
		var h holidayFlag
		if err := h.Set(text); err != nil || h.Country+"|"+h.Column+"|"+h.File != want {
			t.Errorf("%s: got %+v, %v", text, h.String(), err)
		}
	}
	for text, word := range map[string]string{"GB-XX": "of GB GB-ENG", "XX": "CN CO", "absent.csv": "absent.csv"} {
		wantWords(t, fmt.Sprint(new(holidayFlag).Set(text)), word)
	}
}

// daysOff returns daily load from a date on, which is 100 but for 80 on weekends and on the dates off.
func daysOff(from string, days int, off []string) string {
	text := "time,load\n"
	start, _ := time.Parse(time.DateOnly, from)
	for i := range days {
		day, load := start.AddDate(0, 0, i), 100+math.Sin(float64(i*i))
		if day.Weekday() == time.Saturday || day.Weekday() == time.Sunday || slices.Contains(off, day.Format(time.DateOnly)) {
			load -= 20
		}
		text += fmt.Sprintf("%s,%.1f\n", day.Format(time.DateOnly), load)
	}
	return text
}

func TestHolidaysAreForecast(t *testing.T) {
	mexican := strings.Fields(`2021-01-01 2021-02-01 2021-03-15 2021-09-16 2021-11-15 2022-02-07 2022-03-21 2022-09-16 2022-11-21
		2023-02-06 2023-03-20 2023-05-01 2023-11-20 2023-12-25 2024-01-01 2024-02-05 2024-03-18`)
	past := daysOff("2021-01-01", 1172, mexican) // up to Sunday 17 March 2024
	list := tempFile(t, "off.csv", strings.Join(mexican, "\n"))
	sigcast(t, past, "fit - --target load --holidays", list, "--out", list).wantError(t, statusUsage, "is an input")
	models := map[string]string{"MX": tempPath(t, "model"), list: tempPath(t, "model")}
	for holidays, saved := range models {
		succeed(t, past, "fit - --target load --model light --delay 1d --holidays", holidays, "--out", saved)
	}
	if err := os.Remove(list); err != nil { // The model has the dates.
		t.Fatal(err)
	}
	for holidays, saved := range models {
		for _, args := range [][]string{{"predict", saved, "-"}, {"stream", saved}} {
			o := succeed(t, "time,load\n2024-03-18,\n", args[0], args[1:]...)
			if got := parseSheet(t, o.stdout).numbers(t, "forecast")[0]; math.Abs(got-80) > 4 || strings.Contains(o.stderr, "other years") {
				t.Errorf("%s with %s: %v\n%s", args[0], holidays, got, o.stderr)
			}
		}
	}
}

func TestYearsWithoutHolidaysGetANote(t *testing.T) {
	saved := tempPath(t, "model")
	wantWords(t, succeed(t, daysOff("2000-06-01", 400, nil), "backtest - --target load --model light --holidays IN").stderr, "note: the holidays of IN are known from 2001 to 2035")
	succeed(t, daysOff("2023-01-01", 365, nil), "fit - --target load --model light --holidays", tempFile(t, "off.csv", "2023-05-01"), "--out", saved)
	next := "time,load\n2024-01-01,\n2024-01-02,\n"
	for _, o := range []outcome{succeed(t, next, "predict", saved, "-"), succeed(t, next, "stream", saved)} {
		if strings.Count(o.stderr, "note: the listed holidays run from 2023 to 2023") != 1 {
			t.Errorf("got %q", o.stderr)
		}
	}
}

func TestAHorizonBeyondTheHolidaysGetsANote(t *testing.T) {
	const note = "the holidays of LK are known from 2003 to 2027"
	for days, want := range map[int]bool{360: false, 364: true} {
		saved := tempPath(t, "model")
		fit := succeed(t, daysOff("2027-01-01", days, nil), "fit - --target load --model light --horizon 3d --holidays LK --out", saved)
		if o := succeed(t, "", "predict", saved); strings.Contains(o.stderr, note) != want || strings.Contains(fit.stderr, note) {
			t.Errorf("after %d days: %q, then %q", days, fit.stderr, o.stderr)
		}
	}
}
