package command

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/ordered"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model"
)

// A grouping sorts the series of a fleet into cohorts, and fits the groups of those.
type grouping struct {
	data    *dataFlags
	model   *modelFlags
	threads int
	cohorts []*cohort

	// For commands that fit each series as they come to it:
	ctx    context.Context
	start  func(*input.Series) time.Time // of the rows that are forecast
	mu     sync.Mutex
	groups map[groupKey]func() (*model.Group, error)
}

type groupKey struct {
	cohort *cohort
	rows   int
}

// add puts a series into the first cohort that it agrees with, or else into a new one, and returns that.
func (g *grouping) add(c *cohort) (*cohort, error) {
	into := g.find(c)
	if into != nil && c.count <= into.count && into.covers(c) {
		return into, nil
	}
	if c.days == nil { // They are dear, and most series bring none that is new.
		s, err := g.data.seriesToScore(c.longest.Series, model.Fleet)
		if err != nil {
			return nil, err
		}
		c.setDays(s)
	}
	if into == nil {
		g.cohorts = append(g.cohorts, c)
		return c, nil
	}
	into.absorb(c)
	return into, nil
}

func (g *grouping) find(c *cohort) *cohort {
	for _, known := range g.cohorts {
		if known.compare(c) == agreed {
			return known
		}
	}
	return nil
}

// finish joins the cohorts that a later series has shown to be one.
func (g *grouping) finish() {
	all := g.cohorts
	slices.SortStableFunc(all, func(a, b *cohort) int { return cmp.Compare(b.count, a.count) })
	g.cohorts = nil
	for _, c := range all {
		into := g.find(c)
		if into == nil {
			g.cohorts = append(g.cohorts, c)
			continue
		}
		into.absorb(c)
		into.members = append(into.members, c.members...)
	}
}

// known returns the number of a cohort's rows up to its last actual.
func (c *cohort) known() int {
	n := len(c.actuals)
	for n > 0 && math.IsNaN(c.actuals[n-1]) {
		n--
	}
	return n
}

// newGroup fits the group of a cohort's first rows, unless a saved one would do as well.
func (g *grouping) newGroup(ctx context.Context, c *cohort, rows int) (*model.Group, error) {
	cfg, err := g.model.config(c.longest.Series)
	if err != nil {
		return nil, err
	}
	if cfg.Calendar, err = g.data.newCalendar(c.longest.Series, cfg.Kind); err != nil {
		return nil, err
	}
	cfg.Meta, cfg.Threads, cfg.Group = g.data.meta(c.longest), g.threads, c.like
	s := c.series(rows, g.data.covariates)
	if cfg.Horizon == 0 {
		s.Issues = nil
	}
	if c.like != nil {
		switch info := c.like.Info(); {
		case info.Delay != cfg.Delay || info.Horizon != cfg.Horizon:
			cfg.Group = nil
		case c.within && len(s.Issues) == 0 && slices.Equal(info.Quantiles, cfg.Quantiles) && info.Meta[readingKey] == cfg.Meta[readingKey]:
			return c.like, nil
		}
	}
	return model.NewGroup(ctx, s, cfg)
}

// group makes a run of the fleet model read its files twice: first to find the groups that modelFlags.prepare then
// puts each series in. start gives the first time of a series that is forecast.
func (r *fleetRun) group(d *dataFlags, m *modelFlags, plan *tidy.Plan, use useOf, start func(*input.Series) time.Time) {
	if model.Kind(m.kind) != model.Fleet {
		return
	}
	g := &grouping{data: d, model: m, threads: 1, ctx: r.cmd.Context(), start: start, groups: map[groupKey]func() (*model.Group, error){}}
	m.groups = g
	r.survey = func(files *input.Fleet) error {
		defer g.finish()
		return ordered.Each(g.ctx, files.All(g.ctx), r.threads, func(ctx context.Context, m *input.Member, _ ordered.Turn) func() error {
			t, err := (&seriesJob{destination: destination{ctx: ctx, notes: io.Discard}, member: m}).read(plan, use)
			return func() error { // A series that fails will do so again, and be reported then.
				if err == nil {
					_, _ = g.add(cohortOf(t))
				}
				return nil
			}
		})
	}
}

// place gives a series its group, and the group's weather where it has none. A series that is forecast from an earlier
// time than the rest gets a group that ends a day earlier, or 2, 4, 8 days and so on.
func (g *grouping) place(cfg *model.Config, s *model.Series, t *tidy.Table) (err error) {
	own := cohortOf(t)
	c := g.find(own)
	if c == nil {
		return nil
	}
	all := *c.longest.Series
	all.Start, all.Len, all.Target = c.time(c.first), len(c.actuals), c.actuals
	before := func(at time.Time) int { return int((at.Sub(all.Start) + c.step - 1) / c.step) }
	usual := min(before(g.start(&all)), c.known())
	rows := usual
	for back := span.Day; rows > before(g.start(t.Series)); back *= 2 {
		rows = usual - int((back+c.step-1)/c.step)
	}
	if rows <= int(own.first-c.first) { // It is a group of its own.
		return nil
	}
	if own.first >= c.first && own.end() <= c.end() {
		for k := range s.Covariates {
			s.Covariates[k].Values = c.columns[k][own.first-c.first:][:t.Len]
		}
	}
	key := groupKey{c, rows}
	g.mu.Lock()
	if g.groups[key] == nil {
		g.groups[key] = sync.OnceValues(func() (*model.Group, error) { return g.lendingGroup(c, rows) })
	}
	fit := g.groups[key]
	g.mu.Unlock()
	cfg.Group, err = fit()
	return err
}

// lendingGroup is newGroup with the cohort's longest series as the typical member, whichever series is fitted first.
func (g *grouping) lendingGroup(c *cohort, rows int) (*model.Group, error) {
	group, err := g.newGroup(g.ctx, c, rows)
	if err == nil {
		_, err = group.Fit(g.ctx, []*model.Series{{Start: c.longest.Start, Step: c.step, Target: c.longest.Target}})
	}
	return group, err
}
