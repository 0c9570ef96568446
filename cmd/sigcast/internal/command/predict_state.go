package command

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/fleet"
)

// A feeder gives a series that has a state the rows of a table, as a stream would get them.
type feeder struct {
	*input.Series
	served     *fleet.Series
	covariates []string
	out        fleet.Output
	row        fleet.Row

	newActuals, tooOld int
	err                error // the first refusal that is not one of a replay
}

func (r *prediction) newFeeder(served *fleet.Series, in *input.Series) *feeder {
	row := fleet.Row{Wall: !in.Clock.Absolute(), Covariates: make([]float64, len(r.data.covariates))}
	return &feeder{Series: in, served: served, covariates: r.data.covariates, row: row}
}

// push gives the series f.row, at a time.
func (f *feeder) push(t time.Time) {
	f.row.Time = f.Clock.In(t)
	hasActual := !math.IsNaN(f.row.Actual)
	switch err := f.served.Push(&f.out, &f.row); {
	case err == nil && hasActual:
		f.newActuals++
	case errors.Is(err, model.ErrLate) && hasActual:
		f.tooOld++
	case err == nil, errors.Is(err, model.ErrLate), errors.Is(err, model.ErrRepeated), errors.Is(err, fleet.ErrWaiting), errors.Is(err, model.ErrFarAhead):
	case f.err == nil:
		f.err = fmt.Errorf("%s: %w", f.Clock.Format(t), askForZone(err))
	}
}

// rows pushes those from first up to end, with or without their covariates.
func (f *feeder) rows(first, end int, withCovariates bool) {
	for i := max(first, 0); i < end && f.err == nil; i++ {
		f.row.Actual, f.row.Holiday, f.row.Issued = f.Target[i], math.NaN(), time.Time{}
		if f.Holiday != nil {
			f.row.Holiday = f.Holiday[i]
		}
		for k := range f.row.Covariates {
			f.row.Covariates[k] = math.NaN()
			if withCovariates {
				f.row.Covariates[k] = f.Covariates[k][i]
			}
		}
		f.push(f.Time(i))
	}
}

// issue pushes what a forecast of the covariates says of the times after one.
func (f *feeder) issue(issue model.Issue, after time.Time) {
	f.row.Actual, f.row.Holiday, f.row.Issued = math.NaN(), math.NaN(), issue.Issued
	for i := 0; len(issue.Covariates) > 0 && i < len(issue.Covariates[0].Values); i++ {
		for k, name := range f.covariates {
			f.row.Covariates[k] = math.NaN()
			if c := slices.IndexFunc(issue.Covariates, func(c model.Column) bool { return c.Name == name }); c >= 0 {
				f.row.Covariates[k] = issue.Covariates[c].Values[i]
			}
		}
		if t := issue.Start.Add(time.Duration(i) * f.Step); t.After(after) {
			f.push(t)
		}
	}
}

// rowsUpTo returns how many rows are not after a time.
func (f *feeder) rowsUpTo(t time.Time) int {
	if t.Before(f.Start) {
		return 0
	}
	return int(min(t.Sub(f.Start)/f.Step+1, time.Duration(f.Len)))
}

// teach gives the state of s its rows before end, and its issues, in the order in which they became known.
func (r *prediction) teach(to destination, s *subject, end int) error {
	f := r.newFeeder(s.served, s.table.Series)
	next, known := f.rowsUpTo(s.info.End), min(f.Known(), end)
	var undated []model.Issue
	for _, issue := range s.table.Issues {
		switch {
		case s.info.Horizon == 0:
		case issue.Issued.IsZero():
			undated = append(undated, issue)
		case issue.Issued.Sub(s.origin) <= fleet.TrustedJump(f.Step): // An archive's later issues belong to later runs.
			upTo := max(next, min(known, f.rowsUpTo(issue.Issued)))
			f.rows(next, upTo, true)
			f.issue(issue, s.info.End)
			next = upTo
		}
	}
	f.rows(next, known, true)
	// The undated forecasts of an old file are old too.
	if old := known > 0 && f.newActuals == 0 && f.Time(known-1).Before(s.served.Latest()); !old {
		f.rows(max(next, known), end, s.table.Issues == nil)
		for _, issue := range undated {
			f.issue(issue, s.served.Latest())
		}
	}
	s.served.Extra = f.SaveRegister(s.served.Extra, s.served.Latest())
	if f.tooOld > 0 {
		writeNote(to, "%d actuals are too old to change anything: the state has gone past them", f.tooOld)
	}
	if s.served.Waiting() > 0 {
		writeNote(to, "a row is far ahead of the rows before it, so it waits for the next to agree")
	}
	if f.out.Dropped > 0 {
		writeNote(to, "a row that was far ahead is dropped, since the later rows do not go on from it")
	}
	return f.err
}

// predictOnward returns the forecasts of a model with a delay, for the rows after the newest
// actual. Only a copy of the state sees their covariates, so that the next run can bring the observed ones.
func (r *prediction) predictOnward(to destination, s *subject) ([]model.Forecast, error) {
	if err := r.teach(to, s, s.table.Known()); err != nil {
		return nil, err
	}
	clone, err := s.served.Clone()
	if err != nil {
		return nil, err
	}
	f := r.newFeeder(clone, s.table.Series)
	first := f.rowsUpTo(s.origin)
	f.rows(first, f.Len, true)
	clone.Flush(&f.out)
	printNotes(to, clone.Notes())
	forecasts := slices.DeleteFunc(f.out.Forecasts, func(made model.Forecast) bool { return made.Time.Before(f.Time(first)) })
	for i := 0; first+i < f.Len && f.err == nil; i++ {
		if t := f.Time(first + i); i == len(forecasts) || !forecasts[i].Time.Equal(t) {
			return nil, whyNot(s, t)
		}
	}
	return forecasts, f.err
}

func whyNot(s *subject, t time.Time) error {
	when, latest := s.table.Clock.Format, s.served.Latest()
	if t.Sub(latest) > time.Duration(s.info.Delay)*s.info.Step {
		return fmt.Errorf("cannot forecast %s: it is more than the delay of %d steps after the last known target, at %s; a model fitted with --horizon can",
			when(t), s.info.Delay, when(latest))
	}
	return fmt.Errorf("cannot forecast %s: a value that it needs is missing there or in the days before, or stream has written it from this state", when(t))
}
