package group

import (
	"math"

	"github.com/sigcast/sigcast/model/internal/adaptive"
	"github.com/sigcast/sigcast/model/internal/screen"
)

// An answer is a forecast, standardised.
type answer struct {
	value, scale float64
	weather      float64 // the size of what the errors of the weather's forecasts add
	lower, upper *knot   // on either side of the lead
	share        float64
}

// answer forecasts a row a lead after the newest. Its value is NaN if the member has never had an actual in that slot.
// late is how many rows the last actual lies further back, if the knots are to allow for that.
func (m *Member) answer(f *features, lead, late int) answer {
	lower, upper, share := m.g.leads.Around(lead + late)
	reach := m.g.rates.reachOf(lead)
	a, q := answer{lower: &m.knots[lower], upper: &m.knots[upper], share: share}, question{f, &reach, 0, m.regress(f)}
	between := func(x, y float32) float64 { return float64(x) + share*float64(y-x) }
	_, guess := m.trace.inputs(m.in[:m.g.knots[lower].size], &q)
	correction := m.correction(&m.g.knots[lower])
	if m.g.knots[lower].local {
		correction += m.local.merit() * m.offer(f.slot, m.in[:])
	}
	a.value = float64(q.base + correction)
	if share > 0 {
		a.value += share * float64(m.correction(&m.g.knots[upper])-correction)
	}
	a.scale, a.weather = float64(guess)*between(a.lower.width, a.upper.width), between(a.lower.weather, a.upper.weather)
	if last := m.g.lead(); lead+late > last {
		a.scale *= math.Sqrt(math.Sqrt(float64(lead+late) / float64(last))) // between a stationary error and a random walk
	}
	return a
}

// quantile returns the value that a share p of the actuals should lie below, in the target's unit.
func (m *Member) quantile(a *answer, p float64, bounds screen.Bounds) float64 {
	z := a.lower.errors.Quantile(p)
	if a.share > 0 {
		z += a.share * (a.upper.errors.Quantile(p) - z)
	}
	return bounds.Quantile(m.target.Undo(a.value+a.scale*z), p)
}

// band returns an answer in the target's unit. The interval holds the forecast, however skewed the errors are.
func (m *Member) band(a *answer, bounds screen.Bounds) adaptive.Band {
	value, tail := bounds.Value(m.target.Undo(a.value)), m.g.knots[0].tail
	bound := func(side int, p float64) float64 {
		z := float64(a.lower.tails[side]) + a.share*float64(a.upper.tails[side]-a.lower.tails[side])
		return bounds.Quantile(m.target.Undo(a.value+a.scale*z), p)
	}
	return adaptive.Band{Value: value, Lower: min(bound(0, tail), value), Upper: max(bound(1, 1-tail), value)}
}
