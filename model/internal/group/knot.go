package group

import (
	"math"
	"time"

	"github.com/sigcast/sigcast/model/internal/adaptive"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
)

// The second stage follows package adaptive's, within a tenth of its memory and time: it has fewer knots, it sums
// the normal equations and solves them now and then where that one runs a filter, and it has no regression for the scale.

const (
	// A knot learns from origins up to this far apart. From a day ahead, the errors of near ones mostly repeat one another.
	nearStride = 150 * time.Minute
	farStride  = 330 * time.Minute

	shortLead = 2 * time.Hour
	midLead   = 6 * time.Hour // up to which the first knot has every input

	// A knot is solved for weekly. Those of a long horizon, which are many, are every other week once their member has
	// so many days: one more week then says little.
	weeklyDays = 28

	maxKnots     = 16 // see Group.due
	maxCorrected = 30 // in expected errors: a larger error counts as this one
)

// A knotSpec is what the members' knots at one lead share.
type knotSpec struct {
	*recipe
	reach
	stride    int
	size      int     // of the inputs, with the error
	local     bool    // it has the member's local correction
	overlap   float32 // how many of its samples say about as much as one alone
	perDay    float32 // samples
	tail      float64 // the share of actuals on each side of an interval
	perWeek   int     // samples
	growth    float64 // see Histogram.Add
	widthRate float32
	leverage  float32 // from 0 for the shortest lead to the setting
	at        int     // where its weights start in a member's slab. Its sums follow them.
	penalties [wide]float64
	fresh     knot // that has learnt nothing
}

// chooseKnots chooses the leads that the second stage learns. Errors grow fastest at first, and step up after a day.
func (g *Group) chooseKnots() {
	day := g.Day()
	g.leads = grid.Knots{g.Delay}
	if g.Horizon > 0 {
		leads := []int{1, g.design.Steps(shortLead), g.design.Steps(midLead), day, day + 1, 2 * day, 4 * day, g.design.Steps(grid.Week)}
		g.leads = grid.NewKnots(leads, g.Horizon)
	}
	for i, lead := range g.leads {
		stride := grid.Stride(g.design.Steps(nearStride), day)
		switch {
		case lead >= day:
			stride = grid.Stride(g.design.Steps(farStride), day)
		case i == 0 && g.hasLocal(): // Its slots share the rows out.
			stride = grid.Stride(min(lead, stride), day)
		}
		g.strides = append(g.strides, stride)
	}
}

func (g *Group) serializeKnots(c *codec.Coder) {
	last := 0
	codec.List(c, (*[]int)(&g.leads), codec.Word, func(lead *int) {
		c.Int(lead, max(last+1, g.Delay), g.lead())
		last = *lead
	})
	codec.List(c, &g.strides, codec.Word, func(stride *int) { c.Int(stride, 1, g.Day()) })
	c.Require(last == g.lead() && len(g.leads) <= maxKnots && len(g.strides) == len(g.leads), "its leads are out of range")
}

// setKnots sets all that follows from the leads and their strides.
func (g *Group) setKnots() {
	g.setRates()
	day := g.Day()
	g.slabSize = g.design.Slots() * g.width
	for i, lead := range g.leads {
		stride, local := g.strides[i], i == 0 && g.hasLocal()
		k := knotSpec{
			recipe: &g.recipe, reach: g.rates.reachOf(lead), stride: stride, size: narrow, local: local,
			overlap: max(float32(min(lead, day))/float32(stride), 1), perDay: float32(g.rowsPerDay()) / float32(stride),
			tail: (1 - g.Level) / 2, leverage: float32(g.Leverage) * float32(lead) / float32(lead+2*day),
		}
		k.perWeek = int(math.Ceil(float64(k.perDay * float32(grid.Week/grid.Day))))
		k.growth, k.widthRate = 1+1/(g.histogramDays*float64(k.perDay)), 1/(float32(g.WidthDays)*k.perDay)
		if i == 0 && lead <= g.design.Steps(midLead) {
			k.size = wide
		}
		k.at, k.fresh = g.slabSize, knot{errors: adaptive.NewHistogram(float64(k.perDay)), width: 1}
		k.fresh.setTails(&k)
		for input := range k.penalties {
			k.penalties[input] = 1 / g.ResidualPrior
		}
		for _, input := range targetInputs {
			k.penalties[input] = 1 / g.TargetPrior
		}
		k.penalties[inLast] = 1 / g.LastPrior
		g.slabSize += k.size + gramSize(k.size)
		g.knots = append(g.knots, k)
	}
}

// due returns a bit for each knot that learns from a row.
func (g *Group) due(row int64) (knots uint16) {
	for i := range g.knots {
		if grid.Mod(row, g.knots[i].stride) == 0 {
			knots |= 1 << i
		}
	}
	return knots
}

// A knot is what a member has learnt of one lead:
//
//	forecast = base + weights·inputs + any local correction
//	quantile = forecast + width · guess · (that quantile of the errors so far, over what was expected of them)
type knot struct {
	width   float32
	weather float32    // the usual size of what the errors of the weather's forecasts add
	samples int        // since the weights were solved for
	tails   [2]float32 // the quantiles of the errors that bound an interval, as of then
	errors  adaptive.Histogram
}

func (m *Member) knotWeights(spec *knotSpec) []float32 { return m.slab[spec.at:][:spec.size] }

func (m *Member) knotGram(spec *knotSpec) gram {
	return m.slab[spec.at+spec.size:][:gramSize(spec.size)]
}

// correction returns what a knot makes of the inputs in m.in.
func (m *Member) correction(spec *knotSpec) float32 {
	return m.times(m.knotWeights(spec), m.in[:spec.size])
}

func (k *knot) setTails(spec *knotSpec) {
	k.tails = [...]float32{float32(k.errors.Quantile(spec.tail)), float32(k.errors.Quantile(1 - spec.tail))}
}

// perSolution returns how many samples a knot takes from one solution to the next.
func (m *Member) perSolution(spec *knotSpec) int {
	if len(m.knots) == 1 || m.local != nil || m.trace.overall.days < weeklyDays {
		return spec.perWeek
	}
	return 2 * spec.perWeek
}

// learnKnot takes the samples of a batch, which it empties. They must not go past the knot's next solution.
func (m *Member) learnKnot(spec *knotSpec, k *knot, b *batch) {
	n, size := len(b.samples), spec.size
	inputs, corrections := b.inputs[:n*size], b.corrections[:n]
	m.g.Backend.MulVec32(corrections, inputs, m.knotWeights(spec), size)
	for i, s := range b.samples {
		in, correction := inputs[i*size:][:size], corrections[i]
		left := s.miss - correction
		// Rows are weighed halfway between equally, as the RMSE does, and by their own noise, which learns faster.
		weighed := larger(sqrt(s.guess*s.overall), s.overall/2)
		if spec.local {
			left -= m.learnLocal(spec, in, s.slot, left, k.width*weighed)
		}
		z := left / s.guess
		k.errors.Add(float64(z/k.width), spec.growth)
		k.width += (smaller(abs(z), maxRatio*k.width) + minSize - k.width) * spec.widthRate

		unit := k.width * weighed
		in[size-1] = correction + clamp(s.miss-correction, maxCorrected*unit)
		// At a short lead a large input is the news. At a long one it is mostly an odd day, which says little of others.
		corrections[i] = 1 / (spec.overlap * (unit*unit + spec.leverage*s.square))
	}
	sums := m.knotGram(spec)
	sums.add(m.g.Backend, inputs, corrections, b.panel)
	b.samples = b.samples[:0]
	k.samples += n
	if k.samples >= m.perSolution(spec) {
		sums.solve(m.knotWeights(spec), &spec.penalties)
		days := float32(k.samples) / spec.perDay
		scale(sums, 1-days/float32(spec.MemoryDays))
		if spec.local {
			m.local.solve(spec.LocalPrior, days)
		}
		k.samples = 0
		k.setTails(spec)
	}
}

func (k *knot) serialize(c *codec.Coder) {
	k.errors.Serialize(c)
	c.Float32s(k.tails[:])
	c.Float32(&k.width)
	c.Float32(&k.weather)
	c.Int(&k.samples, 0, math.MaxInt32)
}
