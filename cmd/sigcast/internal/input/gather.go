package input

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// Why a Gatherer does not take a row now.
var (
	ErrRepeated = errors.New("it has been taken before")
	ErrLate     = errors.New("its step has been passed on, or a later row taken")
	ErrWaiting  = errors.New("it is far ahead of the rows before it")
)

// The places of a row's values in a stream.
const (
	ActualAt = iota
	HolidayAt
	CovariatesAt
)

const (
	trustedJump  = cell.Day // or trustedSteps, if longer: a row further ahead waits for the next to agree
	trustedSteps = 8
	maxPerTime   = 4096 // rows remembered at one time, so that a replay adds none of them again
)

// A Gathering says how the rows of a stream are put together in steps, as those
// of files are under --step, --merge and --cumulative.
type Gathering struct {
	opt  *Options
	how  merging
	hows []merging // by place
}

// NewGathering returns the gathering of the columns of req, or nil if opt asks for none.
func NewGathering(opt *Options, req Request) (*Gathering, error) {
	how := opt.merge()
	if !opt.Cumulative && (how == "" || !opt.Step.Given() && opt.fitted.PerTime <= 1) {
		return nil, nil
	}
	if how == "" {
		how = mergeMean
	}
	hows, err := newJob(*opt, req, "").mergings(how, opt.fitted.Headers)
	if err != nil {
		return nil, err
	}
	return &Gathering{opt, how, slices.Concat(hows[:1], []merging{mergeMax}, hows[1:][:len(req.Covariates)])}, nil
}

// A Point is a row of a stream.
type Point struct {
	Stamp    cell.Stamp
	Values   []float64 // by place; NaN for none
	Identity uint64    // tells it from other rows of its time
}

// A Gatherer makes the steps of one series from its rows. A row that it has
// seen changes nothing when it comes again.
type Gatherer struct {
	*Gathering
	fitted  memory
	bins    binning
	end     int64 // of the fitted rows
	trusted int64 // a time that the series is known to have reached, with or without this gatherer
	scale   Scale
	offset  func(time.Time) (time.Duration, error)

	state   gathered
	resumed bool // from a checkpoint, and no newer row has come
	dropped int
	ready   []Point
}

// gathered is a Gatherer's state. Its JSON is part of the format of checkpoints.
type gathered struct {
	// Covariates may run ahead of the actuals, so each have their own order.
	Covariates lane `json:"covariates,omitzero"`
	Actuals    lane `json:"actuals,omitzero"`

	Asked    int64    `json:"asked,omitzero"` // the newest step passed on for a row without values
	Register register `json:"register,omitzero"`
	Usage    usage    `json:"usage,omitzero"` // in the step of Register.At
}

// A lane is the step that is being filled with one kind of value.
type lane struct {
	Last    int64      `json:"last,omitzero"` // the newest row's time
	Seen    []uint64   `json:"seen,omitzero"` // the identities of the rows at Last
	Waiting *heldRow   `json:"waiting,omitzero"`
	Stamp   cell.Stamp `json:"stamp,omitzero"`  // of the step
	Totals  []total    `json:"totals,omitzero"` // by place; nil once the step has been passed on
	Finer   bool       `json:"finer,omitzero"`  // the step has more than one row, or one off its own time
	Wholes  int        `json:"wholes,omitzero"` // steps in a row that were not Finer, up to shortRun
	Mixed   bool       `json:"mixed,omitzero"`  // some step was Finer
}

// A heldRow is a Point in a form that JSON can hold.
type heldRow struct {
	Stamp    cell.Stamp
	Bits     []uint64
	Identity uint64
}

func newHeldRow(p Point) *heldRow {
	h := &heldRow{Stamp: p.Stamp, Identity: p.Identity}
	for _, x := range p.Values {
		h.Bits = append(h.Bits, math.Float64bits(x))
	}
	return h
}

func (h *heldRow) point() Point {
	p := Point{Stamp: h.Stamp, Identity: h.Identity}
	for _, bits := range h.Bits {
		p.Values = append(p.Values, math.Float64frombits(bits))
	}
	return p
}

// NewGatherer returns the gatherer for the model that req continues, with the
// state that Save gave, if any.
func (g *Gathering) NewGatherer(req Request, saved []byte) (_ *Gatherer, err error) {
	s := &Gatherer{Gathering: g, end: req.Anchor.Unix(), trusted: req.Anchor.Unix(), scale: req.Scale, offset: req.Offset}
	if zone := g.opt.Zone.Location(); zone != nil || s.offset == nil {
		s.offset = func(t time.Time) (time.Duration, error) {
			_, seconds := t.In(cmp.Or(zone, t.Location())).Zone()
			return time.Duration(seconds) * time.Second, nil
		}
	}
	if req.Reading != "" {
		if s.fitted, err = req.Reading.decode(); err != nil {
			return nil, err
		}
	}
	s.bins, s.state.Register = newBinning(int64(req.Step/time.Second), s.end, s.fitted.RowStep), s.fitted.Register
	if len(saved) == 0 {
		s.state.Covariates.Last, s.state.Actuals.Last = math.MinInt64, math.MinInt64
		return s, nil
	}
	fits := func(l *lane) bool {
		return (l.Totals == nil || len(l.Totals) == len(g.hows)) && (l.Waiting == nil || len(l.Waiting.Bits) == len(g.hows))
	}
	s.state = gathered{}
	if err := json.Unmarshal(saved, &s.state); err != nil || !fits(&s.state.Covariates) || !fits(&s.state.Actuals) {
		return nil, errors.New("the checkpoint's unfinished step is damaged")
	}
	s.resumed = true
	return s, nil
}

// Trust tells of a time that the series has reached, as it may have by way of files. A row that follows it does not wait.
func (s *Gatherer) Trust(latest time.Time) { s.trusted = latest.Unix() }

// Save returns the state, for a checkpoint.
func (s *Gatherer) Save() []byte {
	saved, _ := json.Marshal(&s.state) // Its numbers are finite.
	return saved
}

// Take takes a row, which it does not keep. It returns the steps that are ready
// for the model, until the next call, and why the row is not in any, if it is not.
func (s *Gatherer) Take(p Point) (ready []Point, err error) {
	at, known, err := s.place(&p.Stamp)
	s.ready = s.ready[:0]
	switch {
	case err != nil:
		return nil, err
	case !known: // The model says what is wrong with it.
		return append(s.ready, p), nil
	}
	hasActual, hasCovariate := !isNaN(p.Values[ActualAt]), slices.ContainsFunc(p.Values[CovariatesAt:], func(x float64) bool { return !isNaN(x) })
	if !hasActual && !hasCovariate {
		s.ask(p, at)
		return s.ready, nil
	}
	var errs [2]error
	before := s.dropped
	if hasCovariate {
		errs[0] = s.offer(&s.state.Covariates, p)
	}
	if hasActual {
		errs[1] = s.offer(&s.state.Actuals, p)
	}
	s.dropped = min(s.dropped, before+1) // One row may have waited in both lanes.
	if hasCovariate && (errs[0] == nil || !hasActual) {
		return s.ready, errs[0]
	}
	return s.ready, errs[1]
}

// Dropped returns how many rows have waited in vain since the gatherer was made.
func (s *Gatherer) Dropped() int { return s.dropped }

// Flush is for when no row will ever follow. It returns the steps in hand, but for a sum that lacks rows.
func (s *Gatherer) Flush() []Point {
	s.ready = s.ready[:0]
	for _, l := range []*lane{&s.state.Covariates, &s.state.Actuals} {
		if l.Waiting != nil {
			_ = s.add(l, l.Waiting.point()) // The model's own guard judges its date.
		}
	}
	s.finish(&s.state.Covariates)
	l := &s.state.Actuals
	if l.Totals != nil && l.Finer && s.hows[ActualAt] == mergeSum && lacksRows(l.Totals[ActualAt].Weight, float64(s.fitted.PerStep), s.bins.step) {
		return s.ready
	}
	s.finish(l)
	return s.ready
}

// place returns a time on the model's scale, and whether it can be put in a step there.
func (s *Gatherer) place(st *cell.Stamp) (at int64, known bool, err error) {
	at, known = st.Unix, s.scale == AnyScale || st.Style.Absolute() == (s.scale == AbsoluteScale)
	if s.scale == WallScale && st.Style.Absolute() && s.bins.step > hour {
		offset, err := s.offset(time.Unix(st.Unix, 0).In(time.FixedZone("", int(st.Offset))))
		if err != nil {
			return 0, false, err
		}
		at, known = at+int64(offset/time.Second), true
	}
	return at, known && (s.opt.Step.Given() || mod(at-s.end, s.bins.step) == 0), nil
}

// stepOf returns the stamp of the step that a row falls in, which is at a time on the model's scale.
func (s *Gatherer) stepOf(st cell.Stamp, at int64) cell.Stamp {
	if s.opt.Step.Given() {
		at = s.bins.of(at, s.isEnd(&st))
	}
	return s.stamp(st, at)
}

func (s *Gatherer) isEnd(st *cell.Stamp) bool { return st.Marks.Has(cell.Ending) && s.opt.Step.Given() }

// stamp returns a time on the model's scale, written like a row's.
func (s *Gatherer) stamp(like cell.Stamp, at int64) cell.Stamp {
	st := cell.Stamp{Unix: at, Offset: like.Offset, Style: like.Style}
	if s.scale == WallScale {
		st.Offset, st.Style.Suffix = 0, 0
	}
	return st
}

// ask passes on a row without values, once for each step.
func (s *Gatherer) ask(p Point, at int64) {
	p.Stamp = s.stepOf(p.Stamp, at)
	if p.Stamp.Unix != s.state.Asked {
		s.state.Asked, s.ready = p.Stamp.Unix, append(s.ready, p)
	}
}

// offer adds a row to a lane, unless it is old or its date is in doubt.
func (s *Gatherer) offer(l *lane, p Point) error {
	unix, waiting := p.Stamp.Unix, l.Waiting
	switch {
	case unix < l.Last && s.resumed, s.fittedOn(l, &p.Stamp):
		return ErrRepeated
	case unix < l.Last:
		return ErrLate
	case unix == l.Last && (s.fitted.PerTime <= 1 || len(l.Seen) == maxPerTime || slices.Contains(l.Seen, p.Identity)),
		waiting != nil && unix == waiting.Stamp.Unix && p.Identity == waiting.Identity:
		return ErrRepeated
	}
	jump := max(trustedJump, trustedSteps*s.bins.step)
	l.Waiting = nil
	if waiting != nil && unix >= waiting.Stamp.Unix && unix-waiting.Stamp.Unix <= jump {
		_ = s.add(l, waiting.point()) // It starts a step, and so is not late.
	} else if waiting != nil {
		s.dropped++
	}
	if unix-max(l.Last, s.trusted) > jump {
		l.Waiting = newHeldRow(p)
		return ErrWaiting
	}
	return s.add(l, p)
}

// fittedOn reports whether the model's own rows reach as far as one for a lane.
func (s *Gatherer) fittedOn(l *lane, st *cell.Stamp) bool {
	at, _, _ := s.place(st) // Take has placed it before.
	if s.opt.Cumulative && l == &s.state.Actuals {
		return at <= s.fitted.Register.At
	}
	return s.stepOf(*st, at).Unix <= s.end
}

// add puts a row in its step, and passes on any step that this completes.
func (s *Gatherer) add(l *lane, p Point) error {
	s.resumed = false
	if p.Stamp.Unix != l.Last {
		l.Seen = l.Seen[:0]
	}
	l.Last = p.Stamp.Unix
	if s.fitted.PerTime > 1 {
		l.Seen = append(l.Seen, p.Identity)
	}
	at, _, _ := s.place(&p.Stamp) // Take has placed it before.
	if s.opt.Cumulative && l == &s.state.Actuals {
		s.read(p, at)
		return nil
	}
	step := s.stepOf(p.Stamp, at)
	if step.Unix != l.Stamp.Unix {
		s.finish(l)
		l.Stamp, l.Totals, l.Finer = step, make([]total, len(s.hows)), false
	}
	l.Finer = l.Finer || at != step.Unix || len(l.Seen) > 1
	l.Mixed = l.Mixed || l.Finer
	if l.Totals == nil {
		return ErrLate
	}
	for k := range l.Totals {
		if !isNaN(p.Values[k]) {
			l.Totals[k].add(p.Values[k], 1, s.hows[k])
		}
	}
	// A feed that has only ever had one row for a step need not wait for more.
	if s.completes(l, at, s.isEnd(&p.Stamp)) || l.Wholes > 1 && !l.Mixed {
		s.finish(l)
	}
	return nil
}

// completes reports whether a row is the last that its step will have.
func (s *Gatherer) completes(l *lane, at int64, end bool) bool {
	switch m := &s.fitted; {
	case m.PerTime > 1 && len(l.Seen) < m.PerTime:
		return false
	case !s.opt.Step.Given():
		return true
	case end:
		return mod(at-s.end, s.bins.step) == 0
	default:
		return !m.Irregular && m.RowStep > 0 && at+m.RowStep >= l.Stamp.Unix+s.bins.step
	}
}

// finish passes on a lane's step, if it has not been.
func (s *Gatherer) finish(l *lane) {
	if l.Totals == nil {
		return
	}
	l.Wholes = min(l.Wholes+1, shortRun)
	if l.Finer {
		l.Wholes = 0
	}
	// One row at the step's own time is all of it, unless it stands among finer ones.
	whole := !l.Finer && (!l.Mixed || l.Wholes == shortRun)
	values, some := slices.Repeat([]float64{math.NaN()}, len(s.hows)), false
	for k, t := range l.Totals {
		own := k == HolidayAt || (k == ActualAt) == (l == &s.state.Actuals)
		if thin := 2*t.Weight < float64(s.fitted.PerStep) && !whole && emptiesThin(s.how, s.hows[k], s.fitted.Irregular); own && !thin {
			values[k] = t.value(s.hows[k])
			some = some || k != HolidayAt && t.Weight > 0
		}
	}
	l.Totals = nil
	if some {
		s.pass(l.Stamp, values)
	}
}

// pass makes a step ready. Its covariates go before its actual.
func (s *Gatherer) pass(st cell.Stamp, values []float64) {
	if covariates := &s.state.Covariates; !isNaN(values[ActualAt]) && covariates.Stamp.Unix <= st.Unix {
		s.finish(covariates)
	}
	if n := len(s.ready); n > 0 && s.ready[n-1].Stamp.Unix == st.Unix && isNaN(s.ready[n-1].Values[ActualAt]) {
		s.ready[n-1].Values[ActualAt] = values[ActualAt]
		return
	}
	s.ready = append(s.ready, Point{Stamp: st, Values: values})
}

// read takes a reading of the register, and passes on the steps that it completes.
func (s *Gatherer) read(p Point, at int64) {
	g, step := &s.state.Register, s.bins.step
	if at <= g.At {
		return
	}
	before := g.At
	from, used := g.next(dial{at, p.Values[ActualAt]})
	if g.At == before {
		return
	}
	start := from - mod(from-s.end, step)
	if from != before || isNaN(used) || at-from > 2*step { // The step in hand lacks a part.
		s.state.Usage = usage{}
	}
	for ; !isNaN(used) && at-from <= 2*step && start < at; start += step {
		s.state.Usage.add(start, step, from, at, used)
		if start+step > at {
			return
		}
		values := slices.Repeat([]float64{math.NaN()}, len(s.hows))
		values[ActualAt], s.state.Usage = s.state.Usage.value(step, g.Reading), usage{}
		named := start
		if !s.opt.Step.Given() {
			named, values[HolidayAt] = start+step, p.Values[HolidayAt]
		}
		if !isNaN(values[ActualAt]) {
			s.pass(s.stamp(p.Stamp, named), values)
		}
	}
}
