package sliding_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// temperature returns a synthetic half-hourly series with daily and yearly
// cycles and slow weather.
func temperature(n int) []float64 {
	r, weather := sigtest.Rand(7), 0.0
	x := make([]float64, n)
	for i := range x {
		weather = 0.995*weather + 0.3*r.NormFloat64()
		x[i] = 12 + 8*math.Sin(2*math.Pi*float64(i)/17532) + 4*math.Sin(2*math.Pi*float64(i%48)/48) + weather
	}
	return x
}

func paperConfig(t *testing.T, b kernel.Backend) sliding.Config {
	t.Helper()
	c := config(t, b, 2, 6, 432)
	c.Time = true
	return c
}

func TestExactAfterTenMillionSteps(t *testing.T) {
	steps := 10_000_000
	if testing.Short() {
		steps = 50_000
	}
	const checked = 60 // more than two blocks
	points := temperature(steps + 1)
	c := paperConfig(t, kernel.Auto)
	first := len(points) - c.Window - checked
	want := make([][]float64, checked)
	for i := range want {
		want[i] = recompute(c, points, first+i)
	}
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		t.Parallel()
		c := paperConfig(t, b)
		u := must(sliding.NewUpdater(c))
		for i := range len(points) - checked {
			u.Push(points[i : i+1])
		}
		checkRows(t, "Updater", c, streamed(u, c, points[len(points)-checked:]), want)

		var last []float64
		err := must(sliding.NewSeries(c)).Each(t.Context(), points, func(row int, rows []float64) error {
			last = append(last, rows[min(max(first-row, 0)*c.Shape.Len(), len(rows)):]...)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		checkRows(t, "Series", c, last, want)
	})
}

func TestBadValueLeavesWithItsWindow(t *testing.T) {
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		c := paperConfig(t, b)
		size, clean := c.Shape.Len(), temperature(1400)
		for i, bad := range []float64{1e12, math.NaN(), math.Inf(1), math.Inf(-1)} {
			for at := 480 + i; at < 510; at += 4 { // every place in a block
				points := slices.Clone(clean)
				points[at] = bad
				for name, rows := range map[string][]float64{
					"Series":  filled(t, c, points),
					"Updater": streamed(must(sliding.NewUpdater(c)), c, points),
				} {
					for _, row := range []int{at - c.Window - 1, at + 1, at + 2, at + 30, at + c.Window} {
						sigtest.Close(t, fmt.Sprintf("%s, %v at %d, row %d", name, bad, at, row), rows[row*size:][:size], recompute(c, clean, row), 2)
					}
					if sigtest.LevelError(rows[at*size:][:size], recompute(c, clean, at), 2) < 1 {
						t.Fatalf("%s: the window that starts at %v does not show it", name, bad)
					}
				}
			}
		}
	})
}

func TestAlgorithm1SlidesDriftsAndRecovers(t *testing.T) {
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		c, points := paperConfig(t, b), temperature(100_000)
		got := make([]float64, c.Shape.Len())
		errorAfter := func(n, anchorEvery int) float64 {
			a := must(sliding.NewAlgorithm1(c, anchorEvery))
			for i := range n {
				a.Push(points[i : i+1])
			}
			a.Signature(got)
			return sigtest.LevelError(got, recompute(c, points, n-c.Window-1), 2)
		}
		if e := errorAfter(c.Window+50, 0); e > sigtest.Tolerance {
			t.Errorf("error %.3g after 50 slides", e)
		}
		if e := errorAfter(len(points), 0); e < 1e-10 {
			t.Errorf("error only %.3g after %d steps: this is not the paper's algorithm", e, len(points))
		}
		points[600] = math.NaN()
		if e := errorAfter(3000, 0); !math.IsInf(e, 1) {
			t.Errorf("error %.3g: a NaN should stay without anchoring", e)
		}
		if e := errorAfter(3000, 100); e > sigtest.Tolerance {
			t.Errorf("error %.3g with anchoring", e)
		}
	})
}
