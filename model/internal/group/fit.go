package group

import (
	"context"
	"slices"

	"github.com/sigcast/sigcast/model/internal/grid"
)

const (
	// A thread takes a batch of series at a time. The more there are, the fuller are the panels of each prior.
	batchSize = 256
	// reviewRows is how many rows the second stage gathers from the courses at a time.
	reviewRows = 512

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
	threads := max(g.Threads, 1)
	count := roundUp(roundUp(len(candidates), batchSize)/batchSize, threads) // so that the threads finish together
	shares := slices.Collect(slices.Chunk(candidates, roundUp(roundUp(len(candidates), count)/count, lanes)))
	return parallel(ctx, g.Threads, len(shares), func(i int) {
		f, ok := g.fitters.Get().(*fitter)
		if !ok {
			f = &fitter{g: g, syllabus: s, scratch: g.newUnitScratch(), rows: make([]float32, len(g.inputs)-g.Delay)}
			for _, spec := range g.knots {
				f.batches = append(f.batches, newBatch(maxBatch, spec.size))
			}
		}
		defer g.fitters.Put(f)
		f.fit(shares[i])
	})
}

// A fitter fits batches of members, and keeps its scratch from one to the next.
type fitter struct {
	g *Group
	*syllabus
	scratch *unitScratch
	panels  []panel
	batches []batch   // by knot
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
	for _, c := range fit {
		f.fitSecond(c)
	}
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

// fitSecond fits a candidate's second stage, on the residuals that the first has left.
func (f *fitter) fitSecond(c *Candidate) {
	var actuals, residuals [reviewRows]float32
	m := c.Member
	for from := f.reviewed; from < len(f.lessons); from += reviewRows {
		lessons := f.lessons[from:min(from+reviewRows, len(f.lessons))]
		for i, place := range f.places[from:][:len(lessons)] { // apart, so that their misses of the cache overlap
			actuals[i], residuals[i] = c.actuals[place], c.residuals[place]
		}
		for i := range lessons {
			if lessons[i].x == nil {
				residuals[i] = nan
			}
			m.review(&lessons[i], actuals[i], residuals[i], f.batches)
		}
	}
	for i := range f.batches {
		if b := &f.batches[i]; len(b.samples) > 0 {
			m.learnKnot(&f.g.knots[i], &m.knots[i], b)
		}
	}
	m.weighWeather()
	c.actuals, c.residuals = nil, nil
}
