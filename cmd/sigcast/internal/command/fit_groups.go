package command

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model"
)

const (
	// A batch of series is fitted at once: enough for some blocks on every thread.
	minBatch, batchPerThread = 256, 128
	// manyGroups is the number from which groups of a few series each are worth a note.
	manyGroups, fewMembers = 10, 10
)

// fitGroups is fitAll for the fleet model.
func (r *fleetFit) fitGroups(plan *tidy.Plan) error {
	file, err := os.CreateTemp("", "sigcast-targets-")
	if err != nil {
		return fmt.Errorf("making a temporary file for the targets (TMPDIR says where): %w", err)
	}
	_ = os.Remove(file.Name()) // Where an open file can be removed, not even a crash leaves it behind.
	defer func() { _, _ = file.Close(), os.Remove(file.Name()) }()
	targets, g := &spool{file: file}, &grouping{data: &r.data, model: &r.model, threads: r.threads}
	if err := r.findGroups(plan, g, targets); err != nil {
		return err
	}
	if r.update {
		saved, err := r.previous.Groups()
		if err != nil {
			return err
		}
		g.goOnFrom(saved, r.cmd.ErrOrStderr())
	}
	if n := len(g.cohorts); n >= manyGroups && r.done < n*fewMembers {
		fmt.Fprintf(r.cmd.ErrOrStderr(), "note: the %d series have %d different weathers or calendars, and each is a group of 10 to 20 MB: "+
			"join the weather by station, with --join and --join-on, or take --model light\n", r.done, n)
	}
	r.done = 0
	for _, c := range g.cohorts {
		if err := r.fitCohort(g, c, targets); err != nil {
			return err
		}
	}
	if r.done == 0 {
		return fmt.Errorf("all %d series failed", r.failed)
	}
	return nil
}

func (r *fleetFit) findGroups(plan *tidy.Plan, g *grouping, targets *spool) error {
	defer g.finish()
	var refused int
	defer func() { r.done -= refused }()
	return r.each(plan.Options, plan.Request, func(job *seriesJob) error {
		t, err := job.read(plan, r.use)
		if err != nil {
			return err
		}
		own := cohortOf(t)
		job.then = func() error {
			m := spooled{name: job.member.Name, start: t.Start, rows: t.Known(), count: own.count}
			c, err := g.add(own)
			if err != nil {
				refused++
				r.fail(m.name, err)
				return nil
			}
			if m.offset, err = targets.write(t.Target[:m.rows]); err != nil {
				return fmt.Errorf("keeping the targets in a temporary file (TMPDIR says where): %w", err)
			}
			c.members = append(c.members, m)
			return nil
		}
		return nil
	})
}

// fitCohort fits a group and its members, the longest first, since the shortest borrow from those.
func (r *fleetFit) fitCohort(g *grouping, c *cohort, targets *spool) error {
	ctx := r.cmd.Context()
	group, err := g.newGroup(ctx, c, c.known())
	if err != nil {
		for _, m := range c.members {
			r.fail(m.name, err)
		}
		return ctx.Err()
	}
	slices.SortFunc(c.members, func(a, b spooled) int { return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.name, b.name)) })
	series := make([]*model.Series, min(len(c.members), max(minBatch, batchPerThread*r.threads)))
	for i := range series {
		series[i] = &model.Series{Step: c.step}
	}
	for batch := range slices.Chunk(c.members, max(len(series), 1)) {
		for i := range batch {
			series[i].Start = batch[i].start
			if series[i].Target, err = targets.read(series[i].Target, &batch[i]); err != nil {
				return err
			}
		}
		models, err := group.Fit(ctx, series[:len(batch)])
		if err != nil {
			return err
		}
		for i, m := range models {
			if err := r.addMember(batch[i].name, m); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *fleetFit) addMember(name string, m *model.Model) error {
	if m == nil {
		r.fail(name, model.ErrTooShort)
		return nil
	}
	data, err := m.MarshalMember()
	if err = cmp.Or(err, r.models.AddGroup(m.Group())); err != nil {
		return err
	}
	r.done++
	return r.add(name, m.Info(), data)
}
