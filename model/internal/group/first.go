package group

import (
	"math"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
)

const (
	// level is the place of the level among the weights that do not fade.
	level = kalman.Level - fading
	// maxResidual keeps sums of residuals finite, even if the weights are damaged.
	maxResidual = 1e30
)

var nan = float32(math.NaN())

// A regression is the first stage of a member: its weights for each slot.
type regression struct {
	prior     int
	weights   []float32 // slot after slot
	slots     []slotState
	residuals []float32 // of the open visit; NaN without an actual
}

type slotState struct {
	date       int64   // of the last visit with an actual
	fast, slow float32 // the errors that fade
	visits     float32 // with one
	borrowed   float32 // visits that its starting weights are worth
	noise      float32 // the variance of a visit's mean residual, over its spread
	outliers   float32 // a running mean of +1 for each outlier above, and of −1 for each below
}

// left holds the shares of the two errors that are left after so many days. After the last, next to nothing is.
var left = func() (shares [128][2]float32) {
	for days := range shares {
		fast, slow := kalman.Left(0, int64(days))
		shares[days] = [2]float32{float32(fast), float32(slow)}
	}
	return shares
}()

// faded returns the two errors as they stand on a date.
func (s *slotState) faded(date int64) (fast, slow float32) {
	share := &left[min(max(date-s.date, 0), int64(len(left)-1))]
	return s.fast * share[0], s.slow * share[1]
}

// trained reports whether the slot has anything to forecast from.
func (s *slotState) trained() bool { return s.visits+s.borrowed > 0 }

// close ends a visit, whose residuals are stride apart, and NaN without an actual. It updates what is the member's own,
// and turns them into the steps that the gains are to be multiplied by. It returns what the level is to rise by besides.
func (s *slotState) close(u *update, date int64, residuals []float32, stride int) (toLevel float32) {
	var sum, toFast, toSlow float32
	for k := range u.gains {
		e, g := residuals[k*stride], &u.gains[k]
		sum, toFast, toSlow = sum+e, toFast+e*g.fast, toSlow+e*g.slow
	}
	if sum != sum {
		if !fillMissing(residuals, len(u.gains), stride) {
			return 0
		}
		return s.close(u, date, residuals, stride)
	}
	// These are the rules of kalman.Robust, in a form that needs no root and no division for an ordinary residual.
	mean, rate := sum*u.perRow, float32(kalman.MinNoiseRate)
	square, variance := mean*mean*u.precision, s.noise+kalman.MinVariance
	if s.visits < 2/kalman.MinNoiseRate {
		rate = 2 / (s.visits + 2)
	}
	heed, boost := float32(1), float32(1)
	s.outliers *= 1 - kalman.BiasRate
	if s.outliers*s.outliers < minSize {
		s.outliers = 0
	}
	if limit := kalman.Outlier * kalman.Outlier * variance; square > limit && s.visits >= kalman.WarmUp {
		heed, toLevel = s.doubt(mean, limit/square)
		square = min(square, kalman.MaxSquare*variance)
	}
	s.noise += (square - s.noise) * rate
	s.visits++

	// The group's gains are for a member that has had every row. One that has had fewer knows less: its level is
	// still a mean of few visits, and its other weights have a covariance that is larger by about the boost.
	if s.visits < u.visits && heed > 0 {
		share := (u.visits - s.visits) / ((s.visits + s.borrowed) * (u.visits + s.borrowed))
		boost = smaller(u.visits/s.visits, u.maxBoost)
		toLevel, heed = heed*share*mean, heed*(1-share)/(1+(boost-1)*u.leverage)
	}
	fast, slow := s.faded(date)
	s.date, s.fast, s.slow = date, fast+heed*toFast, slow+heed*toSlow
	if factor := heed * boost; factor != 1 {
		for k := range u.gains {
			residuals[k*stride] *= factor
		}
	}
	return toLevel
}

// doubt takes an outlier, whose square may count for a share. It returns how much to heed it or, if outliers on its
// side persist and so the target has moved, what the level is to rise by.
func (s *slotState) doubt(mean, share float32) (heed, toLevel float32) {
	s.outliers += kalman.BiasRate * mean / abs(mean)
	if s.outliers*mean > abs(mean)*kalman.BiasThreshold/kalman.Outlier {
		return 0, mean
	}
	return sqrt(share), 0
}

// fillMissing replaces those of n residuals that are not finite by the mean of the others, and reports whether there
// are any. If not, all become zero.
func fillMissing(residuals []float32, n, stride int) bool {
	var sum, count float32
	for k := range n {
		if e := residuals[k*stride]; abs(e) < maxResidual {
			sum, count = sum+e, count+1
		}
	}
	for k := range n {
		if e := &residuals[k*stride]; !(abs(*e) < maxResidual) {
			*e = sum / larger(count, 1)
		}
	}
	return count > 0
}

func (m *Member) slotWeights(slot int) []float32 { return m.first.weights[slot*m.g.width:][:m.g.width] }

// times returns the product of some weights and features.
func (m *Member) times(weights, x []float32) float32 {
	m.g.Backend.MulVec32(m.product[:], weights, x, 0)
	return m.product[0]
}

// regress returns the first stage's forecast of a row, or NaN.
func (m *Member) regress(f *features) float32 {
	s := &m.first.slots[f.slot]
	if f.x == nil || !s.trained() {
		return nan
	}
	fast, slow := s.faded(f.date)
	return fast + slow + m.times(m.slotWeights(f.slot), f.x)
}

// learn takes the residual of a row that has features. A fit does the same for many members at once: see panel.
func (m *Member) learn(l *lesson, residual float32) {
	r, u := &m.first, l.updates[m.first.prior]
	r.residuals[l.index] = residual
	if u == nil {
		return
	}
	weights, steps := m.slotWeights(l.slot), r.residuals[:len(u.gains)]
	weights[level] += r.slots[l.slot].close(u, l.date, steps, 1)
	for k, step := range steps {
		m.g.Backend.Axpy32(weights, step, u.gains[k].weights)
	}
}

func orZero(x float32) float32 {
	if x != x {
		return 0
	}
	return x
}

func (r *regression) serialize(c *codec.Coder) {
	c.Int(&r.prior, 0, numPriors-1)
	c.Float32s(r.residuals)
	for i := range r.slots {
		s := &r.slots[i]
		c.Float32(&s.fast)
		c.Float32(&s.slow)
		c.Float32(&s.visits)
		c.Float32(&s.borrowed)
		c.Int64(&s.date, -grid.MaxDate, grid.MaxDate)
		c.Float32(&s.noise)
		c.Float32(&s.outliers)
	}
}
