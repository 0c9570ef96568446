package group

import (
	"context"
	"slices"

	"github.com/sigcast/sigcast/model/internal/grid"
)

const (
	// The threads work through a round of series together. The more it has, the fuller are the panels of each prior.
	minRound, roundPerThread = 256, 128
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
	size := max(minRound, roundPerThread*g.Threads)
	rounds := roundUp(len(candidates), size) / size
	for round := range slices.Chunk(candidates, roundUp(roundUp(len(candidates), rounds)/rounds, lanes)) {
		if err := g.fitRound(ctx, s, round); err != nil {
			return err
		}
	}
	return nil
}

// fitRound takes some candidates through each stage of the fit in turn. A stage is many small tasks, so that the
// threads finish it together.
func (g *Group) fitRound(ctx context.Context, s *syllabus, candidates []*Candidate) error {
	each := func(tasks int, work func(f *fitter, task int)) {
		_ = parallel(ctx, g.Threads, tasks, func(task int) { // Once the context has ended, no stage does anything.
			f := g.fitter(s)
			defer g.fitters.Put(f)
			work(f, task)
		})
	}
	defer g.rooms.Put(g.lendRoom(candidates, len(s.lessons)))

	borrows := make([]bool, len(candidates))
	each(len(candidates), func(f *fitter, i int) { borrows[i] = f.start(candidates[i]) })
	var fit, choosing []*Candidate
	for i, c := range candidates {
		if c.Member != nil {
			fit = append(fit, c)
		}
		if c.Member != nil && !borrows[i] {
			choosing = append(choosing, c)
		}
	}

	const pilotsPerTask = 2 * lanes
	pilots := slices.Collect(slices.Chunk(choosing, pilotsPerTask))
	each(len(pilots), func(f *fitter, i int) { f.choosePriors(pilots[i]) })

	classes := byPrior(fit)
	each(len(s.courses)*len(classes), func(f *fitter, task int) {
		slot, class := task/len(classes), classes[task%len(classes)]
		for _, p := range f.run(class, slot, class[0].Member.first.prior, g.firstReviewed()) {
			p.store(slot)
		}
	})

	each(len(fit), func(f *fitter, i int) { f.fitSecond(fit[i]) })
	return ctx.Err()
}

// lendRoom gives candidates room for their actuals and residuals, and returns it for the next round.
func (g *Group) lendRoom(candidates []*Candidate, lessons int) *[]float32 {
	room, ok := g.rooms.Get().(*[]float32)
	if need := 2 * lessons * len(candidates); !ok || len(*room) < need {
		room = new(make([]float32, need))
	}
	for i, c := range candidates {
		c.actuals, c.residuals = (*room)[2*i*lessons:][:lessons], (*room)[(2*i+1)*lessons:][:lessons]
	}
	return room
}

// byPrior sorts candidates into classes that have one prior, and whose weights for a slot stay in cache.
func byPrior(candidates []*Candidate) (classes [][]*Candidate) {
	var all [numPriors][]*Candidate
	for _, c := range candidates {
		all[c.Member.first.prior] = append(all[c.Member.first.prior], c)
	}
	for _, same := range all {
		classes = slices.AppendSeq(classes, slices.Chunk(same, minRound))
	}
	return classes
}

// A fitter is the scratch of one task of a fit.
type fitter struct {
	g *Group
	*syllabus
	scratch *unitScratch
	panels  []panel
	batches []batch   // by knot
	rows    []float32 // one candidate's actuals, in order of time
}

func (g *Group) fitter(s *syllabus) *fitter {
	if f, ok := g.fitters.Get().(*fitter); ok {
		return f
	}
	f := &fitter{g: g, syllabus: s, scratch: g.newUnitScratch(), rows: make([]float32, len(g.inputs)-g.Delay)}
	for _, spec := range g.knots {
		f.batches = append(f.batches, newBatch(maxBatch, spec.size))
	}
	return f
}

// start makes a candidate's member, unless it is too short, and reports whether that borrows from the typical one.
func (f *fitter) start(c *Candidate) (borrows bool) {
	f.read(c)
	t := f.g.typical.Load()
	if c.Member == nil || t == nil || !f.g.Young(&c.Target) {
		return false
	}
	t.lend(c.Member, f.examples(c))
	return true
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
