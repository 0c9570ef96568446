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
	batchSize = 256
	// reviewRows is how many rows the second stage of each member takes in turn, while their lessons are in cache.
	reviewRows = 512

	pilotSlots = 3              // on which each prior is tried
	secondSpan = 153 * grid.Day // the end of the fit, from which the second stage learns, and whose rows are not pooled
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
			f = &fitter{g: g, syllabus: s, scratch: g.newUnitScratch(), rows: make([]float32, len(g.inputs)-g.Delay)}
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
	lent    []float32 // to the candidates
	rows    []float32 // one candidate's actuals, in order of time
}

func (f *fitter) fit(candidates []*Candidate) {
	n := len(f.lessons)
	if len(f.lent) < 2*n*len(candidates) {
		f.lent = make([]float32, 2*n*len(candidates))
	}
	var fit, old []*Candidate
	for i, c := range candidates {
		c.actuals, c.residuals = f.lent[2*i*n:][:n], f.lent[(2*i+1)*n:][:n]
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
	span := secondSpan
	if g.hasLocal() {
		span = localSpan
	}
	return max(g.root()+1-int64(g.design.Steps(span)), g.first())
}

// fitSecond fits the second stages, on the residuals that the first have left.
func (f *fitter) fitSecond(candidates []*Candidate) {
	var actuals, residuals [reviewRows]float32
	for from := f.reviewed; from < len(f.lessons); from += reviewRows {
		lessons := f.lessons[from:min(from+reviewRows, len(f.lessons))]
		for _, c := range candidates {
			for i, e := range f.entries[from:][:len(lessons)] { // apart, so that their misses of the cache overlap
				actuals[i], residuals[i] = c.actuals[e.place], c.residuals[e.place]
			}
			for i := range lessons {
				if lessons[i].x == nil {
					residuals[i] = nan
				}
				c.Member.review(&lessons[i], actuals[i], residuals[i])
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

// choosePriors gives each candidate the prior that forecasts a few slots best, over the later half of its actuals.
func (f *fitter) choosePriors(candidates []*Candidate) {
	losses, parts := make([][numPriors]float32, len(candidates)), min(pilotSlots, len(f.courses))
	for part := range parts {
		slot := (2*part + 1) * len(f.courses) / (2 * parts)
		course := &f.courses[slot]
		for prior := range numPriors {
			f.run(candidates, slot, prior, f.g.first())
			for k, c := range candidates {
				losses[k][prior] += c.laterErrors(course)
			}
		}
	}
	for k, c := range candidates {
		c.Member.first.prior = slices.Index(losses[k][:], slices.Min(losses[k][:]))
	}
}

// laterErrors returns the sum of the squares of a candidate's errors in a course, over the later half of them.
func (c *Candidate) laterErrors(course *course) (sum float32) {
	residuals := c.residuals[course.place:][:len(course.lessons)]
	first, end := 0, len(residuals)
	for first < end && orZero(residuals[first]) == 0 {
		first++
	}
	for first < end && orZero(residuals[end-1]) == 0 {
		end--
	}
	for _, e := range residuals[(first+end)/2 : end] {
		sum += orZero(e * e)
	}
	return sum
}
