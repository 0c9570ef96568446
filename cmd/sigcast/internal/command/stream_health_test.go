package command

import (
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// quietFleet fits the meters with a horizon. It returns their rows of the next days, of which the first meter has only one.
func quietFleet(t *testing.T, days int) (path string, coming []sheet) {
	t.Helper()
	var past []sheet
	for i, s := range meterSheets(t, fitted/24+days) {
		end := fitted + days*24
		if i == 0 {
			end = fitted + 24
		}
		past, coming = append(past, s.rows(fitted-20*24, fitted, fitted)), append(coming, s.rows(fitted, end, end))
	}
	path = tempPath(t, "fleet")
	succeed(t, long("meter", past).String(), "fit - --series meter --target demand --model light --horizon 24h --zone Asia/Tokyo --out", path)
	return path, coming
}

func TestASilentMeterInABusyFeedIsForecastOnTime(t *testing.T) {
	path, coming := quietFleet(t, 8)
	rows := long("meter", coming).byTime()
	want := succeed(t, rows.String(), "stream --threads 1", path)
	origins := parseSheet(t, want.stdout).texts(t, "origin")
	if len(origins) != len(meters)*9*24 || strings.Count(want.stderr, "silent") != 1 {
		t.Fatalf("%d forecasts: %s", len(origins), want.stderr)
	}
	// The first origin that it misses waits out the patience. The later ones come within their own day.
	if onTime := origins[len(meters)*4*24:]; !slices.IsSorted(onTime) {
		t.Errorf("the origins come in the order %q", slices.Compact(onTime))
	}
	if got := succeed(t, rows.String(), "stream --threads 4", path); got != want {
		t.Error("the threads change the output")
	}

	// One delivery has a wrong date for every meter.
	wrong := slices.Clone(rows[len(rows)/2:][:len(meters)-1])
	for i, row := range wrong {
		wrong[i] = slices.Concat(row[:1], []string{"2021-06-01T00:00:00"}, row[2:])
	}
	if got := succeed(t, slices.Insert(slices.Clone(rows), len(rows)/2, wrong...).String(), "stream", path); got.stdout != want.stdout {
		t.Errorf("a wrong date changes the forecasts: %s", got.stderr)
	}
}

func TestABacklogSeriesBySeriesSilencesNoMeter(t *testing.T) {
	path, coming := quietFleet(t, 8)
	rows, state := long("meter", coming).byTime(), tempPath(t, "state")
	succeed(t, rows[:1+24*len(meters)].String(), "stream", path, "--state", state)
	o := succeed(t, long("meter", coming).String(), "stream", path, "--state", state)
	if strings.Count(o.stderr, "silent") != 1 {
		t.Errorf("only the first meter is silent: %s", o.stderr)
	}
}

// samples reads a file of metrics, all of which must be described and have the file's label.
func samples(t *testing.T, path, label string) map[string]float64 {
	t.Helper()
	text, values := readFile(t, path), map[string]float64{}
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		name, rest, labelled := strings.Cut(strings.TrimSpace(line), "{"+label)
		others, number, _ := strings.Cut(rest, "} ")
		value, err := strconv.ParseFloat(number, 64)
		if err != nil || !labelled || !strings.Contains(text, "# TYPE "+name+" ") {
			t.Fatalf("bad line %q", line)
		}
		values[strings.TrimPrefix(name, "sigcast_")+others] = value
	}
	return values
}

func TestMetrics(t *testing.T) {
	path, coming := quietFleet(t, 4)
	rows, state, metrics := long("meter", coming).byTime(), tempPath(t, "state"), tempPath(t, "a b.prom")
	text := rows.String() + "bad\nworse\n" + rows[len(rows)-1:].String() + "north,2021-03-26T00:10:00,1,1,0\nnorth,2022-03-26T00:00:00,1,1,0\n"
	o := succeed(t, text, "stream", path, "--state", state, "--metrics", metrics)
	got := samples(t, metrics, `stream="a b"`)
	reached := time.Date(2021, 3, 25, 23-9, 0, 0, 0, time.UTC) // Tokyo is nine hours ahead.
	if at := got["updated_timestamp_seconds"] - got["lag_seconds"]; at != float64(reached.Unix()) {
		t.Errorf("the lag is from %v", time.Unix(int64(at), 0).UTC())
	}
	if age := got["checkpoint_age_seconds"]; age < 0 || age > 600 || math.Abs(got["updated_timestamp_seconds"]-float64(time.Now().Unix())) > 600 {
		t.Errorf("the times are wrong: %v", got)
	}
	for _, name := range []string{"lag_seconds", "checkpoint_age_seconds", "updated_timestamp_seconds"} {
		delete(got, name)
	}
	want := map[string]float64{
		"rows_total": float64(len(rows) - 1 + 5), "forecasts_total": float64(strings.Count(o.stdout, "\n") - 1),
		"series": 5, "silent_series": 1, "waiting_rows": 1, "unsaved_rows": 0,
	}
	for kind, n := range map[string]float64{"malformed": 2, "late": 0, "repeated": 1, "off_the_grid": 1, "too_far_ahead": 0, "on_an_unknown_clock": 0, "without_a_model": 0} {
		want[`refused_rows_total,kind="`+kind+`"`] = n
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}

	sigcast(t, text, "stream", path, "--metrics", path).wantError(t, statusUsage, "--metrics", "is an input")
	sigcast(t, text, "stream", path, "--state", state, "--metrics", state).wantError(t, statusUsage, "--metrics", "two outputs")
	sigcast(t, text, "stream", path, "--metrics", filepath.Join(metrics+".d", "x")).wantError(t, statusFailed, "cannot write the metrics")
}
