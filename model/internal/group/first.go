package group

import (
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
)

// level is the place of the level among the weights that do not fade.
const level = kalman.Level - fading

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
	var t tally
	weights, steps, slot := m.slotWeights(l.slot), r.residuals[:u.rows()], r.slots[l.slot:][:1]
	t.fast[0], t.slow[0] = slot[0].faded(l.date)
	t.add(0, u, steps, 1)
	t.close(slot, u, l.date, steps, 1)
	weights[level] += t.raised[0]
	for k, step := range steps {
		m.g.Backend.Axpy32(weights, step, u.gains[k*len(weights):][:len(weights)])
	}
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
