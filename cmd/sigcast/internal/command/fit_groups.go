package command

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/ordered"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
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
		m := spooled{name: job.member.Name, start: t.Start, rows: t.Known(), count: own.count}
		m.offset, err = targets.write(t.Target[:m.rows])
		job.then = func() error {
			if err != nil {
				return fmt.Errorf("keeping the targets in a temporary file (TMPDIR says where): %w", err)
			}
			c, err := g.add(own)
			if err != nil {
				refused++
				r.fail(m.name, err)
				return nil
			}
			c.members = append(c.members, m)
			return nil
		}
		return nil
	})
}

// fitCohort fits the parties of a cohort. One whose group cannot be fitted, being too short, joins the next.
func (r *fleetFit) fitCohort(g *grouping, c *cohort, targets *spool) error {
	parties, saved := c.parties(), c.like
	for i := range parties {
		p := parties[i]
		group, err := r.fitParty(g, c, p, targets)
		refusal, refused := errors.AsType[noGroup](err)
		switch {
		case refused && i+1 < len(parties):
			parties[i+1].members = append(parties[i+1].members, p.members...)
		case refused:
			for _, m := range p.members {
				r.fail(m.name, refusal.error)
			}
		case err != nil:
			return err
		case i+1 < len(parties):
			r.noteAhead(c, p, parties[i+1])
			c.like = saved
			if saved == nil && !hasLender(parties[i+1].members, parties[i+1].rows) {
				c.like = group
			}
		}
	}
	return nil
}

// noteAhead names the series of a party that ends long after the one before.
func (r *fleetFit) noteAhead(c *cohort, before, p party) {
	if ahead := time.Duration(p.rows-before.rows) * c.step; ahead > span.Day {
		fmt.Fprintf(r.cmd.ErrOrStderr(), "note: series %s: its actuals go on for %s after those of the others with its weather, so it is in a group of its own; is its clock right?\n",
			listNames([]string{p.members[0].name}, len(p.members)), span.Format(ahead))
	}
}

// noGroup is the error of a group that cannot be fitted, which fails only its own members.
type noGroup struct{ error }

// fitParty fits a group and its members, the longest first, since the shortest borrow from those.
func (r *fleetFit) fitParty(g *grouping, c *cohort, p party, targets *spool) (*model.Group, error) {
	ctx := r.cmd.Context()
	slices.SortFunc(p.members, func(a, b spooled) int { return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.name, b.name)) })
	series := make([]*model.Series, min(len(p.members), max(minBatch, batchPerThread*r.threads)))
	for i := range series {
		series[i] = &model.Series{Step: c.step}
	}
	// Fitting the group starts on one core, and writing is on one, so each goes on beside other work.
	batches := slices.Collect(slices.Chunk(p.members, len(series)))
	read := r.aside(func() error { return r.readTargets(series, batches[0], targets) })
	group, err := g.newGroup(ctx, c, p.rows)
	if err := cmp.Or(read(), ctx.Err()); err != nil {
		return nil, err
	}
	if err != nil {
		return nil, noGroup{err}
	}
	r.groups++
	written := func() error { return nil }
	for i, batch := range batches {
		var models []*model.Model
		if i > 0 {
			err = r.readTargets(series, batch, targets)
		}
		if err == nil {
			models, err = group.Fit(ctx, series[:len(batch)])
		}
		if err := cmp.Or(written(), err); err != nil {
			return nil, err
		}
		written = r.aside(func() error { return r.addMembers(batch, models) })
	}
	return group, written()
}

// aside starts some work, beside the caller's if there are threads for that. The caller must wait for it, once.
func (r *fleetFit) aside(work func() error) (wait func() error) {
	done := make(chan error, 1)
	if r.threads > 1 {
		go func() { done <- work() }()
	} else {
		done <- work()
	}
	return func() error { return <-done }
}

func (r *fleetFit) readTargets(dst []*model.Series, batch []spooled, targets *spool) error {
	return ordered.Range(r.cmd.Context(), len(batch), r.threads, func(i int) func() error {
		var err error
		dst[i].Start = batch[i].start
		dst[i].Target, err = targets.read(dst[i].Target, &batch[i])
		return func() error { return err }
	})
}

// addMembers writes the models of a batch, of which those of series that are too short are nil.
func (r *fleetFit) addMembers(batch []spooled, models []*model.Model) error {
	return ordered.Range(r.cmd.Context(), len(batch), r.threads, func(i int) func() error {
		name, m := batch[i].name, models[i]
		if m == nil {
			return func() error { r.fail(name, model.ErrTooShort); return nil }
		}
		data, err := m.MarshalMember()
		return func() error {
			if err := cmp.Or(err, r.models.AddGroup(m.Group())); err != nil {
				return err
			}
			r.done++
			return r.add(name, m.Info(), data)
		}
	})
}
