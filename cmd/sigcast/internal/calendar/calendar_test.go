package calendar

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/model"
)

func holidaysOf(t *testing.T, code string, year int) (dates []string) {
	t.Helper()
	var h Holidays
	if err := h.Set(code); err != nil {
		t.Fatal(err)
	}
	calendar := h.On(func(time.Time) (time.Duration, bool) { return 0, false })
	for d := time.Date(year, 1, 1, 12, 0, 0, 0, time.UTC); d.Year() == year; d = d.Add(day) {
		if calendar(d).Holiday {
			dates = append(dates, d.Format("01-02"))
		}
		if calendar(d).Eve != calendar(d.Add(day)).Holiday {
			t.Errorf("%s: wrong eve on %v", code, d)
		}
	}
	return dates
}

func TestCountries(t *testing.T) {
	for code, want := range map[string]string{
		"fr": "01-01 04-05 05-01 05-08 05-13 05-24 07-14 08-15 11-01 11-11 12-25",
		// With days in lieu, among them that of New Year 2022.
		"US": "01-01 01-18 02-15 05-31 06-18 06-19 07-04 07-05 09-06 10-11 11-11 11-25 12-24 12-25 12-31",
	} {
		if diff := cmp.Diff(strings.Fields(want), holidaysOf(t, code, 2021)); diff != "" {
			t.Errorf("%s: %s", code, diff)
		}
	}
	for _, code := range Codes() {
		for _, year := range []int{1960, 2100} {
			holidaysOf(t, code, year)
		}
		if n := len(holidaysOf(t, code, 2023)); n < 4 || n > 35 {
			t.Errorf("%s has %d holidays", code, n)
		}
	}
}

func TestUnknownCodes(t *testing.T) {
	var h Holidays
	if err := h.Set("DE-XX"); err == nil || !strings.Contains(err.Error(), "DE-BY") {
		t.Errorf("got %v", err)
	}
	if err := h.Set("ph"); err != nil || h != (Holidays{Column: "ph"}) {
		t.Errorf("got %+v, %v", h, err)
	}
}

func calendarOf(t *testing.T, h Holidays, zone, text string) (*input.Series, model.Calendar, error) {
	t.Helper()
	var opt input.Options
	if err := opt.Zone.Set(zone); err != nil {
		t.Fatal(err)
	}
	in, err := input.Read(t.Context(), opt, input.Request{
		Files: []string{input.Stdin}, Stdin: strings.NewReader(text), Notes: io.Discard, Target: "y", Holiday: h.Column,
	})
	if err != nil {
		t.Fatal(err)
	}
	calendar, err := h.For(in)
	return in, calendar, err
}

func TestUTCFileFollowsTheZone(t *testing.T) {
	_, calendar, err := calendarOf(t, Holidays{Country: "FR"}, "Europe/Paris", "time,y\n2021-01-01T00:00Z,1\n2021-01-01T01:00Z,1\n")
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]model.Day{
		"2021-03-28 00:59:00": {Offset: time.Hour},
		"2021-03-28 01:00:00": {Offset: 2 * time.Hour, Summer: true},
		"2021-07-13 21:59:00": {Offset: 2 * time.Hour, Summer: true, Eve: true},
		"2021-07-13 22:00:00": {Offset: 2 * time.Hour, Summer: true, Holiday: true},
		"2021-07-14 22:00:00": {Offset: 2 * time.Hour, Summer: true},
	} {
		at, _ := time.Parse(time.DateTime, text)
		if diff := cmp.Diff(want, calendar(at)); diff != "" {
			t.Errorf("%s: %s", text, diff)
		}
	}
}

func TestColumn(t *testing.T) {
	const text = "time,y,h\n2021-01-01T00:00,1,1\n2021-01-01T12:00,1,\n2021-01-02T00:00,1,\n2021-01-02T12:00,1,1\n"
	in, calendar, err := calendarOf(t, Holidays{Column: "h"}, "", text)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []bool{false, true, true, false, true, false} {
		if got := calendar(in.Time(i - 1)); got != (model.Day{Holiday: want}) {
			t.Errorf("row %d: %+v", i-1, got)
		}
	}
	if _, _, err := calendarOf(t, Holidays{Column: "h"}, "", text+"2021-01-03T00:00,1,7\n"); err == nil || !strings.Contains(err.Error(), "2021-01-03") {
		t.Errorf("got %v", err)
	}
}
