// Package realdata reads the tidy data sets of bench/rivals/sets.json, for the tests and for bench/tune.
package realdata

import (
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// A Series is one of a set's, with the first row of its test period.
type Series struct {
	*model.Series
	First int
}

// Records returns the rows of a CSV file, which may be in gzip.
func Records(path string) ([][]string, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	var r io.Reader = f
	if strings.HasSuffix(path, ".gz") {
		if r, err = gzip.NewReader(f); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return csv.NewReader(r).ReadAll()
}

// Time reads a time of the sets, and reports whether it is a reading of the wall clock.
func Time(text string) (t time.Time, wall bool, err error) {
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return t.UTC(), false, nil
	}
	t, err = time.Parse("2006-01-02T15:04:05", text)
	return t, true, err
}

// Number reads a value of the sets. An empty one is NaN.
func Number(text string) (float64, error) {
	if text == "" {
		return math.NaN(), nil
	}
	return strconv.ParseFloat(text, 64)
}

// Load reads a set from a folder. Its rows are grouped by series, and in order.
func Load(dir string, set sigtest.DataSet) ([]Series, error) {
	records, err := Records(filepath.Join(dir, set.File))
	if err != nil {
		return nil, err
	}
	header, rows := records[0], records[1:]
	var all []Series
	for name := slices.Index(header, set.SeriesColumn); len(rows) > 0; {
		n := slices.IndexFunc(rows, func(row []string) bool { return name >= 0 && row[name] != rows[0][name] })
		if n < 0 {
			n = len(rows)
		}
		s, err := read(set, header, rows[:n])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", set.File, err)
		}
		all, rows = append(all, s), rows[n:]
	}
	return all, nil
}

func read(set sigtest.DataSet, header []string, rows [][]string) (s Series, err error) {
	times, wall := make([]time.Time, len(rows)), false
	for i, row := range rows {
		if times[i], wall, err = Time(row[slices.Index(header, "time")]); err != nil {
			return s, err
		}
	}
	s.Series = &model.Series{Start: times[0], Step: times[1].Sub(times[0])}
	rowOf := func(t time.Time) int { return int(t.Sub(s.Start) / s.Step) }
	columns := map[string][]float64{}
	for _, name := range slices.Concat([]string{"demand"}, set.Covariates, strings.Fields(set.HolidayColumn)) {
		values, at := slices.Repeat([]float64{math.NaN()}, rowOf(times[len(times)-1])+1), slices.Index(header, name)
		for i, row := range rows {
			if values[rowOf(times[i])], err = Number(row[at]); err != nil {
				return s, err
			}
		}
		columns[name] = values
	}
	s.Target = columns["demand"]
	for _, name := range set.Covariates {
		s.Covariates = append(s.Covariates, model.Column{Name: name, Values: columns[name]})
	}

	c, err := calendar.New(calendar.Config{Wall: wall, Zone: set.Zone, Country: set.Country})
	if err != nil {
		return s, err
	}
	days, flags := c.Timeline(), columns[set.HolidayColumn]
	s.Calendar = func(t time.Time) model.Day {
		d := model.Day(days.Day(t))
		if row := rowOf(t); row >= 0 && row < len(flags) {
			d.Holiday = flags[row] == 1
		}
		return d
	}
	from, err := time.Parse(time.DateOnly, set.TestFrom)
	s.First = rowOf(from.Add(-s.Calendar(from).Offset))
	return s, err
}

// Cut returns the rows from..to-1 of a series.
func Cut(s *model.Series, from, to int) *model.Series {
	part := &model.Series{Start: s.Time(from), Step: s.Step, Target: s.Target[from:to], Calendar: s.Calendar}
	for _, c := range s.Covariates {
		part.Covariates = append(part.Covariates, model.Column{Name: c.Name, Values: c.Values[from:to]})
	}
	return part
}
