package command

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func TestFewMembersThatEndLaterArePartedFromTheRest(t *testing.T) {
	many := func(count, end int) []int { return slices.Repeat([]int{end}, count) }
	type size struct{ Members, Rows int }
	for name, c := range map[string]struct {
		ends []int
		want []size
	}{
		"all alike":         {many(5, 100), []size{{5, 100}}},
		"one has left":      {[]int{100, 60}, []size{{2, 100}}},
		"many have left":    {[]int{100, 100, 90, 70, 60, 30, 20}, []size{{7, 100}}},
		"ragged":            {slices.Concat(many(10, 100), many(30, 99), many(60, 98)), []size{{100, 100}}},
		"one is ahead":      {[]int{100, 105, 100}, []size{{2, 100}, {1, 105}}},
		"ahead of a ragged": {[]int{100, 99, 98, 500}, []size{{3, 100}, {1, 500}}},
		"each in its way":   {append(many(20, 100), 105, 105, 900), []size{{20, 100}, {2, 105}, {1, 900}}},
	} {
		all := newCohort(time.Unix(0, 0), time.Hour, "", "")
		all.actuals = make([]float64, slices.Max(c.ends))
		for _, end := range c.ends {
			all.members = append(all.members, spooled{start: all.time(10), rows: end - 10, count: end - 10})
		}
		var got []size
		for _, p := range all.parties() {
			got = append(got, size{len(p.members), p.rows})
		}
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestAMeterThatIsAheadCostsTheOthersNoRows(t *testing.T) {
	behind := []townMeter{{"whole", 1, 1, 0, 45, 0}, {"gappy", 1, 3, 0, 45, 11}}
	for _, lead := range []string{" --delay 1d", " --horizon 1d"} {
		alone, later := tempPath(t, "alone"), townRows(t, 45, 56, townMeters[2])
		succeed(t, townRows(t, 0, 60, behind...), "fit -"+groupFlags+lead+" --out", alone)
		want := succeed(t, later, "stream", alone).stdout
		for _, ahead := range []townMeter{{"ahead", 1, 2, 0, 52, 0}, {"ahead", 1, 2, 44, 52, 0}} {
			all := tempPath(t, "all")
			notes := succeed(t, townRows(t, 0, 60, append(behind[:2:2], ahead)...), "fit -"+groupFlags+lead+" --out", all).stderr
			if !strings.Contains(notes, `series "ahead": its actuals go on for 7d`) || !strings.Contains(notes, "3 series in 2 groups") {
				t.Errorf("%s: the messages are %q", lead, notes)
			}
			wantSameLines(t, succeed(t, later, "stream", all).stdout, want, "whole")
		}
	}
}

func TestShortMetersStayWithALongOneThatIsAhead(t *testing.T) {
	for _, days := range [][2]int{{0, 9}, {26, 29}} { // too few for a group, and with no other to borrow from
		models, a, b := tempPath(t, "fleet"), townMeter{"a", 1, 1, days[0], days[1], 0}, townMeter{"b", 1, 2, days[0], days[1], 0}
		succeed(t, townRows(t, 0, 60, a, b, townMeter{"c", 1, 1, 0, 30, 0}), "fit -"+groupFlags+" --out", models)
		wantGroups(t, models, 3, 1)
	}
}
