package group

import (
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
)

// A residual is an actual less the first stage's forecast of it from the day before. All values are standardised.
// The time scales are those of package adaptive's trace.
const (
	// The days that each running mean looks back over.
	hoursMemory = 0.125
	dayMemory   = 0.5
	weekMemory  = 4
	usualMemory = 35

	// A typical value leans this much on the newest day or week.
	typicalDayRate  = 0.25
	typicalWeekRate = 0.4

	minSize     = 1e-6
	maxRatio    = 6 // of a size to the usual one, in a running mean
	settledDays = 3 // before which the usual sizes cannot tell an outlier
	fewVisits   = 3 // a slot's usual sizes start from those of all slots, with this weight
)

// A lag is a row as it is seen from a day or a week later. Its values are NaN where there are none.
type lag struct {
	actual, residual float32
	weekly           float32 // the actual at this time of the last weeks
}

// A mood is what the residuals say at a row.
type mood struct {
	hours, day, week float32 // their running means
	unrest           float32 // the last day's changes of residual over their usual size
}

// sizes are the mean absolute residual and change of residual, over so many days.
type sizes struct{ days, residual, change float32 }

func (s *sizes) add(residual, change, days float32) {
	s.days += days
	rate := days / smaller(s.days, usualMemory)
	s.residual += (residual - s.residual) * rate
	s.change += (change - s.change) * rate
}

// A trace keeps a member's last rows.
type trace struct {
	*rates
	lags     ring[lag]
	moods    ring[mood]
	typicals ring[[2]float32] // the actual at this time of the last working days, and of the last days of rest
	rests    ring[bool]
	raw      float32 // the last residual, before it was doubted
	missing  int     // rows since the last residual
	bySlot   []sizes
	overall  sizes
	carries  []carry // by slot, and then for all; nil without a short lead
}

// rates are the constants of a group's traces.
type rates struct {
	day, week        int // in rows
	slots            int
	rowDays, rowSlot float32 // days that a row stands for, among all and among those of its slot
	hoursRate        float32
	dayRate          float32
	weekRate         float32
	maxLeap          float32
}

// traceRows returns how many rows the inputs of the correction reach back over.
func (g *Group) traceRows() (lags, typicals int) {
	const before = 3 // the rows up to an origin that its inputs read
	lead := g.lead()
	lags, typicals = max(roundUp(lead, g.rates.week)+lead+before, lead+g.maxVisit()), roundUp(lead, g.rates.day)+lead
	if g.knots[len(g.knots)-1].size == wide {
		typicals++
	}
	return lags, typicals
}

func (t *trace) copyFrom(other *trace) {
	t.lags.copyFrom(&other.lags)
	t.moods.copyFrom(&other.moods)
	t.typicals.copyFrom(&other.typicals)
	t.rests.copyFrom(&other.rests)
	copy(t.bySlot, other.bySlot)
	copy(t.carries, other.carries)
	t.raw, t.missing, t.overall = other.raw, other.missing, other.overall
}

func (g *Group) newTrace() trace {
	lags, typicals := g.traceRows()
	t := trace{rates: &g.rates, bySlot: make([]sizes, g.design.Slots())}
	t.lags.rows = make([]lag, lags)
	t.moods.rows = make([]mood, g.lead())
	t.typicals.rows = make([][2]float32, typicals)
	t.rests.rows = make([]bool, len(t.lags.rows))
	if g.knots[0].size == wide {
		t.carries = make([]carry, len(t.bySlot)+1)
	}
	t.forget()
	return t
}

// forget drops all that a long gap would.
func (t *trace) forget() {
	for i := range t.lags.rows {
		t.lags.rows[i] = lag{nan, nan, nan}
	}
	for i := range t.moods.rows {
		t.moods.rows[i] = mood{unrest: 1}
	}
	for i := range t.typicals.rows {
		t.typicals.rows[i] = [2]float32{nan, nan}
	}
	t.raw, t.missing = nan, maxMissing
}

// maxMissing is where the count of missing rows stops.
const maxMissing = 1 << 20

// usual returns the usual sizes at a slot.
func (t *trace) usual(slot int) (residual, change float32) {
	s := &t.bySlot[slot]
	own := s.days / (s.days + fewVisits)
	return larger(t.overall.residual+own*(s.residual-t.overall.residual), minSize), larger(t.overall.change+own*(s.change-t.overall.change), minSize)
}

// push takes the next row, with its actual and its residual, either of which may be NaN.
func (t *trace) push(f *features, actual, residual float32) {
	last, dayAgo, weekly := t.moods.back(0), t.typicals.back(t.day-1), t.lags.back(t.week-1).weekly
	hours, day, week, unrest, working, resting := last.hours, last.day, last.week, last.unrest, dayAgo[0], dayAgo[1]
	if raw := residual; raw == raw {
		residual, unrest = t.measure(f.slot, last, raw)
		if t.carries != nil {
			t.addCarry(f.slot, residual)
		}
		actual, t.missing = actual+(residual-raw), 0
		hours += (residual - hours) * t.hoursRate
		day += (residual - day) * t.dayRate
		week += (residual - week) * t.weekRate
		if f.rest {
			resting = lean(resting, actual, typicalDayRate)
		} else {
			working = lean(working, actual, typicalDayRate)
		}
	} else {
		t.missing = min(t.missing+1, maxMissing)
		hours += (day - hours) * t.dayRate
		day, week = day*(1-t.weekRate), week*(1-t.weekRate)
		if abs(day) < minSize { // before they become denormal, and slow
			hours, day, week = 0, 0, 0
		}
	}
	*t.moods.push() = mood{hours, day, week, unrest}
	*t.lags.push() = lag{actual, residual, lean(weekly, actual, typicalWeekRate)}
	typical := t.typicals.push()
	typical[0], typical[1], *t.rests.push() = working, resting, f.rest
}

// measure updates the usual sizes, and returns as much of a residual as is believed, and the new unrest. A lone bad
// reading and a real jump look alike at first, so one that leaps far beyond the usual counts for little until the next
// bears it out.
func (t *trace) measure(slot int, m *mood, raw float32) (residual, unrest float32) {
	last, usual, rawBefore := t.lags.back(0).residual, &t.bySlot[slot], t.raw
	own, overall, restless := usual.change, t.overall.change, m.unrest
	if last != last {
		last, own, overall, restless = m.hours, usual.residual, t.overall.residual, 1
	}
	residual, unrest, t.raw = raw, m.unrest, raw
	size, change := abs(raw), abs(raw-last)
	if usual.days >= settledDays {
		if change > t.maxLeap*own { // which is seldom, and cheap to tell
			limit := t.maxLeap * larger(own, overall) * larger(restless, 1)
			if change > limit && !(abs(raw-rawBefore) < change/2) {
				residual = last + limit*limit/(raw-last)
			}
		}
		usualChange := larger(usual.change, t.overall.change/4)
		size, change = smaller(size, maxRatio*larger(usual.residual, t.overall.residual/4)), smaller(change, maxRatio*usualChange)
		unrest += (change/usualChange + minSize - unrest) * t.dayRate / 2
	}
	usual.add(size+minSize, change+minSize, t.rowSlot)
	t.overall.add(size+minSize, change+minSize, t.rowDays)
	return residual, unrest
}

// lean moves a running mean towards x. One that is NaN starts at x.
func lean(mean, x, rate float32) float32 {
	if mean != mean {
		return x
	}
	return mean + (x-mean)*rate
}

// echo returns how much the visits since an origin have moved the forecast of the next row, which is a lead after it.
func (t *trace) echo(echoes []echo, lead int) (moved float32) {
	for _, e := range echoes {
		if int(e.ago) >= lead {
			continue
		}
		var sum float32
		for k := range e.rows {
			sum += orZero(t.lags.back(int(e.ago + k - 1)).residual)
		}
		moved += e.weight * sum / float32(e.rows)
	}
	return moved
}

func (g *Group) setRates() {
	days := float32(1 / g.rowsPerDay())
	g.rates = rates{
		day: g.Day(), week: g.design.Steps(grid.Week), slots: g.design.Slots(), rowDays: days, rowSlot: days * float32(g.design.Slots()),
		hoursRate: min(days/hoursMemory, 1), dayRate: min(days/dayMemory, 1), weekRate: days / weekMemory, maxLeap: float32(g.maxLeap),
	}
}

func (t *trace) serialize(c *codec.Coder) {
	floats := func(xs ...*float32) {
		for _, x := range xs {
			c.Float32(x)
		}
	}
	for k := range t.lags.rows {
		l, rest := t.lags.back(k), [...]byte{flag(*t.rests.back(k))}
		floats(&l.actual, &l.residual, &l.weekly)
		c.Fixed(rest[:])
		*t.rests.back(k) = rest[0] != 0
	}
	for k := range t.moods.rows {
		m := t.moods.back(k)
		floats(&m.hours, &m.day, &m.week, &m.unrest)
	}
	for k := range t.typicals.rows {
		c.Float32s(t.typicals.back(k)[:])
	}
	for i := range t.bySlot {
		floats(&t.bySlot[i].days, &t.bySlot[i].residual, &t.bySlot[i].change)
	}
	for i := range t.carries {
		t.carries[i].serialize(c)
	}
	floats(&t.overall.days, &t.overall.residual, &t.overall.change, &t.raw)
	c.Int(&t.missing, 0, maxMissing)
}
