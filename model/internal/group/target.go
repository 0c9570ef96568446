package group

import (
	"math"
	"slices"

	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// read makes a candidate's member, and passes its actuals through the screen.
func (f *fitter) read(c *Candidate) {
	g, m := f.g, f.g.NewMember()
	h := g.upTo(c.Target, g.root())
	sample := &h // that it takes its size from
	if all := g.upTo(c.Target, 0); g.typical.Load() != nil && !hasActuals(&h, g.Day()) && hasActuals(&all, g.Day()) {
		sample, m.early = &all, true
	}
	m.target = scalingOf(sample.Cols[0], g.Day())
	m.screen.Prime(sample)
	for i := range f.rows[:min(h.First-g.first(), int64(len(f.rows)))] {
		f.rows[i] = nan
	}
	for row, values := h.First, h.Cols[0]; len(values) > 0; {
		rows, n := f.rows[row-g.first():], m.screen.Ordinary(row, values)
		m.standardiseAll(rows, values[:n])
		c.Rows += n
		if n < len(values) {
			actual := m.believe(row+int64(n), values[n])
			rows[n] = actual
			c.Rows += int(flag(actual == actual))
			n++
		}
		row, values = row+int64(n), values[n:]
	}
	for i := max(h.End()-g.first(), 0); i < int64(len(f.rows)); i++ {
		f.rows[i] = nan
	}
	f.arrange(c.actuals, f.rows)
	if _, shut := m.screen.Shut(); c.Rows >= g.Day() || shut || m.early {
		c.Member = m
	}
}

// upTo returns a target from the group's first row up to one.
func (g *Group) upTo(h grid.History, row int64) grid.History {
	h.Cols = [][]float64{h.Cols[0][:min(max(row+1-h.First, 0), int64(len(h.Cols[0])))]}
	h.DropBefore(g.first())
	return h
}

// hasActuals reports whether a target has so many.
func hasActuals(h *grid.History, count int) bool {
	for _, y := range slices.Backward(h.Cols[0]) {
		if count <= 0 {
			break
		}
		if grid.Finite(y) {
			count--
		}
	}
	return count <= 0
}

// scalingOf centres a target on its mean and divides it by its spread, from a sample.
func scalingOf(values []float64, day int) stats.Scaling {
	const sampled, leastSpread = 500, 1e-6
	values = values[max(slices.IndexFunc(values, grid.Finite), 0) : grid.LastFinite(values)+1]
	sample := make([]float64, 0, 2*sampled)
	for i, stride := 0, grid.Stride(len(values)/sampled, day); i < len(values); i += stride {
		sample = append(sample, values[i])
	}
	summary := stats.Winsorized(sample)
	if spread := max(summary.Deviation(), leastSpread*math.Abs(summary.Mean)); spread > stats.Tiny {
		return stats.Scaling{Centre: summary.Mean, Factor: 1 / spread}
	}
	return stats.Scaling{Centre: summary.Mean, Factor: 1}
}
