// Package stationarity tests whether a series is stationary about a constant,
// with the conventions that are statsmodels' defaults.
package stationarity

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const minValues = 20

// A Result is the outcome of a test.
type Result struct {
	Statistic float64
	P         float64
	Lags      int
	Critical  float64 // the statistic at the 5% level
}

// centred returns a copy of x less its mean, or why x cannot be tested.
func centred(x []float64) ([]float64, error) {
	if len(x) < minValues {
		return nil, fmt.Errorf("the test needs %d values, and there are %d", minValues, len(x))
	}
	if i := slices.IndexFunc(x, func(v float64) bool { return !(math.Abs(v) < 1e100) }); i >= 0 {
		return nil, fmt.Errorf("value %d is %g", i, x[i])
	}
	if slices.Min(x) == slices.Max(x) {
		return nil, errors.New("the series is constant")
	}
	c := slices.Clone(x)
	floats.AddConst(-stat.Mean(x, nil), c)
	return c, nil
}
