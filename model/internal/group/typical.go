package group

import (
	"slices"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// maxLenders is how many members make a typical one.
const maxLenders = 64

// A typical member is the mean of some that have a long history, each over its mean load. It never changes.
type typical struct {
	prior       int
	weights     []float32   // for the target over its mean, less 1
	corrections [][]float32 // by knot
	widths      []float32
}

// lends reports whether a member can be part of a typical one: its load is positive, and not mostly spikes.
func (m *Member) lends() bool {
	const maxSpread = 2 // over the mean
	_, shut := m.screen.Shut()
	return !shut && m.target.Centre*m.target.Factor > 1.0/maxSpread
}

// SetTypical makes the typical member from the first candidates that lend, unless the group has one.
func (g *Group) SetTypical(candidates []*Candidate) {
	var lenders []*Member
	for _, c := range candidates {
		if len(lenders) < maxLenders && c.Member != nil && c.Member.lends() {
			lenders = append(lenders, c.Member)
		}
	}
	if len(lenders) == 0 {
		return
	}
	t, share := g.newTypical(), 1/float32(len(lenders))
	add := func(sum, terms []float32, factor float32) {
		for i, x := range terms {
			sum[i] += factor * x
		}
	}
	var votes [numPriors]int
	for _, m := range lenders {
		add(t.weights, m.first.weights, share/float32(m.target.Centre*m.target.Factor))
		for i, k := range m.knots {
			add(t.corrections[i], m.knotWeights(&g.knots[i]), share)
			t.widths[i] += share * k.width
		}
		votes[m.first.prior]++
	}
	t.prior = slices.Index(votes[:], slices.Max(votes[:]))
	g.typical.CompareAndSwap(nil, t)
}

func (g *Group) newTypical() *typical {
	t := &typical{weights: make([]float32, g.design.Slots()*g.width), widths: make([]float32, len(g.knots))}
	for _, spec := range g.knots {
		t.corrections = append(t.corrections, make([]float32, spec.size))
	}
	return t
}

// An example is a row that has features, and its actual.
type example struct {
	*features
	actual float32
}

// examples returns a candidate's rows, in order. Those that are not yet due count only if it has too few others.
func (s *syllabus) examples(c *Candidate) (all []example) {
	for i, place := range s.places {
		if l, actual := &s.lessons[i], c.actuals[place]; actual == actual && l.x != nil {
			all = append(all, example{&l.features, actual})
		}
	}
	if !c.Member.early {
		return all
	}
	m, t := c.Member, c.Member.g.tape
	screen := m.screen.Clone() // The member will meet them again.
	_, waiting := t.end.back(func(n *node) bool { return n == t.root })
	for _, n := range waiting {
		if y := c.Target.Target(n.row); screen.Actual(n.row, y) && n.x != nil {
			all = append(all, example{&n.features, m.standardise(y)})
			c.Rows++
		}
	}
	return all
}

// lend starts a member from the typical one, at the size that gives its own rows their mean.
func (t *typical) lend(m *Member, rows []example) {
	var own, theirs stats.Summary
	for _, e := range rows {
		own.Add(m.target.Undo(float64(e.actual)))
		theirs.Add(1 + float64(m.times(t.weights[e.slot*len(e.x):], e.x)))
	}
	const least = 0.1 // of its mean, that the typical member is taken to be
	size := max(own.Mean, 0) / max(theirs.Mean, least)
	m.first.prior = t.prior
	for i, w := range t.weights {
		m.first.weights[i] = w * float32(size*m.target.Factor)
	}
	for slot := range m.first.slots {
		m.first.weights[slot*m.g.width+level] += float32(m.target.Apply(own.Mean - size*(theirs.Mean-1)))
		m.first.slots[slot].borrowed = float32(m.g.BorrowedVisits)
	}
	for i := range m.knots {
		copy(m.knotWeights(&m.g.knots[i]), t.corrections[i])
		m.knots[i].width = t.widths[i]
	}
	if m.early { // It has no residuals yet to size its intervals by.
		for _, e := range rows {
			m.trace.push(e.features, e.actual, e.actual-m.regress(e.features))
		}
		m.trace.forget()
	}
}

// SerializeTypical lays out the typical member.
func (g *Group) SerializeTypical(c *codec.Coder) {
	t := g.typical.Load()
	has := t != nil
	c.Bool(&has)
	if !has || c.Failed() {
		return
	}
	if c.Reading {
		t = g.newTypical()
		g.typical.Store(t)
	}
	c.Int(&t.prior, 0, numPriors-1)
	c.Float32s(t.weights)
	c.Float32s(t.widths)
	for _, weights := range t.corrections {
		c.Float32s(weights)
	}
}
