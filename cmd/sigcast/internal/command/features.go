package command

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/features"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/tensor"
)

type featuresFlags struct {
	data      dataFlags
	fleet     fleetFlags
	window    span.Span
	stride    span.Span
	spec      features.Spec
	noTime    bool
	irregular bool
	log       string
	out       string
}

func newFeatures() *cobra.Command {
	var f featuresFlags
	cmd := &cobra.Command{
		Use:   "features FILE... --covariates COLUMNS --window SPAN --order N",
		Short: "Write the signature of every window",
		Long: `Features writes, for each complete window, the signature of the path (t/w,
covariates as given), where w is the window's length in steps. Columns come in
iisignature's order: level by level, words in lexicographic order. Channel 0 is
time and the covariates are 1, 2 and so on.

A row is labelled with the time at which its window ends, and windows with a
missing value are left out. A .npy array has no labels, so it keeps them as rows
of NaN: its row i always ends w + i*stride steps after the first time.

With --irregular the rows keep their own times. A window ends at a row, lasts
exactly --window, and starts on the straight line between the two rows around
its start. A .npy array then has a row for each window, in order.`,
		Example: `  sigcast features load.csv --covariates temperature --window 9d --order 6 --out features.npy
  sigcast features load.csv --covariates temperature,demand --window 48 --order 2
  sigcast features load.csv --covariates demand --window 1d --stride 1d --order 3 \
    --lead-lag --log brackets
  sigcast features load.csv --covariates temperature,demand --window 1d --words '(0,1,1);(2,1)'
  sigcast features load.csv --covariates demand --irregular --window 100m --order 3`,
		Args: needArgs("FILE"),
		RunE: action(f.run),
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.data.covariates, "covariates", nil, "`columns` that make the path (required)")
	flags.Var(&f.window, "window", "length of a window, which has one more point than steps (required)")
	flags.IntVar(&f.spec.Order, "order", 0, "highest level of the signature (required, unless --words is a list)")
	flags.StringVar(&f.spec.Words, "words", "", "write only this `set` of words: lyndon, no-time-first, channels=K, several of those, or a list such as '(0,1,1);(2,1)'")
	flags.BoolVar(&f.irregular, "irregular", false, "take the rows at their own times, on no grid, with windows by duration")
	flags.Var(&f.stride, "stride", "distance from one window to the next (default 1)")
	flags.StringVar(&f.log, "log", "", "write log-signatures in this `basis`: expanded, words (Lyndon) or brackets (iisignature's)")
	flags.BoolVar(&f.noTime, "no-time", false, "leave out the time channel")
	flags.BoolVar(&f.spec.LeadLag, "lead-lag", false, "replace the covariates by a lagging copy of them, then a leading one")
	flags.BoolVar(&f.spec.Basepoint, "basepoint", false, "lead each window in from the origin, so that features see the covariates' level")
	flags.BoolVar(&f.spec.Float32, "float32", false, "compute and write in single precision: about six digits, in half the bytes")
	complete(cmd, "log", tensor.Expanded.String(), tensor.LyndonWords.String(), tensor.LyndonBrackets.String())
	complete(cmd, "words", "lyndon", "no-time-first", "channels=2")
	flags.StringVar(&f.out, "out", output.Stdout, "write to this .csv, .tsv, .parquet or .npy `file`")
	f.data.read.AddFlags(flags)
	f.data.extras.addJoin(cmd)
	f.fleet.add(cmd)
	return cmd
}

func (f *featuresFlags) run(cmd *cobra.Command, files []string) error {
	if err := needFlags(cmd, f.required()...); err != nil {
		return err
	}
	if err := checkCovariates(f.data.covariates); err != nil {
		return err
	}
	if err := f.finishSpec(cmd); err != nil {
		return err
	}
	if err := f.checkIrregular(cmd); err != nil {
		return err
	}
	format, err := output.FormatOf(f.out)
	if err != nil {
		return usagef("--out: %w", err)
	}
	inputs, err := f.data.extras.inputs(cmd, files)
	if err != nil {
		return err
	}
	if err := checkOutputs(inputs, f.out); err != nil {
		return err
	}
	if err := f.fleet.check(cmd, &f.data); err != nil {
		return err
	}
	if f.fleet.column != "" && format == output.NPY {
		return usagef("a .npy file cannot hold the names of series: write .parquet or .csv")
	}
	req := f.data.request(cmd, files)
	req.OwnTimes = f.irregular
	plan, err := f.data.open(cmd, req, f.fleet.column)
	if err != nil {
		return err
	}
	defer plan.Close()
	return f.fleet.eachSeries(cmd, plan, described, f.out, func(to destination, in *tidy.Table) error {
		return f.write(to, in.Series, format == output.NPY)
	})
}

// listsWords reports whether --words gives the words themselves, and so their order.
func (f *featuresFlags) listsWords() bool { return strings.Contains(f.spec.Words, "(") }

func (f *featuresFlags) required() []string {
	if f.listsWords() {
		return []string{"covariates", "window"}
	}
	return []string{"covariates", "window", "order"}
}

// finishSpec fills in the fields of f.spec that no flag sets directly, and checks it.
func (f *featuresFlags) finishSpec(cmd *cobra.Command) (err error) {
	f.spec.Columns, f.spec.Time = len(f.data.covariates), !f.noTime
	if cmd.Flags().Changed("log") {
		if f.spec.Log, err = tensor.ParseBasis(f.log); err != nil {
			return usagef("--log: %w", err)
		}
	}
	switch err := f.spec.Check(); {
	case cmd.Flags().Changed("words") && f.spec.Words == "":
		return usagef("--words is empty: name a set such as lyndon, or list words such as '(0,1,1);(2,1)'")
	case f.spec.Words != "" && f.spec.Log != 0:
		return usagef("--words chooses among a signature's coefficients, not a log-signature's: leave out --words or --log")
	case f.noTime && strings.Contains(strings.ToLower(f.spec.Words), "no-time-first"):
		return usagef("with --no-time no word starts with time: leave out --no-time, or no-time-first")
	case err != nil && f.spec.Words != "":
		return usagef("--words: %w", err)
	case err != nil:
		return usagef("--order %d: %w", f.spec.Order, err)
	}
	return nil
}

// A windowWalk has an extractor call fn for each window of a series.
type windowWalk func(ctx context.Context, e *features.Extractor, fn func(end int, row []float64) error) error

func (f *featuresFlags) windowsOnGrid(in *input.Series) (windowWalk, error) {
	window, stride, err := f.lengths(in)
	if err != nil {
		return nil, err
	}
	for i, column := range in.Covariates {
		if f.spec.Float32 && !features.Suits32(column) {
			return nil, fmt.Errorf("float32 would lose the steps of %q: subtract its level or rescale it, or leave out --float32", f.data.covariates[i])
		}
	}
	return func(ctx context.Context, e *features.Extractor, fn func(int, []float64) error) error {
		return e.Each(ctx, in.Covariates, window, stride, fn)
	}, nil
}

// lengths returns the window and the stride in the steps of in.
func (f *featuresFlags) lengths(in *input.Series) (window, stride int, err error) {
	if window, err = steps("window", f.window, in.Step); err != nil {
		return 0, 0, err
	}
	if window >= in.Len {
		return 0, 0, fmt.Errorf("--window %s needs %d rows, and the data have %d", f.window, int64(window)+1, in.Len)
	}
	if !f.stride.Given() {
		return window, 1, nil
	}
	stride, err = steps("stride", f.stride, in.Step)
	return window, stride, err
}

// write writes the windows of in, with a row of NaN for an incomplete one if keepGaps.
func (f *featuresFlags) write(to destination, in *input.Series, keepGaps bool) error {
	var walk windowWalk
	var err error
	if f.irregular {
		walk, err = f.windowsByDuration(in, to.notes)
	} else {
		walk, err = f.windowsOnGrid(in)
	}
	if err != nil {
		return err
	}
	extractor, err := features.New(f.spec)
	if err != nil {
		return err
	}
	labels := extractor.Labels()
	table, err := to.open(output.Layout{Time: in.Clock, Numbers: labels, Float32: f.spec.Float32, Nanos: f.irregular})
	if err != nil {
		return err
	}
	defer table.Discard()

	gap := slices.Repeat([]float64{math.NaN()}, len(labels))
	var windows, gaps int
	err = walk(to.ctx, extractor, func(end int, row []float64) error {
		if windows++; row == nil {
			if row, gaps = gap, gaps+1; !keepGaps {
				return nil
			}
		}
		return table.Row(nil, in.Time(end), row)
	})
	switch {
	case err != nil:
		return err
	case gaps == windows:
		return fmt.Errorf("every window of %s has a missing value", f.window)
	case gaps > 0 && keepGaps:
		fmt.Fprintf(to.notes, "note: %d windows with a missing value are rows of NaN\n", gaps)
	case gaps > 0:
		fmt.Fprintf(to.notes, "note: %d windows with a missing value are left out\n", gaps)
	}
	return table.Commit()
}
