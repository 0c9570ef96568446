package model

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/group"
)

// ErrTooShort is the error for a series that cannot be a member of a Group.
var ErrTooShort = errors.New("too little history: a series of the fleet model needs a day of actuals within its group's rows, and before any delay if no longer series can lend to it")

// HoldsCovariates reports whether a missing covariate should keep its last value for a while, by the rule of package
// gaps, before it reaches a model of this kind. For Fleet it should stay missing: the group has it from another member,
// or else bridges as long a gap itself, and a value that one member held would part that one from the others.
func (k Kind) HoldsCovariates() bool { return k != Fleet }

// A Group is what the models of kind Fleet share, whose series have the same step, calendar and covariates: their
// features, and the covariances of their weights. It is safe for concurrent use.
//
// Its members are ordinary models, which all end where it does. Their streams and forecasters share the work on each
// new row. One that lacks a row's covariates takes them from the others. One that is given other covariates than the
// rest changes nothing for them, but from then on costs as much as a group of its own.
type Group struct {
	core     *core // that of a member, but for its own fields
	shared   *group.Group
	checksum codec.Checksum
}

// NewGroup fits a group on all the rows of s: on its covariates, calendar and issues. It does not look at the values
// of the target. The first covariate with more than two values is the main one, so put the temperature first.
//
// If cfg.Group is set, the new group takes that one's features and its typical member. That is how series join a
// fleet later: see Group.Series. A group holds about 3 KB for each row until it is saved and read again.
func NewGroup(ctx context.Context, s *Series, cfg Config) (*Group, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if cfg.Kind != Fleet {
		return nil, fmt.Errorf("a group is for the %s model, not for %q", Fleet, cfg.Kind)
	}
	for _, c := range s.Covariates {
		if grid.LastFinite(c.Values) < 0 {
			return nil, fmt.Errorf("covariate %q has no values", c.Name)
		}
	}
	m, cfg, err := newCore(s, cfg)
	if err != nil {
		return nil, err
	}
	days, err := m.days(s.Calendar)
	if err != nil {
		return nil, err
	}
	all, err := m.alignIssues(s.Issues, 0)
	if err != nil {
		return nil, err
	}
	var like *group.Group
	if cfg.Group != nil {
		if err := cfg.Group.suits(&m.info); err != nil {
			return nil, err
		}
		like = cfg.Group.shared
	}
	g := &Group{core: m, shared: m.newShared()}
	g.shared.Threads = cfg.Threads
	covariates := s.history(len(s.Target) - 1).Covariates()
	if err := g.shared.Fit(ctx, &covariates, all.between(math.MinInt64, 0), days, like); err != nil {
		return nil, err
	}
	m.info.Features, m.info.Issues = g.shared.Features(), g.shared.Compared()
	sealed, err := groupFile.Seal(nil, codec.Latest, g.serialize)
	if err != nil {
		return nil, err
	}
	g.checksum = codec.ChecksumOf(sealed)
	return g, nil
}

func (m *core) newShared() *group.Group {
	return group.New(group.Config{
		Backend: m.backend, Axis: m.axis(), Covariates: len(m.info.Covariates), Delay: m.info.Delay, Horizon: m.info.Horizon, Level: m.info.Level,
	})
}

// suits returns an error unless a model has the group's settings.
func (g *Group) suits(info *Info) error {
	own := &g.core.info
	if info.Step != own.Step || info.Delay != own.Delay || info.Horizon != own.Horizon || info.Level != own.Level ||
		!slices.Equal(info.Covariates, own.Covariates) {
		return errors.New("the step, the covariates, the delay, the horizon or the level is not that of the group")
	}
	return nil
}

// Info returns what the group's members have in common.
func (g *Group) Info() Info { return (&Model{core: g.core}).Info() }

// Series returns the rows that the group was fitted on, with no target and no issues.
func (g *Group) Series() *Series {
	h, axis := g.shared.History(), g.core.axis()
	s := &Series{Start: axis.Time(h.First), Step: axis.Step, Target: grid.Missing(int(1 - h.First))}
	for i, name := range g.core.info.Covariates {
		s.Covariates = append(s.Covariates, Column{name, h.Cols[i]})
	}
	s.Calendar = func(t time.Time) Day { return Day(g.shared.DayOf(axis.RowFrom(t))) }
	return s
}

// Fit fits a member on the target of each series, far faster than one at a time. It reads only their Start, Step and
// Target, and only the group's rows. The model of a series that is too short is nil: see ErrTooShort.
//
// A series with less than half a year of actuals, and less than half the group's rows, starts from the group's typical
// member. That is made once, by the first call that has longer series, from up to 64 of them. It is sized on
// all its actuals if under a day of them are older than the delay, and a backtest then leaves out its first forecasts.
// The model of any other series depends on no series but its own.
func (g *Group) Fit(ctx context.Context, series []*Series) ([]*Model, error) {
	candidates := make([]group.Candidate, len(series))
	var old, young []*group.Candidate
	for i, s := range series {
		if err := s.check(); err != nil {
			return nil, err
		}
		first, ok := g.core.axis().Row(s.Start)
		if !ok || s.Step != g.core.info.Step {
			return nil, fmt.Errorf("series %d of the group, from %s at a step of %s: %w", i, grid.Stamp(s.Start), grid.FormatStep(s.Step), ErrOffGrid)
		}
		c := &candidates[i]
		c.Target = grid.History{First: first, Cols: [][]float64{s.Target}}
		if g.shared.Young(&c.Target) {
			young = append(young, c)
		} else {
			old = append(old, c)
		}
	}
	if err := g.shared.FitAll(ctx, old); err != nil {
		return nil, err
	}
	g.shared.SetTypical(old)
	if err := g.shared.FitAll(ctx, young); err != nil {
		return nil, err
	}
	models := make([]*Model, len(series))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range max(g.shared.Threads, 1) {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(models)); i = next.Add(1) - 1 {
				models[i] = g.model(&candidates[i])
				candidates[i].Member = nil
			}
		})
	}
	workers.Wait()
	return models, nil
}

// newMember returns the core of a member.
func (g *Group) newMember() *core {
	m := *g.core
	m.fitted = &memberModel{m: &m, group: g}
	return &m
}

// model returns that of a candidate that has been fitted, or nil.
func (g *Group) model(c *group.Candidate) *Model {
	if c.Member == nil {
		return nil
	}
	m := g.newMember()
	m.version, m.info.Rows = codec.Latest, c.Rows
	if m.info.Horizon > 0 {
		f := m.newForecasterOf(memberOrigins{c.Member.NewOrigins(nil, false)})
		return &Model{core: m, state: codec.Encode(nil, codec.Latest, f.serialize)}
	}
	st := m.blankStream(c.Member.NewDelayed(nil, false))
	for row := st.past.First; row <= 0; row++ {
		st.past.Set(0, row, c.Target.Target(row))
	}
	return &Model{core: m, state: codec.Encode(nil, codec.Latest, st.serialize)}
}

// fitMember is Fit for the kind Fleet. m has the settings asked for.
func (m *core) fitMember(ctx context.Context, s *Series, cfg Config) (_ *Model, err error) {
	g := cfg.Group
	if g == nil {
		g, err = NewGroup(ctx, s, cfg)
	} else {
		err = g.suits(&m.info)
	}
	if err != nil {
		return nil, err
	}
	models, err := g.Fit(ctx, []*Series{s})
	switch {
	case err != nil:
		return nil, err
	case models[0] == nil:
		return nil, ErrTooShort
	}
	models[0].info.Quantiles, models[0].info.Meta = m.info.Quantiles, maps.Clone(cfg.Meta)
	return models[0], nil
}

// Group returns that of a model of the kind Fleet, and otherwise nil.
func (m *Model) Group() *Group {
	if m.check() != nil {
		return nil
	}
	if member, ok := m.fitted.(*memberModel); ok {
		return member.group
	}
	return nil
}
