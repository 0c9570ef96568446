package adaptive

import (
	"math"

	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// The inputs of the correction. "Then" is the origin and "now" the row forecast. A move is what happened between
// those two times of day, on an earlier day. Every input is a difference, so that no weight means no change.
const (
	inDissent = iota // between the experts, now
	inDissentThen
	inRoughness // the forecasts of the hours before, against this one

	inLast // residual
	inChange
	inHours // the running means of the residual
	inDay
	inLastScaled // to this slot's usual residual
	inLastByNight
	inLastBySlot  // as far as it carries over into this slot more than into others
	inLastByLevel // of the actual, against the day's
	inChangeByJitter
	inStretch
	inMoveByLast // the experts' move, which is larger on a day that runs high

	// A spike fades otherwise than a dip, and leaves the experts too low in the mean.
	inLastSize
	inChangeSize
	inUsualSize

	inDayResidualMove // on the newest day and in the newest week that are known
	inWeekResidual
	inHabit // the residual at this time of the last days of this kind

	inDailyTrend // the target's last step, and the one before, against the same steps on the last days
	inDailyTrendBefore

	inActualThen // the target's own past, against the experts' forecast
	inTypical
	inDayMove
	inWeekMove
	inDailyMove
	inTypicalMove
	inWeeklyMove

	inTrend // the target's last step, and that against the same step on earlier days
	inTypicalTrend
	inWeeklyTrend
	numInputs

	firstTargetInput = inActualThen
)

// The inputs of the logarithm of the error to expect. The design's risks follow.
const (
	scaleLevel = iota
	scaleBySlot
	scaleBySlotChange
	scaleJitter
	scaleDayJitter
	scaleUnrest
	scaleMissing
	scaleLoad
	scaleRisks
	numScaleInputs = scaleRisks + design.NumRisks
)

// A question is a row to forecast from an origin.
type question struct {
	x      *example
	row    int64
	lead   int
	then   *snapshot
	base   base
	newest int64 // the last row that the trace has had
}

// lean moves the base as the vote and the loan stood at the origin.
func (q *question) lean() {
	q.base.mean += q.then.lean*q.base.dissent + q.then.loan.dot(&q.base.around)
}

// inputs fills in the inputs of the correction.
func (s *secondStage) inputs(in *[numInputs]float64, q *question) {
	t, then, mean := s.trace, q.then, q.base.mean
	origin, slot := q.row-int64(q.lead), &t.bySlot[q.x.slot]
	held := func(row int64) *lag { return t.heldLag(row, q.newest) }
	// back returns the row forecast, the origin and the row before that, some rows earlier.
	back := func(rows int64) (now, atOrigin, before *lag) {
		return held(q.row - rows), held(origin - rows), held(origin - rows - 1)
	}
	days := roundUp(int64(q.lead), int64(t.day))
	day, dayThen, dayBefore := back(days)
	week, weekThen, weekBefore := back(roundUp(int64(q.lead), int64(t.week)))
	kind, kindThen := kindOf(q.x.rest), kindOf(held(origin).rest)
	move := func(now, atOrigin float32) float64 { return float64(now-atOrigin) - (mean - then.mean) }
	before := held(origin - 1).actual
	change, trend, usual := then.last-then.second, then.actual-float64(before), slot.residual
	soon := 1 / float64(q.lead*q.lead) // The carry-over is measured from one row to the next.
	// In usual residuals: how far a residual, and an actual from the day's level, may lie before they count no more.
	const farResidual, farActual = 2, 3
	*in = [...]float64{
		inDissent: q.base.dissent, inDissentThen: then.dissent, inRoughness: q.base.roughness,

		inLast: then.last, inChange: change, inHours: then.hours, inDay: then.day,
		inLastScaled:     then.last * (usual - then.usual) / (usual + then.usual),
		inLastByNight:    then.last * s.waves[q.x.slot].cos,
		inLastBySlot:     then.last * soon * slot.carry.Beyond(&t.overall.carry),
		inLastByLevel:    then.last * stats.Clamp((then.actual-then.dayLevel)/(farActual*t.overall.residual), 1),
		inChangeByJitter: change * then.jitter,
		inStretch:        then.stretch * (mean - then.dayLevel),
		inMoveByLast:     (mean - then.mean) * stats.Clamp(then.last/(farResidual*then.usual), 1),

		inLastSize: math.Abs(then.last) - then.usual, inChangeSize: math.Abs(change) - then.usualChange, inUsualSize: usual,

		inDayResidualMove: float64(day.residual - dayThen.residual), inWeekResidual: float64(week.residual), inHabit: float64(day.habit[kind]),

		inDailyTrend:       trend - float64(dayThen.daily-dayBefore.daily),
		inDailyTrendBefore: float64((before - held(origin-2).actual) - (dayBefore.daily - held(origin-days-2).daily)),

		inActualThen: then.actual - mean, inTypical: float64(day.typical[kind]) - mean,
		inDailyMove:   move(day.daily, dayThen.daily),
		inTypicalMove: move(day.typical[kind], dayThen.typical[kindThen]),

		inTrend:        trend,
		inTypicalTrend: trend - float64(dayThen.typical[kindThen]-dayBefore.typical[kindThen]),
		inWeeklyTrend:  trend - float64(weekThen.weekly-weekBefore.weekly),
	}
	// A day of rest says little of a working day.
	if day.rest == q.x.rest && kindOf(dayThen.rest) == kindThen {
		in[inDayMove] = move(day.actual, dayThen.actual)
	}
	if week.rest == q.x.rest && kindOf(weekThen.rest) == kindThen {
		in[inWeekMove], in[inWeeklyMove] = move(week.actual, weekThen.actual), move(week.weekly, weekThen.weekly)
	}
	// A slot whose residuals are far smaller than the others' is corrected less: what is zero at night stays so.
	const quiet = 4
	heed := min(quiet*usual/max(t.overall.residual, minError), 1)
	for i, x := range in {
		in[i] = 0
		if grid.Finite(x) {
			in[i] = heed * x
		}
	}
}

// heldLag is lag for a row that may be too old for the ring.
func (t *trace) heldLag(row, newest int64) *lag {
	if newest-row >= int64(len(t.lags)) {
		return &noLag
	}
	return t.lag(row)
}

// scaleInputs fills in the inputs of the error to expect, and returns a first guess at its logarithm: the residual
// wanders from the last one known until it has its usual size.
func (s *secondStage) scaleInputs(in *[numScaleInputs]float64, q *question, logSqrtLead float64) (guess float64) {
	const maxLog = 3
	t, then := s.trace, q.then
	if t.overall.days == 0 {
		*in = [numScaleInputs]float64{}
		return 0
	}
	// The sizes are those that the origin knew. A knot that learnt from later ones would think itself better than it is.
	logResidual, logChange := then.logResidual, then.logChange
	if day := t.heldLag(q.row-roundUp(int64(q.lead), int64(t.day)), q.newest); int(day.slot) == q.x.slot {
		logResidual, logChange = float64(day.logResidual), float64(day.logChange)
	} else if usual := &t.bySlot[q.x.slot]; usual.days > 0 {
		logResidual, logChange = usual.logResidual, usual.logChange
	}
	guess = logResidual
	if then.missing == 0 {
		guess = min(guess, logChange+logSqrtLead)
	}
	*in = [numScaleInputs]float64{
		scaleLevel:        1,
		scaleBySlot:       stats.Clamp(logResidual-then.logResidual, 1),
		scaleBySlotChange: stats.Clamp(logChange-then.logChange, 1),
		scaleJitter:       then.jitter, scaleDayJitter: then.dayJitter, scaleUnrest: then.unrest,
		scaleMissing: stats.Indicator(then.missing > 0),
		scaleLoad:    stats.Clamp(q.base.away, maxLog),
	}
	copy(in[scaleRisks:], q.x.risks[:])
	return guess
}

// A wave is a slot's place on the circle of the day.
type wave struct{ sin, cos float64 }

func newWaves(slots int) []wave {
	waves := make([]wave, slots)
	for slot := range waves {
		if slots > 1 {
			waves[slot].sin, waves[slot].cos = math.Sincos(2 * math.Pi * float64(slot) / float64(slots))
		}
	}
	return waves
}
