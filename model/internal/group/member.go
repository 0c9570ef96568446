package group

import (
	"math/bits"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/screen"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// maxActual keeps the square of a standardised error well within float32.
const maxActual = 1e6

// A Member is all that is one series' own. It is for one goroutine at a time.
type Member struct {
	g        *Group
	target   stats.Scaling
	screen   *screen.Screen
	negative bool      // an actual has been
	early    bool      // it was sized on actuals that were not yet due when the fit ended
	slab     []float32 // the weights of the first stage, and then each knot's weights and sums
	first    regression
	trace    trace
	knots    []knot
	local    *local // or nil

	product [1]float32 // scratch
	in      [wide]float32
	panel   [lanes]float32
	sample  [1]sample
}

// NewMember returns one that is ready to be read.
func (g *Group) NewMember() *Member {
	m := &Member{g: g, screen: screen.New(g.Day(), 0), trace: g.newTrace(), knots: make([]knot, len(g.knots)), local: g.newLocal()}
	m.slab = make([]float32, g.slabSize)
	m.first = regression{weights: m.slab[:g.design.Slots()*g.width], slots: make([]slotState, g.design.Slots()), residuals: make([]float32, g.maxVisit())}
	for i := range m.knots {
		m.knots[i] = g.knots[i].fresh
	}
	return m
}

// Screen returns the screen that the member's actuals pass through. It has the events of the group's covariates too.
func (m *Member) Screen() *screen.Screen { return m.screen }

func (m *Member) clone() *Member {
	clone := m.g.NewMember()
	clone.target, clone.screen, clone.negative, clone.first.prior = m.target, m.screen.Clone(), m.negative, m.first.prior
	clone.early = m.early
	copy(clone.slab, m.slab)
	copy(clone.knots, m.knots)
	copy(clone.first.slots, m.first.slots)
	copy(clone.first.residuals, m.first.residuals)
	clone.trace.copyFrom(&m.trace)
	if m.local != nil {
		clone.local.copyFrom(m.local)
	}
	return clone
}

func (m *Member) serialize(c *codec.Coder) {
	c.Reserve(m.g.savedSize())
	m.target.Serialize(c)
	m.screen.SerializeWith(c, m.g.Covariates)
	c.Bool(&m.negative)
	c.Bool(&m.early)
	c.Float32s(m.slab)
	m.first.serialize(c)
	m.trace.serialize(c)
	for i := range m.knots {
		m.knots[i].serialize(c)
	}
	if m.local != nil {
		m.local.serialize(c)
	}
}

// savedSize returns somewhat more than the bytes that a member saves.
func (g *Group) savedSize() int {
	const rest = 4 << 10
	lags, typicals := g.traceRows()
	floats := g.slabSize
	if g.hasLocal() {
		floats += g.design.Slots() * localSize
	}
	return 4*floats + 13*lags + 8*typicals + 16*g.lead() + 72*g.design.Slots() + 600*len(g.knots) + rest
}

// believe returns an actual standardised, or NaN if it is missing or not believed.
func (m *Member) believe(row int64, y float64) float32 {
	if !m.screen.Actual(row, y) {
		return nan
	}
	return m.standardise(y)
}

func (m *Member) standardise(y float64) float32 {
	if y < 0 {
		m.negative = true
	}
	return float32(stats.Clamp(m.target.Apply(y), maxActual))
}

// standardiseAll is standardise for a long run of values.
func (m *Member) standardiseAll(dst []float32, values []float64) {
	dst, target := dst[:len(values)], m.target
	for i, y := range values {
		if z := target.Apply(y); y >= 0 && z*z <= maxActual*maxActual {
			dst[i] = float32(z)
		} else {
			dst[i] = m.standardise(y)
		}
	}
}

// fetch reads from each cache line that the forecast of a row is about to need. A fleet's members have left the
// cache by their next turn, and this way their misses overlap.
func (m *Member) fetch(f *features) {
	t, weights := &m.trace, m.slotWeights(f.slot)
	sum := m.first.slots[f.slot].fast + m.first.residuals[0] + m.knots[0].width + m.knotWeights(&m.g.knots[0])[0] + t.bySlot[f.slot].days +
		t.lags.back(0).actual + t.lags.back(t.week-1).actual + t.lags.back(t.week-m.g.lead()%t.week).actual + t.moods.back(0).day +
		t.typicals.back(0)[0] + t.typicals.back(t.day - 1)[0] + float32(flag(*t.rests.back(0))) + float32(m.screen.Newest())
	for i := 0; i < len(weights); i += kernel.PanelWidth {
		sum += weights[i]
	}
	m.product[0] = sum
}

// observe learns from the actual of the next row.
func (m *Member) observe(l *lesson, y float64) {
	actual, forecast := m.believe(l.row, y), m.regress(&l.features)
	if l.x != nil {
		m.learn(l, actual-orZero(forecast))
	}
	m.review(l, actual, actual-forecast, nil)
}

// review is the second stage's part in observe: the knots learn what their origins would have forecast of the row.
// A fit has a batch for each knot. Without them, the knots learn at once.
func (m *Member) review(l *lesson, actual, residual float32, batches []batch) {
	for _, fault := range l.faults {
		m.screen.Note(fault)
	}
	t := &m.trace
	if l.due != 0 && residual == residual && !l.guessed && t.overall.days >= settledDays {
		for due := l.due; due != 0; due &= due - 1 {
			if i := bits.TrailingZeros16(due); batches != nil {
				m.addSample(i, &batches[i], l, actual, residual)
			} else {
				m.addSample(i, &batch{m.sample[:0], m.in[:], m.product[:], m.panel[:]}, l, actual, residual)
			}
		}
	}
	t.push(&l.features, actual, residual)
}

// forget is for a jump in time.
func (m *Member) forget() {
	m.trace.forget()
	for i := range m.first.residuals {
		m.first.residuals[i] = nan
	}
}
