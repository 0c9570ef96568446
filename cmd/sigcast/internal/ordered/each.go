// Package ordered works on items in parallel, and finishes them in order.
package ordered

import (
	"context"
	"iter"
	"sync"
)

// A Turn is an item's place in the order of Each.
type Turn struct {
	ctx   context.Context
	ready chan struct{} // closed once every earlier item is finished
}

// Wait blocks until every earlier item is finished. From then on the item's
// work may do what its finish may.
func (t Turn) Wait() error {
	select {
	case <-t.ready:
		return nil
	case <-t.ctx.Done():
		return t.ctx.Err()
	}
}

// lookahead is how many items, for each thread, may be started and not finished.
const lookahead = 4

// Each calls work on the items from several goroutines, and then calls the
// functions that work returns one at a time, in the order of the items. It stops
// at the first error from one of those or from items, and cancels work's context.
//
// The goroutines take turns at reading items, so no more than threads are ever
// busy, and an item is worked on by the core that has it in its cache.
func Each[T any](ctx context.Context, items iter.Seq2[T, error], threads int,
	work func(ctx context.Context, item T, turn Turn) (finish func() error),
) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	next, stop := iter.Pull2(items)
	defer stop()
	q := &queue{ctx: ctx, cancel: cancel, slots: make(chan struct{}, lookahead*threads)}
	var reading sync.Mutex
	take := func() (item T, j *job) {
		reading.Lock()
		defer reading.Unlock()
		if !q.reserve() {
			return item, nil
		}
		item, err, ok := next()
		if ok && err == nil {
			return item, q.add()
		}
		if err != nil {
			q.complete(q.add(), func() error { return err })
		} else {
			<-q.slots
		}
		return item, nil
	}
	var workers sync.WaitGroup
	for range threads {
		workers.Go(func() {
			for item, j := take(); j != nil; item, j = take() {
				q.complete(j, work(ctx, item, Turn{ctx, j.ready}))
			}
		})
	}
	workers.Wait()
	return context.Cause(ctx)
}

// Range is Each for the numbers from 0 to n-1.
func Range(ctx context.Context, n, threads int, work func(i int) (finish func() error)) error {
	numbers := func(yield func(int, error) bool) {
		for i := range n {
			if !yield(i, nil) {
				return
			}
		}
	}
	return Each(ctx, numbers, threads, func(_ context.Context, i int, _ Turn) func() error { return work(i) })
}

// A queue holds the items that are started and not finished, in order.
type queue struct {
	ctx    context.Context
	cancel context.CancelCauseFunc
	slots  chan struct{}

	mu       sync.Mutex
	jobs     []*job
	draining bool
}

type job struct {
	ready  chan struct{}
	finish func() error // nil until the work is done
}

func (q *queue) reserve() bool {
	select {
	case q.slots <- struct{}{}:
		return q.ctx.Err() == nil
	case <-q.ctx.Done():
		return false
	}
}

func (q *queue) add() *job {
	q.mu.Lock()
	defer q.mu.Unlock()
	j := &job{ready: make(chan struct{})}
	if q.jobs = append(q.jobs, j); len(q.jobs) == 1 {
		close(j.ready)
	}
	return j
}

// complete records a job's work as done and finishes those at the front, unless
// another goroutine is already doing so.
func (q *queue) complete(j *job, finish func() error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if j.finish = finish; q.draining {
		return
	}
	q.draining = true
	for len(q.jobs) > 0 && q.jobs[0].finish != nil && q.ctx.Err() == nil {
		finish := q.jobs[0].finish
		q.mu.Unlock()
		if err := finish(); err != nil {
			q.cancel(err)
		}
		q.mu.Lock()
		q.jobs[0] = nil
		if q.jobs = q.jobs[1:]; len(q.jobs) > 0 && q.ctx.Err() == nil {
			close(q.jobs[0].ready)
		}
		<-q.slots
	}
	q.draining = false
}
