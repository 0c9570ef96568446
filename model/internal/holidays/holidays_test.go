package holidays

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"
)

func dayOf(t *testing.T, date string) int64 {
	t.Helper()
	at, err := time.Parse(time.DateOnly, date)
	if err != nil {
		t.Fatal(err)
	}
	return at.Unix() / (24 * 60 * 60)
}

// Saved models depend on every day of every edition. The first's digest is of
// what the first release's own code gave, for all the days that a file may have.
func TestEditionsNeverChange(t *testing.T) {
	for _, e := range []struct {
		edition          Edition
		from, to, digest string
	}{
		{First, "1799-12-01", "2200-02-01", "ae66ef8d5ac77f8d378e17a7565418a325c5abe63748da1301732dc4ece97d51"},
		{Second, "1969-12-01", "2076-02-01", "79ce81eaac33ffc8da00aa94663ee49b1a9ef5de0d3d435146dc3bd62957155f"},
	} {
		digest := sha256.New()
		from, to := dayOf(t, e.from), dayOf(t, e.to)
		for _, code := range Codes(e.edition) {
			r, _ := Find(code, e.edition)
			fmt.Fprintln(digest, code)
			for _, day := range slices.Sorted(maps.Keys(r.days)) {
				switch {
				case day < from || day >= to:
				case e.edition == First: // That code did not tell holidays apart.
					fmt.Fprintln(digest, day)
				default:
					fmt.Fprintln(digest, day, r.On(day))
				}
			}
		}
		if got := fmt.Sprintf("%x", digest.Sum(nil)); got != e.digest {
			t.Errorf("edition %d: got %s", e.edition, got)
		}
	}
}

func TestCodesKeepWorking(t *testing.T) {
	for _, code := range Codes(First) {
		r, ok := Find(code, Latest)
		if !ok {
			t.Fatalf("no %s", code)
		}
		if _, last := r.Years(); last < 2050 || r.On(dayOf(t, "2003-01-01")) == 0 && r.On(dayOf(t, "2003-12-25")) == 0 {
			t.Errorf("%s does not reach from 2003 to 2050", code)
		}
	}
}

func TestDaysAndTheirFeasts(t *testing.T) {
	for _, c := range []struct{ code, name, dates string }{
		{"MX", "Benito Juárez's birthday", "2005-03-21 2024-03-18"},
		{"MX", "", "2024-03-21"},
		{"UK", "Easter Monday", "2024-04-01"},
		{"GB", "State Funeral of Queen Elizabeth II", "2022-09-19"},
		{"GB-SCT", "", "2024-04-01"},
		{"DE", "Reformation Day", "2017-10-31"},
		{"DE", "", "2018-10-31"},
		{"ECB", "Good Friday", "2024-03-29"},
		{"ES", "National Day", "2001-10-12 2021-10-12"},
		{"US-TX", "Texas Independence Day", "2023-03-02"},
		{"US", "Independence Day", "2021-07-04 2021-07-05"},                              // in lieu
		{"AU-VIC", "King's Birthday", "2014-06-09 2024-06-10"},                           // renamed
		{"TR", "Eid al-Fitr", "2024-04-10 2024-04-12 2040-10-08"},                        // estimated
		{"KR", "Chuseok", "2022-09-09 2022-09-10 2022-09-11 2022-09-12"},                 // each day has its own name
		{"CN", "Chinese New Year (Spring Festival)", "2024-02-10 2024-02-16 2025-01-28"}, // exchanged for a working Sunday
		{"BR-SAO-PAULO-CAPITAL", "Carnival", "2024-02-12 2024-02-13"},
		{"SE", "Midsummer Day", "2024-06-21 2024-06-22"},
	} {
		r, _ := Find(c.code, Second)
		for date := range strings.FieldsSeq(c.dates) {
			if got := r.Name(r.On(dayOf(t, date))); got != c.name {
				t.Errorf("%s on %s: got %q, want %q", c.code, date, got, c.name)
			}
		}
	}
}

func TestYears(t *testing.T) {
	for code, want := range map[string][2]int{"FR": {1970, 2075}, "ES-MD": {2008, 2075}, "IN": {2001, 2035}, "MU": {2001, 2035}, "US-CA": {1970, 2035}} {
		r, _ := Find(code, Second)
		if first, last := r.Years(); [2]int{first, last} != want {
			t.Errorf("%s: %d to %d", code, first, last)
		}
	}
}

func BenchmarkFirstFind(b *testing.B) {
	for b.Loop() {
		t := table{packed: edition2}
		t.open()
		t.regions["DE-BY"]()
	}
}

func TestUnknown(t *testing.T) {
	for code, edition := range map[string]Edition{"XX": Latest, "DE-XX": Latest, "codes": Latest, "FR": Latest + 1, "DE": 0} {
		if r, ok := Find(code, edition); ok || r.On(0) != 0 {
			t.Errorf("found %s in edition %d", code, edition)
		}
	}
}

func TestCommonestHolidayIsFirst(t *testing.T) {
	r := New(map[int64]string{-1: "rare", 5: "usual", 370: "usual"})
	for day, want := range map[int64]string{-1: "2 rare", 0: "0 ", 5: "1 usual", 370: "1 usual"} {
		if got := fmt.Sprint(r.On(day), " ", r.Name(r.On(day))); got != want {
			t.Errorf("day %d: got %q, want %q", day, got, want)
		}
	}
}
