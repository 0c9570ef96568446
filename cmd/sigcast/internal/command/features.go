package command

import (
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
)

// maxFeatures limits the columns of a table of signatures.
const maxFeatures = 1 << 20

type featuresFlags struct {
	data   dataFlags
	fleet  fleetFlags
	window span.Span
	order  int
	out    string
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
of NaN: its row i always ends w+i steps after the first time.`,
		Example: `  sigcast features load.csv --covariates temperature --window 9d --order 6 --out features.npy
  sigcast features load.csv --covariates temperature,demand --window 48 --order 2`,
		Args: needArgs("FILE"),
		RunE: action(f.run),
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.data.covariates, "covariates", nil, "`columns` that make the path (required)")
	flags.Var(&f.window, "window", "length of a window, which has one more point than steps (required)")
	flags.IntVar(&f.order, "order", 0, "highest level of the signature (required)")
	flags.StringVar(&f.out, "out", output.Stdout, "write to this .csv, .tsv, .parquet or .npy `file`")
	f.data.read.AddFlags(flags)
	f.fleet.add(cmd)
	return cmd
}

func (f *featuresFlags) run(cmd *cobra.Command, files []string) error {
	if err := needFlags(cmd, "covariates", "window", "order"); err != nil {
		return err
	}
	if err := checkCovariates(f.data.covariates); err != nil {
		return err
	}
	shape, err := tensor.NewShape(1+len(f.data.covariates), f.order)
	if err != nil {
		return usagef("--order %d: %w", f.order, err)
	}
	if shape.Len() > maxFeatures {
		return usagef("--order %d gives %d columns, and the limit is %d", f.order, shape.Len(), maxFeatures)
	}
	format, err := output.FormatOf(f.out)
	if err != nil {
		return usagef("--out: %w", err)
	}
	if err := checkOutputs(files, f.out); err != nil {
		return err
	}
	return f.fleet.eachSeries(cmd, &f.data, files, f.out, func(to destination, in *input.Series) error {
		return f.write(to, in, shape, format == output.NPY)
	})
}

// write writes the windows of in, with a row of NaN for an incomplete one if keepGaps.
func (f *featuresFlags) write(to destination, in *input.Series, shape tensor.Shape, keepGaps bool) error {
	window, err := steps("window", f.window, in.Step)
	if err != nil {
		return err
	}
	if window >= in.Len {
		return fmt.Errorf("--window %s needs %d rows, and the data have %d", f.window, int64(window)+1, in.Len)
	}
	windows, err := sliding.NewSeries(sliding.Config{Shape: shape, Window: window, Time: true})
	if err != nil {
		return err
	}
	layout := output.Layout{Time: in.Clock, Numbers: make([]string, shape.Len())}
	for i := range layout.Numbers {
		layout.Numbers[i] = shape.Label(i)
	}
	table, err := to.open(layout)
	if err != nil {
		return err
	}
	defer table.Discard()

	points, complete := interleave(in.Covariates, window)
	if !slices.Contains(complete, true) {
		return fmt.Errorf("every window of %s has a missing value", f.window)
	}
	gap, gaps := slices.Repeat([]float64{math.NaN()}, shape.Len()), 0
	err = windows.Each(to.ctx, points, func(first int, rows []float64) error {
		end := first + window - 1
		for row := range slices.Chunk(rows, shape.Len()) {
			if end++; !complete[end] {
				if row, gaps = gap, gaps+1; !keepGaps {
					continue
				}
			}
			if err := table.Row(nil, in.Time(end), row); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	switch {
	case gaps > 0 && keepGaps:
		fmt.Fprintf(to.notes, "%d windows with a missing value are rows of NaN\n", gaps)
	case gaps > 0:
		fmt.Fprintf(to.notes, "%d windows with a missing value are left out\n", gaps)
	}
	return table.Commit()
}

// interleave returns the columns as a row-major path, and for each row whether
// a window with no missing value ends there.
func interleave(columns [][]float64, window int) (points []float64, complete []bool) {
	complete = make([]bool, len(columns[0]))
	points = make([]float64, 0, len(complete)*len(columns))
	lastMissing := -1
	for i := range complete {
		for _, column := range columns {
			if points = append(points, column[i]); math.IsNaN(column[i]) {
				lastMissing = i
			}
		}
		complete[i] = i-window > lastMissing
	}
	return points, complete
}
