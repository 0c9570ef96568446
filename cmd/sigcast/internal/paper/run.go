package paper

import (
	"context"
	"fmt"
	"sync"
)

// Options are the choices that a run leaves open.
type Options struct {
	Seed    uint64 // of the synthetic noise
	Threads int    // zero means 1; results do not depend on it

	// Progress, if set, is called as each experiment starts, from number 1, one call at a time.
	Progress func(number, total int, experiment string)
}

// Results are those of all the experiments.
type Results struct {
	*Study
	Seed  uint64
	Noise float64 // the deviation of Table 1's noise; the sweeps have half of it

	Synthetic, Real Table
	Slow, Fast      *Sweep   // at order 5, for the two smoothings
	Orders          []*Sweep // for the slow one

	synthetic    []float64 // the demand of Table 1
	penalties    []penalty
	stationarity []increments
	drift        []driftPoint
}

// A job fills in a part of the Results that no other job touches.
type job struct {
	experiment string
	number     int // of the experiment
	do         func(context.Context) error
}

// Run does every experiment.
func (s *Study) Run(ctx context.Context, opt Options) (*Results, error) {
	r := &Results{Study: s, Seed: opt.Seed, Noise: noiseFor(s.series.Target)}
	slow, err := s.newGenerator(slowAlpha, opt.Seed)
	if err != nil {
		return nil, err
	}
	fast, err := s.newGenerator(fastAlpha, opt.Seed)
	if err != nil {
		return nil, err
	}
	r.synthetic = slow.demand(r.Noise)

	var jobs []job
	number := 0
	add := func(experiment string, work ...func(context.Context) error) {
		number++
		for _, do := range work {
			jobs = append(jobs, job{experiment, number, do})
		}
	}
	add("Table 1, synthetic demand", r.planSynthetic(slow.smoothed)...)
	add("Table 2, real demand", r.planReal(slow.smoothed)...)
	add("RMSE against lambda", r.planPenalties()...)
	add("stationarity tests", r.planStationarity()...)
	add("drift of Algorithm 1", r.measureDrift)
	quiet := slow.demand(r.Noise / 2)
	r.Slow = &Sweep{Alpha: slowAlpha, Order: memoryOrder, Published: publishedSlowWindow}
	r.Fast = &Sweep{Alpha: fastAlpha, Order: memoryOrder, Published: publishedFastWindow}
	add("RMSE against window for two smoothings", append(r.Slow.plan(s, quiet), r.Fast.plan(s, fast.demand(r.Noise/2))...)...)
	for order := firstOrder; order <= lastOrder; order++ {
		sweep := r.Slow
		if order != memoryOrder {
			sweep = &Sweep{Alpha: slowAlpha, Order: order}
			add(fmt.Sprintf("RMSE against window at order %d", order), sweep.plan(s, quiet)...)
		}
		r.Orders = append(r.Orders, sweep)
	}

	if err := runJobs(ctx, jobs, opt); err != nil {
		return nil, err
	}
	if err := r.Synthetic.score(r.synthetic[s.test:], window*s.perDay); err != nil {
		return nil, err
	}
	return r, r.Real.score(s.series.Target[s.test:], window*s.perDay)
}

// runJobs starts the jobs in order until one fails, and returns the error of the first that did.
func runJobs(ctx context.Context, jobs []job, opt Options) error {
	var (
		mu     sync.Mutex
		next   int
		failed = len(jobs)
		first  error
	)
	take := func() (int, bool) {
		mu.Lock()
		defer mu.Unlock()
		if next >= failed || ctx.Err() != nil {
			return 0, false
		}
		if j := jobs[next]; opt.Progress != nil && (next == 0 || j.number != jobs[next-1].number) {
			opt.Progress(j.number, jobs[len(jobs)-1].number, j.experiment)
		}
		next++
		return next - 1, true
	}
	var workers sync.WaitGroup
	for range min(max(opt.Threads, 1), len(jobs)) {
		workers.Go(func() {
			for i, ok := take(); ok; i, ok = take() {
				err := jobs[i].do(ctx)
				mu.Lock()
				if err != nil && i < failed {
					failed, first = i, fmt.Errorf("%s: %w", jobs[i].experiment, err)
				}
				mu.Unlock()
			}
		})
	}
	workers.Wait()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return first
}
