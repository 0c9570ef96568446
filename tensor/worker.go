package tensor

import (
	"context"

	"golang.org/x/exp/constraints"

	"github.com/sigcast/sigcast/kernel"
)

// A worker is what one goroutine needs to compute signatures of paths.
type worker struct {
	shape   Shape
	backend kernel.Backend
	plan    *kernel.Plan
	walk    *kernel.Walk // nil if the shape is too large for lanes
	lanes   int

	points []float64 // a burst of each lane's points, converted to float64
	rows   []float64 // each lane's signature
	piece  []float64
	z      []float64
}

// burst is the number of segments between looks at the context.
const burst = 256

// These bound the memory of a worker, which holds two tensors and a burst of
// points per lane.
const (
	maxWalkLen = 1 << 21
	maxWalkDim = 1 << 10
)

func (s Shape) fitsLanes() bool { return s.size <= maxWalkLen && s.dim <= maxWalkDim }

func newWorker(shape Shape, b kernel.Backend) *worker {
	w := &worker{
		shape: shape, backend: b, lanes: 1,
		plan:  kernel.NewPlan(b, shape.dim, shape.order),
		piece: kernel.Alloc(shape.size),
		z:     make([]float64, shape.dim),
	}
	if shape.fitsLanes() {
		w.walk, w.lanes = kernel.NewWalk(b, shape.dim, shape.order), b.Width()
		w.points = make([]float64, w.lanes*(burst+1)*shape.dim)
		w.rows = kernel.Alloc(w.lanes * shape.size)
	}
	return w
}

// walkLanes writes one signature per lane to dst. The lanes' paths start
// stride apart.
func walkLanes[F constraints.Float](ctx context.Context, w *worker, dst []float64, paths []F, stride, segments int) error {
	dim := w.shape.dim
	direct, isFloat64 := any(paths).([]float64)
	w.walk.Begin(segments)
	for done := 0; done < segments; done += burst {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := min(burst, segments-done)
		if isFloat64 {
			w.walk.Advance(direct[done*dim:], stride, n)
			continue
		}
		values := (n + 1) * dim
		for l := range w.lanes {
			to := w.points[l*values:][:values]
			for i, v := range paths[l*stride+done*dim:][:values] {
				to[i] = float64(v)
			}
		}
		w.walk.Advance(w.points, values, n)
	}
	w.backend.Deinterleave(dst, w.walk.Finish(), w.shape.size)
	return nil
}

// minLaneSegments is the stretch per lane from which splitting a path pays for
// the products that join the stretches.
const minLaneSegments = 8

// signPiece sets dst to the signature of a path: a stretch per lane, joined by
// Chen's identity, then the segments left over.
func signPiece[F constraints.Float](ctx context.Context, w *worker, dst []float64, path []F) error {
	dim, size := w.shape.dim, w.shape.size
	if stretch := (len(path)/dim - 1) / w.lanes; w.walk != nil && stretch >= minLaneSegments {
		if err := walkLanes(ctx, w, w.rows, path, stretch*dim, stretch); err != nil {
			return err
		}
		copy(dst, w.rows)
		for l := 1; l < w.lanes; l++ {
			w.plan.Mul(dst, dst, w.rows[l*size:][:size])
		}
		path = path[w.lanes*stretch*dim:]
	} else {
		clear(dst)
	}
	for ; len(path) > dim; path = path[dim:] {
		if w.walk == nil && ctx.Err() != nil {
			break
		}
		w.plan.ExtendRight(dst, dst, increment(w.z, path))
	}
	return ctx.Err()
}

// increment sets z to a path's first increment, and returns it.
func increment[F constraints.Float](z []float64, path []F) []float64 {
	for c := range z {
		z[c] = float64(path[len(z)+c]) - float64(path[c])
	}
	return z
}
