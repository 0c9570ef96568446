package design

import (
	"math"
	"time"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// NumRisks is the number of features that tell how hard a row is to forecast.
const NumRisks = 8

// These centre a factor, so that a product with it says little that the other factor does not.
const (
	usualRest  = 0.3 // the share of days that are days of rest
	usualHinge = 0.8 // the mean of a hinge of a standard normal value
)

const (
	mildUpTo = 0.5 // the score of the main covariate above which it is hot; it is cold below its mean
	maxLevel = 2   // the score that a level may reach, as a factor
)

// The knots of the hinges, as scores.
var (
	fineKnots    = []float64{-1.8, -1.15, -0.5, 0.15, 0.8, 1.45, 2.1}
	fineKnotsAlt = []float64{-1.475, -0.825, -0.175, 0.475, 1.125, 1.775}
	coarseKnots  = []float64{-1, 0, 1}
)

// A Builder builds the rows of the design, one after another.
type Builder struct {
	spec    *Spec
	clock   clock
	windows *windows

	row       features
	dayCount  int     // the first features, which hold for a whole local day
	hot, cold float64 // how far the main covariate is above and below its mild range
}

// NewBuilder returns a builder that stands at the first row of any covariates, or may Seek.
func (s *Spec) NewBuilder(cal Calendar) (*Builder, error) {
	w, err := newWindows(s)
	if err != nil {
		return nil, err
	}
	b := &Builder{spec: s, clock: newClock(s, cal), windows: w}
	// Build one row of nothing, for its labels.
	b.clock.dayFeatures(&b.row)
	b.dayCount = len(b.row.values)
	b.Build()
	return b, nil
}

// Labels describes each feature.
func (b *Builder) Labels() []Label { return b.row.labels }

// Seek makes row the next one.
func (b *Builder) Seek(covariates *grid.History, row int64) { b.windows.seek(covariates, row) }

// A Mark is what a builder knows at some row, besides the covariates.
type Mark struct {
	day localDay
	log holidayLog
}

// Mark returns that of the row last moved to.
func (b *Builder) Mark() Mark { return Mark{b.clock.localDay, b.clock.log} }

// Branch makes row the next one, after the row of another builder's mark. Its features may differ by rounding from
// those that the other would build.
func (b *Builder) Branch(m Mark, covariates *grid.History, row int64) {
	b.clock.localDay, b.clock.log, b.windows.branch = m.day, m.log, true
	b.Seek(covariates, row)
}

// Forget drops what the builder knows of the last days, ahead of a jump in time.
func (b *Builder) Forget() { b.clock.holidays = 0 }

// Serialize lays out what Seek cannot rebuild.
func (b *Builder) Serialize(c *codec.Coder) { b.clock.serialize(c) }

// Move goes on to the next row, and reports whether it has features: the last day's covariates are all there.
func (b *Builder) Move(covariates *grid.History, row int64) bool {
	b.clock.move(row)
	return b.windows.move(covariates, row)
}

// Slot returns the local time of day of the row last moved to, below Spec.Slots.
func (b *Builder) Slot() int { return b.clock.slot }

// Phase returns the same more finely, below Spec.Day.
func (b *Builder) Phase() int {
	return int(b.clock.sinceMidnight * int64(b.windows.day) / grid.SecondsPerDay)
}

// LeftInSlot returns how many of the next rows share the slot of the row last moved to.
func (b *Builder) LeftInSlot() int64 {
	slots := int64(b.clock.slots)
	left := time.Duration(grid.SecondsPerDay-b.clock.sinceMidnight*slots%grid.SecondsPerDay) * time.Second
	return int64((left - 1) / (b.spec.Axis.Step * time.Duration(slots)))
}

// Rest reports whether the row last built is on a day of rest or a holiday.
func (b *Builder) Rest() bool { return b.clock.rest > 0 }

// Date returns the local date of the row last moved to, in days since 1970.
func (b *Builder) Date() int64 { return b.clock.date }

// Build returns the features of the row last moved to, valid until the next call.
func (b *Builder) Build() []float64 {
	if b.clock.localDay != b.clock.described {
		b.row.values = b.row.values[:0]
		b.clock.dayFeatures(&b.row)
	}
	b.row.values = b.row.values[:b.dayCount]
	level := 0.0
	for i, c := range b.spec.Used {
		b.row.covariate = c.Column
		b.windows.leadIn(i)
		if i == 0 {
			level = b.mainCovariate()
		} else {
			b.sideCovariate(i, level)
		}
	}
	if b.spec.Axis.Step*time.Duration(b.clock.slots) != grid.Day {
		b.clock.slotFeatures(&b.row, level)
	}
	return b.row.values
}

// Noise returns the noise variance of the row last built, relative to a mild day's.
func (b *Builder) Noise() float64 { return math.Exp(b.hot) }

// Risks returns what may make the row last built harder to forecast than others at its time of day.
func (b *Builder) Risks() [NumRisks]float64 {
	c := &b.clock
	return [...]float64{
		stats.Indicator(c.holidays&(today|yesterday) != 0 || c.eve), stats.Indicator(c.nearYearEnd), b.hot, b.cold,
		c.sin, c.cos, 2 * c.sin * c.cos, c.cos*c.cos - c.sin*c.sin,
	}
}

// Special reports whether a row with these risks is on or next to a holiday, or in the year-end break.
func Special(risks *[NumRisks]float64) bool { return risks[0] > 0 || risks[1] > 0 }

// addWord adds the features of word i, standardised and kept from going far beyond what training saw.
func (b *Builder) addWord(i int, factors *[numFactors]float64) {
	x := stats.Soften(b.spec.words[i].Apply(b.windows.value(&allWords[i])), maxScore)
	for _, u := range allWords[i].uses {
		b.row.add(u.term, x*factors[u.by])
	}
}

// mainCovariate adds the features of the covariate that explains most, and returns its mean over the last hours.
func (b *Builder) mainCovariate() float64 {
	r, now := &b.row, b.windows.now(0)
	var means [numSpans]float64
	for span := range b.windows.sliders[0] {
		means[span] = 2 * b.windows.based[span][word100]
	}
	level := stats.Soften(means[sixHours], maxLevel)
	factors := [numFactors]float64{byOne: 1, byLevel: level, byDistance: stats.Hinge(level) - usualHinge, bySin: b.clock.sin, byCos: b.clock.cos}

	r.add(Mean, now)
	next := 0
	for span := range b.windows.sliders[0] {
		r.add(Mean, means[span])
		for ; allWords[next].based && allWords[next].span == span; next++ {
			b.addWord(next, &factors)
		}
	}
	b.meanFeatures(now, &means)
	for ; next < len(allWords); next++ {
		b.addWord(next, &factors)
	}
	return means[sixHours]
}

// meanFeatures adds functions of the main covariate's present value, extremes and means.
func (b *Builder) meanFeatures(now float64, means *[numSpans]float64) {
	r, recent, daily := &b.row, means[sixHours], means[oneDay]
	r.hinges(HingeNow, now, fineKnots...)
	r.hinges(HingeNowAlt, now, fineKnotsAlt...)
	r.hinges(HingeHours, recent, fineKnots...)
	r.hinges(HingeHoursAlt, recent, fineKnotsAlt...)
	r.hinges(HingeDay, daily, fineKnots...)
	r.hinges(HingeDayAlt, daily, fineKnotsAlt...)
	r.hinges(HingeDays, means[threeDays], coarseKnots...)
	low, high := b.windows.extremes()
	r.hinges(Extreme, low, coarseKnots...)
	r.hinges(Extreme, high, coarseKnots...)

	b.hot, b.cold = max(recent-mildUpTo, 0), max(-recent, 0)
	r.add(Slope, b.hot)
	r.add(Slope, max(-daily, 0))
	for _, x := range [...]float64{daily, means[nineDays]} {
		r.add(Persistence, b.hot*max(x, 0))
		r.add(Persistence, b.cold*max(-x, 0))
	}
	for _, mean := range [...]struct {
		value float64
		byDay bool
	}{{now, true}, {daily, true}, {means[nineDays], false}} {
		for _, x := range [...]float64{mean.value, stats.Hinge(mean.value) - usualHinge} {
			if mean.byDay {
				r.add(MeanByDay, x*(b.clock.rest-usualRest))
			}
			r.add(MeanBySeason, x*b.clock.sin)
			r.add(MeanBySeason, x*b.clock.cos)
		}
	}
}

// sideCovariate adds the few features of a covariate other than the main one, so that the design grows
// in proportion to their number.
func (b *Builder) sideCovariate(i int, mainLevel float64) {
	r, now := &b.row, b.windows.now(i)
	r.add(SideMean, now)
	r.hinges(SideHinge, now, coarseKnots...)
	for span, sig := range b.windows.based[:sideSpans] {
		r.add(SideMean, sig[word10])
		r.add(SideMean, 2*sig[word100])
		if span == oneDay {
			r.hinges(SideHinge, sig[word10], -0.5, 0.5)
		}
	}
	for _, by := range [...]float64{b.clock.rest - usualRest, b.clock.sin, b.clock.cos, max(mainLevel, 0), max(-mainLevel, 0)} {
		r.add(SideBy, now*by)
	}
	if b.spec.First {
		return
	}
	recent, daily := b.windows.based[sixHours][word10], b.windows.based[oneDay][word10]
	r.hinges(SideHingeHours, recent, coarseKnots...)
	for _, x := range [...]float64{recent, daily} {
		r.add(SideCross, x*max(mainLevel, 0))
		r.add(SideCross, x*max(-mainLevel, 0))
	}
}
