package group

import (
	"math"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/grid"
)

// The inputs of the correction, named as in package adaptive. "Then" is the origin. The last place holds the error.
const (
	inLast = iota
	inHours
	inDay
	inWeek
	inChange
	inDayResidual
	inWeekResidual
	inActualThen
	inDayActual
	inWeekActual
	inTypical
	inWeekly
	inTypicalMove
	inWeeklyMove
	inLastScaled

	inChangeBefore // Only short leads have the inputs from here on.
	inLastSin
	inLastCos
	inChangeSin
	inChangeCos
	inLargeLast
	inLargeChange
	inDayResidualMove
	inWeekResidualMove
	inDayMove
	inWeekMove
	inDayChange
	inWeekChange
	inTypicalChange
	inWeeklyChange
	inStep

	wide   = 2 * kernel.PanelWidth
	narrow = kernel.PanelWidth
)

// A question is a row to forecast from an origin.
type question struct {
	*features
	lead int
	ago  int     // from the origin to the trace's newest row
	base float32 // the first stage's forecast
}

// inputs fills in those of the correction.
func (t *trace) inputs(in *[wide]float32, q *question, size int) {
	days, weeks := q.ago+roundUp(q.lead, t.day)-q.lead, q.ago+roundUp(q.lead, t.week)-q.lead
	then, mood, day, week := t.lags.back(q.ago), t.moods.back(q.ago), t.lags.back(days), t.lags.back(weeks)
	dayThen, weekThen := t.lags.back(days+q.lead), t.lags.back(weeks+q.lead)
	restThen := *t.rests.back(q.ago)
	typical, typicalThen := t.typicals.back(days)[flag(q.rest)], t.typicals.back(days + q.lead)[flag(restThen)]
	last := then.residual
	if last != last {
		last = mood.hours
	}
	second := t.lags.back(q.ago + 1).residual
	change, rise := last-second, q.base-(then.actual-then.residual)
	usual, usualChange := t.usual(q.slot)
	usualThen, _ := t.usual(grid.Mod(int64(q.slot-int(float32(q.lead)*t.rowSlot+0.5)), len(t.bySlot)))

	in[inLast], in[inHours], in[inDay], in[inWeek], in[inChange] = last, mood.hours-last, mood.day, mood.week, change
	in[inDayResidual], in[inWeekResidual], in[inActualThen] = day.residual, week.residual, then.actual-q.base
	in[inDayActual], in[inWeekActual], in[inTypical], in[inWeekly] = day.actual-q.base, week.actual-q.base, typical-q.base, week.weekly-q.base
	in[inTypicalMove], in[inWeeklyMove] = typical-typicalThen-rise, week.weekly-weekThen.weekly-rise
	in[inLastScaled] = last * (usual - usualThen) / (usual + usualThen)
	sameDay, sameWeek := *t.rests.back(days) == q.rest, *t.rests.back(weeks) == q.rest
	sameWeekMove := sameWeek && *t.rests.back(weeks + q.lead) == restThen
	if size == wide {
		in[inChangeBefore] = second - t.lags.back(q.ago+2).residual
		in[inLastSin], in[inLastCos], in[inChangeSin], in[inChangeCos] = last*q.sin, last*q.cos, change*q.sin, change*q.cos
		in[inLargeLast], in[inLargeChange] = last-clamp(last, usualThen), change-clamp(change, usualChange)
		in[inDayResidualMove], in[inWeekResidualMove] = day.residual-dayThen.residual, week.residual-weekThen.residual
		in[inDayMove], in[inWeekMove] = day.actual-dayThen.actual-rise, week.actual-weekThen.actual-rise
		dayBefore, weekBefore := t.lags.back(days+q.lead+1), t.lags.back(weeks+q.lead+1)
		step := then.actual - t.lags.back(q.ago+1).actual
		in[inDayChange], in[inWeekChange] = step-(dayThen.actual-dayBefore.actual), step-(weekThen.actual-weekBefore.actual)
		in[inTypicalChange] = step - (typicalThen - t.typicals.back(days + q.lead + 1)[flag(restThen)])
		in[inWeeklyChange], in[inStep] = step-(weekThen.weekly-weekBefore.weekly), step
		if !sameDay || *t.rests.back(days + q.lead) != restThen {
			in[inDayMove] = 0
		}
		if !sameWeekMove {
			in[inWeekMove] = 0
		}
	}
	if !sameDay {
		in[inDayActual] = 0
	}
	if !sameWeek {
		in[inWeekActual], in[inWeekly] = 0, 0
	}
	if !sameWeekMove {
		in[inWeeklyMove] = 0
	}
	// A slot whose residuals are far smaller than the others' is corrected less: what is zero at night stays so.
	const quiet = 4
	heed := smaller(quiet*usual/larger(t.overall.residual, minSize), 1)
	for i, x := range in[:size-1] {
		in[i] = heed * orZero(x)
	}
	in[size-1] = 0
}

// guess returns the size of the error to expect: the residual wanders from the last one known until it has its
// usual size, and more so in restless days.
func (t *trace) guess(q *question, sqrtLead float32) float32 {
	usual, change := t.usual(q.slot)
	if last := t.lags.back(q.ago).residual; last == last {
		usual = smaller(usual, change*sqrtLead)
	}
	return usual * sqrt(t.moods.back(q.ago).unrest)
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func clamp(x, limit float32) float32 { return min(max(x, -limit), limit) }
