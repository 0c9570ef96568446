package group

import "github.com/sigcast/sigcast/kernel"

// lanes is the number of members in a panel.
const lanes = kernel.PanelWidth

// A panel takes some members that have one prior through a course, a unit at a time. With their weights as the
// columns of W, and a unit's features and gains as the rows of X and G,
//
//	forecasts   F = X·W + (X·Gᵀ)·S     where X·Gᵀ has only the products with earlier visits: the course's overlaps
//	correction  W ← W + Gᵀ·S           where S is the steps that the members make of their residuals
//
// So the passes over W are two matrix products, and only the small one with S has to wait for each visit.
type panel struct {
	*unitScratch
	candidates []*Candidate
	weights    []float32
	slots      [lanes]slotState
}

// unitScratch is what panels need only during a unit. Its matrices have a column for each member.
type unitScratch struct {
	g         *Group
	base      []float32      // X·W
	residuals []float32      // at first the actuals
	steps     []float32      // S, after a row of what is each member's own in a forecast
	visit     []float32      // the rows of F for one visit
	raised    [lanes]float32 // what has so far been added to each level
}

func newRows(n int) []float32 { return kernel.AllocOf[float32](n * lanes) }

func (g *Group) newUnitScratch() *unitScratch {
	visit := roundUp(g.maxVisit(), kernel.PanelRows)
	unit := unitRows + visit
	return &unitScratch{g: g, base: newRows(unit), residuals: newRows(unit), steps: newRows(1 + unit), visit: newRows(visit)}
}

// load takes one slot of some candidates' members.
func (p *panel) load(candidates []*Candidate, slot int) {
	p.candidates = candidates
	clear(p.weights)
	for k, c := range candidates {
		toColumn(p.weights[k:], c.Member.slotWeights(slot))
		p.slots[k] = c.Member.first.slots[slot]
	}
}

// store is the inverse of load.
func (p *panel) store(slot int) {
	for k, c := range p.candidates {
		fromColumn(c.Member.slotWeights(slot), p.weights[k:])
		c.Member.first.slots[slot] = p.slots[k]
	}
}

func toColumn(column, values []float32) {
	for i, x := range values {
		column[i*lanes] = x
	}
}

func fromColumn(values, column []float32) {
	for i := range values {
		values[i] = column[i*lanes]
	}
}

func wholeTiles(rows int) int { return roundUp(rows, kernel.PanelRows) * lanes }

// learn takes a unit of a course. It leaves its residuals with the candidates if they are wanted.
func (p *panel) learn(c *course, unit []stretch, prior int, wanted bool) {
	b, width, weights := p.g.Backend, p.g.width, p.weights[:c.live*lanes]
	first, end := unit[0].from, unit[len(unit)-1].to
	base, steps := p.base[:wholeTiles(end-first)], p.steps[lanes:]
	clear(base)
	clear(p.raised[:])
	if len(p.candidates) < lanes { // The idle columns stay zero.
		clear(p.residuals)
		clear(p.steps)
	}
	for k, candidate := range p.candidates {
		toColumn(p.residuals[k:], candidate.actuals[c.place+first:c.place+end])
	}
	b.MulAdd32(base, kernel.Strided{Data: c.x[first*width:], Row: width, Col: 1}, weights)
	for _, v := range unit {
		last, from, to := c.lessons[v.to-1], (v.from-first)*lanes, (v.to-first)*lanes
		for k := range p.candidates {
			fast, slow := p.slots[k].faded(last.date)
			p.steps[k] = fast + slow + p.raised[k]
		}
		visit := p.visit[:wholeTiles(v.to-v.from)]
		copy(visit, p.base[from:])
		b.MulAdd32(visit, kernel.Strided{Data: c.overlaps[prior][v.from*overlapRow:], Row: overlapRow, Col: 1}, p.steps[:lanes+from])
		b.Axpy32(p.residuals[from:to], -1, visit[:to-from])
		p.close(last, prior, p.residuals[from:to], steps[from:to])
	}
	b.MulAdd32(weights, kernel.Strided{Data: c.gains[prior][first*width:], Row: 1, Col: width}, steps[:(end-first)*lanes])
	for k, candidate := range p.candidates {
		weights[level*lanes+k] += p.raised[k]
		if wanted {
			fromColumn(candidate.residuals[c.place+first:c.place+end], p.residuals[k:])
		}
	}
}

// close sets the steps of the visit that ends with a lesson. It blanks the residuals of those who had no forecast.
func (p *panel) close(last *lesson, prior int, residuals, steps []float32) {
	u := last.updates[prior]
	copy(steps, residuals)
	for k, c := range p.candidates {
		s := &p.slots[k]
		if !s.trained() {
			for i := k; i < len(residuals); i += lanes {
				residuals[i] = nan
			}
		}
		switch {
		case u != nil:
			p.raised[k] += s.close(u, last.date, steps[k:], lanes)
		case last.row == p.g.root(): // The visit goes on after the fit.
			fromColumn(c.Member.first.residuals[:last.index+1], steps[k:])
		}
	}
	if u == nil {
		clear(steps)
	}
}
