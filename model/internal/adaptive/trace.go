package adaptive

import (
	"math"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// A residual is an actual less the experts' forecast of it from the day before. All values here are standardised.

// The days that each running mean looks back over.
const (
	hoursMemory = 0.125
	dayMemory   = 0.5
	weekMemory  = 4
	shapeMemory = 3

	// A typical value leans this much on the newest day or week.
	typicalDayRate  = 0.25
	typicalWeekRate = 0.4
	maxStaleDays    = 7 // after which a typical value that had no news is dropped
)

// A snapshot is what the latest residuals say at an origin.
type snapshot struct {
	missing float64 // rows since the last actual
	actual  float64
	mean    float64 // the experts' forecast of it
	dissent float64
	lean    float64    // of the vote
	loan    neighbours // its weights

	last, second       float64 // residuals, newest first
	hours, day         float64 // their running means
	dayLevel           float64 // the running mean of the experts' forecasts
	stretch            float64 // by how much the day's shape has lately been larger than forecast
	usual, usualChange float64 // the size of a residual at that slot, and of its change from the one before

	// The logarithms of the latest sizes over the usual ones.
	jitter, dayJitter, unrest float64
	// Those of the usual sizes, over all slots.
	logResidual, logChange float64
}

func (s *snapshot) serialize(c *codec.Coder) {
	for _, x := range [...]*float64{
		&s.missing, &s.actual, &s.mean, &s.dissent, &s.lean, &s.last, &s.second, &s.hours, &s.day,
		&s.dayLevel, &s.stretch, &s.usual, &s.usualChange, &s.jitter, &s.dayJitter, &s.unrest, &s.logResidual, &s.logChange,
	} {
		c.Float(x)
	}
	c.Floats(s.loan[:])
}

// A lag is a row as it is seen from a day or a week later. Its values are NaN where there are none.
type lag struct {
	actual, residual float32
	daily            float32    // the actual at this time of the last days
	typical          [2]float32 // that of the last working days, and of the last days of rest
	weekly           float32    // the actual at this time of the last weeks
	habit            [2]float32 // the residual at this time of the last working days, and of the last days of rest
	stale            [2]uint8   // days since each typical value had news
	rest             bool

	// The logarithms of the usual sizes at its slot, as they then stood.
	slot                   uint8
	logResidual, logChange float32
}

var noLag = func() lag {
	nan := float32(math.NaN())
	return lag{actual: nan, residual: nan, daily: nan, typical: [2]float32{nan, nan}, weekly: nan, slot: math.MaxUint8}
}()

func (l *lag) serialize(c *codec.Coder) {
	for _, x := range [...]*float32{&l.actual, &l.residual, &l.daily, &l.typical[0], &l.typical[1], &l.weekly, &l.habit[0], &l.habit[1], &l.logResidual, &l.logChange} {
		c.Float32(x)
	}
	flags := [...]byte{l.stale[0], l.stale[1], byte(kindOf(l.rest)), l.slot}
	c.Fixed(flags[:])
	if c.Reading {
		l.stale, l.rest, l.slot = [2]uint8(flags[:]), flags[2] != 0, flags[3]
	}
}

// A trace keeps the recent actuals and residuals, and what they said at each of the last origins.
type trace struct {
	day, week      int     // in rows
	rate, slotRate float64 // days that a row stands for, among all and among those of its slot

	settings *Settings
	vote     vote
	loan     *loan

	lags      []lag      // a ring by row
	snapshots []snapshot // likewise

	seen    int64    // the last row with a residual
	latest  snapshot // as of that row
	raw     float64  // its residual, before it was doubted
	bySlot  []sizes
	overall sizes

	jitter, dayJitter, unrest float64
	shapeProduct, shapeSquare float64
}

// newTrace returns a trace for leads up to one.
func newTrace(m *Model, lead int) *trace {
	rate := 1 / m.rowsPerDay()
	t := &trace{
		settings: &m.settings, loan: newLoan(m), day: m.Day(), week: m.week(), rate: rate, slotRate: rate * float64(m.design.Slots()),
		bySlot: make([]sizes, m.design.Slots()), snapshots: make([]snapshot, lead+1), jitter: 1, dayJitter: 1, unrest: 1,
	}
	t.lags = make([]lag, roundUp(int64(lead), int64(t.week))+int64(lead+3))
	t.forget()
	return t
}

// forget drops all that a long gap would.
func (t *trace) forget() {
	for i := range t.lags {
		t.lags[i] = noLag
	}
	t.seen = math.MinInt64 / 16
	for i := range t.snapshots {
		t.snapshots[i] = t.faded(0)
	}
}

func (t *trace) lag(row int64) *lag { return &t.lags[grid.Mod(row, len(t.lags))] }

func (t *trace) snapshot(row int64) *snapshot { return &t.snapshots[grid.Mod(row, len(t.snapshots))] }

// faded returns the latest snapshot as it stands at a row, with no residual since.
func (t *trace) faded(row int64) snapshot {
	s, rows := t.latest, row-t.seen
	if rows == 0 {
		return s
	}
	const forgotten = 14 // days, after which nothing is left
	days := float64(rows) * t.rate
	left := func(memory float64) float64 { return math.Exp(-days/memory) * stats.Indicator(days < forgotten) }
	soon, later := left(dayMemory), left(weekMemory)
	s.missing, s.actual, s.mean, s.dissent = min(float64(rows), forgotten/t.rate), math.NaN(), math.NaN(), 0
	s.hours, s.day, s.stretch = s.hours*soon, s.day*later, s.stretch*later
	s.last = s.day + (s.last-t.latest.day)*soon
	s.second = s.last
	return s
}

// push takes the next row, with its actual and the experts' forecast of it, either of which may be NaN.
func (t *trace) push(row int64, x *example, actual float64, e estimate) {
	voted, lent := t.latest.lean*e.dissent, t.latest.loan.dot(&e.around)
	e.mean += voted + lent
	residual := actual - e.mean
	if grid.Finite(residual) {
		if unit := max(t.bySlot[x.slot].residual, t.overall.residual/2); unit > 0 && e.trained {
			t.vote.add((residual+voted)/unit, e.dissent/unit, t.rate, t.settings)
			if e.around != (neighbours{}) {
				t.loan.learn(x, &e.around, residual+lent, max(t.overall.residual, minError))
			}
		}
		residual = t.observe(row, x, residual, e)
		actual = e.mean + residual
	}
	t.pushLag(row, x, actual, residual)
	*t.snapshot(row) = t.faded(row)
}

// observe takes a residual, and returns as much of it as is believed.
func (t *trace) observe(row int64, x *example, raw float64, e estimate) float64 {
	s, usual := t.faded(row-1), &t.bySlot[x.slot]
	residual := raw
	if usual.days >= settledDays {
		residual = t.doubt(&s, raw, usual)
	}
	if s.missing == 0 {
		usual.addCarry(residual, &s, t.slotRate)
		t.overall.addCarry(residual, &s, t.rate)
	}
	t.measure(&s, usual, residual)

	follow := func(mean *float64, x, memory float64) { *mean += (x - *mean) * min(t.rate/memory, 1) }
	s.missing, s.actual, s.mean, s.dissent = 0, e.mean+residual, e.mean, e.dissent
	s.lean, s.loan = t.vote.lean(t.settings), t.loan.weights()
	s.last, s.second = residual, s.last
	follow(&s.hours, residual, hoursMemory)
	follow(&s.day, residual, dayMemory)
	follow(&s.dayLevel, e.mean, 2*dayMemory)
	shape := e.mean - s.dayLevel
	follow(&t.shapeProduct, shape*residual, shapeMemory)
	follow(&t.shapeSquare, shape*shape, shapeMemory)
	s.stretch = t.shapeProduct / (t.shapeSquare + t.overall.residual*t.overall.residual + minError)
	t.seen, t.latest, t.raw = row, s, raw
	return residual
}

// doubt returns how much of a residual to believe. A lone bad reading and a real jump look alike at first, so the
// further a residual leaps beyond the usual, the less it counts, until the next one bears it out.
func (t *trace) doubt(s *snapshot, raw float64, usual *sizes) float64 {
	limit := max(usual.change, t.overall.change) * max(t.dayJitter, 1)
	if s.missing > 0 {
		limit = max(usual.residual, t.overall.residual)
	}
	limit *= t.settings.MaxLeap
	leap := raw - s.last
	switch {
	case math.Abs(leap) <= limit:
		return raw
	case s.missing == 0 && math.Abs(raw-t.raw) < math.Abs(leap)/2:
		s.last = t.raw
		return raw
	}
	return s.last + limit*limit/leap
}

// measure updates the usual sizes, and the latest ones against them.
func (t *trace) measure(s *snapshot, usual *sizes, residual float64) {
	size, change := math.Abs(residual), math.Abs(residual-s.last)
	if usual.days >= settledDays {
		// A slot that is nearly always exact says little of the others.
		usualSize, usualChange := max(usual.residual, t.overall.residual/4, minError), max(usual.change, t.overall.change/4, minError)
		size, change = min(size, maxRatio*usualSize), min(change, maxRatio*usualChange)
		follow := func(mean *float64, ratio, memory float64) float64 {
			*mean += (max(ratio, minRatio) - *mean) * min(t.rate/memory, 0.5)
			return math.Log(*mean)
		}
		s.jitter = follow(&t.jitter, change/usualChange, hoursMemory)
		s.dayJitter = follow(&t.dayJitter, change/usualChange, 2*dayMemory)
		s.unrest = follow(&t.unrest, size/usualSize, weekMemory)
	}
	usual.add(size, change, t.slotRate)
	t.overall.add(size, change, t.rate)
	s.usual, s.usualChange, s.logResidual, s.logChange = usual.residual, usual.change, t.overall.logResidual, t.overall.logChange
}

func (t *trace) pushLag(row int64, x *example, actual, residual float64) {
	yesterday, lastWeek := t.lag(row-int64(t.day)), t.lag(row-int64(t.week))
	l := lag{actual: float32(actual), residual: float32(residual), daily: yesterday.daily, typical: yesterday.typical, habit: yesterday.habit, rest: x.rest}
	l.slot = noLag.slot
	if usual := &t.bySlot[x.slot]; x.complete() && usual.days > 0 {
		l.slot, l.logResidual, l.logChange = uint8(x.slot), float32(usual.logResidual), float32(usual.logChange)
	}
	l.weekly = lean(lastWeek.weekly, l.actual, typicalWeekRate)
	if grid.Finite(residual) {
		l.daily = lean(l.daily, l.actual, typicalDayRate)
	}
	for kind := range l.typical {
		l.stale[kind] = min(yesterday.stale[kind], maxStaleDays) + 1
		if kind == kindOf(x.rest) && grid.Finite(residual) {
			l.habit[kind] = lean(l.habit[kind], l.residual, typicalDayRate)
			l.typical[kind], l.stale[kind] = lean(l.typical[kind], l.actual, typicalDayRate), 0
		} else if l.stale[kind] > maxStaleDays {
			l.typical[kind], l.habit[kind] = noLag.actual, 0
		}
	}
	if min(l.stale[0], l.stale[1]) > maxStaleDays {
		l.daily = noLag.actual
	}
	*t.lag(row) = l
}

func kindOf(rest bool) int {
	if rest {
		return 1
	}
	return 0
}

// lean moves a running mean towards x. One that is NaN starts at x.
func lean(mean, x, rate float32) float32 {
	if mean != mean {
		return x
	}
	return mean + (x-mean)*rate
}

func (t *trace) serialize(c *codec.Coder) {
	for i := range t.lags {
		t.lags[i].serialize(c)
	}
	for i := range t.snapshots {
		t.snapshots[i].serialize(c)
	}
	c.Row(&t.seen)
	t.latest.serialize(c)
	for i := range t.bySlot {
		t.bySlot[i].serialize(c)
	}
	t.overall.serialize(c)
	t.vote.serialize(c)
	t.loan.serialize(c)
	for _, x := range [...]*float64{&t.raw, &t.jitter, &t.dayJitter, &t.unrest, &t.shapeProduct, &t.shapeSquare} {
		c.Float(x)
	}
}
