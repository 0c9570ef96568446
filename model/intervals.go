package model

import "math"

// intervals sizes prediction intervals online. The error to expect is the usual one for the time of day, moved
// part of the way towards the last days'. The half-width is a multiple of that, which every miss raises and every
// hit lowers in the proportion that balances at the wanted coverage.
type intervals struct {
	miss      float64 // the share of misses wanted
	rate      float64 // days that a row stands for
	slotRate  float64 // the same among the rows of one slot
	delayDays float64

	usual, counts []float64 // by slot: the mean absolute error on a mild day, and the days it rests on
	recent        float64   // the last days' errors over the usual
	multiple      float64
}

func newIntervals(a *auto) intervals {
	info := &a.m.info
	rate := float64(info.Step) / float64(day)
	return intervals{
		miss: 1 - info.Level, rate: rate, slotRate: rate * float64(a.slots()), delayDays: rate * float64(info.Delay),
		usual: make([]float64, a.slots()), counts: make([]float64, a.slots()), recent: 1,
		multiple: math.Sqrt(math.Pi) * math.Erfinv(info.Level), // right for normal errors
	}
}

func (v *intervals) code(c *coder) {
	c.floats(v.usual)
	c.floats(v.counts)
	c.float(&v.recent)
	c.float(&v.multiple)
}

// minError keeps the expected error of a standardised target above zero.
const minError = 1e-6

func (v *intervals) settled(slot int) bool { return v.counts[slot] >= 7 }

// expect returns the error to expect of a row, and half the width of its interval.
func (v *intervals) expect(slot int, noise float64) (scale, width float64) {
	scale = max(v.usual[slot], minError) * math.Sqrt(noise*v.recent)
	if v.counts[slot] == 0 {
		scale = 1
	}
	return scale, scale * v.multiple
}

// observe takes a row's absolute error, and the half-width it was given.
func (v *intervals) observe(slot int, noise, err, width float64) {
	mild, usual := err/math.Sqrt(noise), max(v.usual[slot], minError)
	if v.settled(slot) {
		mild = min(mild, 10*usual)
		v.recent += (max(mild/usual, 0.1) - v.recent) * v.rate / (4 + v.delayDays)
		// Feedback that comes late must be gentle, or the width swings.
		step := 0.05 / math.Sqrt(v.miss*(1-v.miss)) * v.rate / math.Sqrt(1+v.delayDays/4)
		v.multiple = min(max(v.multiple*math.Exp(step*(indicator(err > width)-v.miss)), 1e-3), 100)
	}
	v.counts[slot] += v.slotRate
	v.usual[slot] += (mild - v.usual[slot]) * min(max(3/(v.counts[slot]+2), 1/40)*v.slotRate, 1)
}
