package adaptive

import (
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// A base is the first stage's forecast of a row, as the second stage takes it.
type base struct {
	estimate
	away      float64 // from the usual forecast at that time of day
	roughness float64 // how much further away the forecasts of the hours before were
}

// A profile is the experts' usual forecast at each time of day. Each slot is fitted alone, so the departures from
// it step from slot to slot where the load does not.
type profile struct {
	mean, days []float64     // by phase
	gaps       [][2]usualGap // by phase and kind of day; nil unless the model borrows

	// The share of each new departure in two running means: over a slot, and over some hours.
	slotRate, hoursRate float64
}

// gapDays is how many days of its own kind a usualGap looks back over.
const gapDays = 20

// A usualGap is how far the neighbours' forecasts lie from a slot's own. That is the day's shape, and no noise.
type usualGap struct {
	mean neighbours
	days float64
}

func newProfile(m *Model) profile {
	p := profile{mean: make([]float64, m.Day()), days: make([]float64, m.Day()), slotRate: 1}
	p.hoursRate = 1 / (1 + offsetDays*m.rowsPerDay())
	if m.fine() {
		p.slotRate = 1 / m.slotRows()
	}
	if m.borrows() {
		p.gaps = make([][2]usualGap, m.Day())
	}
	return p
}

func (p *profile) learn(x *example, e estimate) {
	p.days[x.phase]++
	p.mean[x.phase] += (e.mean - p.mean[x.phase]) * min(forgetting(p.days[x.phase], profileDays), 1)
	if p.gaps != nil {
		gap := &p.gaps[x.phase][kindOf(x.rest)]
		gap.days++
		for i, departure := range e.around {
			gap.mean[i] += (departure - gap.mean[i]) * min(forgetting(gap.days, gapDays), 1)
		}
	}
}

func (p *profile) serialize(c *codec.Coder) {
	c.Floats(p.mean)
	c.Floats(p.days)
	for phase := range p.gaps {
		for kind := range p.gaps[phase] {
			c.Floats(p.gaps[phase][kind].mean[:])
			c.Float(&p.gaps[phase][kind].days)
		}
	}
}

// A smoother follows the departures of a run of forecasts.
type smoother struct {
	slot, hours float64
	around      neighbours
}

// next takes the estimate of the next row.
func (s *smoother) next(p *profile, x *example, e estimate) base {
	if !grid.Finite(e.mean) || p.days[x.phase] == 0 {
		e.around = neighbours{}
		return base{estimate: e}
	}
	usual := p.mean[x.phase]
	s.slot += (e.mean - usual - s.slot) * p.slotRate
	s.hours += (e.mean - usual - s.hours) * p.hoursRate
	if p.gaps != nil {
		gap := &p.gaps[x.phase][kindOf(x.rest)]
		for i, departure := range e.around {
			s.around[i] += (stats.Indicator(gap.days > 0)*(departure-gap.mean[i]) - s.around[i]) * p.slotRate
		}
	}
	e.mean, e.around = usual+s.slot, s.around
	return base{e, s.slot, s.hours - s.slot}
}

func (s *smoother) serialize(c *codec.Coder) {
	c.Float(&s.slot)
	c.Float(&s.hours)
	c.Floats(s.around[:])
}
