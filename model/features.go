package model

import (
	"math"
	"time"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
)

// The windows over the main covariate. The others have the first three, at order 3.
var spans = [...]struct {
	length time.Duration
	order  int
}{{6 * time.Hour, 3}, {day, 4}, {3 * day, 4}, {9 * day, 3}, {21 * day, 3}}

const (
	hours, oneDay, threeDays, nineDays = 0, 1, 2, 3 // indices into spans
	maxOrder                           = 4
	sideSpans                          = 3
)

// Where words lie in a signature of (time, x): 0 is time and 1 is x.
const word1, word10, word100 = 1, 4, 10

// The other words that do not start with time, up to order 4, by their degree in x. Powers of x alone are left
// out where a window has a basepoint, since they do not depend on the window.
var (
	linearWords    = []int{word1, word10, word100, 22}
	quadraticWords = []int{5, 11, 12, 23, 24, 26}
	cubicWords     = []int{25, 27, 28}
)

// scaling standardises a value.
type scaling struct{ centre, factor float64 }

func (s scaling) apply(x float64) float64 { return (x - s.centre) * s.factor }

func (s *scaling) code(c *coder) {
	c.float(&s.centre)
	c.float(&s.factor)
}

// features builds the rows of the auto model's design, one after another.
type features struct {
	a *auto
	clock
	row      featureRow
	dayCount int // features that dayFeatures adds

	complete int     // rows up to the last that had every covariate, counted up to a day and a row
	synced   bool    // scaled and the sliders stand at the last row
	scaled   history // column i is covariate a.used[i], standardised and with its gaps bridged
	sliders  [][]*slider
	plans    [maxOrder + 1]*kernel.Plan // by order
	based    []float64
	leadIn   [2]float64 // the segment from the basepoint, which takes no time

	word      int           // the next of a.words
	survey    []scalingSums // if not nil, words are summed here instead of being standardised
	hot, cold float64       // how far the main covariate is above and below its mild range
}

func newFeatures(a *auto, cal Calendar) (*features, error) {
	f := &features{a: a, clock: clock{a: a, calendar: cal}, based: make([]float64, 0, 2<<maxOrder)}
	for i := range a.used {
		f.scaled.cols = append(f.scaled.cols, make([]float64, 0, a.longest()+1+historySlack))
		var sliders []*slider
		for k, window := range a.windows(i) {
			order := spans[k].order
			if i > 0 {
				order = 3
			}
			shape, err := tensor.NewShape(2, order)
			if err != nil {
				return nil, err
			}
			s, err := newSlider(a.m.backend, shape, window, []int{i})
			if err != nil {
				return nil, err
			}
			if f.plans[order] == nil {
				f.plans[order] = kernel.NewPlan(a.m.backend, 2, order)
			}
			sliders = append(sliders, s)
		}
		f.sliders = append(f.sliders, sliders)
	}
	// Build one row of nothing, for its labels.
	f.scaled.blank(0, 0)
	f.dayFeatures(&f.row)
	f.dayCount, f.survey = len(f.row.values), []scalingSums{}
	f.build(0)
	f.survey = nil
	return f, nil
}

// seek makes row the next one.
func (f *features) seek(h *history, row int64) {
	f.synced, f.complete = false, 0
	for f.complete <= f.a.window() && f.present(h, row-1-int64(f.complete)) {
		f.complete++
	}
}

func (f *features) present(h *history, row int64) bool {
	for _, c := range f.a.used {
		if !finite(h.at(1+c.index, row)) {
			return false
		}
	}
	return true
}

// move goes on to row, and reports whether build can be called for it: the last day's covariates are all there.
func (f *features) move(h *history, row int64) bool {
	f.clock.move(row)
	if len(f.a.used) == 0 {
		return true
	}
	if !f.present(h, row) {
		f.synced, f.complete = false, 0
		return false
	}
	if f.complete = min(f.complete, f.a.window()) + 1; f.complete <= f.a.window() {
		return false
	}
	if !f.synced {
		f.sync(h, row)
	}
	f.scaled.grow(row - int64(f.a.longest()))
	for i, c := range f.a.used {
		f.scaled.cols[i][row-f.scaled.first] = c.scale(h.at(1+c.index, row))
		for _, s := range f.sliders[i] {
			s.next(&f.scaled, row)
		}
	}
	return true
}

// sync rebuilds the windows that end just before row. The longer ones reach over older gaps, which are bridged
// from the next value if it is near, and otherwise from the same time a day later. Both lie nearer to row than
// the gap does, so the result does not depend on when the windows were rebuilt.
func (f *features) sync(h *history, row int64) {
	n, perDay, near := f.a.longest(), f.a.window(), steps(3*time.Hour, f.a.m.info.Step)
	f.scaled.blank(row-int64(n), n)
	for i, c := range f.a.used {
		values, gap := f.scaled.cols[i], 0
		for k := n - 1; k >= 0; k-- {
			x := h.at(1+c.index, f.scaled.first+int64(k))
			switch gap++; {
			case finite(x):
				values[k], gap = c.scale(x), 0
			case gap <= near:
				values[k] = values[k+1]
			default:
				values[k] = values[k+perDay]
			}
		}
		for _, s := range f.sliders[i] {
			s.seek(&f.scaled, row)
		}
	}
	f.synced = true
}

// build returns the features of the row last moved to, valid until the next call.
func (f *features) build(row int64) []float64 {
	if f.key() != f.described {
		f.row.values = f.row.values[:0]
		f.dayFeatures(&f.row)
	}
	f.row.values, f.word = f.row.values[:f.dayCount], 0
	main := 0.0
	for i, c := range f.a.used {
		if f.row.covariate = c.index; i == 0 {
			main = f.mainCovariate(row)
		} else {
			f.sideCovariate(i, row, main)
		}
	}
	if f.a.m.info.Step*time.Duration(f.a.slots()) != day {
		f.slotFeatures(&f.row, main)
	}
	return f.row.values
}

// noise returns the noise variance of the row last built, relative to a mild day's.
func (f *features) noise() float64 { return math.Exp(f.hot) }

// risks writes what may make the row last built harder to forecast than others at its time of day.
func (f *features) risks(dst []float64) {
	*(*[riskInputs]float64)(dst) = [...]float64{
		indicator(f.holidays&3 != 0 || f.eve), indicator(f.nearYearEnd), f.hot, f.cold,
		f.sin, f.cos, 2 * f.sin * f.cos, f.cos*f.cos - f.sin*f.sin,
	}
}

// standard standardises the next signature word, and keeps it from going far beyond what training saw.
func (f *features) standard(x float64) float64 {
	if f.word++; f.survey == nil {
		return soften(f.a.words[f.word-1].apply(x), 6)
	}
	if len(f.survey) < f.word {
		f.survey = append(f.survey, scalingSums{})
	}
	f.survey[f.word-1].add(x)
	return 0
}

// basepointed returns a window's signature with its path led in from the covariate's training mean.
func (f *features) basepointed(i, span int, row int64) []float64 {
	s := f.sliders[i][span]
	f.based, f.leadIn[1] = f.based[:len(s.sig)], f.scaled.at(i, row-s.window)
	f.plans[s.order].ExtendLeft(f.based, s.sig, f.leadIn[:])
	return f.based
}

// mainCovariate adds the features of the covariate that explains most, and returns its recent level.
// With a basepoint, word 100 is half the window's mean, weighted towards its start.
func (f *features) mainCovariate(row int64) float64 {
	r, now := &f.row, f.scaled.at(0, row)
	r.add(mean, now)
	var means [len(spans)]float64
	for span := range f.sliders[0] {
		sig := f.basepointed(0, span, row)
		means[span] = 2 * sig[word100]
		r.add(mean, means[span])
		if span > nineDays {
			continue
		}
		t := basedHours + 2*term(min(span, threeDays))
		r.add(t+1, f.standard(sig[word10]))
		for _, w := range within(linearWords[3:], sig) {
			r.add(t+1, f.standard(sig[w]))
		}
		for _, words := range [...][]int{quadraticWords[1:], cubicWords} {
			for _, w := range within(words, sig) {
				r.add(t, f.standard(sig[w]))
			}
		}
	}

	recent, daily := means[hours], means[oneDay]
	for i, x := range [...]float64{now, recent, daily} {
		t := bendNow + 2*term(i)
		r.bends(t, x, -1.8, -1.15, -0.5, 0.15, 0.8, 1.45, 2.1)
		r.bends(t+1, x, -1.475, -0.825, -0.175, 0.475, 1.125, 1.775)
	}
	r.bends(bendDays, means[threeDays], -1, 0, 1)
	low, high := now, now
	values := f.scaled.cols[0]
	for _, x := range values[max(len(values)-f.a.window(), 0):] {
		if x < low {
			low = x
		} else if x > high {
			high = x
		}
	}
	r.bends(extreme, low, -1, 0, 1)
	r.bends(extreme, high, -1, 0, 1)

	hot, cold := max(recent-0.5, 0), max(-recent, 0)
	r.add(drift, hot)
	r.add(drift, max(-daily, 0))
	for _, x := range [...]float64{daily, means[nineDays]} {
		r.add(spell, hot*max(x, 0))
		r.add(spell, cold*max(-x, 0))
	}
	for i, m := range [...]float64{now, daily, means[nineDays]} {
		for _, x := range [...]float64{m, bend(m) - 0.8} {
			if i < 2 {
				r.add(meanByDay, x*(f.rest-0.3))
			}
			r.add(meanBySeason, x*f.sin)
			r.add(meanBySeason, x*f.cos)
		}
	}
	f.shapes(soften(recent, 2))
	f.hot, f.cold = hot, cold
	return recent
}

// shapes adds the words of the main covariate's windows without a basepoint, which ignore its level.
func (f *features) shapes(level float64) {
	r, away := &f.row, bend(level)-0.8
	for span, s := range f.sliders[0][:nineDays+1] {
		words := within(linearWords, s.sig)
		if span > oneDay {
			words = words[:2]
		}
		for k, w := range words {
			switch x := f.standard(s.sig[w]); span {
			case hours:
				r.add(shapeHours, x)
				r.add(shapeHoursByLevel, x*level)
				r.add(shapeHoursByLevel, x*away)
				r.add(shapeHoursBySeason, x*f.sin)
				r.add(shapeHoursBySeason, x*f.cos)
			case oneDay:
				if r.add(shapeDay, x); k < 2 {
					r.add(shapeDay, x*f.sin)
					r.add(shapeDay, x*f.cos)
				}
			default:
				r.add(shapeDaysByLevel, x*level)
				r.add(shapeDaysByLevel, x*away)
			}
		}
		if span <= oneDay {
			for _, w := range within(quadraticWords, s.sig) {
				r.add([...]term{shapeHours, shapeDay}[span], f.standard(s.sig[w]))
			}
		}
	}
}

// sideCovariate adds the few features of a covariate other than the main one, so that the design grows
// in proportion to their number.
func (f *features) sideCovariate(i int, row int64, main float64) {
	r, now := &f.row, f.scaled.at(i, row)
	r.add(sideMean, now)
	r.bends(sideBend, now, -1, 0, 1)
	for span := range f.sliders[i] {
		sig := f.basepointed(i, span, row)
		r.add(sideMean, sig[word10])
		r.add(sideMean, 2*sig[word100])
		if span == oneDay {
			r.bends(sideBend, sig[word10], -0.5, 0.5)
		}
	}
	for _, by := range [...]float64{f.rest - 0.3, f.sin, f.cos, max(main, 0), max(-main, 0)} {
		r.add(sideBy, now*by)
	}
}

// within returns those of some ascending words that a signature's order reaches.
func within(words []int, sig []float64) []int {
	for len(words) > 0 && words[len(words)-1] >= len(sig) {
		words = words[:len(words)-1]
	}
	return words
}
