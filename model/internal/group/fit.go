package group

import (
	"context"
	"math"
	"slices"

	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/stats"
)

const (
	// A thread takes a batch of series at a time. The more there are, the fuller are the panels of each prior.
	batchSize = 128
	// reviewRows is how many rows the second stage of each member takes in turn, while their lessons are in cache.
	reviewRows = 512

	pilotSlots = 3              // on which each prior is tried
	secondSpan = 183 * grid.Day // the end of the fit, from which the second stage learns
	youngSpan  = 180 * grid.Day // a member with fewer actuals borrows, unless it has half of its group's rows
)

// A Candidate is a series that is to be fitted.
type Candidate struct {
	Target grid.History // one column, on the group's rows

	Member *Member // nil if it is too short
	Rows   int     // with an actual that was believed

	actuals, residuals []float32 // by a lesson's place
}

// Young reports whether a series has so few actuals that it starts from the group's typical member.
func (g *Group) Young(target *grid.History) bool {
	h := g.upTo(*target, g.root())
	return !hasActuals(&h, min(g.design.Steps(youngSpan), len(g.inputs)/2))
}

// FitAll fits some series. What one gives does not depend on the others.
func (g *Group) FitAll(ctx context.Context, candidates []*Candidate) error {
	if len(candidates) == 0 {
		return nil
	}
	s, err := g.fitSyllabus(ctx)
	if err != nil {
		return err
	}
	share := roundUp(len(candidates)/max(g.Threads, 1)+1, lanes)
	batches := slices.Collect(slices.Chunk(candidates, min(batchSize, share)))
	return parallel(ctx, g.Threads, len(batches), func(i int) {
		f, ok := g.fitters.Get().(*fitter)
		if !ok {
			f = &fitter{g: g, syllabus: s, scratch: g.newUnitScratch()}
		}
		defer g.fitters.Put(f)
		f.fit(batches[i])
	})
}

// A fitter fits batches of members, and keeps its scratch from one to the next.
type fitter struct {
	g *Group
	*syllabus
	scratch *unitScratch
	panels  []panel
	rows    []float32 // for the candidates
}

func (f *fitter) fit(candidates []*Candidate) {
	n := len(f.lessons)
	if len(f.rows) < 2*n*len(candidates) {
		f.rows = make([]float32, 2*n*len(candidates))
	}
	var fit, old []*Candidate
	for i, c := range candidates {
		c.actuals, c.residuals = f.rows[2*i*n:][:n], f.rows[(2*i+1)*n:][:n]
		f.read(c)
		if c.Member == nil {
			continue
		}
		fit = append(fit, c)
		if t := f.g.typical.Load(); t != nil && f.g.Young(&c.Target) {
			t.lend(c.Member, f.examples(c))
		} else {
			old = append(old, c)
		}
	}
	f.choosePriors(old)
	var byPrior [numPriors][]*Candidate
	for _, c := range fit {
		byPrior[c.Member.first.prior] = append(byPrior[c.Member.first.prior], c)
	}
	for slot := range f.courses {
		for prior, all := range byPrior {
			for _, p := range f.run(all, slot, prior, f.g.firstReviewed()) {
				p.store(slot)
			}
		}
	}
	f.fitSecond(fit)
}

// run takes candidates through a course, and returns their panels. It leaves their residuals from a row on with them.
func (f *fitter) run(candidates []*Candidate, slot, prior int, from int64) []panel {
	n, c := 0, &f.courses[slot]
	for some := range slices.Chunk(candidates, lanes) {
		if n == len(f.panels) {
			f.panels = append(f.panels, panel{unitScratch: f.scratch, weights: newRows(f.g.width)})
		}
		f.panels[n].load(some, slot)
		n++
	}
	for _, unit := range c.units { // which stays in cache for all the panels
		wanted := c.lessons[unit[len(unit)-1].to-1].row >= from
		for i := range n {
			f.panels[i].learn(c, unit, prior, wanted)
		}
	}
	return f.panels[:n]
}

// firstReviewed returns the first row that the second stage is fitted on.
func (g *Group) firstReviewed() int64 {
	return max(g.root()+1-int64(g.design.Steps(secondSpan)), g.first())
}

// fitSecond fits the second stages, on the residuals that the first have left.
func (f *fitter) fitSecond(candidates []*Candidate) {
	n := len(f.lessons)
	for from := int(f.g.firstReviewed() - f.g.first()); from < n; from += reviewRows {
		for _, c := range candidates {
			for i := from; i < min(from+reviewRows, n); i++ {
				l, place, residual := &f.lessons[i], f.places[i], nan
				if l.x != nil {
					residual = c.residuals[place]
				}
				c.Member.review(l, c.actuals[place], residual)
			}
		}
	}
	for _, c := range candidates {
		c.Member.weighWeather()
		c.actuals, c.residuals = nil, nil
	}
}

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
	for i := range c.actuals {
		c.actuals[i] = nan
	}
	for row, values := h.First, h.Cols[0]; len(values) > 0; {
		places := f.places[row-g.first():]
		n := m.screen.Ordinary(row, values)
		for i, y := range values[:n] {
			c.actuals[places[i]] = m.standardise(y)
		}
		c.Rows += n
		if n < len(values) {
			if actual := m.believe(row+int64(n), values[n]); actual == actual {
				c.actuals[places[n]] = actual
				c.Rows++
			}
			n++
		}
		row, values = row+int64(n), values[n:]
	}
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
	var sample []float64
	for i, stride := 0, grid.Stride(len(values)/sampled, day); i < len(values); i += stride {
		sample = append(sample, values[i])
	}
	summary := stats.Winsorized(sample)
	if spread := max(summary.Deviation(), leastSpread*math.Abs(summary.Mean)); spread > stats.Tiny {
		return stats.Scaling{Centre: summary.Mean, Factor: 1 / spread}
	}
	return stats.Scaling{Centre: summary.Mean, Factor: 1}
}

// choosePriors gives each candidate the prior that forecasts a few slots best, over the later half of its actuals.
func (f *fitter) choosePriors(candidates []*Candidate) {
	losses, parts := make([][numPriors]float32, len(candidates)), min(pilotSlots, len(f.courses))
	for part := range parts {
		slot := (2*part + 1) * len(f.courses) / (2 * parts)
		course := &f.courses[slot]
		for prior := range numPriors {
			f.run(candidates, slot, prior, f.g.first())
			for k, c := range candidates {
				losses[k][prior] += c.lastErrors(course, c.Rows/len(f.courses)/2)
			}
		}
	}
	for k, c := range candidates {
		c.Member.first.prior = slices.Index(losses[k][:], slices.Min(losses[k][:]))
	}
}

// lastErrors returns the sum of the squares of the last errors in a course.
func (c *Candidate) lastErrors(course *course, count int) (sum float32) {
	for i := course.place + len(course.lessons) - 1; i >= course.place && count > 0; i-- {
		if e := c.residuals[i]; e == e {
			sum, count = sum+e*e, count-1
		}
	}
	return sum
}
