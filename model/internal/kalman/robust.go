package kalman

import (
	"math"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// The rules for outliers.
const (
	// WarmUp is the days before a filter trusts its estimate of the noise, and so can tell an outlier.
	WarmUp = 14
	// MinVariance is the least noise that a standardised target is taken to have.
	MinVariance = 1e-8

	// Outlier is the standard deviations beyond which an error's pull stops growing (Huber's rule).
	Outlier = 3.5

	// BiasRate is that of the bias, a running mean of standardised errors that are cut at the outlier's bound. At this
	// rate a day, it takes three days of outliers on one side to pass the threshold.
	BiasRate      = 0.3
	BiasThreshold = 2.2
	maxJump       = 1e4 // of the level's variance, in spreads

	unrestDays = 7 // so that it holds each day of the week

	MinNoiseRate = 0.01 // a day: the estimate of the noise looks back over some 100 days
	MaxSquare    = 25   // variances: in that estimate, an error counts as at most five deviations
)

// A Monitor watches a filter's errors.
type Monitor struct {
	NoiseVariance float64
	bias          float64
	unrest        float64 // the last days' squared errors, over the noise's variance
	odd           oddDays
}

// A Robust filter bounds the pull of an outlier, and moves its level when outliers persist, or a weekday's when they recur.
type Robust struct {
	Filter
	Monitor
}

// NewRobust returns count filters of n weights, a padded length, in one allocation. They must be Reset or read.
func NewRobust(count, n int) []Robust {
	filters, size := make([]Robust, count), StateSize(n)
	store := kernel.Alloc(count * size)
	for i := range filters {
		filters[i].Filter = newFilter(store[i*size:(i+1)*size], n)
	}
	return filters
}

// Reset forgets everything, and starts from weights of zero with the given variances.
func (r *Robust) Reset(prior []float64) {
	r.Filter.Reset(prior)
	r.Monitor = Monitor{}
}

// CopyFrom makes r a copy of a filter of the same length.
func (r *Robust) CopyFrom(other *Robust) {
	copy(r.Weights, other.Weights)
	copy(r.gain, other.gain)
	copy(r.matrix, other.matrix)
	r.pendingUpdate, r.Date, r.Days, r.Monitor = other.pendingUpdate, other.Date, other.Days, other.Monitor
}

// Serialize lays the filter out in a saved file.
func (r *Robust) Serialize(c *codec.Coder) {
	r.Filter.Serialize(c)
	c.Float(&r.NoiseVariance)
	c.Float(&r.bias)
}

// SerializeHaste lays out what only a filter with haste and a week needs.
func (r *Robust) SerializeHaste(c *codec.Coder) {
	c.Float(&r.unrest)
	r.odd.serialize(c)
}

// Learn takes a sample, and returns the error that the filter had made. scratch is as long as s.X.
func (r *Robust) Learn(b kernel.Backend, d *Dynamics, s Sample, scratch []float64) float64 {
	if excess := r.unrest - d.Calm; excess > 0 {
		for i, haste := range d.Haste {
			*r.diagonal(i) += haste * excess / d.PerDay
		}
	}
	newDay := s.Date != r.Date
	in := r.innovate(b, d, s, scratch)
	z, moved := r.judge(in.err, in.spread, r.Days, d.PerDay)
	r.unrest += (min(z*z, Outlier*Outlier) - r.unrest) / (unrestDays * d.PerDay)
	w, jump := &d.Week, in.spread*min(z*z, maxJump)
	repeated := false
	if w.End > 0 && !s.Special {
		repeated = r.odd.add(s.Date, newDay, z)
	}
	switch {
	case d.OwnStates && moved:
		in.spread += r.loosen(s.X, Level, Level+1, jump)
		in.spread += r.loosen(s.X, w.Weekdays, w.RestDays, weekdayShare*jump) + r.loosen(s.X, w.RestDays, w.End, jump)
		r.odd = oddDays{}
	case repeated:
		for i := w.Weekdays; i < w.RestDays; i++ {
			in.spread += r.loosen(s.X, i, i+1, jump*s.X[i])
		}
	default:
		in.spread *= excessOf(z)
	}
	r.correct(b, d, in)
	return in.err
}

// judge takes an error and the spread that was expected of it, after some days of learning at so many errors a day.
// It returns the error in standard deviations, or zero during the warm-up. It also reports whether the target has
// moved: days of large errors of one sign are no outliers.
func (m *Monitor) judge(err, spread, days, perDay float64) (z float64, moved bool) {
	square, variance := err*err/spread, max(m.NoiseVariance, MinVariance)
	if days >= WarmUp {
		z, square = err/math.Sqrt(spread*variance), min(square, MaxSquare*variance)
		m.bias += (stats.Clamp(z, Outlier) - m.bias) * BiasRate / perDay
	}
	days += 1 / perDay
	m.NoiseVariance += (square - m.NoiseVariance) * min(max(2/(days+1), MinNoiseRate)/perDay, 1)
	return z, math.Abs(m.bias) > BiasThreshold && z*m.bias > 0
}

// excessOf returns how many times less than in proportion an error of z standard deviations pulls.
func excessOf(z float64) float64 {
	if excess := math.Abs(z) / Outlier; excess > 1 {
		return excess
	}
	return 1
}
