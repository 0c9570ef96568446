package command

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/fleet"
)

// A subject is one series that predict works on.
type subject struct {
	name string
	read seriesReader // nil if the files have no row of it
	now  time.Time    // in that case, where the other series stand; may be zero

	model  *model.Model
	info   model.Info
	served *fleet.Series // nil without --state

	table  *tidy.Table
	series *model.Series // the model's view of table
	origin time.Time
}

// latest returns the newest actual that earlier runs, or the fit, have had.
func (s *subject) latest() time.Time {
	if s.served != nil {
		return s.served.Latest()
	}
	return s.info.End
}

// read gives s its rows, with the columns of the extra files, and its origin.
func (r *prediction) read(to destination, s *subject) error {
	cal, err := r.data.savedCalendar(s.model)
	if err != nil {
		return err
	}
	in, err := r.ownRows(s, func(req *input.Request) {
		continueModel(req, s.model, cal)
		if s.served != nil && s.served.Extra != nil {
			req.Reading = req.Reading.After(s.served.Extra)
		}
	})
	if err != nil {
		return err
	}
	if err := checkScale(s.model, in); err != nil {
		return err
	}
	if s.served != nil || s.info.Horizon > 0 {
		dropStray(to, in)
	}
	if s.origin, err = r.originOf(s, in); err != nil {
		return err
	}
	reach := time.Duration(s.info.Horizon+s.info.Delay) * s.info.Step
	use := tidy.Use{Origin: s.origin, Until: s.origin.Add(reach), Region: s.info.Meta[regionKey], Name: s.name}
	if s.table, err = r.plan.Complete(in, use, to.notes); err != nil {
		return err
	}
	if s.info.Horizon == 0 && s.table.Issues != nil {
		r.layFuture(s, use.Until)
	}
	if cal == nil {
		if cal, err = r.data.newCalendar(in, s.info.Kind); err != nil {
			return err
		}
	}
	s.series, err = r.data.series(s.table.Series, cal)
	return err
}

// ownRows reads the series from the command's own files, which may have no row of it.
func (r *prediction) ownRows(s *subject, adjust func(*input.Request)) (*input.Series, error) {
	if s.read != nil {
		return s.read(adjust)
	}
	req, last := r.plan.Request, s.latest()
	adjust(&req)
	now, err := input.NoRows(r.plan.Options, req, last).Clock.Time(r.now)
	if err != nil {
		return nil, usagef("--now: %w", err)
	}
	if behind := cmp.Or(now, s.now).Sub(last); behind >= span.Day {
		last = last.Add(behind - behind%s.info.Step)
	}
	return input.NoRows(r.plan.Options, req, last.Add(s.info.Step)), nil
}

// dropStray drops a last row whose actual comes long after all the other rows. If its
// date were wrong, everything would be forecast from that.
func dropStray(to destination, in *input.Series) {
	var before, last time.Time
	for t := range in.Clock.Rows() {
		before, last = last, t
	}
	if before.IsZero() || in.Known() < in.Len || last.Sub(before) <= fleet.TrustedJump(in.Step) {
		return
	}
	writeNote(to, "the last row, at %s, is left out: it is alone, %s after the others. If its date is right, give it again with the next",
		in.Clock.Format(last), span.Format(last.Sub(before)))
	in.Cut(0, int(before.Sub(in.Start)/in.Step)+1)
}

// originOf returns the time that a series is forecast from: --origin, or its newest
// actual, or the time before its rows if they begin later and have none.
func (r *prediction) originOf(s *subject, in *input.Series) (time.Time, error) {
	origin, err := in.Clock.Time(r.origin)
	switch {
	case err != nil:
		return origin, fmt.Errorf("--origin: %w", err)
	case origin.IsZero():
		return slices.MaxFunc([]time.Time{s.latest(), in.Time(in.Known() - 1)}, time.Time.Compare), nil
	case origin.Sub(s.info.End)%in.Step != 0:
		return origin, fmt.Errorf("--origin %s is not one of the model's steps, which has one at %s", r.origin, in.Clock.Format(s.info.End))
	}
	for row := in.Len - 1; row >= 0 && in.Time(row).After(origin); row-- {
		in.Target[row] = math.NaN()
	}
	return origin, nil
}

// layFuture fills the empty covariates after the origin from --future, for a model with a delay.
func (r *prediction) layFuture(s *subject, until time.Time) {
	t := s.table
	first := int(s.origin.Sub(t.Start)/t.Step) + 1
	for k, name := range r.data.covariates {
		ahead := knownAhead(t, k, name, s.origin)
		ahead = ahead[:min(len(ahead), int(until.Sub(s.origin)/t.Step))]
		t.Extend(max(0, first+len(ahead)-t.Len))
		for i, x := range ahead {
			if first+i >= 0 && math.IsNaN(t.Covariates[k][first+i]) {
				t.Covariates[k][first+i] = x
			}
		}
	}
}

// fromOrigin writes the outlook of a model with a horizon.
func (r *prediction) fromOrigin(to destination, s *subject) error {
	outlook, err := r.outlook(to, s)
	if err != nil {
		return err
	}
	// The model may have the covariates' forecasts from an earlier run. A silent meter does without.
	leads, silent := len(outlook.Value), s.read == nil && r.hasDelivery()
	if err := checkFuture(s.table, r.data.covariates, outlook.Origin, leads, to.notes); err != nil && outlook.Guessed == leads && !silent {
		return err
	}
	if outlook.Origin.Sub(outlook.Latest) >= span.Day {
		writeNote(to, "the meter is silent, with no actual since %s: forecasts go on without it, with wider intervals", s.table.Clock.Format(outlook.Latest))
	}
	printNotes(to, slices.Concat(outlook.Notes, r.data.holidayNotes(s.table.Series, outlook)))
	table, err := openOutlooks(to, s.table.Clock, r.levels(r.models), false)
	if err != nil {
		return err
	}
	defer table.Discard()
	if err := table.add(outlook, nil); err != nil {
		return err
	}
	return table.Commit()
}

func (r *prediction) outlook(to destination, s *subject) (*model.Outlook, error) {
	if s.served != nil {
		if err := r.teach(to, s, s.table.Len); err != nil {
			return nil, err
		}
		s.served.Advance(new(fleet.Output), s.origin) // It makes way for an origin long after the newest actual.
		return s.served.Forecast(s.origin)
	}
	request := model.Request{Origin: s.origin, Quantiles: r.levels(r.models)}
	if r.horizon.Given() {
		var err error
		if request.Horizon, err = steps("horizon", r.horizon, s.info.Step); err != nil {
			return nil, err
		}
	}
	s.series.Issues = s.table.Issues
	return s.model.Forecast(to.ctx, s.series, request)
}

// atDelay writes the forecasts of a model with a delay.
func (r *prediction) atDelay(to destination, s *subject) error {
	predict := r.predictAfresh
	if s.served != nil {
		predict = r.predictOnward
	}
	forecasts, err := predict(to, s)
	if err != nil {
		return err
	}
	if len(forecasts) == 0 {
		return fmt.Errorf("nothing to forecast: add rows for the coming times, with %q left empty, or fit with --horizon", r.data.target)
	}
	r.warnOfHolidays(to.notes, s.table.Series, forecasts)
	return writeForecasts(to, output.Layout{Time: s.table.Clock, Numbers: forecastColumns(s.info)}, forecasts)
}

func (r *prediction) predictAfresh(to destination, s *subject) ([]model.Forecast, error) {
	forecasts, err := s.model.Predict(to.ctx, s.series)
	if err != nil {
		return nil, err
	}
	notes, err := s.model.Review(to.ctx, s.series)
	printNotes(to, notes)
	return forecasts, err
}

// warnOfHolidays points out the first forecast whose holiday flag is empty: a
// forgotten holiday spoils a day's forecasts.
func (r *prediction) warnOfHolidays(notes io.Writer, in *input.Series, forecasts []model.Forecast) {
	for _, f := range forecasts {
		if row := int(f.Time.Sub(in.Start) / in.Step); row >= 0 && row < len(in.Holiday) && math.IsNaN(in.Holiday[row]) {
			fmt.Fprintf(notes, "the holiday column %q is empty at %s: a day that it does not mark counts as ordinary\n",
				r.data.holidays.Column, in.Clock.Format(f.Time))
			return
		}
	}
}

func writeForecasts(to destination, layout output.Layout, forecasts []model.Forecast) error {
	table, err := to.open(layout)
	if err != nil {
		return err
	}
	defer table.Discard()
	for _, f := range forecasts {
		if err := table.Row(nil, f.Time, []float64{f.Value, f.Lower, f.Upper}[:len(layout.Numbers)]); err != nil {
			return err
		}
	}
	return table.Commit()
}
