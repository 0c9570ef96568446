package kalman

import "github.com/sigcast/sigcast/kernel"

// vector is the number of columns that the kernel takes at a time.
const vector = 8

// Padded returns the length of a filter that has n weights. The features that pad it are zero.
func Padded(n int) int {
	if n < vector {
		return n
	}
	return (n + vector - 1) &^ (vector - 1)
}

// matrixLen returns the number of values that hold the covariance of n weights, a padded length.
func matrixLen(n int) int {
	if n < vector {
		return n * n
	}
	return n * (n + vector) / 2
}

// A Covariance is the uncertainty P of some weights, in units of the noise's variance. It depends on the features
// that were seen, and not on their targets.
//
// P is matrix + pendingUpdate·gain·gainᵀ. Each update waits for the next, which applies it in the pass that it
// makes over the matrix anyway.
type Covariance struct {
	matrix        []float64 // the lower triangle in rows padded to whole vectors, or all of a smaller one
	gain          []float64 // P·x, for the last x
	pendingUpdate float64
}

func (c *Covariance) rowStart(i int) int {
	if n := len(c.gain); n < vector {
		return i * n
	}
	block, within := i/vector, i%vector
	return (block + 1) * vector * (vector/2*block + within)
}

func (c *Covariance) diagonal(i int) *float64 { return &c.matrix[c.rowStart(i)+i] }

// Variance returns that of weight i, as it was before the last update.
func (c *Covariance) Variance(i int) float64 { return *c.diagonal(i) }

// reset makes the weights independent, with the given variances.
func (c *Covariance) reset(prior []float64) {
	clear(c.gain)
	clear(c.matrix)
	c.pendingUpdate = 0
	for i, v := range prior {
		*c.diagonal(i) = v
	}
}

// evolve is the prediction step over some days, P ← F·P·Fᵀ + Q.
func (c *Covariance) evolve(d *Dynamics, days int) {
	steady := 0 // the first weight that does not fade
	if d.OwnStates {
		fast, slow := fade(FastDecay, days), fade(SlowDecay, days)
		c.scaleErrors(fast, slow)
		*c.diagonal(FastError) += d.Drift[FastError] * (1 - fast*fast) / (1 - FastDecay*FastDecay)
		*c.diagonal(SlowError) += d.Drift[SlowError] * (1 - slow*slow) / (1 - SlowDecay*SlowDecay)
		steady = Level
	}
	for i := steady; i < len(d.Drift); i++ {
		*c.diagonal(i) += d.Drift[i] * float64(days)
	}
}

// scaleErrors multiplies the rows and columns of the two errors that fade.
func (c *Covariance) scaleErrors(fast, slow float64) {
	n := len(c.gain)
	for k, left := range [...]float64{FastError: fast, SlowError: slow} {
		c.gain[k] *= left
		for j := range min(n, vector) {
			c.matrix[c.rowStart(k)+j] *= left
		}
	}
	for i, at := 0, 0; i < n; i, at = i+1, at+min(i&^(vector-1)+vector, n) {
		c.matrix[at+FastError] *= fast
		c.matrix[at+SlowError] *= slow
	}
}

// project sets the gain to P·x, and returns xᵀ·P·x. An update must follow. scratch is as long as x.
func (c *Covariance) project(b kernel.Backend, x, scratch []float64) float64 {
	if n := len(x); n >= vector {
		b.SymUpdateMul(c.matrix, c.pendingUpdate, c.gain, scratch, x)
	} else {
		for i := range x {
			scratch[i] = 0
			for j := range x {
				c.matrix[i*n+j] += c.pendingUpdate * (c.gain[i] * c.gain[j])
				scratch[i] += c.matrix[i*n+j] * x[j]
			}
		}
	}
	copy(c.gain, scratch)
	return max(b.Dot(c.gain, x), 0)
}

// loosen adds to the variances of the weights from..to-1, between project and update. It returns what that adds to xᵀ·P·x.
func (c *Covariance) loosen(x []float64, from, to int, variance float64) (added float64) {
	for i := from; i < to; i++ {
		*c.diagonal(i) += variance
		c.gain[i] += variance * x[i]
		added += variance * x[i] * x[i]
	}
	return added
}

// update is the correction step, P ← P − gain·gainᵀ/spread.
func (c *Covariance) update(spread float64) { c.pendingUpdate = -1 / spread }
