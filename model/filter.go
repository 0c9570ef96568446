package model

import (
	"math"

	"github.com/sigcast/sigcast/kernel"
)

// filter is a ridge regression kept up to date row by row, whose weights may drift: a Kalman filter.
// Variances are in units of the noise's.
type filter struct {
	weights []float64

	// The weights' covariance is cov + owed·gain·gainᵀ. Each update is left owing until the next, which
	// applies it in the pass that it makes over cov anyway. cov is a lower triangle in rows padded to 8.
	cov, gain []float64
	owed      float64

	date     int64   // of the last update
	count    float64 // days' worth of updates
	variance float64 // of the noise
	bias     float64 // the recent mean of the standardised errors
}

// dynamics say how a filter's weights move between days.
type dynamics struct {
	daily  []float64 // the variance that a day adds to each weight
	fading bool      // the first weights are the filter's own states: two errors that fade, and a level
	perDay float64   // updates a day
}

const (
	ownStates   = int(level) + 1
	fastDecay   = 0.5 // the share of an error that a day leaves
	slowDecay   = 0.92
	outlier     = 3.5  // standard deviations, beyond which an error's pull stops growing
	warmUp      = 14   // days before a filter trusts its own noise estimate
	wild        = 50   // a standardised target beyond this is ignored until then
	minVariance = 1e-8 // of a standardised target
)

// padded returns the length of a filter that has n weights.
func padded(n int) int {
	if n < 8 {
		return n
	}
	return (n + 7) &^ 7
}

func triangleLen(n int) int {
	if n < 8 {
		return n * n
	}
	return n * (n + 8) / 2
}

// newFilters returns count filters of n weights, a padded length, in one allocation.
func newFilters(count, n int) []filter {
	filters, size := make([]filter, count), triangleLen(n)+2*n
	store := kernel.Alloc(count * size)
	for i := range filters {
		own := store[i*size : (i+1)*size]
		filters[i] = filter{weights: own[:n], gain: own[n : 2*n], cov: own[2*n:]}
	}
	return filters
}

// rowStart returns where row i of the covariance starts.
func (f *filter) rowStart(i int) int {
	if n := len(f.weights); n < 8 {
		return i * n
	}
	block := i >> 3
	return (block + 1) * (32*block + 8*(i&7))
}

func (f *filter) diagonal(i int) *float64 { return &f.cov[f.rowStart(i)+i] }

// reset forgets everything, and starts from weights of zero with the given variances.
func (f *filter) reset(prior []float64) {
	clear(f.weights)
	clear(f.gain)
	clear(f.cov)
	*f = filter{weights: f.weights, gain: f.gain, cov: f.cov}
	for i, v := range prior {
		*f.diagonal(i) = v
	}
}

func (f *filter) code(c *coder) {
	c.floats(f.weights)
	c.floats(f.gain)
	c.floats(f.cov)
	c.float(&f.owed)
	c.int64(&f.date, -maxDate, maxDate)
	c.float(&f.count)
	c.float(&f.variance)
	c.float(&f.bias)
}

// daysTo returns the days from the last update to date, at most a year's.
func (f *filter) daysTo(date int64) int { return int(min(max(date-f.date, 0), 365)) }

// fade returns x to the power of a few days.
func fade(x float64, days int) float64 {
	power := 1.0
	for range days {
		power *= x
	}
	return power
}

// predict returns the regression's value at x on a date at or after that of the last update.
func (f *filter) predict(b kernel.Backend, d *dynamics, x []float64, date int64) float64 {
	value := b.Dot(f.weights, x)
	if days := f.daysTo(date); d.fading {
		value -= (1-fade(fastDecay, days))*f.weights[fastError] + (1-fade(slowDecay, days))*f.weights[slowError]
	}
	return value
}

// evolve lets the weights drift up to date.
func (f *filter) evolve(d *dynamics, date int64) {
	days := f.daysTo(date)
	if f.date = date; days == 0 || f.count == 0 {
		return
	}
	from := 0
	if d.fading {
		fast, slow := fade(fastDecay, days), fade(slowDecay, days)
		f.scaleErrors(fast, slow)
		*f.diagonal(0) += d.daily[0] * (1 - fast*fast) / (1 - fastDecay*fastDecay)
		*f.diagonal(1) += d.daily[1] * (1 - slow*slow) / (1 - slowDecay*slowDecay)
		from = 2
	}
	for i := from; i < len(d.daily); i++ {
		*f.diagonal(i) += d.daily[i] * float64(days)
	}
}

// scaleErrors multiplies the first two weights, and their rows and columns of the covariance.
func (f *filter) scaleErrors(fast, slow float64) {
	n := len(f.weights)
	for k, left := range [...]float64{fast, slow} {
		f.weights[k] *= left
		f.gain[k] *= left
		for j := range min(n, 8) {
			f.cov[f.rowStart(k)+j] *= left
		}
	}
	for i, at := 0, 0; i < n; i, at = i+1, at+min(i&^7+8, n) {
		f.cov[at] *= fast
		f.cov[at+1] *= slow
	}
}

// update learns that the target at x was y, with the given relative noise variance, and returns the error that
// the filter had made. scratch is as long as x.
func (f *filter) update(b kernel.Backend, d *dynamics, x, scratch []float64, y, noise float64, date int64) float64 {
	f.evolve(d, date)
	updateAndMultiply(b, f.cov, f.owed, f.gain, scratch, x)
	copy(f.gain, scratch)
	err, spread := y-b.Dot(f.weights, x), noise+max(b.Dot(f.gain, x), 0)
	squared, variance := err*err/spread, max(f.variance, minVariance)
	if f.count >= warmUp {
		z := err / math.Sqrt(spread*variance)
		f.bias += (clamp(z, outlier) - f.bias) * 0.3 / d.perDay
		if excess := math.Abs(z) / outlier; d.fading && math.Abs(f.bias) > 2.2 && z*f.bias > 0 {
			// Days of large errors of one sign are no outliers: the target has moved. Let the level follow.
			jump := spread * min(z*z, 1e4)
			*f.diagonal(int(level)) += jump
			f.gain[level] += jump
			spread += jump
		} else if excess > 1 {
			spread *= excess
		}
		squared = min(squared, 25*variance)
	}
	f.count += 1 / d.perDay
	f.variance += (squared - f.variance) * min(max(2/(f.count+1), 0.01)/d.perDay, 1)
	b.Axpy(f.weights, err/spread, f.gain)
	f.owed = -1 / spread
	return err
}

// updateAndMultiply adds a·u·uᵀ to the symmetric matrix p and then sets dst to p·x.
func updateAndMultiply(b kernel.Backend, p []float64, a float64, u, dst, x []float64) {
	n := len(x)
	if n >= 8 {
		b.SymUpdateMul(p, a, u, dst, x)
		return
	}
	for i := range x {
		dst[i] = 0
		for j := range x {
			p[i*n+j] += a * (u[i] * u[j])
			dst[i] += p[i*n+j] * x[j]
		}
	}
}
