package live

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/model"
)

// One mistyped year would make every later row late, so a row that jumps further
// ahead than this, or than the delay, waits until the next new row agrees with it.
const (
	maxJump      = 16 * cell.Day
	maxJumpSteps = 8
	maxStrays    = 256 // remembered
)

var (
	errStray     = errors.New("it was refused before, as too far ahead of the rows around it")
	errReplayed  = errors.New("the checkpoint is already past it")
	errHasOffset = errors.New("its time has an offset, but the model was fitted on wall-clock times without one")
	errNoOffset  = errors.New("its time has no offset, but the model was fitted on times with one: add it, or give --utc")
)

// A series is a model's stream and what stands between it and the rows. Times
// are in seconds, on the model's scale.
type series struct {
	// What the engine needs for every row comes first, in one cache line.
	name              string
	follower          *series // of this one's last row
	inBatch           bool
	firstRow, lastRow int32

	label  []byte        // the name as the output has it
	stream *model.Stream // nil until its first row
	broken error         // why it has no stream
	record []byte        // of a broken series in the checkpoint, to be passed on

	clock      string // "wall", "absolute", or "" if the model does not say
	step, last int64  // last is the newest time taken
	jump, hold int64  // the longest jump taken on trust; how long a covariate is held

	known   []reading // the newest of each covariate
	days    timeline
	blank   int64  // the newest row that had no values
	waiting *point // far ahead
	strays  []mark // points that waited in vain, kept so that a replay refuses them too

	resumed bool // from a checkpoint, and no newer row has come
}

type reading struct {
	At    int64
	Value float64
}

// A point is a row on the model's scale.
type point struct {
	at     int64
	offset int32 // as written
	values []float64
}

// A mark tells a point from others.
type mark struct {
	At   int64
	Hash uint64
}

func (p point) mark() mark {
	h := fnv.New64a()
	_ = binary.Write(h, binary.LittleEndian, p.values) // A hash cannot fail.
	return mark{p.at, h.Sum64()}
}

func (p point) is(m mark) bool { return p.at == m.At && p.mark() == m }

// start begins the series where its fit ended.
func (s *series) start(cfg *Config) error {
	m, err := s.load(cfg)
	if err == nil {
		s.stream, err = m.NewStream(s.days.calendar(cfg.Holidays))
	}
	return err
}

// load reads the series' model and sets all that follows from it.
func (s *series) load(cfg *Config) (*model.Model, error) {
	m, err := cfg.Models.Model(s.name)
	if err != nil {
		return nil, err
	}
	info := m.Info()
	if info.Step%time.Second != 0 || info.End.Nanosecond() != 0 {
		return nil, fmt.Errorf("the model's times, at a step of %v, are not whole seconds", info.Step)
	}
	if !slices.Equal(info.Covariates, cfg.Covariates) {
		return nil, errors.New("the model's covariates are not those of its fleet")
	}
	s.clock, s.step, s.last = info.Meta["clock"], int64(info.Step/time.Second), info.End.Unix()
	s.blank = s.last
	delay := s.step * int64(info.Delay)
	s.jump, s.hold = max(maxJump, maxJumpSteps*s.step, delay), s.step*int64(cfg.Read.GapSteps(info.Step))
	s.days = timeline{zone: cfg.Read.Zone.Location(), wall: s.clock == "wall", keep: delay + keepDays*cell.Day}
	s.known = slices.Repeat([]reading{{s.last, math.NaN()}}, len(info.Covariates))
	for i, text := range strings.Fields(info.Meta["last_covariates"]) {
		if x, err := strconv.ParseFloat(text, 64); err == nil && i < len(s.known) {
			s.known[i].Value = x
		}
	}
	return m, nil
}

// place puts a row on the model's scale, as the reader of files does.
func (s *series) place(st *cell.Stamp, values []float64) (point, error) {
	p := point{st.Unix, st.Offset, values}
	switch absolute := st.Style.Absolute(); {
	case !absolute && s.clock == "absolute":
		return p, errNoOffset
	case absolute && s.days.wall && s.step <= 3600:
		return p, errHasOffset
	case absolute && s.days.wall: // Long steps follow the local clock.
		if s.days.zone != nil {
			p.offset = zoneOffset(p.at, s.days.zone)
		}
		p.at, p.offset = p.at+int64(p.offset), 0
	}
	if ahead := p.at - s.last; ahead != s.step && ahead%s.step != 0 {
		return p, model.ErrOffGrid
	}
	return p, nil
}

// take gives the series a row, and appends to w.forecasts. It reports whether
// the row showed the one that was waiting to be a stray.
func (s *series) take(w *worker, st *cell.Stamp, values []float64) (stray bool, err error) {
	p, err := s.place(st, values)
	if err != nil {
		return false, err
	}
	far := p.at-s.last > s.jump
	switch {
	case slices.ContainsFunc(s.strays, p.is):
		return false, errStray
	case p.at <= s.last:
		if err = s.push(w, p); s.resumed && errors.Is(err, model.ErrLate) {
			return false, errReplayed // The model cannot tell the two apart beyond its history.
		}
		return false, err
	case len(s.known) > 0 && math.IsNaN(values[actualAt]) && !slices.ContainsFunc(values[covariatesAt:], isNumber):
		if !far && p.at > s.blank { // Its values may yet come, so it only tells of the calendar.
			s.days.record(p)
		}
		s.blank = max(s.blank, p.at)
		return false, nil
	case s.waiting == nil:
	case p.is(s.waiting.mark()):
		return false, model.ErrRepeated
	case far && max(p.at-s.waiting.at, s.waiting.at-p.at) <= s.jump:
		first := *s.waiting
		s.waiting = nil
		if err := s.push(w, first); err != nil {
			return false, err
		}
		return false, s.push(w, p)
	default:
		s.strays = append(s.strays[max(0, len(s.strays)+1-maxStrays):], s.waiting.mark())
		s.waiting, stray = nil, true
	}
	if far {
		s.waiting = &point{p.at, p.offset, slices.Clone(values)}
		return stray, errWaiting
	}
	return stray, s.push(w, p)
}

func isNumber(x float64) bool { return !math.IsNaN(x) }

// push passes a point to the model. A covariate that is missing, at the point or
// at a time that it skips, keeps its last value for a while, as in a backtest.
func (s *series) push(w *worker, p point) (err error) {
	if p.at <= s.last {
		w.forecasts, err = s.stream.Push(w.forecasts, time.Unix(p.at, 0), p.values[actualAt], nil)
		return err
	}
	s.days.record(p)
	for at := s.last + s.step; at < p.at && s.held(w.covariates, at); at += s.step {
		if w.forecasts, err = s.stream.Push(w.forecasts, time.Unix(at, 0), math.NaN(), w.covariates); err != nil {
			return err
		}
		s.last = at
	}
	s.held(w.covariates, p.at)
	for i, x := range p.values[covariatesAt:] {
		if isNumber(x) {
			w.covariates[i] = x
		}
	}
	if w.forecasts, err = s.stream.Push(w.forecasts, time.Unix(p.at, 0), p.values[actualAt], w.covariates); err != nil {
		return err
	}
	s.last, s.resumed = p.at, false
	for i, x := range p.values[covariatesAt:] {
		if isNumber(x) {
			s.known[i] = reading{p.at, x}
		}
	}
	return nil
}

// held sets dst to the covariates still held at a time, and reports whether there are any.
func (s *series) held(dst []float64, at int64) (some bool) {
	for i, r := range s.known {
		if dst[i] = math.NaN(); at-r.At <= s.hold && isNumber(r.Value) {
			dst[i], some = r.Value, true
		}
	}
	return some
}
