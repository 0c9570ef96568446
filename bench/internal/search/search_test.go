package search

import (
	"math"
	"testing"
)

func TestDescendGoesEitherWayAndStopsAtSmallGains(t *testing.T) {
	var at [4]float64
	best, weights := [4]float64{2, -3, 9, 5}, [4]float64{1, 1, 1, 0.01}
	var moves []func(float64)
	for i := range at {
		moves = append(moves, func(by float64) { at[i] += by })
	}
	loss := func() (sum float64) {
		for i := range at {
			sum += weights[i] * math.Abs(at[i]-best[i])
		}
		return sum
	}
	last := Descend(moves, 1, 0.1, loss)
	if want := [4]float64{2, -3, maxSteps, 0}; at != want || last != loss() {
		t.Errorf("stopped at %v with a loss of %g, want %v and %g", at, last, want, loss())
	}
}
