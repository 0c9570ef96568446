package input

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"
)

// describeFleet returns all that can be seen of a fleet: its series, errors and notes.
func describeFleet(t *testing.T, j *job, budget int64) (lines []string) {
	t.Helper()
	var notes strings.Builder
	j.req.Notes = &notes
	f, err := openFleet(t.Context(), j)
	if err != nil {
		return []string{err.Error()}
	}
	if budget > 0 {
		f.budget = budget
	}
	for m, err := range f.All(t.Context()) {
		if err != nil {
			lines = append(lines, err.Error())
		} else if s, err := m.Series(); err != nil {
			lines = append(lines, fmt.Sprint(m.Name, err))
		} else {
			lines = append(lines, fmt.Sprint(m.Name, s.Clock.Format(s.Start), s.Clock.Key(), s.Tags, s.Reading(&j.opt), s.Target, s.Covariates))
		}
	}
	f.Close()
	return append(lines, notes.String())
}

// checkBatches compares reading a row at a time, in memory, with the other ways. It returns what was read.
func checkBatches(t *testing.T, opt Options, req Request) []string {
	t.Helper()
	plain := newJob(opt, req, "id")
	plain.rowByRow = true
	want := describeFleet(t, plain, 0)
	for threads, budget := range map[int]int64{1: 0, 3: 100} {
		req.Threads = threads
		if diff := cmp.Diff(want, describeFleet(t, newJob(opt, req, "id"), budget)); diff != "" {
			t.Fatalf("%d threads and a budget of %d:\n%.3000s", threads, budget, diff)
		}
	}
	return want
}

// untidyFleet returns a few blocks of a synthetic fleet, in a form and with faults that depend on random.
func untidyFleet(random *rand.Rand, firstHour, series int) string {
	hours := 7000 / series
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	sep, end, quote, interleaved := pick(",", ";", "\t"), pick("\n", "\r\n", "\n", ",\n"), pick("", "", `"`), random.IntN(2) == 0
	layout := pick(time.RFC3339, time.DateTime, "02/01/2006 15:04", "2006-01-02,15", "2006-01-02 15:04-07:00")
	number, header := pick("%.3f", "%.1f", "%.0f", " %.2e"), "id,area,time,y,x"
	if strings.Contains(layout, ",") {
		header = "id,area,date,hour,y,x"
	}
	lines := []string{header}
	for i := range series * hours {
		id, hour := i/hours, i%hours
		if interleaved {
			id, hour = i%series, i/series
		}
		at := time.Date(2021, 3, 1, firstHour+hour, 0, 0, 0, time.UTC).Format(layout)
		y, x := fmt.Sprintf(number, 3*random.Float64()), fmt.Sprint(hour%7)
		if random.IntN(10000/series) == 0 {
			y = pick("", "NA", "2", "", "-999", "1e400", "0;5", `"4"`, "\"5\n\"", "\xe9")
		}
		if sep == ";" && number == "%.3f" {
			x = "0;5" // This proves that y has thousands.
		}
		line := fmt.Sprintf("%sm%dé%s,a%d,%s,%s,%s", quote, id, quote, id%3, at, y, x)
		if random.IntN(14000/series) == 0 {
			line = pick("", header, "# remark", line+"\n"+line, line+",9", line[:len(line)-2], "\ufeff"+line, strings.Replace(header, "y,x", "x,y", 1))
		}
		lines = append(lines, line)
	}
	return strings.NewReplacer(",", sep, ";", ",").Replace(strings.Join(lines, end) + pick("", end))
}

func TestBatchesAndSpillChangeNothing(t *testing.T) {
	flags := []string{"", "--missing 2", "--where area!=a1", "--merge mean --step 2h", "--zone Europe/Paris --utc", "--decimal comma"}
	good := 0
	for seed := range 12 {
		req := Request{Target: "y", Covariates: []string{"x"}, Tags: []string{"area"}}
		for file := range 1 + seed%2 {
			req.Files = append(req.Files, tempFile(t, untidyFleet(rand.New(rand.NewPCG(uint64(seed), 0)), 350*file, 20)))
		}
		for _, line := range checkBatches(t, options(t, flags[seed/2%len(flags)]), req) {
			good += count(strings.HasSuffix(line, "]]"))
		}
	}
	if good < 50 {
		t.Errorf("only %d series could be read", good)
	}
}

func TestRunsInOneSeriesChangeNothing(t *testing.T) {
	good := 0
	for seed := range 12 {
		var lines [2]string
		text := untidyFleet(rand.New(rand.NewPCG(uint64(seed), 0)), 0, 1)
		for i := range lines {
			var notes strings.Builder
			j := newJob(Options{}, Request{Files: []string{Stdin}, Stdin: strings.NewReader(text), Notes: &notes, Target: "y", Covariates: []string{"x"}}, "")
			j.rowByRow = i == 0
			s, err := j.read(t.Context())
			if lines[i] = fmt.Sprint(err, &notes); err == nil {
				lines[i] += fmt.Sprint(s.Clock.Key(), s.Target, s.Covariates)
				good++
			}
		}
		if diff := cmp.Diff(lines[0], lines[1]); diff != "" {
			t.Errorf("seed %d:\n%.3000s", seed, diff)
		}
	}
	if good < 4 {
		t.Errorf("only %d series could be read", good)
	}
}

// Blocks take these columns' pages whole, with and without dictionaries and nulls.
func TestStoredPagesChangeNothing(t *testing.T) {
	type reading struct {
		ID    int64    `parquet:"id,dict"`
		Time  int64    `parquet:"time,timestamp(microsecond),optional"`
		Coded int64    `parquet:"coded,timestamp(nanosecond),dict"`
		Y     *float64 `parquet:"y,optional"`
		X     *float32 `parquet:"x,optional,dict"`
		Area  string   `parquet:"area"`
	}
	const series, steps = 20, 300
	for _, interleaved := range []bool{false, true} {
		rows := make([]reading, series*steps)
		for i := range rows {
			id, step := i/steps, i%steps
			if interleaved {
				id, step = i%series, i/series
			}
			at, y, x := int64(1600000200+1800*(step+step/100)), float64(step)/4, float32(step%7)/10
			rows[i] = reading{int64(id + 7), at * 1e6, at * 1e9, &y, &x, "north"}
			if step%11 == 2 {
				rows[i].Y, rows[i].X = nil, nil
			}
		}
		rows[3001].Time = 0
		rows[5003].Area = strings.Repeat("long", 300) // From here on there are no blocks.
		path := filepath.Join(t.TempDir(), "rows.parquet")
		if err := parquet.WriteFile(path, rows, parquet.PageBufferSize(3000), parquet.MaxRowsPerRowGroup(2500)); err != nil {
			t.Fatal(err)
		}
		for _, column := range []string{"time", "coded"} {
			got := checkBatches(t, Options{Time: column}, Request{Files: []string{path}, Target: "y", Covariates: []string{"x"}, Tags: []string{"area"}})
			wantWords(t, got[0], "72020-09-13T12:30:00Z", "[0 0.25 NaN 0.75 ", "[[0 0.1 0.2 0.3 ")
		}
	}
}

type storedRow struct {
	ID   string    `parquet:"id,dict"`
	Time time.Time `parquet:"time,timestamp(millisecond)"`
	Y    *float32  `parquet:"y,optional"`
	X    int32     `parquet:"x,decimal(2:9)"`
}

func TestParquetBatchesChangeNothing(t *testing.T) {
	var rows []storedRow
	for i := range 12000 {
		y := float32(i%977) / 10
		rows = append(rows, storedRow{fmt.Sprint("m", i%4), time.Unix(1600000200+int64(i/4)*1800, 0), &y, int32(i)})
	}
	rows[5000].Y = nil
	rows[6001].Time = rows[6001].Time.Add(time.Millisecond)
	rows[9002].ID = strings.Repeat("long", 300)
	path := filepath.Join(t.TempDir(), "area=north", "rows.parquet")
	if err := os.Mkdir(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := parquet.WriteFile(path, rows, parquet.PageBufferSize(5000)); err != nil {
		t.Fatal(err)
	}
	got := checkBatches(t, Options{}, Request{Files: []string{path}, Target: "y", Covariates: []string{"x"}, Tags: []string{"area"}})
	wantWords(t, got[1], "[north]", "[0.1 0.5 0.9 ", "[[0.01 0.05 0.09 ")
}

func TestFleetWithoutRoomForASpill(t *testing.T) {
	req := Request{Files: []string{tempFile(t, longTable(3, 0, 40, true))}}
	want, _ := readFleet(t, req, 0)
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, filepath.Join(req.Files[0], "none"))
	}
	got, notes := readFleet(t, req, 10)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	wantWords(t, notes, "all held in memory")
}
