package command

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
)

// The keys under which a model's Meta keeps how files were joined to its own, and
// its value in the column that they were matched by.
const (
	joinKey   = "join"
	regionKey = "region"
)

// extraFlags name the files that add to a command's own.
type extraFlags struct{ tidy.Extras }

// addJoin registers the flags for observations.
func (x *extraFlags) addJoin(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&x.Join.Paths, "join", nil, "a `file` with more columns, such as observed weather, or a quoted pattern for many; may be repeated")
	flags.StringVar(&x.On, "join-on", "", "`column`, such as the region, that matches each series with its rows of the other files")
	flags.Var(&x.Join.Zone, "join-zone", "time zone of joined times that have no offset (default: the clock of FILE)")
	flags.StringVar(&x.Join.Time, "join-time", "", "`column` of times in the joined files, where it is not obvious")
	flags.StringVar(&x.Average, "average", "", "average each time's joined rows over this `column` of stations")
}

// addFuture registers the flags for forecasts of the covariates.
func (x *extraFlags) addFuture(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&x.Future.Paths, "future", nil, "a `file` of forecasts of the covariates, with a column issued if it is an archive; may be repeated")
	flags.Var(&x.Future.Zone, "future-zone", "--join-zone for the forecasts (default: the same)")
	flags.StringVar(&x.Future.Time, "future-time", "", "`column` of the times forecast, where it is not obvious")
}

// inputs checks the flags, expands their patterns, and returns all the files that are read.
func (x *extraFlags) inputs(cmd *cobra.Command, files []string) (all []string, err error) {
	joins, futures := len(x.Join.Paths) > 0, len(x.Future.Paths) > 0
	for _, f := range []struct {
		name, needs string
		met         bool
	}{
		{"join-on", "--join", joins || futures},
		{"join-zone", "--join", joins || futures},
		{"join-time", "--join", joins},
		{"average", "--join", joins || futures || cmd.Name() == "prepare"},
		{"future-zone", "--future", futures},
		{"future-time", "--future", futures},
	} {
		if cmd.Flags().Changed(f.name) && !f.met {
			return nil, usagef("--%s needs %s", f.name, f.needs)
		}
	}
	if x.Join.Paths, err = tidy.Expand(x.Join.Paths); err != nil {
		return nil, fmt.Errorf("--join: %w", err)
	}
	if x.Future.Paths, err = tidy.Expand(x.Future.Paths); err != nil {
		return nil, fmt.Errorf("--future: %w", err)
	}
	return slices.Concat(files, x.Join.Paths, x.Future.Paths), nil
}

// advise adds a remedy to the error for a missing column, if the saved fleet had files joined and this run has none.
func (x *extraFlags) advise(err error) error {
	if errors.Is(err, cell.ErrNoColumn) && x.FittedOn() != "" && len(x.Join.Paths) == 0 {
		return fmt.Errorf("%w. If the model had it from --join, give that again", err)
	}
	return err
}

// open plans the reading of req, whose series the given column names, and reads the
// extra files. From then on the flags describe the command's own files, and name the
// covariates as the model will. Callers defer Close.
func (d *dataFlags) open(cmd *cobra.Command, req input.Request, series string) (*tidy.Plan, error) {
	plan, err := tidy.Open(cmd.Context(), tidy.Recipe{Request: req, Read: d.read, Series: series, Extras: d.extras.Extras})
	if err == nil {
		d.read, d.covariates, d.joined = plan.Options, plan.Covariates, plan.Memory()
	}
	return plan, err
}

// A useOf says what will be done with a series, once its own rows have been read.
type useOf func(*input.Series) (tidy.Use, error)

// described is the use of a series from which nothing is forecast.
func described(*input.Series) (tidy.Use, error) { return tidy.Use{}, nil }

// readAlone reads the files of a plan as one series.
func readAlone(cmd *cobra.Command, plan *tidy.Plan, use useOf) (*tidy.Table, error) {
	in, err := input.Read(cmd.Context(), plan.Options, plan.Request)
	if err != nil {
		return nil, err
	}
	defer plan.WriteNotes()
	return completeSeries(plan, in, use, cmd.ErrOrStderr())
}

// read is readAlone for a series of a fleet.
func (job *seriesJob) read(plan *tidy.Plan, use useOf) (*tidy.Table, error) {
	in, err := job.member.Series()
	if err != nil {
		return nil, err
	}
	return completeSeries(plan, in, use, job.notes)
}

func completeSeries(plan *tidy.Plan, in *input.Series, use useOf, notes io.Writer) (*tidy.Table, error) {
	u, err := use(in)
	if err != nil {
		return nil, err
	}
	return plan.Complete(in, u, notes)
}

// eachSeries reads the files of a plan as one series or, with --series, as many, and
// has write make the table at path from each.
func (f *fleetFlags) eachSeries(cmd *cobra.Command, plan *tidy.Plan, use useOf, path string, write func(destination, *tidy.Table) error) error {
	if f.column == "" {
		t, err := readAlone(cmd, plan, use)
		if err != nil {
			return err
		}
		return write(alone(cmd, path), t)
	}
	return f.eachToTable(cmd, path, plan.Options, plan.Request, func(job *seriesJob) error {
		t, err := job.read(plan, use)
		if err != nil {
			return err
		}
		return write(job.destination, t)
	})
}
