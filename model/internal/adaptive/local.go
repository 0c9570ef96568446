package adaptive

import (
	"slices"
	"time"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/kalman"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// localSpan is the longest lead that has a local correction. Further ahead it learns mostly chance.
const localSpan = 6 * time.Hour

// A local correction mends what a knot's own has left, with weights for each slot: how an error carries over at dawn
// is not how it does at noon. It has a merit of its own, which starts at zero.
type local struct {
	m               *Model
	filters         []kalman.Robust // by slot
	dynamics        kalman.Dynamics
	product, square float64 // the merit's fading sums
}

// hasLocal reports whether a lead has a local correction.
func (m *Model) hasLocal(lead int) bool {
	return m.settings.LocalPrior > 0 && lead <= m.design.Steps(localSpan) && lead < m.Day()
}

// newLocal returns one for a knot that learns from so many rows a day.
func newLocal(m *Model, perDay float64) *local {
	slots, prior := m.design.Slots(), slices.Repeat([]float64{m.settings.LocalPrior}, numInputs)
	l := &local{m: m, filters: kalman.NewRobust(slots, numInputs), dynamics: kalman.Dynamics{PerDay: perDay / float64(slots)}}
	for slot := range l.filters {
		l.filters[slot].Reset(prior)
	}
	return l
}

// correction returns what to add to a knot's. l may be nil.
func (l *local) correction(slot int, in *[numInputs]float64) float64 {
	if l == nil {
		return 0
	}
	merit := min(max(l.product/(l.square+l.m.settings.MeritRows), 0), maxMerit)
	return merit * l.m.Backend.Dot(l.filters[slot].Weights, in[:])
}

// learn takes the error that the knot's correction left at a slot. keep is the share of the merit's sums that stays.
func (l *local) learn(slot int, s kalman.Sample, keep float64, scratch []float64) {
	f := &l.filters[slot]
	offered := stats.Clamp(l.m.Backend.Dot(f.Weights, s.X), maxCredited)
	l.product = l.product*keep + offered*stats.Clamp(s.Y, maxCredited)
	l.square = l.square*keep + offered*offered
	f.Learn(l.m.Backend, &l.dynamics, s, scratch)
}

func (l *local) serialize(c *codec.Coder) {
	for slot := range l.filters {
		l.filters[slot].Serialize(c)
	}
	c.Float(&l.product)
	c.Float(&l.square)
}
