package group

import (
	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
)

const (
	// A slot has one row in so many, so a local correction looks further back than a knot's own.
	localMemoryDays = 730
	localSpan       = localMemoryDays * grid.Day // in a fit

	// Its merit looks back over so many days, and starts at zero with the weight of so many rows.
	meritDays, meritRows = 80, 50
	maxCredited          = 4 // in expected errors
)

// localInputs are those of a wide knot that a local correction takes. The last place holds the error.
var localInputs = [narrow - 1]int{
	inLast, inHours, inChange, inChangeSize, inStretch, inDayResidualMove, inActualThen, inTypical,
	inDayMove, inTypicalMove, inWeeklyMove, inDayChange, inTypicalChange, inWeeklyChange, inStep,
}

// A local correction mends what the first knot's has left, with a ridge regression for each slot, as in package
// adaptive. It counts as far as it has paid, which is its merit. It doubles a member's size, so only a group whose
// leads are all short has one.
type local struct {
	slab            []float32 // each slot's weights and sums
	product, square float32   // the merit's fading sums
	in              [narrow]float32
}

const localSize = narrow + narrow*narrow // of a slot

// hasLocal reports whether the group's members have a local correction.
func (g *Group) hasLocal() bool { return g.lead() <= g.design.Steps(midLead) && g.lead() < g.Day() }

func (g *Group) newLocal() *local {
	if !g.hasLocal() {
		return nil
	}
	return &local{slab: make([]float32, g.design.Slots()*localSize)}
}

func (l *local) slot(slot int) (weights []float32, sums gram) {
	own := l.slab[slot*localSize:][:localSize]
	return own[:narrow], own[narrow:]
}

func (l *local) merit() float32 { return smaller(larger(l.product/(l.square+meritRows), 0), 1) }

// offer returns a slot's local correction, before its merit, for the inputs of a wide knot.
func (m *Member) offer(slot int, in []float32) float32 {
	for i, input := range localInputs {
		m.local.in[i] = in[input]
	}
	m.local.in[narrow-1] = 0
	weights, _ := m.local.slot(slot)
	return m.times(weights, m.local.in[:])
}

// learnLocal takes the error that a knot's correction has left, and the size that errors are weighed by. It returns what it would have added.
func (m *Member) learnLocal(spec *knotSpec, in []float32, slot int, miss, unit float32) (correction float32) {
	l, offered := m.local, m.offer(slot, in)
	correction = l.merit() * offered
	keep, credited := 1-1/(meritDays*spec.perDay), clamp(offered/unit, maxCredited)
	l.product = l.product*keep + (credited*clamp(miss/unit, maxCredited)+minSize)/spec.overlap
	l.square = l.square*keep + (credited*credited+minSize)/spec.overlap

	l.in[narrow-1] = offered + clamp(miss-offered, maxCredited*unit)
	scale(l.in[:], 1/(unit*sqrt(spec.overlap)))
	_, sums := l.slot(slot)
	m.g.Backend.MulAdd32(sums, kernel.Strided{Data: l.in[:], Row: 1}, l.in[:])
	return correction
}

// solve sets each slot's weights, so many days after it last did.
func (l *local) solve(prior float64, days float32) {
	var penalties [wide]float64
	for i := range penalties {
		penalties[i] = 1 / prior
	}
	for slot := range len(l.slab) / localSize {
		weights, sums := l.slot(slot)
		sums.solve(weights, &penalties)
		scale(sums, 1-days/localMemoryDays)
	}
}

func (l *local) copyFrom(other *local) {
	copy(l.slab, other.slab)
	l.product, l.square = other.product, other.square
}

func (l *local) serialize(c *codec.Coder) {
	c.Float32s(l.slab)
	c.Float32(&l.product)
	c.Float32(&l.square)
}
