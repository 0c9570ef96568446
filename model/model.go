package model

import (
	"context"
	"crypto/sha256"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sigcast/sigcast/kernel"
)

// Model is a fitted forecaster, with the recent history it needs to go on from the last row fitted.
// It never changes, and is safe for concurrent use.
type Model struct {
	*core
	state []byte // a Stream that has just passed info.End

	hashOnce sync.Once
	hash     [sha256.Size]byte
}

// core is the part of a model that its streams need. They do not keep the rest alive.
type core struct {
	info    Info
	backend kernel.Backend
	fitted  forecaster
}

// Info describes a model.
type Info struct {
	Kind       Kind
	Step       time.Duration
	Delay      int       // in steps
	Covariates []string  // in the order that Stream.Push takes them
	End        time.Time // the last row fitted
	Rows       int       // complete rows fitted on
	Features   int       // columns of the regression, without the intercept
	Level      float64   // of the intervals; zero without them
	Meta       map[string]string

	// The rest is set for the paper's model only. ValidFrom and Grid are zero if there was nothing to choose
	// and no validation period was asked for.
	Window, Order int
	Lambda        float64
	ValidFrom     time.Time
	Grid          []Trial // by window, then order, then lambda, each ascending
}

// Trial is one candidate of the paper's model, with its error on the validation period.
type Trial struct {
	Window, Order int
	Lambda, RMSE  float64
}

// forecaster is the fixed part of a model of one kind. Its rows count from Info.End, which is row 0.
type forecaster interface {
	// reach is how many rows before the one being forecast a runner may read.
	reach() int
	// window is how many rows of covariates before it a forecast cannot do without.
	window() int
	// learnt is the least number of values that a runner saves.
	learnt() int
	// newRunner returns a runner that has learnt nothing.
	newRunner(cal Calendar) (runner, error)
	// backtest forecasts the rows of s from r.First on. Row end of s is the model's last.
	backtest(ctx context.Context, s *Series, end int, cfg Config, r *Result) error
	code(c *coder)
}

// runner is the part of a model that moves with a stream.
type runner interface {
	// advance learns from the actual at row-delay and then forecasts row, or returns NaN. Rows come one after
	// another, and it reads no later target than that one.
	advance(h *history, row int64) (value, lower, upper float64)
	// seek rebuilds from h whatever code does not save, so that row can come next.
	seek(h *history, row int64)
	// forget drops the forecasts that still wait for their actuals, ahead of a jump in time.
	forget()
	code(c *coder)
}

// Fit fits a model on the rows of s up to its last known target. Rows that lack a value they need are skipped.
// Bad settings and too little data are errors, and so is a cancelled context.
func Fit(ctx context.Context, s *Series, cfg Config) (*Model, error) {
	s, err := s.known()
	if err != nil {
		return nil, err
	}
	if cfg, err = cfg.resolve(s); err != nil {
		return nil, err
	}
	m := &core{backend: cfg.Kernel, info: Info{
		Kind: cfg.Kind, Step: s.Step, Delay: cfg.Delay, End: s.Time(len(s.Target) - 1), Meta: maps.Clone(cfg.Meta),
	}}
	for _, c := range s.Covariates {
		m.info.Covariates = append(m.info.Covariates, c.Name)
	}
	fit := fitAuto
	if cfg.Kind == Paper {
		fit = fitPaper
	}
	run, err := fit(ctx, m, s, cfg)
	if err != nil {
		return nil, err
	}
	st := m.blankStream(run)
	st.past.overlay(view(s, len(s.Target)-1))
	return &Model{core: m, state: encode(nil, st.code)}, nil
}

// Info returns a description of the model, which the caller may change.
func (m *Model) Info() Info {
	info := m.info
	info.Covariates = slices.Clone(info.Covariates)
	info.Grid = slices.Clone(info.Grid)
	info.Meta = maps.Clone(info.Meta)
	return info
}

// A stream counts in seconds where its step allows, since a time.Duration would run out within centuries.
const maxStreamSeconds = 10_000 * 366 * secondsPerDay

// lastRow returns the furthest row from the model's end that has a time.
func (m *core) lastRow() int64 {
	if step := m.info.Step; step%time.Second == 0 {
		return maxStreamSeconds / int64(step/time.Second)
	}
	return int64(maxSpan / m.info.Step)
}

// time returns the time of a row counted from the model's end.
func (m *core) time(row int64) time.Time {
	end, step := m.info.End, m.info.Step
	if step%time.Second == 0 {
		return time.Unix(end.Unix()+row*int64(step/time.Second), int64(end.Nanosecond())).In(end.Location())
	}
	return end.Add(time.Duration(row) * step)
}

// row is the inverse of time. It reports false for a time off the grid or out of range.
func (m *core) row(t time.Time) (int64, bool) {
	end := m.info.End
	since, step, limit := t.Unix()-end.Unix(), int64(m.info.Step/time.Second), int64(maxStreamSeconds)
	if m.info.Step%time.Second != 0 {
		since, step, limit = int64(t.Sub(end)), int64(m.info.Step), int64(maxSpan)
	} else if t.Nanosecond() != end.Nanosecond() {
		return 0, false
	}
	return since / step, since%step == 0 && since >= -limit && since <= limit
}
