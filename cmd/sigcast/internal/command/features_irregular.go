package command

import (
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/features"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
)

// checkIrregular refuses what needs a grid, if there is none.
func (f *featuresFlags) checkIrregular(cmd *cobra.Command) error {
	if !f.irregular {
		return nil
	}
	for _, name := range []string{"step", "cumulative", "join"} {
		if cmd.Flags().Changed(name) {
			return usagef("--%s needs a grid of times: leave it out, or leave out --irregular", name)
		}
	}
	switch gap := f.data.read.MaxGap; {
	case f.window.Duration() == 0:
		return usagef("with --irregular there are no steps to count: give --window a duration, such as 30m")
	case gap.Given() && gap.Duration() == 0:
		return usagef("with --irregular, --max-gap is the longest time that the path may bridge: give a duration, such as 3h")
	case f.stride.Given() && f.stride.WholeSteps(time.Nanosecond) == 0:
		return usagef("--stride must be a duration, or at least one row")
	}
	return nil
}

// windowsByDuration is for a series at its own times. It notes a gap that is longer than a window, and yet is bridged.
func (f *featuresFlags) windowsByDuration(in *input.Series, notes io.Writer) (windowWalk, error) {
	d := features.Durations{Window: int64(f.window.Duration()), Stride: int64(f.stride.Duration()), MaxGap: math.MaxInt64}
	if d.Stride == 0 {
		d.Rows = max(f.stride.WholeSteps(time.Nanosecond), 1)
	}
	if gap := f.data.read.MaxGap; gap.Given() {
		d.MaxGap = int64(gap.Duration())
	}
	times, widest, gap := make([]int64, in.Len), 0, int64(0)
	for i := range times {
		if times[i] = in.Time(i).UnixNano(); i > 0 && times[i]-times[i-1] > gap {
			widest, gap = i, times[i]-times[i-1]
		}
	}
	if length := times[in.Len-1] - times[0]; length < d.Window {
		return nil, fmt.Errorf("--window %s is longer than the data, which last %s", f.window, span.Format(time.Duration(length)))
	}
	if gap > d.Window && !f.data.read.MaxGap.Given() {
		fmt.Fprintf(notes, "note: the path runs straight across gaps of up to %s (before %s); --max-gap leaves out the windows that need longer ones than it\n",
			time.Duration(gap), in.Clock.Format(in.Time(widest)))
	}
	return func(ctx context.Context, e *features.Extractor, fn func(int, []float64) error) error {
		return e.EachByDuration(ctx, times, in.Covariates, d, fn)
	}, nil
}
