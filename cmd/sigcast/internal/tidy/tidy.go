// Package tidy puts columns from files of different steps and clocks on one grid.
//
// A Plan finds which files each column comes from, and holds the joined files
// and the forecasts. A command reads its own files as the plan says, as one
// series or many, and has the plan complete each.
package tidy

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/model"
)

// A Recipe says what to make tables of. A joined column is written SOURCE or
// NAME=SOURCE, with an optional constant to add, as in temperature=t-273.15.
type Recipe struct {
	Request input.Request // the command's own files, which set the grid, and all the columns
	Read    input.Options
	Series  string // the column that names the series; "" if there is one
	Extras

	// Reshape lets the columns of the command's own files be renamed, shifted and
	// averaged too. With no columns named, it takes all those of numbers.
	Reshape bool
}

// Extras are the files that add to a command's own, and how to read them.
type Extras struct {
	Join, Future Files
	On           string // the column by which series are matched with rows of those files
	Average      string // a column of stations, whose rows at one time are averaged

	fitted memory
}

// Files are files whose times are written in one way. Those with the same
// columns continue one another.
type Files struct {
	Paths []string
	Zone  input.Zone // of times without an offset
	Time  string     // the column of times; "" finds it
}

// Expand returns the files that each pattern matches. A file's own name is no pattern.
func Expand(patterns []string) (files []string, err error) {
	for _, pattern := range patterns {
		matches := []string{pattern}
		if _, err := os.Stat(pattern); err != nil && pattern != input.Stdin {
			if matches, _ = filepath.Glob(pattern); matches == nil {
				return nil, fmt.Errorf("no file matches %s", pattern)
			}
		}
		files = append(files, matches...)
	}
	return files, nil
}

// A Plan completes series. It is safe for concurrent use.
type Plan struct {
	// Options and Request are what to read the command's own files with.
	Options input.Options
	Request input.Request

	Target     string   // the name that it is given; "" for none
	Covariates []string // the names that they are given

	recipe         Recipe
	copies         input.Copies
	own            *source // nil if nothing is joined or reshaped
	joined, future []*source
	target         *column
	covariates     []*column
	holiday        *column // may be one of covariates

	blocks shared[blockKey, []float64]
	issues shared[issuesKey, archive]
	mu     sync.Mutex // guards the sources' remarks
}

// Open makes the plan for a recipe, and reads its extra files. Callers defer Close.
func Open(ctx context.Context, r Recipe) (*Plan, error) {
	p := &Plan{Options: r.Read, Request: r.Request, Target: r.Request.Target, Covariates: r.Request.Covariates, recipe: r}
	if !r.Reshape && len(r.Join.Paths)+len(r.Future.Paths) == 0 {
		return p, nil
	}
	p.Request.Copies = &p.copies // The headers are read first.
	err := p.plan(ctx)
	for _, src := range slices.Concat(p.joined, p.future) {
		if err == nil {
			err = src.read(ctx, p.Request)
		}
	}
	if err != nil {
		p.copies.Close()
		return nil, err
	}
	return p, nil
}

// Close deletes any temporary files, after writing the notes that are left.
func (p *Plan) Close() {
	p.WriteNotes()
	p.copies.Close()
}

// WriteNotes writes what has been noted of the extra files since it was last called.
func (p *Plan) WriteNotes() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, src := range slices.Concat(p.joined, p.future) {
		slices.Sort(src.remarks) // Series are completed in any order.
		for _, remark := range src.remarks {
			fmt.Fprintf(&src.notes, "note: %s\n", remark)
		}
		if src.remarks = nil; src.notes.Len() > 0 {
			fmt.Fprintf(p.Request.Notes, "%s:\n%s", src, &src.notes)
			src.notes.Reset()
		}
	}
}

// remark notes something of a source, once however many series meet it.
func (p *Plan) remark(src *source, text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if text != "" && !slices.Contains(src.remarks, text) {
		src.remarks = append(src.remarks, text)
	}
}

// A Use says what will be done with a series. The zero Use only describes its rows.
type Use struct {
	// Until is the time up to which rows are added, as far as the extra files have values for them.
	Until time.Time

	// Origin is the time from which the first forecast is made, and Every how many
	// steps later each next one is; 0 means that there is no other. Where the plan has
	// forecasts of the covariates, no joined value up to an origin rests on one after it.
	Origin time.Time
	Every  int

	// Region stands in for the series' value in the column that it is matched by, if its rows have none.
	// Failing that, its Name does.
	Region, Name string
}

// A Table is a series with all of its columns.
type Table struct {
	*input.Series
	Region string        // its value in the column by which it is matched with the extra files
	Issues []model.Issue // forecasts of the covariates, oldest first; shared with other series

	JoinedTo time.Time // when the first of the joined files to end does; zero without any
	byName   bool      // its Region is only its name
}

// Complete adds the extra files' columns to a series that was read as the plan says.
func (p *Plan) Complete(s *input.Series, use Use, notes io.Writer) (*Table, error) {
	t := &Table{Series: s, Region: cmp.Or(use.Region, use.Name)}
	t.byName = use.Region == "" && use.Name != "" && (len(s.Tags) == 0 || s.Tags[0] == "")
	if p.own == nil {
		return t, nil
	}
	if len(s.Tags) > 0 {
		t.Region = cmp.Or(s.Tags[0], t.Region)
	}
	p.arrange(s)
	read := s.Len
	if ahead := use.Until.Sub(s.Time(read - 1)); ahead > 0 {
		s.Extend(int(min(ahead, p.reach(s)) / s.Step))
	}
	for _, src := range p.joined {
		if err := p.join(t, src, use, read, notes); err != nil {
			return nil, err
		}
	}
	if err := p.addIssues(t); err != nil {
		return nil, err
	}
	if use.Origin.IsZero() { // A forecast can do with some of its covariates, but a file should have all.
		s.Cut(0, max(read, min(s.Len, rowAt(s, t.JoinedTo.Add(time.Second)))))
	}
	dropEmptyRows(s, read)
	return t, nil
}

// arrange puts the covariates that s was read with in their places among all, and
// leaves the others empty.
func (p *Plan) arrange(s *input.Series) {
	finish := func(c *column, values []float64) []float64 {
		if c.add != 0 || p.own.opt.Average != "" {
			shift(values, c.add)
		}
		return values
	}
	if p.target != nil {
		finish(p.target, s.Target)
	}
	read := s.Covariates
	s.Covariates = make([][]float64, len(p.covariates))
	for k, c := range p.covariates {
		if slices.Contains(p.own.columns, c) {
			s.Covariates[k], read = finish(c, read[0]), read[1:]
		} else {
			s.Covariates[k] = empty(s.Len)
		}
	}
	if p.holiday != nil && s.Holiday == nil {
		s.Holiday = empty(s.Len)
	}
}

// reach returns a time after the last row of s by which the extra files have ended, on any clock.
func (p *Plan) reach(s *input.Series) (longest time.Duration) {
	for _, src := range slices.Concat(p.joined, p.future) {
		longest = max(longest, src.end.Add(clockSlack).Sub(s.Time(s.Len-1)))
	}
	return longest
}

// dropEmptyRows drops those at the end of s, but for the first keep.
func dropEmptyRows(s *input.Series, keep int) {
	columns := slices.Clone(s.Covariates)
	if s.Holiday != nil {
		columns = append(columns, s.Holiday)
	}
	end := s.Len
	for end > keep && !slices.ContainsFunc(columns, func(values []float64) bool { return !math.IsNaN(values[end-1]) }) {
		end--
	}
	s.Cut(0, end)
}

func empty(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func extent(s *input.Series) string {
	return s.Clock.Format(s.Start) + " to " + s.Clock.Format(s.Time(s.Len-1))
}

// shift adds a constant to each value.
func shift(values []float64, add float64) {
	for i, x := range values {
		values[i] = shifted(x, add)
	}
}

// shifted adds a constant, and rounds off the noise that arithmetic leaves in the
// last digits, so that 272.55-273.15 is written -0.6.
func shifted(x, add float64) float64 {
	const digits = 13
	size := max(math.Abs(x), math.Abs(add))
	if !(size > 0 && size < 1e13) {
		return x + add
	}
	var buf [32]byte
	places := digits - 1 - int(math.Floor(math.Log10(size)))
	x, _ = strconv.ParseFloat(string(strconv.AppendFloat(buf[:0], x+add, 'f', places, 64)), 64)
	return x + 0 // not -0
}

// shared keeps values that many series need, and works each out once.
type shared[K comparable, V any] struct{ values sync.Map }

func (s *shared[K, V]) get(key K, compute func() V) V {
	once, _ := s.values.LoadOrStore(key, sync.OnceValue(compute))
	return once.(func() V)()
}
