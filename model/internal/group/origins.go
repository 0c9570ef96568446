package group

import (
	"context"
	"math"
	"slices"

	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/internal/adaptive"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/weather"
)

// maxLateDays is the age of the last actual at which intervals stop growing.
const maxLateDays = 60

// Origins runs a member with a horizon. Observing a row brings its actual and its covariates, and makes it the origin.
type Origins struct {
	follower
	issues []weather.Issue // that still have the newest forecast of some row to come, in order
}

// NewOrigins returns a runner that stands at the end of the fit. A lean one saves none of the group's state.
func (m *Member) NewOrigins(cal design.Calendar, lean bool) *Origins {
	return &Origins{follower: m.follow(cal, lean)}
}

// Origin returns the row last observed.
func (r *Origins) Origin() int64 { return r.at.row }

// UsesWeather reports whether any covariate varied in the fit.
func (r *Origins) UsesWeather() bool { return len(r.g.design.Used) > 0 }

// Compared is that of the group.
func (r *Origins) Compared() int { return r.g.compared }

// Covers reports whether a covariate has a forecast for a row, from the fit or since, or needs none.
func (r *Origins) Covers(row int64, column int) bool {
	return r.g.tape.first.reader.weather.Covers(row, column) || grid.Finite(expected(r.issues, column, row))
}

// expected returns the newest forecast of a value, or NaN.
func expected(issues []weather.Issue, column int, row int64) float64 {
	for i := len(issues) - 1; i >= 0; i-- {
		if x := issues[i].At(column, row); grid.Finite(x) {
			return x
		}
	}
	return math.NaN()
}

// Release has nothing to free.
func (r *Origins) Release() {}

// Clone returns a runner that goes on alone from where r stands.
func (r *Origins) Clone() *Origins {
	clone := r.clone().NewOrigins(r.calendar, r.lean)
	clone.at, clone.issues = r.at, slices.Clone(r.issues)
	return clone
}

// Serialize lays the runner out in a saved file.
func (r *Origins) Serialize(c *codec.Coder) {
	r.serialize(c)
	r.g.tape.serializePlace(c, &r.at, r.lean)
	serializeIssues(c, &r.issues, r.g.Covariates)
}

// Run is as for package adaptive's runner.
func (r *Origins) Run(ctx context.Context, h *grid.History, end int64, issues []weather.Issue, s *adaptive.Schedule) error {
	const checkEvery = 1024
	covariates := h.Covariates()
	for {
		for ; len(issues) > 0 && issues[0].Row <= r.at.row; issues = issues[1:] {
			r.expect(issues[0])
		}
		if s.Has(r.at.row) {
			if err := r.emit(&covariates, s); err != nil {
				return err
			}
		}
		next := r.at.row + 1
		if next >= end {
			return nil
		}
		if next%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if s == nil && r.skipGap(h, end, issues) {
			continue
		}
		r.advance(r.inputOf(&covariates, next))
		r.observe(&r.at.lesson, h.Target(next))
	}
}

// skipGap leaps over the rows before the next that brings anything, if they are many, and reports whether it has.
func (r *Origins) skipGap(h *grid.History, end int64, issues []weather.Issue) bool {
	news := min(h.First, end)
	if r.at.row+1 >= h.End() {
		news = end
	}
	if len(issues) > 0 {
		news = min(news, issues[0].Row)
	}
	if news-1-r.at.row <= r.g.tape.longestWalk() {
		return false
	}
	r.at = r.leap(news - 1)
	r.forget()
	return true
}

// inputOf returns that of the next row. Where neither the member nor its group has an observation, the forecast stands in.
func (r *Origins) inputOf(covariates *grid.History, row int64) *input {
	in := r.read(covariates, row)
	if len(r.issues) == 0 || in.known() == len(in.values) {
		return in
	}
	shared := r.at.find(in)
	for i, x := range in.values {
		if x != x && (shared == nil || shared.known() < len(in.values)) {
			in.values[i] = expected(r.issues, i, row)
		}
	}
	return in
}

// expect keeps a copy of an issue's rows to come, and drops the issues that have nothing more to say.
func (r *Origins) expect(issue weather.Issue) {
	if !r.UsesWeather() {
		return
	}
	next := r.at.row + 1
	issue.Cols = slices.Clone(issue.Cols)
	issue.DropBefore(next)
	keep := max(next+int64(r.g.design.Steps(weather.MaxAhead))-issue.First, 0)
	for i, values := range issue.Cols {
		issue.Cols[i] = slices.Clone(values[:min(int64(len(values)), keep)])
	}
	newer := []weather.Issue{issue}
	for _, old := range slices.Backward(r.issues) {
		if addsTo(newer, &old, next) {
			newer = slices.Insert(newer, 0, old)
		}
	}
	r.issues = newer
}

// addsTo reports whether an issue has a value from a row on that newer ones lack.
func addsTo(newer []weather.Issue, old *weather.Issue, from int64) bool {
	for row := max(from, old.First); row < old.End(); row++ {
		for column := range old.Cols {
			if grid.Finite(old.At(column, row)) && !grid.Finite(expected(newer, column, row)) {
				return true
			}
		}
	}
	return false
}

func (r *Origins) emit(covariates *grid.History, s *adaptive.Schedule) error {
	req := s.From(r.at.row)
	if !s.Realised {
		o, err := r.Forecast(req)
		if err == nil {
			s.Emit(r.at.row, o)
		}
		return err
	}
	rows, n := make([]features, req.Leads), r.at
	for k := range rows {
		n = r.g.tape.next(n, r.read(covariates, n.row+1))
		rows[k] = n.features
	}
	s.Emit(r.at.row, r.outlook(rows, req.Quantiles, true))
	return nil
}

// Forecast forecasts from the row last observed. It changes nothing that a later forecast could tell.
func (r *Origins) Forecast(req adaptive.Request) (*adaptive.Outlook, error) {
	days := make([]calendar.Day, req.Leads)
	for k := range days {
		if r.calendar != nil {
			days[k] = r.calendar(r.g.Axis.Time(r.at.row + 1 + int64(k)))
		}
	}
	rows, err := r.g.tape.future(r.at, r.issues, days)
	if err != nil {
		return nil, err
	}
	return r.outlook(rows, req.Quantiles, false), nil
}

// outlook forecasts the rows after the origin. Their weather is perfect if it is what was observed.
func (r *Origins) outlook(rows []features, quantiles []float64, perfect bool) *adaptive.Outlook {
	o := adaptive.NewOutlook(adaptive.Request{Leads: len(rows), Quantiles: quantiles}, r.screen.Newest())
	late, bounds := min(r.trace.missing, maxLateDays*r.g.Day()), r.screen.Bounds(r.negative)
	for k := range rows {
		a := r.answer(&rows[k], k+1, late)
		switch {
		case rows[k].guessed: // Nothing is known of guesses: take their errors to be as large as the member's own.
			o.Guessed++
			a.scale = math.Hypot(a.scale, max(a.scale, a.weather))
		case !perfect:
			a.scale = math.Hypot(a.scale, a.weather)
		}
		b := r.band(&a, bounds)
		o.Value[k], o.Lower[k], o.Upper[k] = b.Value, b.Lower, b.Upper
		for i, level := range quantiles {
			o.Quantiles[i][k] = r.quantile(&a, level, bounds)
		}
	}
	return o
}
