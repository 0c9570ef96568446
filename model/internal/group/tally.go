package group

import (
	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/kalman"
)

// maxResidual keeps sums of residuals finite, even if the weights are damaged.
const maxResidual = 1e30

// The rows of a tally's sums: the mean residual, and what the residuals add to each error that fades.
const (
	tallyMean = iota
	tallyFast
	tallySlow
	tallyRows = kernel.PanelRows
)

// A tally is what the end of a visit needs of each member of a panel, or of one member in its first lane.
type tally struct {
	sums       [tallyRows * lanes]float32
	fast, slow [lanes]float32 // the errors that fade, as they stood at the visit
	raised     [lanes]float32 // what is to be added to the level, besides its gains
}

// add sets one lane's sums, from residuals that are stride apart.
func (t *tally) add(lane int, u *update, residuals []float32, stride int) {
	var mean, fast, slow float32
	for i := range u.rows() {
		e, share := residuals[i*stride], u.shares[i*tallyRows:][:tallyRows]
		mean, fast, slow = mean+e*share[tallyMean], fast+e*share[tallyFast], slow+e*share[tallySlow]
	}
	t.sums[tallyMean*lanes+lane], t.sums[tallyFast*lanes+lane], t.sums[tallySlow*lanes+lane] = mean, fast, slow
}

// close ends a visit for the slot of each lane. The residuals have a column for each and rows that are stride apart,
// and are NaN without an actual. They become the steps that the gains are to be multiplied by.
//
// The rules are those of kalman.Robust, in a form that needs no root and no division for an ordinary residual.
func (t *tally) close(slots []slotState, u *update, date int64, residuals []float32, stride int) {
	for k := range slots[:min(len(slots), lanes)] {
		if mean := t.sums[tallyMean*lanes+k]; mean != mean {
			if !fillMissing(residuals[k:], u.rows(), stride) {
				continue
			}
			t.add(k, u, residuals[k:], stride)
		}
		s, mean, rate, heed := &slots[k], t.sums[tallyMean*lanes+k], float32(kalman.MinNoiseRate), float32(1)
		square, variance := mean*mean*u.precision, s.noise+kalman.MinVariance
		if s.visits < 2/kalman.MinNoiseRate {
			rate = 2 / (s.visits + 2)
		}
		if s.outliers != 0 {
			s.outliers *= 1 - kalman.BiasRate
			if s.outliers*s.outliers < minSize {
				s.outliers = 0
			}
		}
		if limit := kalman.Outlier * kalman.Outlier * variance; square > limit && s.visits >= kalman.WarmUp {
			var toLevel float32
			heed, toLevel = s.doubt(mean, limit/square)
			square, t.raised[k] = smaller(square, kalman.MaxSquare*variance), t.raised[k]+toLevel
		}
		s.noise += (square - s.noise) * rate
		s.visits++

		// The group's gains are for a member that has had every row. One that has had fewer knows less: its level is
		// still a mean of few visits, and its other weights have a covariance that is larger by about the boost.
		factor := heed
		if s.visits < u.visits {
			share, boost := (u.visits-s.visits)/((s.visits+s.borrowed)*(u.visits+s.borrowed)), smaller(u.visits/s.visits, u.maxBoost)
			t.raised[k] += heed * share * mean
			heed *= (1 - share) / (1 + (boost-1)*u.leverage)
			factor = heed * boost
		}
		s.date, s.fast, s.slow = date, t.fast[k]+heed*t.sums[tallyFast*lanes+k], t.slow[k]+heed*t.sums[tallySlow*lanes+k]
		if factor != 1 {
			for i := k; i < len(residuals); i += stride {
				residuals[i] *= factor
			}
		}
	}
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
	mean := meanOfKnown(residuals, n, stride)
	for k := range n {
		if e := &residuals[k*stride]; !(abs(*e) < maxResidual) {
			*e = orZero(mean)
		}
	}
	return mean == mean
}
