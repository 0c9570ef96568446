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
	base      []float32 // X·W
	residuals []float32 // at first the actuals
	steps     []float32 // S, after a row of what is each member's own in a forecast
	tally     tally
}

func newRows(n int) []float32 { return kernel.AllocOf[float32](n * lanes) }

func (g *Group) newUnitScratch() *unitScratch {
	unit := unitRows + roundUp(g.maxVisit(), kernel.PanelRows)
	return &unitScratch{g: g, base: newRows(unit), residuals: newRows(unit), steps: newRows(1 + unit)}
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
	for ; len(values) > 4 && len(column) > 4*lanes; column, values = column[4*lanes:], values[4:] {
		column[0], column[lanes], column[2*lanes], column[3*lanes] = values[0], values[1], values[2], values[3]
	}
	for i, x := range values {
		column[i*lanes] = x
	}
}

func fromColumn(values, column []float32) {
	for ; len(values) > 4 && len(column) > 4*lanes; column, values = column[4*lanes:], values[4:] {
		values[0], values[1], values[2], values[3] = column[0], column[lanes], column[2*lanes], column[3*lanes]
	}
	for i := range values {
		values[i] = column[i*lanes]
	}
}

func wholeTiles(rows int) int { return roundUp(rows, kernel.PanelRows) * lanes }

// learn takes a unit of a course. It leaves its residuals with the candidates if they are wanted.
func (p *panel) learn(c *course, unit []stretch, prior int, wanted bool) {
	b, width, weights := p.g.Backend, p.g.width, p.weights[:c.live*lanes]
	first, end := unit[0].from, unit[len(unit)-1].to
	base, residuals := p.base[:wholeTiles(end-first)], p.residuals[:(end-first)*lanes]
	clear(base)
	clear(p.tally.raised[:])
	if len(p.candidates) < lanes { // The idle columns stay zero.
		clear(p.residuals)
		clear(p.steps)
	}
	for k, candidate := range p.candidates {
		toColumn(residuals[k:], candidate.actuals[c.place+first:c.place+end])
	}
	b.MulAdd32(base, kernel.Strided{Data: c.x[first*width:], Row: width, Col: 1}, weights)
	b.Axpy32(residuals, -1, base[:len(residuals)])
	for _, v := range unit {
		last, from, to := c.lessons[v.to-1], (v.from-first)*lanes, (v.to-first)*lanes
		trained := p.open(last.date)
		earlier, visit := p.steps[:lanes+from], p.steps[lanes+from:][:wholeTiles(v.to-v.from)]
		copy(visit, residuals[from:to])
		b.MulAdd32(visit, kernel.Strided{Data: c.overlaps[prior][v.from*overlapRow:], Row: overlapRow, Col: 1}, earlier)
		if wanted {
			copy(residuals[from:to], visit)
		}
		if !trained {
			p.blankUntrained(residuals[from:to])
		}
		p.close(last, prior, visit[:to-from])
	}
	b.MulAdd32(weights, kernel.Strided{Data: c.gains[prior][first*width:], Row: 1, Col: width}, p.steps[lanes:][:len(residuals)])
	for k, candidate := range p.candidates {
		weights[level*lanes+k] += p.tally.raised[k]
		if wanted {
			fromColumn(candidate.residuals[c.place+first:c.place+end], residuals[k:])
		}
	}
}

// open sets what is each member's own in the forecasts of a visit, and reports whether all have any.
func (p *panel) open(date int64) (trained bool) {
	t, own := &p.tally, (*[lanes]float32)(p.steps)
	trained = true
	for k := range min(len(p.candidates), lanes) {
		s := &p.slots[k]
		fast, slow := s.faded(date)
		t.fast[k], t.slow[k], own[k] = fast, slow, fast+slow+t.raised[k]
		if !s.trained() {
			trained = false
		}
	}
	return trained
}

// blankUntrained takes their residuals from the members that had no forecast.
func (p *panel) blankUntrained(residuals []float32) {
	for k := range p.candidates {
		for i := k; i < len(residuals) && !p.slots[k].trained(); i += lanes {
			residuals[i] = nan
		}
	}
}

// close turns the residuals of the visit that ends with a lesson into its steps.
func (p *panel) close(last *lesson, prior int, residuals []float32) {
	if u := last.updates[prior]; u != nil {
		clear(p.tally.sums[:])
		p.g.Backend.MulAdd32(p.tally.sums[:], kernel.Strided{Data: u.shares, Row: 1, Col: tallyRows}, residuals)
		p.tally.close(p.slots[:len(p.candidates)], u, last.date, residuals, lanes)
		return
	}
	if last.row == p.g.root() { // The visit goes on after the fit.
		for k, c := range p.candidates {
			fromColumn(c.Member.first.residuals[:last.index+1], residuals[k:])
		}
	}
	clear(residuals)
}
