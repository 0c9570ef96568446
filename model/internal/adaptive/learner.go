package adaptive

import (
	"math"
	"math/bits"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/screen"
	"github.com/sigcast/sigcast/model/internal/weather"
)

const (
	// batchRows is the size of a batch when whole series are run: some weeks, in a few megabytes.
	batchRows = 1024
	// guessedNoise is the relative noise of a row whose covariates had to be guessed.
	guessedNoise = 4
)

// A learner is what the runners at a fixed delay and from origins share: all that learns from a row.
//
// A batch of rows goes through it in three passes. The first reads each row's values and builds its features. The
// second gives them to the experts a slot at a time, which keeps each one's covariance in cache, and leaves a version
// of the weights for each day. The third takes the rows in order again, for the second stage. The size of a batch
// changes no result.
type learner struct {
	m        *Model
	screen   *screen.Screen
	weather  *weather.Weather
	builder  *design.Builder
	first    firstStage
	versions versions
	second   *secondStage
	smoother smoother // of the forecasts from the day before
	negative bool     // an actual has been
}

// A lesson is a row whose actual is due.
type lesson struct {
	x      *example
	actual float64 // standardised; NaN if it is missing or not believed
	limits limits  // as they stand after it
}

// limits are what the actuals so far say of any forecast.
type limits struct {
	screen.Bounds
	newest int64 // the last row with a reading, believed or not
}

// newLearner returns one that has learnt nothing, and stands before a row. ages is the days of versions to keep.
func newLearner(m *Model, cal design.Calendar, leads grid.Knots, ages int, next int64) (learner, error) {
	l := learner{m: m, screen: screen.New(m.Day(), m.Covariates), first: newFirstStage(m), versions: newVersions(m, ages), second: newSecondStage(m, leads)}
	l.weather = weather.New(&m.design, l.screen, m.Horizon, next)
	var err error
	l.builder, err = m.design.NewBuilder(cal)
	return l, err
}

// prime readies a new learner for a fit, with the priors of each expert.
func (l *learner) prime(known *grid.History, priors [][]float64) {
	l.first.reset(priors)
	l.screen.Prime(known)
}

// Screen returns the screen that the rows pass through.
func (l *learner) Screen() *screen.Screen { return l.screen }

// describe takes the covariates of the next row into an example, and reports whether they were all there.
func (l *learner) describe(x *example, covariates *grid.History, row int64) (present bool) {
	present, sound := l.weather.Observe(covariates, row)
	complete := l.builder.Move(&l.weather.Filled, row)
	if !complete {
		*x = example{features: x.features}
		return false
	}
	l.m.describe(x, l.builder, row)
	x.guessed = !sound
	if x.guessed {
		x.noise *= guessedNoise
	}
	return present
}

// read takes the actual of the next row that is due.
func (l *learner) read(x *example, h *grid.History, row int64) lesson {
	next := lesson{x: x, actual: math.NaN()}
	if y := h.Target(row); l.screen.Actual(row, y) {
		next.actual, l.negative = l.m.actual(h, row), l.negative || y < 0
	}
	next.limits = l.limits()
	return next
}

func (l *learner) limits() limits { return limits{l.screen.Bounds(l.negative), l.screen.Newest()} }

// teach is the second pass. It returns the slots that have learnt, as bits.
func (l *learner) teach(lessons []lesson) (slots uint64) {
	useful := func(s *lesson) bool { return s.x.complete() && grid.Finite(s.actual) }
	for i := range lessons {
		if useful(&lessons[i]) {
			slots |= 1 << lessons[i].x.slot
		}
	}
	for left := slots; left != 0; left &= left - 1 {
		slot := bits.TrailingZeros64(left)
		for i := range lessons {
			if s := &lessons[i]; s.x.slot == slot && useful(s) {
				l.first.learn(s.x, s.actual)
				l.versions.log(&l.first, s.x)
			}
		}
	}
	return slots
}

// tidy ends a batch in which some slots have learnt.
func (l *learner) tidy(slots uint64) {
	for ; slots != 0; slots &= slots - 1 {
		l.versions.prune(bits.TrailingZeros64(slots))
	}
}

// estimate returns the experts' forecast of a row from an origin, with weights that are so many days old.
func (l *learner) estimate(x *example, origin int64, age int) estimate {
	if !x.complete() {
		return estimate{mean: math.NaN()}
	}
	return l.m.estimate(l.versions.find(x.slot, x.date-int64(age), origin), x)
}

// remember ends the third pass over a row, after the knots have learnt from it. fresh is its estimate from the day
// before, and smoothed the base made of that.
func (l *learner) remember(row int64, s *lesson, fresh estimate, smoothed base) {
	if grid.Finite(s.actual - fresh.mean) {
		l.second.profile.learn(s.x, fresh)
	}
	l.second.trace.push(row, s.x, s.actual, smoothed.estimate)
}

// jump makes row the next to be described, as after a long gap.
func (l *learner) jump(row int64) {
	if row < l.weather.Filled.End() {
		l.versions.rewind()
	}
	l.weather.Jump(row)
	l.builder.Forget()
	l.builder.Seek(&l.weather.Filled, row)
	l.second.trace.forget()
}

func (l *learner) freeze() {
	l.first.freeze()
	l.versions.freeze()
}

// serialize lays out all but the first stage.
func (l *learner) serialize(c *codec.Coder) {
	l.screen.Serialize(c)
	l.weather.Serialize(c)
	l.builder.Serialize(c)
	l.versions.serialize(c)
	l.second.serialize(c)
	l.smoother.serialize(c)
	c.Bool(&l.negative)
	if c.Reading && !c.Failed() {
		l.builder.Seek(&l.weather.Filled, l.weather.Filled.End())
	}
}

// A Band is a forecast and its interval, in the target's unit.
type Band struct{ Value, Lower, Upper float64 }

var noBand = Band{math.NaN(), math.NaN(), math.NaN()}

// band returns an answer in the target's unit. The interval holds the forecast, however skewed the errors are.
func (m *Model) band(a *answer, lim limits) Band {
	value := lim.Value(m.target.Undo(a.value))
	return Band{value, min(m.quantile(a, (1-m.Level)/2, lim), value), max(m.quantile(a, (1+m.Level)/2, lim), value)}
}

// quantile returns one of an answer's, in the target's unit.
func (m *Model) quantile(a *answer, p float64, lim limits) float64 {
	return lim.Quantile(m.target.Undo(a.quantile(p)), p)
}
