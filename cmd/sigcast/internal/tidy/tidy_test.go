package tidy

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
)

var (
	nan      = math.NaN()
	midnight = time.Date(2020, 7, 13, 0, 0, 0, 0, time.UTC)
)

func hour(n int) time.Time { return midnight.Add(time.Duration(n) * time.Hour) }

func file(t *testing.T, text string) []string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return []string{path}
}

// load returns a file of the target y, with rows some hours apart from midnight.
func load(rows, hours int) string {
	text := "time,y\n"
	for i := range rows {
		text += hour(i*hours).Format(time.DateTime) + ",1\n"
	}
	return text
}

// complete reads one series of y and the covariate t.
func complete(t *testing.T, own string, r Recipe, use Use) (*Table, error) {
	t.Helper()
	r.Request = input.Request{Files: file(t, own), Notes: io.Discard, Target: "y", Covariates: []string{"t"}}
	p, err := Open(t.Context(), r)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	s, err := input.Read(t.Context(), p.Options, p.Request)
	if err != nil {
		return nil, err
	}
	return p.Complete(s, use, io.Discard)
}

func extras(t *testing.T, join, future string) (r Recipe) {
	t.Helper()
	r.Join.Paths = file(t, join)
	if future != "" {
		r.Future.Paths = file(t, future)
	}
	return r
}

func want[T any](t *testing.T, name string, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", name, diff)
	}
}

const (
	observed = "time,t\n2020-07-13 00:00,0\n2020-07-13 03:00,3\n2020-07-13 06:00,6\n"
	undated  = "time,t\n2020-07-13 06:00,1\n2020-07-13 09:00,1\n"
)

func TestJoinedValuesAroundOrigins(t *testing.T) {
	for name, c := range map[string]struct {
		rows   int
		future string
		use    Use
		want   []float64
	}{
		"as described":               {5, "", Use{}, []float64{0, 1, 2, 3, 4}},
		"never beyond the end":       {9, "", Use{}, []float64{0, 1, 2, 3, 4, 5, 6, nan, nan}},
		"held up to the last target": {9, "", Use{Origin: hour(8)}, []float64{0, 1, 2, 3, 4, 5, 6, 6, 6}},
		"taken as a forecast":        {5, "", Use{Origin: hour(4), Until: hour(20)}, []float64{0, 1, 2, 3, 4, 5, 6}},
		"beside a forecast":          {5, undated, Use{Origin: hour(4)}, []float64{0, 1, 2, 3, 3}},
		"at every origin":            {7, undated, Use{Origin: hour(2), Every: 2}, []float64{0, 0, 0, 3, 3, 5, 6}},
	} {
		got, err := complete(t, load(c.rows, 1), extras(t, observed, c.future), c.use)
		if err != nil {
			t.Fatal(name, err)
		}
		want(t, name, c.want, got.Covariates[0])
	}
}

func TestStationFilesAreInUTC(t *testing.T) {
	r := extras(t, "DATE,TMP,t\n2020-07-13T04:00:00,\"+0040,1\",4\n2020-07-13T05:00:00,\"+0050,1\",5\n", "")
	if err := r.Read.Zone.Set("America/New_York"); err != nil {
		t.Fatal(err)
	}
	got, err := complete(t, load(2, 1), r, Use{})
	if err != nil {
		t.Fatal(err)
	}
	want(t, "t", []float64{4, 5}, got.Covariates[0])
}

func TestNoValueRestsOnAnObservationAfterItsOrigin(t *testing.T) {
	random := rand.New(rand.NewPCG(12, 0))
	for trial := range 60 {
		step, rows := []int{1, 1, 24}[trial%3], 30
		use := Use{Origin: hour(step * (2 + random.IntN(5))), Every: 1 + random.IntN(7)}
		origin := use.Origin.Add(time.Duration(step*use.Every*random.IntN(3)) * time.Hour)
		known := origin // A day's row is known with all of its day.
		if step == 24 {
			known = origin.Add(24*time.Hour - time.Second)
		}
		var versions [2]strings.Builder
		spacing := time.Duration(1+random.IntN(3)) * time.Hour
		for at := midnight; at.Before(hour(rows * step)); at = at.Add(spacing) {
			stamp := at
			if trial%2 == 1 { // A station that reports when it likes.
				stamp = at.Add(time.Duration(random.IntN(20)) * time.Minute)
			}
			x, present := 10+random.Float64(), random.IntN(6) > 0
			for v := range versions {
				if stamp.After(known) {
					x, present = 10+random.Float64(), random.IntN(6) > 0
				}
				text := ""
				if present {
					text = fmt.Sprint(x)
				}
				fmt.Fprintf(&versions[v], "%s,%s\n", stamp.Format(time.DateTime), text)
			}
		}
		var values [2][]float64
		for v := range versions {
			got, err := complete(t, load(rows, step), extras(t, "time,t\n"+versions[v].String(), "time,t\n2020-07-13,1\n"), use)
			if err != nil {
				t.Fatal(trial, err)
			}
			values[v] = got.Covariates[0][:rowAt(got.Series, origin)+1]
		}
		want(t, fmt.Sprint("trial ", trial), values[0], values[1])
	}
}

func TestIssues(t *testing.T) {
	type issue struct {
		Issued, Start time.Time
		Values        []float64
	}
	var paris, utc input.Zone
	if paris.Set("Europe/Paris") != nil || utc.Set("UTC") != nil {
		t.Fatal("no zones")
	}
	for name, c := range map[string]struct {
		future string
		zone   input.Zone
		want   []issue
	}{
		"undated": {future: "time,t\n2020-07-13 05:30,1\n2020-07-13 07:30,5\n", want: []issue{{Start: hour(6), Values: []float64{2, 4}}}},
		"interleaved, the newest first": {
			future: "time,Issued,t\n2020-07-13 06:00,2020-07-13 05:10,7\n2020-07-13 06:00,2020-07-12 18:00,2\n2020-07-13 08:00,2020-07-12 18:00,4\n",
			want:   []issue{{hour(-6), hour(6), []float64{2, 3, 4}}, {hour(5).Add(10 * time.Minute), hour(6), []float64{7}}},
		},
		"a step that widens": {
			future: "issued,time,t\n2020071300,2020-07-13 01:00,2\n2020071300,2020-07-13 02:00,3\n2020071300,2020-07-13 03:00,4\n2020071300,2020-07-13 09:00,10\n",
			want:   []issue{{hour(0), hour(1), []float64{2, 3, 4, 5, 6, 7, 8, 9, 10}}},
		},
		"in UTC": {
			future: "issued,time,t\n2020-07-13T00:00Z,2020-07-13T04:00Z,2\n2020-07-13T00:00Z,2020-07-13T06:00Z,4\n",
			want:   []issue{{hour(2), hour(6), []float64{2, 3, 4}}},
		},
		"in a named zone, day first": {
			future: "issued,time,t\n12/07/2020 23:00,13/07/2020 04:00,2\n12/07/2020 23:00,13/07/2020 05:00,4\n", zone: utc,
			want: []issue{{hour(1), hour(6), []float64{2, 4}}},
		},
	} {
		r := extras(t, observed, c.future)
		r.Read.Zone, r.Future.Zone = paris, c.zone
		table, err := complete(t, load(5, 1), r, Use{})
		if err != nil {
			t.Fatal(name, err)
		}
		var got []issue
		for _, i := range table.Issues {
			got = append(got, issue{i.Issued, i.Start, i.Covariates[0].Values})
		}
		want(t, name, c.want, got)
	}
}

func TestFaultsInForecasts(t *testing.T) {
	for future, words := range map[string]string{
		"time,temp\n2020-07-13 06:00,1\n":                        "under the same names",
		"time,t\n2020-07-13 06:00,1\n2020-07-13 06:00,2\n":       "a column called issued",
		"issued,time,t\nyesterday,2020-07-13 06:00,1\n":          `line 2: column "issued": "yesterday" is not a time`,
		"issued,time,t\n2020-07-13T00:00Z,2020-07-13 06:00,1\n":  "--zone",
		"issued,time,t\n2020-07-13 00:00,2020-07-13 06:30,1.5\n": "no value for any of the target's steps",
	} {
		if _, err := complete(t, load(5, 1), extras(t, observed, future), Use{}); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%q: got %v, want %q", future, err, words)
		}
	}
}
