package input

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

var fuzzFlags = []string{
	"", "--zone Europe/Paris", "--merge mean --step 2h", "--merge last --dates mdy", "--decimal comma --utc", "--where x!=1 --missing 2", "--average id", "--step 1d",
	"--cumulative", "--cumulative --step 2h --merge sum", "--merge sum --step 1d --ending", "--time Date,Hour,q --zone America/Santiago",
}

func fuzzSeeds(f *testing.F) {
	for i, text := range []string{
		tidyText,
		"Title\n\nid;Date;Heure;y;x\na;12/01/20;23:00;1.234;1,5\na;13/01/20;0:00;ND;\na;13/01/20;1:00;\"2\n\";3\nTotal;;;3\n",
		"id\ttime\ty\tx\r\na\t2018-10-28T02:00+02:00\t1\t1\r\nb\t2018-10-28T02:00+01:00\t2\t\r\na\t2018-10-28T03:00+01:00\t2\t4\r\n",
		"year month day hour y x id\n2018 10 28 2 1 1 a\n2018 10 28 2 2 1 a\n2018 10 28 3 2 1 a\n",
		"time,y,x,id\n43842.5,1,2,a\n43843,1,,a\n43843.5,,2,b\n",
		"Date,Period,y\n" + numbered("2023-10-29", upTo(50)...),
		"id,Day" + listed("h%d", upTo(25)) + "\na,2023-03-26" + listed("%d", upTo(23)) + ",,\n",
		"100,NEM12\n" + nem12("E1", "WH", "1", "400,2,24,N\n900\n"),
		"End (UTC+1),y (kWh),x\n" + every(0, 20, "98,1", "99,1", "0,2", "1,2", "3,") + "\ntime,x,y\n2020-01-01 01:40:00.5 (CET),1,4\n",
		"time,m1,m2,x\n" + every(0, 60, `1,2,"+0056,1"`, "3,4,", "5,,") + "time,m2\n",
		"Date,Period,y\n2020-01-13,H1Q4,1\n2020-01-13,H25Q1,2\n2020-01-13,Hour 3,2\n2020-01-13,23 - 00,2\n",
		"time,y\n2023-10-29 01:00,1\n2023-10-29 02:00,1\n2023-10-29 02:00,1\n2023-10-29 03:00,1\n",
		"time,y\n1800007200,1\n1800010800,2\n1800014400.5,3\n",
		"Date,Hour,q,y,id\n2023-09-03,1,1,1,a\n2023-09-03,1,2,1,a\n2023-09-03,02X,1,1,a\n",
	} {
		f.Add(text, uint8(i))
	}
}

// FuzzRead wants a series that is whole, or an error, from any bytes.
func FuzzRead(f *testing.F) {
	fuzzSeeds(f)
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		req := Request{Files: []string{Stdin}, Stdin: strings.NewReader(text), Notes: io.Discard, Target: "y"}
		if choice >= 128 {
			req.Covariates = []string{"x"}
		}
		req.TargetOptional = choice >= 192
		if s, err := Read(t.Context(), options(t, fuzzFlags[int(choice)%len(fuzzFlags)]), req); err == nil {
			checkWhole(t, s)
		}
	})
}

// FuzzOwnTimes wants rows whose times rise, or an error.
func FuzzOwnTimes(f *testing.F) {
	fuzzSeeds(f)
	f.Add("time,y\n2020-01-01 00:00:00.999,1\n2020-01-01 00:00:00.5,\n2020-01-01 00:00:00.001,3\n2020-01-01 00:00:00.50,2\n", uint8(0))
	flags := []string{"", "--merge sum", "--merge last --max-gap 1s", "--zone Europe/Paris"}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		req := Request{Files: []string{Stdin}, Stdin: strings.NewReader(text), Notes: io.Discard, Covariates: []string{"y"}, OwnTimes: true}
		s, err := Read(t.Context(), options(t, flags[int(choice)%len(flags)]), req)
		for i := 1; err == nil && i < len(s.Covariates[0]); i++ {
			if !s.Time(i).After(s.Time(i-1)) || i >= s.Len {
				t.Fatalf("row %d of %d is at %v, after %v", i, s.Len, s.Time(i), s.Time(i-1))
			}
		}
	})
}

// FuzzFleet wants the same of each series in a table, that the two passes agree,
// and that batches and the spill change nothing.
func FuzzFleet(f *testing.F) {
	fuzzSeeds(f)
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		checkBatches(t, options(t, fuzzFlags[int(choice)%len(fuzzFlags)]), Request{Files: []string{tempFile(t, text)}, Target: "y"})
		req := Request{Files: []string{Stdin}, Stdin: strings.NewReader(text), Notes: io.Discard, Target: "y"}
		fleet, err := OpenFleet(t.Context(), options(t, fuzzFlags[int(choice)%len(fuzzFlags)]), req, "id")
		if err != nil {
			return
		}
		defer fleet.Close()
		fleet.budget = int64(choice / 32)
		for m, err := range fleet.All(t.Context()) {
			if err != nil && err.Error() == errChanged.Error() {
				t.Fatal(err)
			} else if err != nil {
				return
			}
			if s, err := m.Series(); err == nil {
				checkWhole(t, s)
			}
		}
	})
}

// FuzzStream fits on a table, and gives its lines to a stream twice. The second time must add nothing.
func FuzzStream(f *testing.F) {
	fuzzSeeds(f)
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		fitted, req := options(t, fuzzFlags[int(choice)%len(fuzzFlags)]), Request{Notes: io.Discard, Target: "y"}
		req.Files, req.Stdin = []string{Stdin}, strings.NewReader(text)
		s, err := Read(t.Context(), fitted, req)
		if err != nil {
			return
		}
		var opt Options
		req.Step, req.Anchor, req.Reading = s.Step, s.Time(-1), s.Reading(&fitted)
		if _, err := opt.Recall(req.Reading, func(string) bool { return false }); err != nil {
			t.Fatal(err)
		}
		points := readPoints(&opt, text)
		gathering, err := NewGathering(&opt, req)
		if gathering == nil || err != nil {
			return
		}
		var saved []byte
		for pass := range 2 {
			g, err := gathering.NewGatherer(req, saved)
			if err != nil {
				t.Fatal(err)
			}
			for _, p := range points {
				if steps, _ := g.Take(p); pass > 0 && len(steps) > 0 && !isNaN(p.Values[ActualAt]) && inOrder(points) {
					t.Fatalf("%+v gave %+v again", p, steps)
				}
			}
			saved = g.Save()
		}
	})
}

func inOrder(points []Point) bool {
	return slices.IsSortedFunc(points, func(a, b Point) int { return cmp.Compare(a.Stamp.Unix, b.Stamp.Unix) })
}

// readPoints returns the lines of CSV that a stream can read, with y as their actual.
func readPoints(opt *Options, text string) (points []Point) {
	first, rest, _ := strings.Cut(text, "\n")
	header := strings.Split(first, ",")
	column, err := cell.Find(header, "y")
	if err != nil {
		return nil
	}
	reader, err := NewRowReader(opt, header, ',', []int{column})
	if err != nil {
		return nil
	}
	splitter := table.Splitter{Separator: ','}
	for i, line := range strings.Split(rest, "\n") {
		var row table.Row
		splitter.Split(&row, splitter.Clean([]byte(line)))
		x, err := reader.Number(&row, column, false)
		p := Point{Values: []float64{x, math.NaN()}, Identity: uint64(i)}
		if err == nil && reader.Wants(&row) && reader.Time(&row, &p.Stamp) == nil {
			points = append(points, p)
		}
	}
	return points
}

// FuzzBinary damages Parquet and xlsx files.
func FuzzBinary(f *testing.F) {
	for _, name := range []string{"gzip", "zstd", "brotli", "lz4", "none", "int96", "types", "polars", "fastparquet"} {
		f.Add(fixture(f, name+".parquet"))
	}
	f.Add(fixture(f, "pandas.xlsx"))
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := readText(t, Options{Time: "time"}, text); err == nil {
			checkWhole(t, s)
		}
	})
}

func checkWhole(t *testing.T, s *Series) {
	t.Helper()
	if s.Len < 1 || s.Step <= 0 || s.Time(s.Len-1).Before(s.Start) || s.Clock.Format(s.Start) == "" {
		t.Fatalf("%d rows of %v from %v", s.Len, s.Step, s.Start)
	}
	for _, values := range append(s.Covariates, s.Target) {
		if len(values) != s.Len {
			t.Fatalf("%d values for %d rows", len(values), s.Len)
		}
		for _, x := range values {
			if math.IsInf(x, 0) {
				t.Fatal("an infinite value")
			}
		}
	}
}
