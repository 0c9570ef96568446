package fleet

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/fleet/internal/archive"
	"github.com/sigcast/sigcast/model/gaps"
	"github.com/sigcast/sigcast/model/internal/almanac"
)

const (
	hour = 3600 // seconds, as all times and spans in a Series
	day  = 24 * hour

	// timelineSpan is how far a timeline reaches back beyond the delay or the span of revisions: well past the
	// rows that can be waiting for their forecast.
	timelineSpan = 64 * day
)

// Output collects what comes of rows. The methods of a Series append to it.
type Output struct {
	Forecasts []model.Forecast // of a model with a delay
	Outlooks  []*model.Outlook // of a model with a horizon, one for each origin
	Notes     []string         // sentences for the operator, each when its cause begins
	Dropped   int              // rows that waited in vain: see Series.Push
}

// Reset empties o, and keeps its storage.
func (o *Output) Reset() {
	o.Forecasts, o.Outlooks, o.Notes, o.Dropped = o.Forecasts[:0], o.Outlooks[:0], o.Notes[:0], 0
}

// A Series serves the rows of one series. It is for one goroutine at a time.
type Series struct {
	// Extra is the caller's own state for the series. Checkpoints save and restore it.
	Extra []byte

	server *Server
	name   string
	group  *model.Group // of its model, if that has one
	broken error        // why it cannot start
	record []byte       // of a broken series in a checkpoint of the current version, to be passed on

	// One of these is set once it has started.
	stream  *model.Stream
	horizon *horizon

	scale       almanac.Scale
	step, delay int64
	hold        int64 // how long a covariate keeps its value
	patience    int64 // how much later than usual an actual may be
	timeline    *almanac.Timeline
	known       []gaps.Reading // the newest observation of each covariate
	covariates  []float64      // scratch
	written     int32          // the offset that Locate last met
	location    *time.Location // which has it

	newest [lanes]int64 // the newest row, actual and issue
	blank  int64        // the newest row that had no values
	jumps
	resumed bool // from a checkpoint, and no new row has come

	noted  []string // what the model last had to say
	silent bool     // and noted as such
}

// Name returns the series' name.
func (s *Series) Name() string { return s.name }

func (s *Series) started() bool { return s.stream != nil || s.horizon != nil }

// Err reads the series' model if that has not been done, and returns why it cannot be used, or nil.
func (s *Series) Err() error {
	if !s.started() && s.broken == nil {
		s.broken = s.start()
	}
	return s.broken
}

// Wall reports whether the times of the series' forecasts are readings of the local clock, labelled UTC.
func (s *Series) Wall() bool { return s.Err() == nil && s.scale == almanac.Wall }

// Silent reports whether the meter has been found silent, by Push or Advance, and has sent no new actual since.
func (s *Series) Silent() bool { return s.silent }

// Latest returns the time of the newest actual, at first the model's end. It is zero if Err is not nil.
func (s *Series) Latest() time.Time {
	if s.Err() != nil {
		return time.Time{}
	}
	return s.time(s.newest[actualLane])
}

// start begins the series where its fit ended.
func (s *Series) start() error {
	m, h, err := s.load()
	switch {
	case err != nil:
	case h == nil:
		s.stream, err = m.NewStream(s.day)
	default:
		if h.forecaster, err = m.NewForecaster(s.day, int(h.revise/s.step)); err == nil {
			s.horizon = h
		}
	}
	return err
}

func (s *Series) day(t time.Time) model.Day { return model.Day(s.timeline.Day(t.Unix())) }

// load reads the series' model and sets all that follows from it. If it has a horizon, that is returned, without
// its forecaster.
func (s *Series) load() (m *model.Model, h *horizon, err error) {
	if m, err = s.server.model(s.name); err != nil {
		return nil, nil, err
	}
	info, options := m.Info(), &s.server.options
	if info.Step < time.Second || info.Step%time.Second != 0 || info.End.Nanosecond() != 0 {
		return nil, nil, fmt.Errorf("the model's times, at a step of %v, are not whole seconds", info.Step)
	}
	if !slices.Equal(info.Covariates, s.server.covariates) || info.Horizon > 0 != s.server.horizons {
		return nil, nil, errors.New("the model's covariates or horizon are not those of its fleet")
	}
	cal, err := calendarOf(m, info, options.Zone)
	if err != nil {
		return nil, nil, err
	}
	end := info.End.Unix()
	s.scale, s.timeline = cal.Description().Scale, cal.Timeline()
	s.step = int64(info.Step / time.Second)
	s.delay = s.step * int64(info.Delay)
	s.newest, s.blank = [lanes]int64{end, end, end}, end
	s.known, s.covariates = lastCovariates(info), make([]float64, len(info.Covariates))
	if s.hold, err = options.MaxGap.seconds(s.step, s.step*int64(gaps.DefaultLimit(info.Step))); err != nil {
		return nil, nil, err
	}
	s.group = m.Group()
	if !info.Kind.HoldsCovariates() {
		s.hold = 0
	}
	patience := max(day, 2*s.step)
	if info.Horizon > 0 {
		if h, err = newHorizon(info, options); err != nil {
			return nil, nil, err
		}
		patience = max(patience, h.every)
	}
	s.patience, err = options.Patience.seconds(s.step, patience)
	return m, h, err
}

// calendarOf returns the calendar to serve a model with, on the named clock if there is one.
func calendarOf(m *model.Model, info model.Info, zone string) (cal *almanac.Calendar, err error) {
	if cal = (*almanac.Calendar)(m.Calendar()); cal == nil { // Its Meta may still name a zone or holidays.
		if cal, err = almanac.FromVersion1(info.Meta, almanac.Fit{}); err != nil {
			return nil, err
		}
		cal = cmp.Or(cal, new(almanac.Calendar))
	}
	if scale := cal.Description().Scale; info.Kind == model.Paper && scale != almanac.Wall {
		return almanac.New(almanac.Description{Scale: scale}) // Neither the model nor its grid follows the local clock.
	}
	if zone == "" || zone == cal.Description().Zone {
		return cal, nil
	}
	return cal.WithZone(zone, info.End)
}

// lastCovariates returns those of the last row fitted, where the binary noted them.
func lastCovariates(info model.Info) []gaps.Reading {
	known := slices.Repeat([]gaps.Reading{{At: info.End.Unix(), Value: math.NaN()}}, len(info.Covariates))
	for i, text := range strings.Fields(info.Meta["last_covariates"]) {
		if x, err := strconv.ParseFloat(text, 64); err == nil && i < len(known) {
			known[i].Value = x
		}
	}
	return known
}

// Clone returns a copy that shares nothing with s, and that no checkpoint holds. Rows can be tried on it.
func (s *Series) Clone() (*Series, error) {
	if err := s.Err(); err != nil {
		return nil, err
	}
	data, err := s.appendRecord(nil)
	if err != nil {
		return nil, err
	}
	clone, err := s.server.restore(s.name, data, archive.Version)
	if err != nil {
		return nil, err
	}
	return clone, clone.broken
}

// Push takes a row, which it neither changes nor keeps, and appends to out every forecast that has become due.
// It panics on a wrong number of covariates.
//
// With a delay, the rules of [model.Stream.Push] apply: rows come in order and are not revised. With a horizon,
// those of [model.Forecaster] do, and covariates for a time after the newest actual are a forecast of them even if
// the row has no Issued. An origin is then due once the actuals have reached it and the covariates' forecasts
// have reached its horizon, or else just before a later actual is taken. See also Advance.
//
// A missing covariate keeps its last value for Options.MaxGap. A row more than a day, and more than 8 steps, ahead
// of the one before returns ErrWaiting: it is taken when the next row goes on from it, and dropped if that goes on
// from the earlier rows. Actuals are held against actuals in this, covariates against covariates, and issues
// against issues.
//
// Any other error refuses the row, and the series can go on, unless it is that of Err. Forecasts may be appended
// even so, for a row that was waiting.
func (s *Series) Push(out *Output, row *Row) error {
	if err := s.Err(); err != nil {
		return err
	}
	var p point
	if err := s.place(&p, row); err != nil {
		return err
	}
	if s.horizon != nil {
		return s.pushToHorizon(out, &p)
	}
	return s.offer(out, &p)
}

// take passes a point whose date is trusted to the model.
func (s *Series) take(out *Output, p *point) (err error) {
	if s.horizon != nil {
		err = s.revise(out, p)
	} else {
		err = s.append(out, p)
	}
	if err != nil && s.resumed && errors.Is(err, model.ErrLate) {
		return errPassed
	}
	return err
}

// Flush is for when no row will ever follow. It takes the waiting rows that are at most 16 days ahead, which can
// then make nothing late, and appends to out the origins that wait for their covariates.
func (s *Series) Flush(out *Output) {
	for lane := range lanes {
		if w := s.waiting[lane]; w != nil && w.key()-s.newest[rowLane] <= s.longJump() {
			s.release(out, lane)
		}
	}
	if s.horizon != nil {
		s.flushOrigins(out)
	}
}

// Locate returns t in the offset that the series' rows have then, or nearest to then.
func (s *Series) Locate(t time.Time) time.Time {
	if s.Err() != nil {
		return t
	}
	offset := s.timeline.Written(t.Unix(), s.horizon != nil)
	if offset != s.written || s.location == nil {
		s.written, s.location = offset, time.UTC
		if offset != 0 {
			s.location = time.FixedZone("", int(offset))
		}
	}
	return t.In(s.location)
}

func (s *Series) time(at int64) time.Time { return s.Locate(time.Unix(at, 0)) }

// format writes a time for a note.
func (s *Series) format(at int64) string {
	if s.scale == almanac.Wall {
		return s.time(at).Format("2006-01-02T15:04:05")
	}
	return s.time(at).Format(time.RFC3339)
}

// Notes returns what the model last had to say of the series' rows, whether or not an Output has had it.
func (s *Series) Notes() []string {
	if s.stream != nil {
		return s.stream.Notes()
	}
	return slices.Clone(s.noted)
}

// note passes on those of the model's present notes that are new.
func (s *Series) note(out *Output, notes []string) {
	for _, text := range notes {
		if !slices.Contains(s.noted, text) {
			out.Notes = append(out.Notes, text)
		}
	}
	s.noted = notes
}

// holdCovariates sets the scratch to the covariates that are still held at a time, and reports whether any is.
func (s *Series) holdCovariates(at int64) (some bool) {
	for i, r := range s.known {
		s.covariates[i] = math.NaN()
		if at > r.At {
			s.covariates[i] = r.Held(at, s.hold)
		}
		some = some || isNumber(s.covariates[i])
	}
	return some
}

// fillCovariates sets the scratch to a point's covariates, or else to those held.
func (s *Series) fillCovariates(p *point, hold bool) {
	for i, r := range s.known {
		switch {
		case isNumber(p.covariate(i)):
			s.covariates[i] = p.covariates[i]
		case hold && p.at > r.At:
			s.covariates[i] = r.Held(p.at, s.hold)
		default:
			s.covariates[i] = math.NaN()
		}
	}
}

// keepCovariates notes a point's covariates as observed.
func (s *Series) keepCovariates(p *point) {
	for i, x := range p.covariates {
		if isNumber(x) && p.at >= s.known[i].At {
			s.known[i] = gaps.Reading{At: p.at, Value: x}
		}
	}
}
