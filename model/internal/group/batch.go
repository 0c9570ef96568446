package group

// maxBatch is the most samples that a knot of a fit takes at once.
const maxBatch = 96

// A sample is a row as a knot would have forecast it from its origin.
type sample struct {
	slot           int
	miss           float32 // the error of the first stage
	guess, overall float32 // its size as it was guessed at its slot, and for any
	square         float32 // of the inputs
}

// A batch is the samples that a knot has yet to learn from. Its weights stay as they are from one solution to the next,
// so a fit takes many samples at once, as matrix products. After the fit a batch has one.
type batch struct {
	samples     []sample
	inputs      []float32 // a row for each
	corrections []float32 // scratch
	panel       []float32 // scratch
}

func newBatch(samples, size int) batch {
	return batch{
		samples: make([]sample, 0, samples), inputs: make([]float32, samples*size),
		corrections: make([]float32, samples), panel: make([]float32, samples*lanes),
	}
}

// addSample puts a row in a knot's batch, and has the knot learn if that is full or a solution is due.
func (m *Member) addSample(knot int, b *batch, l *lesson, actual, residual float32) {
	t, spec, k, n := &m.trace, &m.g.knots[knot], &m.knots[knot], len(b.samples)
	base := actual - residual - t.echo(l.echoes[m.first.prior], spec.lead)
	b.samples = b.samples[:n+1]
	s := &b.samples[n]
	s.square, s.guess = t.inputs(b.inputs[n*spec.size:][:spec.size], &question{&l.features, &spec.reach, spec.lead - 1, base})
	s.slot, s.miss, s.overall = l.slot, actual-base, smaller(t.overall.residual, t.overall.change*spec.sqrtLead)
	if n+1 == cap(b.samples) || k.samples+n+1 >= m.perSolution(spec) {
		m.learnKnot(spec, k, b)
	}
}
