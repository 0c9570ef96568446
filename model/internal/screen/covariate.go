package screen

import (
	"math"
	"slices"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
)

const (
	// A value may lie this many times the range so far outside it. Kelvin lies three times the range of a
	// continental climate above it, and weather sets its records by degrees.
	maxExcess = 2.5
	tail      = 0.005 // of the values primed on, which may be wrong themselves
)

type covariate struct {
	low, high float64 // of the values believed; infinite for a column that is not screened
	previous  float64
	flat      runs
	longRun   int // of one value, in the rows primed on
}

func (c *covariate) prime(values []float64) {
	sorted := sortedSample(values)
	*c = covariate{low: quantile(sorted, tail), high: quantile(sorted, 1-tail)}
	// Rain, or a flag, mostly rests at one end of its range, and may leave it by any amount.
	if median := quantile(sorted, 0.5); median == c.low || median == c.high {
		c.low, c.high = math.Inf(-1), math.Inf(1)
	}
	c.longRun = c.longRunOf(values)
}

// repeats reports whether x is the value before again, and no bound such as a clear sky.
func (c *covariate) repeats(before, x float64) bool { return x == before && x > c.low && x < c.high }

// longRunOf returns the length of the runs of one value, leaving out the longest, which hold a hundredth of the rows.
// A covariate in coarse steps, such as cloud in eighths, rests on one for far longer than a temperature does.
func (c *covariate) longRunOf(values []float64) int {
	lengths := []int{0}
	for i := 1; i < len(values); i++ {
		if last := &lengths[len(lengths)-1]; c.repeats(values[i-1], values[i]) {
			*last++
		} else if *last > 0 {
			lengths = append(lengths, 0)
		}
	}
	slices.Sort(lengths)
	// The longest few may be faults however much of a short history they fill.
	for rank, rows := 1, 0; rank <= len(lengths); rank++ {
		length := lengths[len(lengths)-rank]
		if rows += length; rank >= habitCount && rows > len(values)/100 {
			return length
		}
	}
	return 0
}

func (c *covariate) serialize(co *codec.Coder) {
	co.Float(&c.low)
	co.Float(&c.high)
	co.Float(&c.previous)
	c.flat.serialize(co)
	co.Int(&c.longRun, 0, math.MaxInt32/habitFactor)
}

// Plausible reports whether x could be a value of covariate i. It changes nothing.
func (s *Screen) Plausible(i int, x float64) bool {
	c := &s.covariates[i]
	excess := maxExcess * (c.high - c.low)
	return grid.Finite(x) && x >= c.low-excess && x <= c.high+excess
}

// Covariate reports whether covariate i at its next row is there, and can be believed. A day of one value is
// logged, unless that is usual, but still believed: it may be fog.
func (s *Screen) Covariate(i int, row int64, x float64) bool {
	c := &s.covariates[i]
	if !grid.Finite(x) || math.IsInf(c.high, 1) {
		return grid.Finite(x)
	}
	if !s.Plausible(i, x) {
		s.log(Event{OutOfRange, 1 + i, row, row, x})
		return false
	}
	c.flat.next(row, c.repeats(c.previous, x), s.day)
	if c.flat.unusual(max(s.day, minFlatRows, habitFactor*c.longRun)) {
		s.log(Event{Flat, 1 + i, c.flat.start - 1, row, x})
	}
	c.low, c.high, c.previous = min(c.low, x), max(c.high, x), x
	return true
}
