package adaptive

import (
	"math"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// secondStage corrects the experts from their latest errors, and gives quantiles. It learns at some leads, the
// knots, and interpolates between them.
type secondStage struct {
	m       *Model
	trace   *trace
	profile profile
	waves   []wave
	leads   grid.Knots
	knots   []knot

	in      [numInputs]float64
	scaleIn [numScaleInputs]float64
	scratch [numInputs]float64
}

func newSecondStage(m *Model, leads grid.Knots) *secondStage {
	return &secondStage{
		m: m, trace: newTrace(m, leads[len(leads)-1]), profile: newProfile(m), waves: newWaves(m.design.Slots()),
		leads: leads, knots: newKnots(m, leads),
	}
}

// learn takes the actual of the next row, and the base that an origin a knot's lead earlier had for it.
func (s *secondStage) learn(k *knot, x *example, row int64, b base, actual float64) {
	const fewestDays = 2 // of residuals at the slot, which the first guess at the scale comes from
	if !b.trained || s.trace.bySlot[x.slot].days < fewestDays {
		return
	}
	q := question{x: x, row: row, lead: k.lead, then: s.trace.snapshot(row - int64(k.lead)), base: b, newest: row - 1}
	q.lean()
	s.inputs(&s.in, &q)
	guess := s.scaleInputs(&s.scaleIn, &q, k.logSqrtLead)
	k.learn(&trial{row: row, date: x.date, slot: x.slot, miss: actual - q.base.mean, inputs: &s.in, scaleIn: &s.scaleIn, guess: guess}, s.scratch[:])
}

// An answer is the second stage's forecast, standardised.
type answer struct {
	value, scale float64
	lower, upper *knot // on either side of the lead
	share        float64
	weather      float64 // the size of the error that the weather's forecast adds
}

// answer forecasts a row. Past the last knot the correction fades and the scale grows.
func (s *secondStage) answer(q *question) answer {
	const growth = 0.25 // of the error with the lead, as a power: between a stationary error's and a random walk's
	lower, upper, share := s.leads.Around(q.lead)
	a := answer{lower: &s.knots[lower], upper: &s.knots[upper], share: share}
	q.lean()
	s.inputs(&s.in, q)
	guess := s.scaleInputs(&s.scaleIn, q, a.lower.logSqrtLead+share*(a.upper.logSqrtLead-a.lower.logSqrtLead))
	correction, logFactor := s.ask(a.lower, q.x.slot)
	if share > 0 {
		c, f := s.ask(a.upper, q.x.slot)
		correction, logFactor = correction+share*(c-correction), logFactor+share*(f-logFactor)
	}
	a.scale = math.Exp(guess + logFactor)
	if beyond := q.lead - a.upper.lead; beyond > 0 {
		correction *= math.Exp(-float64(beyond) * s.trace.rate / weekMemory)
		a.scale *= math.Pow(float64(q.lead)/float64(a.upper.lead), growth)
	}
	a.value = q.base.mean + correction
	return a
}

// ask returns what a knot makes of the inputs: the correction, and the logarithm of the scale over its first guess.
func (s *secondStage) ask(k *knot, slot int) (correction, logFactor float64) {
	b := s.m.Backend
	correction = k.merit()*b.Dot(k.correction.Weights, s.in[:]) + k.local.correction(slot, &s.in)
	return correction, stats.Clamp(b.Dot(k.scale.Weights, s.scaleIn[:]), maxLogScale) + k.logWidening
}

// quantile returns the value that a share p of the actuals should lie below.
func (a *answer) quantile(p float64) float64 {
	if a.weather == 0 {
		return a.value + a.scale*a.standard(p)
	}
	median := a.standard(0.5)
	return a.value + a.scale*median + math.Hypot(a.scale, a.weather)*(a.standard(p)-median)
}

// standard returns a quantile of the error over its scale.
func (a *answer) standard(p float64) float64 {
	z := a.lower.standard(p)
	if a.share > 0 {
		z += a.share * (a.upper.standard(p) - z)
	}
	return z
}

func (s *secondStage) serialize(c *codec.Coder) {
	s.trace.serialize(c)
	s.profile.serialize(c)
	for i := range s.knots {
		s.knots[i].serialize(c)
	}
}
