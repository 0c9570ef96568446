package command

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/ordered"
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

// fitCohort fits a group and its members, the longest first, since the shortest borrow from those.
func (r *fleetFit) fitCohort(g *grouping, c *cohort, targets *spool) error {
	ctx := r.cmd.Context()
	slices.SortFunc(c.members, func(a, b spooled) int { return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.name, b.name)) })
	series := make([]*model.Series, min(len(c.members), max(minBatch, batchPerThread*r.threads)))
	for i := range series {
		series[i] = &model.Series{Step: c.step}
	}
	// Fitting the group starts on one core, and writing is on one, so each goes on beside other work.
	batches := slices.Collect(slices.Chunk(c.members, len(series)))
	read := r.aside(func() error { return r.readTargets(series, batches[0], targets) })
	group, err := g.newGroup(ctx, c, c.known())
	if err := read(); err != nil {
		return err
	}
	if err != nil {
		for _, m := range c.members {
			r.fail(m.name, err)
		}
		return ctx.Err()
	}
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
			return err
		}
		written = r.aside(func() error { return r.addMembers(batch, models) })
	}
	return written()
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
