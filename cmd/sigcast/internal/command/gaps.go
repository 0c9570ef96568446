package command

import (
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/calendar"
)

// The reader fills a covariate's gaps in one way in the rows that are fitted and
// in another in those that are forecast. These tell it where each command puts the line.

// testStart gives the start of a backtest's test period: from, or else the library's default.
func testStart(from input.Date) func(*input.Series) time.Time {
	return func(in *input.Series) time.Time {
		if t, err := in.Clock.Time(from); err == nil && !t.IsZero() {
			return t
		}
		return (&model.Series{Start: in.Start, Step: in.Step, Target: in.Target}).TestStart()
	}
}

// afterLastTarget gives the first time that a model fitted on all of in will forecast.
func afterLastTarget(in *input.Series) time.Time { return in.Time(in.Known()) }

// leaveGaps keeps a plan from filling the gaps in the covariates of the series' own files, unless the kind of model or
// --max-gap asks for that. Joined files are the same for all their series, and are filled as ever.
func leaveGaps(plan *tidy.Plan, kind model.Kind) {
	if !kind.HoldsCovariates() && !plan.Options.MaxGap.Given() {
		plan.Options.MaxGap = span.Of(0)
	}
}

// continueModel makes req read the rows that follow a fitted model's, on its calendar if that is not nil.
func continueModel(req *input.Request, m *model.Model, cal *calendar.Calendar) {
	info := m.Info()
	req.Step, req.Scale = info.Step, fittedScale(m)
	req.Anchor, req.Reading = info.End, readingOf(info)
	req.ForecastFrom = func(*input.Series) time.Time { return info.End.Add(info.Step) }
	if cal == nil {
		return
	}
	timeline := cal.Timeline()
	req.Offset = func(t time.Time) (time.Duration, error) {
		offset, err := timeline.Offset(t)
		return offset, askForZone(err)
	}
}
