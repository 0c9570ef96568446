// Package input reads tables into series on a regular time grid. Every command
// gets its data through Read, or through a Fleet where a file holds many series.
//
// A scanner takes each file's rows into records. These are put in order, rid
// of repeats and laid on a grid, and then short gaps are filled. A RowReader
// applies the same rules to the rows of a stream. What cannot be
// read in one way only is an error, and every repair is counted in a note.
package input

import (
	"context"
	"io"
	"time"
)

// Stdin is the file name that stands for standard input.
const Stdin = "-"

// Limits on one series.
const (
	maxRows   = 20_000_000 // read, and on the grid
	maxValues = 1 << 27    // rows × columns
	maxYears  = 250        // A time.Duration holds 292.

	maxSeconds = maxYears * 365 * 86400
)

// A Scale is what times are measured on.
type Scale int

// The scales.
const (
	AnyScale Scale = iota
	WallScale
	AbsoluteScale
)

// A Request says what a command wants from its files.
type Request struct {
	Files      []string      // read as one table
	Stdin      io.Reader     // the file called Stdin
	Copies     *Copies       // if not nil, lets pipes be read again
	Notes      io.Writer     // gets a line for each kind of gap or repair
	Target     string        // "" for none
	Covariates []string      // may be empty
	Holiday    string        // a column of 0 and 1; "" for none
	Tags       []string      // columns of text, each the same in all of a series' rows
	Step       time.Duration // 0 finds it from the times
	Scale      Scale         // a saved model's; it matters for daily rows with offsets, which could take either
	Anchor     time.Time     // a time on a saved model's grid, from which --step counts its steps; may be zero
	Reading    Reading       // that of a fleet's member, for SeriesWith
	Threads    int           // how many cores may parse the rows; 0 means 1

	TargetOptional bool // a file may lack the target's column, which is then empty
	Alone          bool // rows for one time are more likely those of stations than of series
	Joined         bool // the columns are covariates of another file's target, and their times may be irregular
	OwnTimes       bool // the rows keep their own times, to the nanosecond, and are put on no grid

	// Offset, if not nil, stands in for a zone: it returns that of a saved model's
	// local clock at a time, given in the location that it was written in.
	Offset func(time.Time) (time.Duration, error)

	// HasFlag, if not nil, reports whether the command has a flag that advice may name.
	HasFlag func(name string) bool

	// Saved, if not nil, reports whether a saved fleet has a series. One that it has only
	// under the name that the first release read from a Parquet file is given that name.
	Saved func(series string) bool

	// ForecastFrom, if not nil, returns the first time that will be forecast.
	// A covariate's gap that is still open then, or opens later, keeps the last
	// value before it: interpolation would look beyond the time forecast. The
	// series that it is given has its gaps still empty.
	ForecastFrom func(*Series) time.Time
}

func (r *Request) offers(flag string) bool { return r.HasFlag != nil && r.HasFlag(flag) }

// columns lists the target, the covariates and the holiday column, in that order.
func (r *Request) columns() []string {
	var names []string
	if r.Target != "" {
		names = append(names, r.Target)
	}
	names = append(names, r.Covariates...)
	if r.Holiday != "" {
		names = append(names, r.Holiday)
	}
	return names
}

// A Series holds the requested columns on a grid of Len rows. A value that the
// files lack is NaN.
type Series struct {
	Start      time.Time // on Clock's scale
	Step       time.Duration
	Len        int
	Clock      *Clock
	Target     []float64   // nil if not requested
	Covariates [][]float64 // in the order requested
	Holiday    []float64   // nil if not requested
	Tags       []string    // in the order requested
	Unfilled   [][]float64 // if the request was Joined, Covariates with their gaps still empty

	// Times is nil unless the request was for OwnTimes, or was Joined and the rows keep to no
	// grid. It then holds their times in seconds, and Step is the usual one, at least a second.
	Times []int64
	nanos []int32 // after each of Times; nil for none

	learned memory
}

// Ends reports whether the times are the ends of the rows' intervals.
func (s *Series) Ends() bool { return s.learned.Ends }

// NamedZone returns the zone that the files say their wall clock is of, if they do.
func (s *Series) NamedZone() Zone { return s.learned.Zone }

// Time returns the time of a row, which may lie outside the series.
func (s *Series) Time(row int) time.Time {
	switch {
	case row < 0 || row >= len(s.Times):
		return s.Start.Add(time.Duration(row) * s.Step)
	case s.nanos == nil:
		return time.Unix(s.Times[row], 0).In(s.Start.Location())
	}
	return time.Unix(s.Times[row], int64(s.nanos[row])).In(s.Start.Location())
}

// Known returns the number of rows up to the last known target.
func (s *Series) Known() int {
	n := len(s.Target)
	for n > 0 && isNaN(s.Target[n-1]) {
		n--
	}
	return n
}

// A job is what one reading of some files shares. It does not change once
// series are being handed out.
type job struct {
	opt    Options
	req    Request
	names  []string // of the columns of numbers
	series string   // the column that names the series; "" if there is one

	rowByRow bool // never in batches, for tests to compare with
}

func newJob(opt Options, req Request, series string) *job {
	return &job{opt: opt, req: req, names: req.columns(), series: series}
}

// Read reads the files of req. Its errors name the file and the line at fault,
// and the flag that settles the matter if there is one.
func Read(ctx context.Context, opt Options, req Request) (*Series, error) {
	return newJob(opt, req, "").read(ctx)
}

func (j *job) read(ctx context.Context) (*Series, error) {
	r := j.newRecords()
	for _, name := range j.req.Files {
		if err := j.scan(ctx, name, &r.notes, r.read); err != nil {
			return nil, err
		}
	}
	r.unfold(nil)
	s, err := r.series()
	if err == nil {
		r.notes.print(j.req.Notes)
	}
	return s, err
}

// read takes all the rows of a table.
func (r *records) read(s *scanner) error {
	if err := s.checkRows(r); err != nil {
		return err
	}
	if len(r.opt.Where) == 0 {
		r.reserve(s.expectedRows())
	}
	if err := s.selectColumns(); err != nil {
		return err
	}
	for r.err == nil && s.next() {
		s.take(r)
		s.takeRun(r, maxRows)
	}
	if r.err == nil && s.err == nil {
		r.endFile()
	}
	if r.err != nil {
		return r.err
	}
	return s.finish()
}

func isNaN(x float64) bool { return x != x }
