package group

import "github.com/sigcast/sigcast/kernel"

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
	inLastBySlot
	inChangeBySlot
	inChangeBeforeBySlot
	inStretch    // the last residual times the rise forecast: a load that runs high also swings more
	inChangeSize // whichever its sign
	inChangeSin  // of the time of day
	inChangeCos
	inLargeLast
	inLargeChange
	inDayResidualMove
	inDayMove
	inDayChange
	inTypicalChange
	inWeeklyChange
	inStep

	wide   = 2 * kernel.PanelWidth
	narrow = kernel.PanelWidth
)

// targetInputs compare the target's own past with the first stage's forecasts. The others are residuals.
var targetInputs = [...]int{
	inActualThen, inDayActual, inWeekActual, inTypical, inWeekly, inTypicalMove, inWeeklyMove,
	inDayMove, inDayChange, inTypicalChange, inWeeklyChange, inStep,
}

// A reach is a lead, and where the inputs at that lead lie.
type reach struct {
	lead        int
	days, weeks int // rows from the origin back to the newest at the same time of day, and of the week
	slots       int // from the origin's slot on to the row's, round the day
	sqrtLead    float32
}

func (r *rates) reachOf(lead int) reach {
	return reach{
		lead: lead, days: roundUp(lead, r.day) - lead, weeks: roundUp(lead, r.week) - lead,
		slots: int(float32(lead)*r.rowSlot+0.5) % r.slots, sqrtLead: sqrt(float32(lead)),
	}
}

// A question is a row to forecast from an origin.
type question struct {
	*features
	*reach
	ago  int     // from the origin to the trace's newest row
	base float32 // the first stage's forecast
}

// inputs fills in those of the correction, narrow or wide. It returns the sum of their squares, and the size of the
// error to expect: the residual wanders from the last one known until it has its usual size, and more so in restless days.
func (t *trace) inputs(dst []float32, q *question) (square, guess float32) {
	in, days, weeks := (*[narrow]float32)(dst), q.ago+q.days, q.ago+q.weeks
	then, mood, day, week := t.lags.back(q.ago), t.moods.back(q.ago), t.lags.back(days), t.lags.back(weeks)
	weekThen, restThen := t.lags.back(weeks+q.lead), *t.rests.back(q.ago)
	typical, typicalThen := t.typicals.back(days)[flag(q.rest)], t.typicals.back(days + q.lead)[flag(restThen)]
	usual, usualChange := t.usual(q.slot)
	last, guess := then.residual, smaller(usual, usualChange*q.sqrtLead)
	if last != last {
		last, guess = mood.hours, usual
	}
	second := t.lags.back(q.ago + 1).residual
	change, rise := last-second, q.base-(then.actual-then.residual)
	slotThen := q.slot - q.slots
	if slotThen < 0 {
		slotThen += t.slots
	}
	usualThen, _ := t.usual(slotThen)

	in[inLast], in[inHours], in[inDay], in[inWeek], in[inChange] = last, mood.hours-last, mood.day, mood.week, change
	in[inDayResidual], in[inWeekResidual], in[inActualThen] = day.residual, week.residual, then.actual-q.base
	in[inDayActual], in[inWeekActual], in[inTypical], in[inWeekly] = day.actual-q.base, week.actual-q.base, typical-q.base, week.weekly-q.base
	in[inTypicalMove], in[inWeeklyMove] = typical-typicalThen-rise, week.weekly-weekThen.weekly-rise
	in[inLastScaled] = last * (usual - usualThen) / (usual + usualThen)
	sameDay, sameWeek := *t.rests.back(days) == q.rest, *t.rests.back(weeks) == q.rest
	if len(dst) == wide {
		in := (*[wide]float32)(dst)
		// The carry-over is measured from one row to the next.
		before, own, all, soon := second-t.lags.back(q.ago+2).residual, &t.carries[q.slot], t.overallCarry(), 1/float32(q.lead*q.lead)
		in[inChangeBefore], in[inChangeBeforeBySlot] = before, before*soon*own.changeBefore.Beyond(&all.changeBefore)
		in[inLastBySlot], in[inChangeBySlot] = last*soon*own.last.Beyond(&all.last), change*soon*own.change.Beyond(&all.change)
		const largeRise = 0.5 // of the target's spread
		in[inStretch], in[inChangeSize] = last*clamp(rise, 1)/largeRise, abs(change)-usualChange
		in[inChangeSin], in[inChangeCos] = change*q.sin, change*q.cos
		in[inLargeLast], in[inLargeChange] = last-clamp(last, usualThen), change-clamp(change, usualChange)

		dayThen, step := t.lags.back(days+q.lead), then.actual-t.lags.back(q.ago+1).actual
		in[inDayResidualMove], in[inDayMove] = day.residual-dayThen.residual, day.actual-dayThen.actual-rise
		in[inDayChange] = step - (dayThen.actual - t.lags.back(days+q.lead+1).actual)
		in[inTypicalChange] = step - (typicalThen - t.typicals.back(days + q.lead + 1)[flag(restThen)])
		in[inWeeklyChange], in[inStep] = step-(weekThen.weekly-t.lags.back(weeks+q.lead+1).weekly), step
		if !sameDay || *t.rests.back(days + q.lead) != restThen {
			in[inDayMove] = 0
		}
	}
	if !sameDay {
		in[inDayActual] = 0
	}
	if !sameWeek {
		in[inWeekActual], in[inWeekly] = 0, 0
	}
	if !sameWeek || *t.rests.back(weeks + q.lead) != restThen {
		in[inWeeklyMove] = 0
	}
	// A slot whose residuals are far smaller than the others' is corrected less: what is zero at night stays so.
	const quiet = 4
	dst[len(dst)-1] = 0
	square = sumOfSquares(dst)
	if overall := larger(t.overall.residual, minSize); square != square || quiet*usual < overall {
		heed := smaller(quiet*usual/overall, 1)
		for i, x := range dst {
			dst[i] = heed * orZero(x)
		}
		square = sumOfSquares(dst)
	}
	return square, guess * sqrt(mood.unrest)
}
