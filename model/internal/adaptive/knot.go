package adaptive

import (
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
	"github.com/sigcast/sigcast/model/internal/stats"
)

const (
	// A knot learns from origins up to this far apart, or its lead if that is less: the errors from nearer
	// origins mostly repeat one another, and fewer would leave its coverage to chance.
	strideSpan = 5 * time.Hour

	// These weights may well be near 1, and the others are near 0.
	loosePrior = 0.3

	// In expected errors: a larger error counts as this one.
	maxCorrected = 30
	maxCredited  = 5

	maxMerit    = 1.3
	maxLogScale = 4 // that the error to expect may lie from the first guess
	maxWidening = 2 // as a logarithm

	anchorDays = 50 // that the widening's running mean looks back over

	maxShift = 1   // in scales
	maxPinch = 0.4 // at a half, quantiles could cross

	// The variance of an error's size over its mean size: 0.6 for normal errors, 1 for Laplace's, and more for load.
	scaleNoise = 2
)

// A knot is what the second stage has learnt of one lead:
//
//	forecast = base + merit · weights·inputs + the local correction
//	scale    = exp(guess + weights·inputs), the size of its error
//	quantile = forecast + widening · scale · (shift + that quantile of the errors so far over their scales)
//
// The merit is a regression of the base's errors on the corrections that were made to it. It turns the correction
// down while that only follows chance, and up after a change of regime. Each miss of the interval raises the
// widening and each hit lowers it, in the ratio that balances at the model's level. The shift follows errors that keep
// to one side. The widening answers to the tails alone, so the pinch steers the quantiles between them.
type knot struct {
	m                 *Model
	lead, stride, age int
	logSqrtLead       float64
	overlap           float64 // how many of its rows say about as much as one alone
	step              float64 // of the widening

	correction, scale     kalman.Robust
	correcting, rescaling kalman.Dynamics
	local                 *local // nil at long leads
	errors                Histogram
	usual                 float64 // the recent mean of the scale
	product, square       float64 // the merit's fading sums
	logWidening, shift    float64
	longWidening          float64 // its running mean
	pinch                 float64

	// By the time an actual comes, the knot has learnt from the rows since its origin, whose errors are much like its
	// own. So errors are measured with a copy that is at least a lead old. newer is to take its place.
	older, newer knotCopy
	copied       int64 // the row at which newer was
}

type knotCopy struct {
	correction                [numInputs]float64
	scale                     [numScaleInputs]float64
	merit, logWidening, shift float64
}

func newKnots(m *Model, leads grid.Knots) []knot {
	s := &m.settings
	scalePrior, scaleDrift := slices.Repeat([]float64{s.ScalePrior}, numScaleInputs), slices.Repeat([]float64{s.ScaleDrift}, numScaleInputs)
	scalePrior[scaleLevel], scaleDrift[scaleLevel] = loosePrior, s.ScaleLevelDrift

	knots, corrections, scales := make([]knot, len(leads)), kalman.NewRobust(len(leads), numInputs), kalman.NewRobust(len(leads), numScaleInputs)
	for i, lead := range leads {
		stride := m.stride(lead)
		perDay, days := m.rowsPerDay()/float64(stride), float64(lead)/m.rowsPerDay()
		prior, drift := s.correctionPriors(days)
		knots[i] = knot{
			m: m, lead: lead, stride: stride, age: m.age(lead), logSqrtLead: math.Log(float64(lead)) / 2, overlap: max(float64(lead)/float64(stride), 1),
			step:       feedbackStep(1/perDay, 1-m.Level, days),
			correction: corrections[i], correcting: kalman.Dynamics{Drift: drift, PerDay: perDay},
			scale: scales[i], rescaling: kalman.Dynamics{Drift: scaleDrift, PerDay: perDay},
			errors: NewHistogram(perDay),
		}
		knots[i].correction.Reset(prior)
		knots[i].scale.Reset(scalePrior)
		if m.hasLocal(lead) {
			knots[i].local = newLocal(m, perDay)
		}
	}
	return knots
}

// stride returns the rows between those that a lead's knot learns from. A local correction shares them out among
// the slots, and so needs more.
func (m *Model) stride(lead int) int {
	rows := min(lead, m.design.Steps(strideSpan))
	if m.hasLocal(lead) {
		return grid.Stride(rows, m.Day())
	}
	return grid.NearStride(rows, m.Day())
}

// correctionPriors returns the variances of the correction's weights, and what a day adds to them, at a lead in days.
// The older the target's own past is, the less it can add to the experts.
func (s *Settings) correctionPriors(days float64) (prior, drift []float64) {
	prior, drift = make([]float64, numInputs), make([]float64, numInputs)
	for i := range prior {
		prior[i] = s.ResidualPrior
		if i >= firstTargetInput {
			prior[i] = s.TargetPrior / ((1 + days) * (1 + days))
		}
		drift[i] = s.CorrectionDrift * prior[i]
	}
	prior[inDissent], prior[inRoughness], prior[inLast] = loosePrior, loosePrior, loosePrior
	return prior, drift
}

// due reports whether the knot learns from a row.
func (k *knot) due(row int64) bool { return k.stride == 1 || grid.Mod(row, k.stride) == 0 }

// rate returns the weight of one of the knot's rows in a mean that looks back over some days.
func (k *knot) rate(days float64) float64 { return min(1/(days*k.correcting.PerDay), 1) }

func (k *knot) merit() float64 {
	s := &k.m.settings
	return min(max(1+(k.product-s.MeritRows*s.MeritDoubt)/(k.square+s.MeritRows), 0), maxMerit)
}

// pinched moves a share towards a half, the less the nearer it is to the ends of the interval.
func (k *knot) pinched(p float64) float64 {
	u := (2*p - 1) / k.m.Level
	return p - k.pinch*(p-0.5)*max(1-u*u, 0)
}

// standard returns a quantile of the error over its scale.
func (k *knot) standard(p float64) float64 { return k.errors.Quantile(k.pinched(p)) + k.shift }

// A trial is a row whose actual has come, as the knot's origin saw it.
type trial struct {
	row, date int64
	slot      int
	miss      float64 // the actual less the base
	inputs    *[numInputs]float64
	scaleIn   *[numScaleInputs]float64
	guess     float64 // at the logarithm of the scale
}

// learn takes a trial, whose inputs it spoils. scratch has room for them.
func (k *knot) learn(t *trial, scratch []float64) {
	if t.row-k.copied >= int64(k.lead) || t.row < k.copied {
		k.older, k.copied = k.newer, t.row
		k.newer = knotCopy{[numInputs]float64(k.correction.Weights), [numScaleInputs]float64(k.scale.Weights), k.merit(), k.logWidening, k.shift}
	}
	offered := k.m.Backend.Dot(k.older.correction[:], t.inputs[:])
	left := t.miss - k.older.merit*offered
	scale := k.learnScale(t, left-k.local.correction(t.slot, t.inputs), scratch)

	// Rows are weighed halfway between equally, as the RMSE does, and by their own noise, which learns faster.
	k.usual += (scale - k.usual) * k.rate(1/forgetting(k.correction.Days+1, usualMemory))
	unit := max(math.Sqrt(scale*k.usual), k.usual/2)
	keep, c := 1-k.rate(k.m.settings.MeritDays), stats.Clamp(offered/unit, maxCredited)
	k.product = k.product*keep + c*stats.Clamp((t.miss-offered)/unit, maxCredited)/k.overlap
	k.square = k.square*keep + c*c/k.overlap
	for i := range t.inputs {
		t.inputs[i] *= 1 / unit
	}
	if k.local != nil {
		k.local.learn(t.slot, kalman.Sample{X: t.inputs[:], Y: stats.Clamp(left/unit, maxCorrected), Noise: k.overlap, Date: t.date}, keep, scratch[:numInputs])
	}
	k.learnCorrection(t, unit, scratch)
}

// learnScale takes the error that the origin made, and returns the scale that the knot would now expect of it.
func (k *knot) learnScale(t *trial, err float64, scratch []float64) float64 {
	b, s, x := k.m.Backend, &k.m.settings, t.scaleIn[:]
	z := err / math.Exp(t.guess+stats.Clamp(b.Dot(k.older.scale[:], x), maxLogScale))
	rank, outside := k.errors.rank(z*math.Exp(-k.older.logWidening)-k.older.shift), 1-k.m.Level
	missed := rank < outside/2 || rank > 1-outside/2
	// Hits narrow it slowly, so one bad week would leave it wide for a season if it were not drawn back.
	away := k.logWidening - k.longWidening
	k.logWidening = stats.Clamp(k.logWidening+k.step*(stats.Indicator(missed)-outside)-away*k.rate(returnDays), maxWidening)
	k.longWidening += away * k.rate(anchorDays)
	k.shift = stats.Clamp(k.shift+k.rate(s.ShiftDays)*(rank-0.5), maxShift)
	core := k.m.Level / 2 // the coverage of the inner interval, whose misses steer the pinch
	inside := math.Abs(rank-0.5) < k.pinched(0.5+core/2)-0.5
	k.pinch = stats.Clamp(k.pinch+k.rate(s.ShiftDays)*(stats.Indicator(inside)-core), maxPinch)
	k.errors.Add(z, 1+k.rate(s.HistogramDays))

	// This is Fisher's scoring for the mean of an exponential distribution.
	logFactor := stats.Clamp(b.Dot(k.scale.Weights, x), maxLogScale)
	scale := math.Exp(t.guess + logFactor)
	sample := kalman.Sample{X: x, Y: logFactor + min(math.Abs(err)/scale, maxRatio) - 1, Noise: k.overlap * scaleNoise, Date: t.date}
	k.scale.Filter.Learn(b, &k.rescaling, sample, scratch[:numScaleInputs])
	return scale
}

// learnCorrection takes a trial whose inputs have been divided by a unit.
func (k *knot) learnCorrection(t *trial, unit float64, scratch []float64) {
	b, x := k.m.Backend, t.inputs[:]
	// At a short lead a large input is the news. At a long one it is mostly an odd day, which says little of others.
	long := float64(k.lead) / (float64(k.lead) + 2*k.m.rowsPerDay())
	noise, correction := k.overlap*(1+k.m.settings.Leverage*long*b.Dot(x, x)), b.Dot(k.correction.Weights, x)
	y := correction + stats.Clamp(t.miss/unit-correction, maxCorrected)
	k.correction.Learn(b, &k.correcting, kalman.Sample{X: x, Y: y, Noise: noise, Date: t.date}, scratch[:numInputs])
}

func (k *knot) serialize(c *codec.Coder) {
	k.correction.Serialize(c)
	k.scale.Serialize(c)
	if k.local != nil {
		k.local.serialize(c)
	}
	k.errors.Serialize(c)
	c.Row(&k.copied)
	for _, x := range [...]*float64{&k.usual, &k.product, &k.square, &k.logWidening, &k.longWidening, &k.shift, &k.pinch} {
		c.Float(x)
	}
	for _, w := range [...]*knotCopy{&k.older, &k.newer} {
		c.Floats(w.correction[:])
		c.Floats(w.scale[:])
		c.Float(&w.merit)
		c.Float(&w.logWidening)
		c.Float(&w.shift)
	}
}
