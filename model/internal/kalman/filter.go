// Package kalman keeps a ridge regression up to date row by row, with weights that may drift.
//
// The target is y = w·x + noise, and from one day to the next w ← F·w + drift. F is the identity, but for two
// errors that fade. Each row takes the filter through the textbook steps (Durbin and Koopman, Time Series Analysis
// by State Space Methods, chapter 4):
//
//	prediction   w ← F·w             P ← F·P·Fᵀ + Q
//	innovation   e = y − w·x         s = r + xᵀ·P·x
//	correction   w ← w + P·x·e/s     P ← P − P·x·xᵀ·P/s
//
// With Q = 0 the weights are those of ridge regression on all rows so far, whose penalties are the inverses of the
// prior variances. A [Covariance] holds P, a [Filter] adds w, and a [Robust] filter adds the rules for outliers.
package kalman

import (
	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
)

// A filter's own states are its first weights, whose features are 1.
const (
	FastError = iota // what is left of the last days' errors
	SlowError
	Level
	OwnStates
)

// The share of each error that a day leaves.
const (
	FastDecay = 0.5
	SlowDecay = 0.92
)

// Dynamics say how a filter's weights move between days.
type Dynamics struct {
	Drift     []float64 // the diagonal of Q: the variance that a day adds to each weight
	OwnStates bool      // the filter has them
	PerDay    float64   // updates a day

	// Haste is nil, or what a day adds to each weight's variance for each unit by which a Robust filter's unrest
	// exceeds Calm. So the weights drift fast after a change of regime, and only then.
	Haste []float64
	Calm  float64
	Week  Week
}

// A Sample is one row to learn from.
type Sample struct {
	X       []float64 // as long as the weights
	Y       float64
	Noise   float64 // r: its variance, relative to the usual
	Date    int64   // in days
	Special bool    // its day says little of the weekday, as a holiday does
}

// A Filter is some weights and their covariance.
type Filter struct {
	Weights []float64
	Covariance
	Date int64   // of the last update
	Days float64 // how many days' worth of updates it has had
}

// StateSize returns the number of values that the weights and covariance of a padded length take.
func StateSize(n int) int { return matrixLen(n) + 2*n }

// newFilter returns a filter of n weights in store, which has StateSize values.
func newFilter(store []float64, n int) Filter {
	return Filter{Weights: store[:n], Covariance: Covariance{gain: store[n : 2*n], matrix: store[2*n:]}}
}

// Reset forgets everything, and starts from weights of zero with the given variances.
func (f *Filter) Reset(prior []float64) {
	clear(f.Weights)
	f.reset(prior)
	f.Date, f.Days = 0, 0
}

// Serialize lays the filter out in a saved file.
func (f *Filter) Serialize(c *codec.Coder) {
	c.Floats(f.Weights)
	c.Floats(f.gain)
	c.Floats(f.matrix)
	c.Float(&f.pendingUpdate)
	c.Int64(&f.Date, -grid.MaxDate, grid.MaxDate)
	c.Float(&f.Days)
}

// daysBetween returns the days from one date to another: none if it is earlier, and at most a year's.
func daysBetween(from, to int64) int { return int(min(max(to-from, 0), 365)) }

// fade returns x to the power of a few days.
func fade(x float64, days int) float64 {
	power := 1.0
	for range days {
		power *= x
	}
	return power
}

// Left returns the share of each error that is left on a date, since an earlier one.
func Left(updated, date int64) (fast, slow float64) {
	days := daysBetween(updated, date)
	return fade(FastDecay, days), fade(SlowDecay, days)
}

// Predict returns (F·w)·x on a date, for weights with their own states that were last updated on an earlier one.
func Predict(b kernel.Backend, weights []float64, updated int64, x []float64, date int64) float64 {
	value := b.Dot(weights, x)
	fast, slow := Left(updated, date)
	value -= (1-fast)*weights[FastError] + (1-slow)*weights[SlowError]
	return value
}

// An innovation is a filter's error on a sample, and the variance that it expected of it.
type innovation struct{ err, spread float64 }

// Learn takes a sample at face value, and returns the error that the filter had made. scratch is as long as s.X.
func (f *Filter) Learn(b kernel.Backend, d *Dynamics, s Sample, scratch []float64) float64 {
	in := f.innovate(b, d, s, scratch)
	f.correct(b, d, in)
	return in.err
}

// Gain takes a sample without its target, for regressions that share the covariance and keep their own weights.
// Each of those adds direction·e/spread to them, for its error e. The direction is valid until the next update.
func (f *Filter) Gain(b kernel.Backend, d *Dynamics, s Sample, scratch []float64) (direction []float64, spread float64) {
	spread = f.innovate(b, d, s, scratch).spread
	f.correct(b, d, innovation{0, spread})
	return f.gain, spread
}

// innovate makes the prediction step, and compares its result with the sample.
func (f *Filter) innovate(b kernel.Backend, d *Dynamics, s Sample, scratch []float64) innovation {
	days := daysBetween(f.Date, s.Date)
	f.Date = s.Date
	if days > 0 && f.Days != 0 {
		if d.OwnStates {
			f.Weights[FastError] *= fade(FastDecay, days)
			f.Weights[SlowError] *= fade(SlowDecay, days)
		}
		f.evolve(d, days)
	}
	uncertainty := f.project(b, s.X, scratch)
	return innovation{s.Y - b.Dot(f.Weights, s.X), s.Noise + uncertainty}
}

func (f *Filter) correct(b kernel.Backend, d *Dynamics, in innovation) {
	b.Axpy(f.Weights, in.err/in.spread, f.gain)
	f.update(in.spread)
	f.Days += 1 / d.PerDay
}
