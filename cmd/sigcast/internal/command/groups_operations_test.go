package command

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// byRegion splits rows of townRows into the meters' loads and their towns' weather, which a column region joins.
func byRegion(t *testing.T, from, to int, meters ...townMeter) (loads, weather string) {
	load, seen := sheet{{"meter", "region", "time", "demand"}}, sheet{{"region", "time", "temperature"}}
	for _, m := range meters {
		for _, row := range parseSheet(t, townRows(t, from, to, m))[1:] {
			load = append(load, []string{m.name, fmt.Sprint("town", m.town), row[1], row[2]})
		}
	}
	for town := 1; town <= 2; town++ {
		for _, row := range parseSheet(t, townRows(t, from, to, townMeter{"", town, 1, 0, 60, 0}))[1:] {
			seen = append(seen, []string{fmt.Sprint("town", town), row[1], row[3]})
		}
	}
	return load.String(), tempFile(t, "weather.csv", seen.String())
}

func wantSameLines(t *testing.T, got, want string, names ...string) {
	t.Helper()
	for _, name := range names {
		if x, y := linesOf(got, name), linesOf(want, name); len(y) == 0 || !slices.Equal(x, y) {
			t.Errorf("%s has\n%.500s\nwant\n%.500s", name, strings.Join(x, "\n"), strings.Join(y, "\n"))
		}
	}
}

func TestWeatherIsJoinedByRegion(t *testing.T) {
	joined, repeated := tempPath(t, "joined"), tempPath(t, "repeated")
	loads, weather := byRegion(t, 0, 50, townMeters...)
	succeed(t, loads, "fit -"+groupFlags+" --horizon 1d --join-on region --join", weather, "--out", joined)
	succeed(t, townRows(t, 0, 50, townMeters...), "fit -"+groupFlags+" --horizon 1d --out", repeated)
	wantGroups(t, joined, 4, 2)

	loads, weather = byRegion(t, 50, 53, townMeters...)
	_, future := byRegion(t, 53, 54)
	got := succeed(t, loads, "predict", joined, "-", "--join", weather, "--future", future)
	want := succeed(t, townRows(t, 50, 53, townMeters[2]), "predict", repeated, "-", "--future",
		tempFile(t, "future.csv", townRows(t, 53, 54, townMeters[2])))
	wantSameLines(t, got.stdout, want.stdout, "whole")
	if rows := parseSheet(t, got.stdout)[1:]; len(rows) != len(townMeters)*groupDay || strings.Contains(got.stderr+want.stderr, "max-gap") {
		t.Errorf("got %d forecasts, and the notes %q and %q", len(rows), got.stderr, want.stderr)
	}

	loads, weather = byRegion(t, 0, 60, townMeters[1:]...)
	const backtest = "backtest - --delay 1d --forecasts -" + groupFlags
	wantSameLines(t, succeed(t, loads, backtest+" --join-on region --join", weather).stdout,
		succeed(t, townRows(t, 0, 60, townMeters[1:]...), backtest).stdout, "whole", "gappy", "elsewhere")
	prepared := succeed(t, loads, "prepare - --series meter --target demand --covariates temperature --join-on region --join", weather)
	temperatures := func(text string) []float64 {
		return parseSheet(t, groupHeader+strings.Join(linesOf(text, "elsewhere"), "\n")).numbers(t, "temperature")
	}
	if got, want := temperatures(prepared.stdout), temperatures(townRows(t, 0, 60, townMeters[3])); !slices.Equal(got, want) {
		t.Errorf("prepare gives the temperatures %v, want %v", got, want)
	}
}

// The gaps that are left to a group are those of the meters' own rows.
func TestForecastsOfTheWeatherAreStillInterpolated(t *testing.T) {
	future := parseSheet(t, townRows(t, 50, 51, townMeters[2]))
	future = slices.Delete(future, 5, 7)
	o := succeed(t, townRows(t, 0, 50, townMeters[2]), "forecast - --horizon 1d"+groupFlags+" --future", tempFile(t, "future.csv", future.String()))
	if strings.Contains(o.stderr, "guessed") {
		t.Errorf("got the notes %q", o.stderr)
	}
}

func TestAColumnForEachMeterIsAGroup(t *testing.T) {
	meters := []townMeter{townMeters[2], {"twice", 1, 2, 0, 60, 0}}
	first, second := parseSheet(t, townRows(t, 0, 50, meters[0])), parseSheet(t, townRows(t, 0, 50, meters[1]))
	wide := sheet{{"time", "temperature", "whole", "twice"}}
	for i, row := range first[1:] {
		wide = append(wide, []string{row[1], row[3], row[2], second[1+i][2]})
	}
	const backtest = "backtest - --delay 1d --forecasts -" + groupFlags
	wantSameLines(t, succeed(t, wide.String(), backtest).stdout, succeed(t, townRows(t, 0, 50, meters...), backtest).stdout, "whole", "twice")
	models := tempPath(t, "fleet")
	succeed(t, wide.String(), "fit -"+groupFlags+" --out", models)
	wantGroups(t, models, 2, 1)
}

// The default delay is two days as well, so none of the meter's actuals is due when the fit ends.
func TestTwoDaysOfDataGiveAForecast(t *testing.T) {
	young := townMeter{"young", 1, 5, 48, 60, 0}
	together, updated := tempPath(t, "together"), tempPath(t, "updated")
	succeed(t, townRows(t, 0, 50, townMeters[2], young), "fit -"+groupFlags+" --out", together)
	succeed(t, townRows(t, 0, 50, townMeters[2]), "fit -"+groupFlags+" --out", updated)
	succeed(t, townRows(t, 0, 50, young), "fit - --update --out", updated)
	wantGroups(t, updated, 2, 1)

	rows := townRows(t, 50, 54, young)
	got := succeed(t, rows, "stream", together).stdout
	wantSameLines(t, succeed(t, rows, "stream", updated).stdout, got, "young")
	made, actuals := parseSheet(t, got), parseSheet(t, rows).numbers(t, "demand")
	forecasts, lower, upper := made.numbers(t, "forecast"), made.numbers(t, "lower"), made.numbers(t, "upper")
	if len(forecasts) != len(actuals) {
		t.Fatalf("got %d forecasts, want %d", len(forecasts), len(actuals))
	}
	for i, actual := range actuals {
		if !(math.Abs(forecasts[i]/actual-1) < 0.15 && upper[i]-lower[i] > actual/1000) {
			t.Errorf("row %d: got %v within %v to %v, for %v", i, forecasts[i], lower[i], upper[i], actual)
		}
	}

	// A backtest may not use those actuals until they are due.
	tested := succeed(t, townRows(t, 0, 54, townMeters[2], young), "backtest - --test-from 2021-02-20 --forecasts -"+groupFlags).stdout
	header, _, _ := strings.Cut(tested, "\n")
	scored := parseSheet(t, header+"\n"+strings.Join(linesOf(tested, "young"), "\n")).numbers(t, "forecast")
	if first := slices.IndexFunc(scored, func(x float64) bool { return !math.IsNaN(x) }); len(scored)-first != len(actuals)-(2*groupDay-1) {
		t.Errorf("the backtest has the forecasts %v", scored)
	}
}

func TestMembersLeaveFailAndAreRefitted(t *testing.T) {
	models, state := tempPath(t, "fleet"), tempPath(t, "state")
	meters := append(slices.Clone(townMeters[1:]), townMeter{"leaving", 1, 4, 0, 60, 0})
	succeed(t, townRows(t, 0, 45, meters...), "fit -"+groupFlags+" --delay 1d --out", models)
	want := succeed(t, townRows(t, 45, 56, meters...), "stream", models).stdout
	before := succeed(t, townRows(t, 45, 50, meters...), "stream", models, "--state", state).stdout

	succeed(t, "", "fit --remove leaving --out", models)
	bad := strings.Replace(townRows(t, 0, 50, meters[0], meters[2]), "\nelsewhere,2021-01-05T00:00:00,", "\nelsewhere,2021-01-05T00:00:00,x", 1)
	sigcast(t, bad, "fit - --update --out", models).wantError(t, statusFailed, `"elsewhere": its last good model is kept`, "1 refitted", "1 unchanged")
	wantGroups(t, models, 3, 3)
	after := succeed(t, townRows(t, 50, 56, meters[:3]...), "stream", models, "--state", state).stdout
	wantSameLines(t, before+after, want, "whole", "elsewhere")
	if len(linesOf(after, "gappy")) != 6*groupDay+1 { // It lacks the row before these too.
		t.Errorf("the refitted meter has the forecasts\n%s", after)
	}
}

func TestBadMembersChangeNoOther(t *testing.T) {
	const backtest = "backtest - --horizon 1d --forecasts - --test-from 2021-02-15" + groupFlags
	whole := parseSheet(t, townRows(t, 0, 55, townMeters[2]))
	all := sheet{whole[0]}
	for name, load := range map[string]func(row int) string{
		"huge": func(row int) string { return fmt.Sprint(1 + 1e300*float64(row%97/96)) },
		"dead": func(int) string { return "0" },
		"text": func(row int) string { return []string{"1", "one"}[row%50/49] },
		"out":  func(row int) string { return []string{fmt.Sprint(row % 7), ""}[row/100%2] },
	} {
		for i, row := range whole[1:] {
			all = append(all, []string{name, row[1], load(i), row[3]})
		}
	}
	path := tempPath(t, "page.html")
	o := sigcast(t, append(all, whole[1:]...).String(), backtest+" --threads 3 --report", path)
	wantSameLines(t, o.stdout, succeed(t, whole.String(), backtest).stdout, "whole")
	wantWords(t, o.stderr, `series "text"`, "1 of 5 series failed")
	wantWords(t, readFile(t, path), "dead", "1 more failed")
}

func TestANoteNamesTheFleetModelBeforeAutoWritesGigabytes(t *testing.T) {
	rows := townRows(t, 0, 30, townMeters[2])
	for i := range 600 { // These count, though they are too short to take any time.
		rows += fmt.Sprintf("short%d,2021-01-01T00:00:00,1,1\n", i)
	}
	o := sigcast(t, rows, "fit - --series meter --target demand --covariates temperature --out", tempPath(t, "fleet"))
	if first, _, _ := strings.Cut(o.stderr, "\n"); !strings.Contains(first, "--model fleet") {
		t.Errorf("the first message is %q", first)
	}
}

// Nothing tells the group of a meter whose days all come after the fit, so its weather is taken to be the most alike.
func TestALaterMeterBorrowsFromTheNearestWeather(t *testing.T) {
	young := townMeter{"young", 1, 5, 50, 60, 0}
	hot := parseSheet(t, townRows(t, 0, 48, townMeters[3]))
	for i, temperature := range hot.numbers(t, "temperature") {
		hot[1+i][3] = fmt.Sprint(temperature + 25)
	}
	both, one, rows := tempPath(t, "both"), tempPath(t, "one"), townRows(t, 0, 48, townMeters[2])
	succeed(t, hot.String()+strings.TrimPrefix(rows, groupHeader), "fit -"+groupFlags+" --horizon 1d --out", both)
	succeed(t, rows, "fit -"+groupFlags+" --horizon 1d --out", one)
	wantWords(t, succeed(t, townRows(t, 50, 52, young), "fit - --update --out", both).stderr, `series "young"`, "most alike")
	if notes := succeed(t, townRows(t, 50, 52, young), "fit - --update --out", one).stderr; strings.Contains(notes, "most alike") {
		t.Errorf("with one weather, got the notes %q", notes)
	}
	rows = townRows(t, 52, 55, young)
	wantSameLines(t, succeed(t, rows, "stream", both).stdout, succeed(t, rows, "stream", one).stdout, "young")
}

func TestAFleetHasQuantilesAndTakesRevisions(t *testing.T) {
	models, meters := tempPath(t, "fleet"), townMeters[1:3]
	succeed(t, townRows(t, 0, 50, meters...), "fit -"+groupFlags+" --horizon 1d --quantiles 0.1,0.9 --out", models)
	first, rest := townRows(t, 50, 51, meters...), strings.TrimPrefix(townRows(t, 51, 53, meters...), groupHeader)
	estimated := townRows(t, 50, 51, meters[0], townMeter{"whole", 1, 2, 0, 60, 0})
	last := func(rows string) sheet {
		out := succeed(t, rows, "stream", models).stdout
		header, _, _ := strings.Cut(out, "\n")
		lines := linesOf(out, "whole")
		return parseSheet(t, header+"\n"+strings.Join(lines[len(lines)-groupDay:], "\n"))
	}
	want := last(first + rest)
	if revised := last(estimated + strings.Join(linesOf(first, "whole"), "\n") + "\n" + rest); revised.String() != want.String() {
		t.Errorf("after a revision got\n%s\nwant\n%s", revised, want)
	}
	if last(estimated+rest).String() == want.String() {
		t.Error("the estimates change nothing")
	}
	low, high := want.numbers(t, "q0.1"), want.numbers(t, "q0.9")
	for i, lower := range want.numbers(t, "lower") {
		if !(lower < low[i] && low[i] < high[i]) {
			t.Errorf("row %d has the bound %v and the quantiles %v and %v", i, lower, low[i], high[i])
		}
	}
}

func TestWeatherThatMayBeAmissIsNamed(t *testing.T) {
	joined, repeated, one := tempPath(t, "joined"), tempPath(t, "repeated"), tempPath(t, "one")
	loads, weather := byRegion(t, 0, 50, townMeters[2:]...)
	succeed(t, loads, "fit -"+groupFlags+" --horizon 1d --join-on region --join", weather, "--out", joined)
	succeed(t, townRows(t, 0, 50, townMeters[2:]...), "fit -"+groupFlags+" --horizon 1d --out", repeated)
	succeed(t, townRows(t, 0, 50, townMeters[1:3]...), "fit -"+groupFlags+" --horizon 1d --out", one)

	_, byRegions := byRegion(t, 50, 51)
	forAll := tempFile(t, "future.csv", strings.Replace(townRows(t, 50, 51, townMeters[2]), "meter,", "source,", 1))
	for _, c := range []struct {
		models, future string
		noted          bool
	}{{joined, forAll, true}, {repeated, forAll, true}, {one, forAll, false}, {joined, byRegions, false}} {
		if notes := succeed(t, "", "predict", c.models, "--future", c.future).stderr; strings.Contains(notes, "several weathers") != c.noted {
			t.Errorf("%s with %s: %s", c.models, c.future, notes)
		}
	}
	sigcast(t, "", "predict", repeated, "--join-on", "region", "--future", byRegions).wantError(t, 1, "fitted without --join-on")
	sigcast(t, loads, "fit - --update --out", joined).wantError(t, 1, `no column "temperature"`, "from --join, give that again")
}
