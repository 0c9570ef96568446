// Package input reads tables into series on a regular time grid. Every command
// gets its data through Read.
package input

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/pflag"
)

// Stdin is the file name that stands for standard input.
const Stdin = "-"

// Options say how files are read. The zero value reads a tidy file.
type Options struct {
	Time string // name of the time column; "" finds it
	Zone Zone   // the local clock
}

// AddFlags registers a flag for each option.
func (o *Options) AddFlags(flags *pflag.FlagSet) {
	flags.StringVar(&o.Time, "time", "", "`column` of times, where it is not obvious")
	flags.Var(&o.Zone, "zone", "time zone of the local clock, such as Europe/Paris (default: the file's own clock)")
}

// A Request says what a command wants from its files.
type Request struct {
	Files      []string      // read as one table
	Stdin      io.Reader     // the file called Stdin
	Notes      io.Writer     // gets a line for each kind of gap or repair
	Target     string        // "" for none
	Covariates []string      // may be empty
	Holiday    string        // a column of 0 and 1; "" for none
	Step       time.Duration // 0 finds it from the times
}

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
}

// Time returns the time of a row, which may lie outside the series.
func (s *Series) Time(row int) time.Time { return s.Start.Add(time.Duration(row) * s.Step) }

// Read reads the files of req. Its errors name the file and the line at fault.
func Read(ctx context.Context, opt Options, req Request) (*Series, error) {
	t := &table{timeName: opt.Time, names: req.columns()}
	for _, name := range req.Files {
		if err := readFile(ctx, t, name, req.Stdin); err != nil {
			return nil, err
		}
	}
	s, columns, err := t.grid(req.Step, opt.Zone, req.Notes)
	if err != nil {
		return nil, err
	}
	if req.Target != "" {
		s.Target, columns = columns[0], columns[1:]
	}
	s.Covariates = columns[:len(req.Covariates)]
	if req.Holiday != "" {
		s.Holiday = columns[len(req.Covariates)]
	}
	return s, nil
}

func readFile(ctx context.Context, t *table, name string, stdin io.Reader) error {
	if name == Stdin {
		return t.readCSV(ctx, "standard input", stdin, 0)
	}
	f, err := os.Open(name)
	if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // Only read.
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if info.IsDir() {
		return fmt.Errorf("%s is a directory: name the files in it", name)
	}
	return t.readCSV(ctx, name, f, info.Size())
}
