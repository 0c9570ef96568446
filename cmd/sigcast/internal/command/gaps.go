package command

import (
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/model"
)

// The reader fills a covariate's gaps in one way in the rows that are fitted and
// in another in those that are forecast. These tell it where each command puts the line.

// testStart gives the start of a backtest's test period: from, or else that of the
// last year of three or more, or else that of the last quarter of the rows.
func testStart(from input.Date) func(*input.Series) time.Time {
	return func(in *input.Series) time.Time {
		if t, err := in.Clock.Time(from); err == nil && !t.IsZero() {
			return t
		}
		n := in.Known()
		if end := in.Time(n); !end.AddDate(-3, 0, 0).Before(in.Start) {
			return end.AddDate(-1, 0, 0)
		}
		return in.Time(n - max(1, n/4))
	}
}

// afterLastTarget gives the first time that a model fitted on all of in will forecast.
func afterLastTarget(in *input.Series) time.Time { return in.Time(in.Known()) }

// continueModel makes req read the rows that follow a fitted model's.
func continueModel(req *input.Request, info model.Info) {
	req.Step = info.Step
	req.Scale = map[string]input.Scale{"wall": input.WallScale, "absolute": input.AbsoluteScale}[info.Meta["clock"]]
	req.ForecastFrom = func(*input.Series) time.Time { return info.End.Add(info.Step) }
}
