package bench

import (
	"math/rand/v2"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
)

// meanGap is the mean time between the points of arrivals.
const meanGap = 1000

// arrivals returns the times of a synthetic Poisson process.
func arrivals(n int) []int64 {
	random, times := rand.New(rand.NewPCG(1, 1)), make([]int64, n)
	for i := 1; i < n; i++ {
		times[i] = times[i-1] + int64(meanGap*random.ExpFloat64())
	}
	return times
}

// eachDuration runs fn on windows that hold so many points on average.
func eachDuration(b *testing.B, fn func(b *testing.B, c sliding.DurationConfig, times []int64, points []float64)) {
	eachShape(b, [][2]int{{2, 6}, {3, 4}, {5, 4}}, func(b *testing.B, shape tensor.Shape) {
		eachValue(b, "window", []int{48, 432, 8064}, func(b *testing.B, window int) {
			eachImpl(b, func(b *testing.B, impl kernel.Backend) {
				c := sliding.DurationConfig{Shape: shape, Duration: int64(window) * meanGap, Time: true, Kernel: impl}
				fn(b, c, arrivals(seriesPoints), walk(seriesPoints, shape.Dim()-1))
			})
		})
	})
}

// All windows by duration of a series with irregular times, handed out as blocks of rows.
func BenchmarkDurationSeries(b *testing.B) {
	eachDuration(b, func(b *testing.B, c sliding.DurationConfig, times []int64, points []float64) {
		s := must(sliding.NewDurationSeries(c))
		for b.Loop() {
			check(b, s.Each(b.Context(), times, points, discard))
		}
		reportPer(b, "window", s.Rows(times))
	})
}

// The same windows from a stream, with a signature after every point.
func BenchmarkDurationUpdater(b *testing.B) {
	eachDuration(b, func(b *testing.B, c sliding.DurationConfig, times []int64, points []float64) {
		u, channels := must(sliding.NewDurationUpdater(c)), c.Shape.Dim()-1
		row := kernel.Alloc(u.Len())
		for b.Loop() {
			u.Reset()
			for i, time := range times {
				if err := u.Push(time, points[i*channels:][:channels]); err != nil {
					b.Fatal(err)
				}
				if u.Ready() {
					u.Signature(row)
				}
			}
		}
		reportPer(b, "window", must(sliding.NewDurationSeries(c)).Rows(times))
	})
}
