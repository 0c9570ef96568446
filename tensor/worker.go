package tensor

import (
	"cmp"
	"sync"
	"sync/atomic"

	"github.com/sigcast/sigcast/kernel"
)

// A worker is what one goroutine needs to compute signatures with sums in F.
type worker[F kernel.Float] struct {
	shape Shape
	plan  *kernel.PlanOf[F]
	paths *kernel.Paths[F]
	piece []F
}

func newWorker[F kernel.Float](shape Shape, b kernel.Backend) *worker[F] {
	return workerFor(shape, kernel.NewPlanOf[F](b, shape.dim, shape.order, false))
}

func workerFor[F kernel.Float](shape Shape, plan *kernel.PlanOf[F]) *worker[F] {
	return &worker[F]{shape: shape, plan: plan, paths: kernel.NewPaths(plan), piece: kernel.AllocOf[F](shape.size)}
}

// A pool makes workers as they are needed, up to the number of threads.
type pool[F kernel.Float] struct {
	shape      Shape // of a row of results, which over a vocabulary is the chosen words
	options    Options
	vocabulary *kernel.Vocabulary // nil for whole signatures
	workers    []*worker[F]
	sorter     sorter
}

// take returns workers for some jobs.
func (p *pool[F]) take(jobs int) []*worker[F] {
	n := min(jobs, p.options.Threads)
	for len(p.workers) < n {
		if p.vocabulary == nil {
			p.workers = append(p.workers, newWorker[F](p.shape, p.options.Kernel))
		} else {
			p.workers = append(p.workers, workerFor(p.shape, kernel.NewWordPlan[F](p.options.Kernel, p.vocabulary, false)))
		}
	}
	return p.workers[:n]
}

func (p *pool[F]) first() *worker[F] { return p.take(1)[0] }

func (p *pool[F]) parallel(jobs int, do func(w *worker[F], job int) error) error {
	return parallel(p.take(jobs), jobs, do)
}

// parallel runs jobs with a goroutine for each worker, and returns one of their errors.
func parallel[W any](workers []W, jobs int, do func(w W, job int) error) error {
	if len(workers) <= 1 {
		for job := range jobs {
			if err := do(workers[0], job); err != nil {
				return err
			}
		}
		return nil
	}
	var next atomic.Int64
	var wg sync.WaitGroup
	errs := make([]error, len(workers))
	for i, w := range workers {
		wg.Go(func() {
			for errs[i] == nil {
				job := int(next.Add(1)) - 1
				if job >= jobs {
					return
				}
				errs[i] = do(w, job)
			}
		})
	}
	wg.Wait()
	return cmp.Or(errs...)
}
