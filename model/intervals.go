package model

import (
	"math"
	"slices"

	"github.com/sigcast/sigcast/kernel"
)

const (
	riskInputs = 8
	minError   = 1e-6 // keeps the expected error of a standardised target above zero
	maxRatio   = 6    // an error counts as at most this many times the usual

	// The days that each running mean looks back over.
	recentDays = 4 // plus the delay
	usualDays  = 35
	returnDays = 20
	settleDays = 100
)

// intervals sizes prediction intervals online. The error to expect of a row is the usual one for its time of day,
// times a learnt factor for its kind of day, moved part of the way towards the last days' errors. The half-width
// is a multiple of that, which each miss raises and each hit lowers, in the ratio that balances at the level.
type intervals struct {
	b         kernel.Backend
	miss      float64 // the share of misses wanted
	rate      float64 // days that a row stands for
	slotRate  float64 // the same among the rows of one slot
	delayDays float64

	usual, counts []float64 // by slot: the mean absolute error on an ordinary day, and the days it rests on
	risk          filter    // the logarithm of the factor
	riskDynamics  dynamics
	recent        float64 // the last days' errors over what was usual for them
	multiple      float64
	settledAt     float64 // where the multiple has been over the last months
}

func newIntervals(a *auto) intervals {
	info := &a.m.info
	rate := float64(info.Step) / float64(day)
	v := intervals{
		b: a.m.backend, miss: 1 - info.Level,
		rate: rate, slotRate: rate * float64(a.slots()), delayDays: rate * float64(info.Delay),
		usual: make([]float64, a.slots()), counts: make([]float64, a.slots()), recent: 1,
		risk:         newFilters(1, riskInputs)[0],
		riskDynamics: dynamics{daily: slices.Repeat([]float64{2e-5}, riskInputs), perDay: 1 / rate},
		multiple:     math.Sqrt(math.Pi) * math.Erfinv(info.Level), // right for normal errors
	}
	v.settledAt = v.multiple
	v.risk.reset(slices.Repeat([]float64{0.05}, riskInputs))
	return v
}

func (v *intervals) code(c *coder) {
	c.floats(v.usual)
	c.floats(v.counts)
	v.risk.code(c)
	c.float(&v.recent)
	c.float(&v.multiple)
	c.float(&v.settledAt)
}

func (v *intervals) settled(record []float64) bool { return v.counts[int(record[recordSlot])] >= 7 }

func (v *intervals) logFactor(record []float64) float64 {
	return clamp(v.b.Dot(v.risk.weights, record[recordRisks:][:riskInputs]), 2)
}

// expect sets the error to expect of a recorded row, and half the width of its interval.
func (v *intervals) expect(record []float64) {
	scale := 1.0
	if slot := int(record[recordSlot]); v.counts[slot] > 0 {
		scale = max(v.usual[slot], minError) * math.Exp(v.logFactor(record)) * math.Sqrt(v.recent)
	}
	record[recordScale], record[recordWidth] = scale, scale*v.multiple
}

// observe takes a recorded row's absolute error. scratch has room for the risk inputs.
func (v *intervals) observe(record, scratch []float64, err float64) {
	slot, logFactor := int(record[recordSlot]), v.logFactor(record)
	ordinary, usual := err*math.Exp(-logFactor), max(v.usual[slot], minError)
	if v.settled(record) {
		ordinary = min(ordinary, maxRatio*usual)
		if v.counts[slot] >= 30 { // the first weeks' errors fall as the experts learn, whatever the season
			surprise := min(ordinary/usual/math.Sqrt(v.recent), maxRatio) - 1
			v.risk.update(v.b, &v.riskDynamics, record[recordRisks:][:riskInputs], scratch[:riskInputs],
				logFactor+surprise, 1/v.rate, int64(record[recordDate]))
		}
		v.recent += (max(ordinary/usual, 0.1) - v.recent) * v.rate / (recentDays + v.delayDays)
		// Feedback that comes late must be gentle, or the width swings.
		step := 0.09 * v.rate / math.Sqrt(max(v.miss*(1-v.miss), 0.04)*(1+v.delayDays/4))
		change := step * (indicator(err > record[recordWidth]) - v.miss)
		// Hits narrow it slowly, so one bad week would leave it wide for a season if it were not drawn back.
		away := math.Log(v.multiple / v.settledAt)
		v.multiple = min(max(v.multiple*math.Exp(change-away*v.rate/returnDays), 1e-3), 100)
		v.settledAt *= math.Exp(away * v.rate / settleDays)
	}
	v.counts[slot] += v.slotRate
	v.usual[slot] += (ordinary - v.usual[slot]) * min(max(3/(v.counts[slot]+2), 1.0/usualDays)*v.slotRate, 1)
}
