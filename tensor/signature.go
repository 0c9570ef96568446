package tensor

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"golang.org/x/exp/constraints"
)

// pieceSegments is the length of the pieces that a long path is cut into.
// Threads take whole pieces, whose signatures are multiplied in order, so the
// result does not depend on their number.
const pieceSegments = 1 << 13

// Signature sets dst to the signature of a path: row-major points of Dim
// values each. A path of one point has the identity signature, all zeros.
// Sums are float64 whatever F is.
//
// It panics if the path is empty or not a whole number of points, or if dst
// does not have length Len. The only error is ctx's, after which dst is
// unspecified.
func Signature[F constraints.Float](ctx context.Context, a *Algebra, dst []float64, path []F) error {
	a.shape.check(dst)
	segments := countPoints(len(path), a.shape.dim) - 1
	if len(a.workers) == 1 || segments <= pieceSegments {
		return wholePath(ctx, a.workers[0], dst, path)
	}
	return threadedPath(ctx, a, dst, path)
}

// Signatures computes the signatures of a batch of paths with the same number
// of points each. paths holds one path after another, and dst one signature
// after another. Each agrees with [Signature] to rounding.
//
// It panics if points is below 1 or the lengths do not match. The only error
// is ctx's, after which dst is unspecified.
func Signatures[F constraints.Float](ctx context.Context, a *Algebra, dst []float64, paths []F, points int) error {
	count := len(dst) / a.shape.size
	if points < 1 || len(dst)%a.shape.size != 0 || int64(count)*int64(points)*int64(a.shape.dim) != int64(len(paths)) {
		panic(fmt.Sprintf("tensor: %d values and %d coefficients are not a batch of %d-point paths of shape %v",
			len(paths), len(dst), points, a.shape))
	}
	// Whole groups take a lane per path, and the rest go one by one.
	lanes := a.workers[0].lanes
	jobs := count/lanes + count%lanes
	if len(a.workers) > 1 && jobs > 1 {
		return a.parallel(jobs, func(w *worker, job int) error { return batchJob(ctx, w, dst, paths, count, job) })
	}
	for job := range jobs {
		if err := batchJob(ctx, a.workers[0], dst, paths, count, job); err != nil {
			return err
		}
	}
	return nil
}

// countPoints returns the number of points in a path of n values.
func countPoints(n, dim int) int {
	if dim < 1 || n == 0 || n%dim != 0 {
		panic(fmt.Sprintf("tensor: %d values are not a path of dimension %d", n, dim))
	}
	return n / dim
}

func batchJob[F constraints.Float](ctx context.Context, w *worker, dst []float64, paths []F, count, job int) error {
	size, stride, groups := w.shape.size, len(paths)/count, count/w.lanes
	if job < groups && w.walk != nil {
		i := job * w.lanes
		return walkLanes(ctx, w, dst[i*size:], paths[i*stride:], stride, stride/w.shape.dim-1)
	}
	i := groups*w.lanes + job - groups
	return wholePath(ctx, w, dst[i*size:][:size], paths[i*stride:][:stride])
}

// piece returns the points of piece i of a path.
func piece[F constraints.Float](path []F, dim, i int) []F {
	path = path[i*pieceSegments*dim:]
	return path[:min(len(path), (pieceSegments+1)*dim)]
}

func pieceCount(values, dim int) int { return ceilDiv(values/dim-1, pieceSegments) }

func wholePath[F constraints.Float](ctx context.Context, w *worker, dst []float64, path []F) error {
	dim := w.shape.dim
	if err := signPiece(ctx, w, dst, piece(path, dim, 0)); err != nil {
		return err
	}
	for i := 1; i < pieceCount(len(path), dim); i++ {
		if err := signPiece(ctx, w, w.piece, piece(path, dim, i)); err != nil {
			return err
		}
		w.plan.Mul(dst, dst, w.piece)
	}
	return nil
}

// threadedPath is wholePath with rounds of pieces shared among the workers.
func threadedPath[F constraints.Float](ctx context.Context, a *Algebra, dst []float64, path []F) error {
	const budget = 1 << 20 // coefficients held per round
	dim, size := a.shape.dim, a.shape.size
	pieces := pieceCount(len(path), dim)
	round := min(pieces, max(budget/size, len(a.workers)))
	done := make([]float64, round*size)
	for first := 0; first < pieces; first += round {
		n := min(round, pieces-first)
		err := a.parallel(n, func(w *worker, i int) error {
			return signPiece(ctx, w, done[i*size:][:size], piece(path, dim, first+i))
		})
		if err != nil {
			return err
		}
		for i := range n {
			if first+i == 0 {
				copy(dst, done)
			} else {
				a.plan.Mul(dst, dst, done[i*size:][:size])
			}
		}
	}
	return nil
}

// parallel runs jobs on the workers, and returns one of their errors.
func (a *Algebra) parallel(jobs int, do func(w *worker, job int) error) error {
	var next atomic.Int64
	var wg sync.WaitGroup
	errs := make([]error, min(jobs, len(a.workers)))
	for i := range errs {
		wg.Go(func() {
			for errs[i] == nil {
				job := int(next.Add(1)) - 1
				if job >= jobs {
					return
				}
				errs[i] = do(a.workers[i], job)
			}
		})
	}
	wg.Wait()
	return cmp.Or(errs...)
}
