package tensor

import (
	"context"
	"fmt"

	"golang.org/x/exp/constraints"

	"github.com/sigcast/sigcast/kernel"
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
	return signature(ctx, &a.wide, dst, path)
}

// Signature32 is [Signature] in float32 arithmetic, which has twice the lanes
// and about seven digits. The first float32 call on an Algebra allocates.
func Signature32(ctx context.Context, a *Algebra, dst, path []float32) error {
	return signature(ctx, &a.narrow, dst, path)
}

func signature[F kernel.Float, P constraints.Float](ctx context.Context, p *pool[F], dst []F, path []P) error {
	p.shape.checkLen(len(dst))
	if segments := countPoints(len(path), p.shape.dim) - 1; p.options.Threads > 1 && segments > pieceSegments {
		return threadedPath(ctx, p, dst, path)
	}
	return wholePath(ctx, p.first(), dst, path)
}

// Signatures computes the signatures of a batch of paths with the same number
// of points each. paths holds one path after another, and dst one signature
// after another. Each agrees with [Signature] to rounding.
//
// It panics if points is below 1 or the lengths do not match. The only error
// is ctx's, after which dst is unspecified.
func Signatures[F constraints.Float](ctx context.Context, a *Algebra, dst []float64, paths []F, points int) error {
	return signatures(ctx, &a.wide, dst, paths, points)
}

// Signatures32 is [Signatures] in the arithmetic of [Signature32].
func Signatures32(ctx context.Context, a *Algebra, dst, paths []float32, points int) error {
	return signatures(ctx, &a.narrow, dst, paths, points)
}

func signatures[F kernel.Float, P constraints.Float](ctx context.Context, p *pool[F], dst []F, paths []P, points int) error {
	size, dim, count := p.shape.size, p.shape.dim, p.shape.countBatch(len(paths), points, len(dst))
	if count == 0 {
		return nil
	}
	stride, segments, first := points*dim, points-1, p.first().paths
	if segments > pieceSegments {
		return longPaths(ctx, p, dst, paths, count)
	}
	if p.options.Threads == 1 || first.Group(count, segments) == count {
		return kernel.Sign(ctx, first, dst, paths, stride, segments)
	}
	starts := []int{0}
	for at := 0; at < count; starts = append(starts, at) {
		at += first.Group(count-at, segments)
	}
	return p.parallel(len(starts)-1, func(w *worker[F], job int) error {
		return kernel.Sign(ctx, w.paths, dst[starts[job]*size:starts[job+1]*size], paths[starts[job]*stride:], stride, segments)
	})
}

// longPaths takes a batch path by path, since pieces round less than one long sum.
func longPaths[F kernel.Float, P constraints.Float](ctx context.Context, p *pool[F], dst []F, paths []P, count int) error {
	size, stride := p.shape.size, len(paths)/count
	if p.options.Threads > 1 && count > 1 {
		return p.parallel(count, func(w *worker[F], i int) error {
			return wholePath(ctx, w, dst[i*size:][:size], paths[i*stride:][:stride])
		})
	}
	for i := range count {
		if err := signature(ctx, p, dst[i*size:][:size], paths[i*stride:][:stride]); err != nil {
			return err
		}
	}
	return nil
}

// countBatch returns the number of paths, given the lengths of them all and of their tensors.
func (s Shape) countBatch(values, points, coefficients int) int {
	count := coefficients / s.size
	if points < 1 || coefficients%s.size != 0 || int64(count)*int64(points)*int64(s.dim) != int64(values) {
		panic(fmt.Sprintf("tensor: %d values and %d coefficients are not a batch of %d-point paths of shape %v", values, coefficients, points, s))
	}
	return count
}

// countPoints returns the number of points in a path of n values.
func countPoints(n, dim int) int {
	if dim < 1 || n == 0 || n%dim != 0 {
		panic(fmt.Sprintf("tensor: %d values are not a path of dimension %d", n, dim))
	}
	return n / dim
}

// piece returns the points of piece i of a path.
func piece[F constraints.Float](path []F, dim, i int) []F {
	path = path[i*pieceSegments*dim:]
	return path[:min(len(path), (pieceSegments+1)*dim)]
}

func pieceCount(values, dim int) int { return ceilDiv(values/dim-1, pieceSegments) }

func wholePath[F kernel.Float, P constraints.Float](ctx context.Context, w *worker[F], dst []F, path []P) error {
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
func threadedPath[F kernel.Float, P constraints.Float](ctx context.Context, p *pool[F], dst []F, path []P) error {
	const budget = 1 << 20 // coefficients held per round
	dim, size := p.shape.dim, p.shape.size
	pieces := pieceCount(len(path), dim)
	round := min(pieces, max(budget/size, p.options.Threads))
	done := make([]F, round*size)
	for first := 0; first < pieces; first += round {
		n := min(round, pieces-first)
		err := p.parallel(n, func(w *worker[F], i int) error {
			return signPiece(ctx, w, done[i*size:][:size], piece(path, dim, first+i))
		})
		if err != nil {
			return err
		}
		for i := range n {
			if first+i == 0 {
				copy(dst, done)
			} else {
				p.first().plan.Mul(dst, dst, done[i*size:][:size])
			}
		}
	}
	return nil
}

func signPiece[F kernel.Float, P constraints.Float](ctx context.Context, w *worker[F], dst []F, path []P) error {
	return kernel.Sign(ctx, w.paths, dst, path, 0, len(path)/w.shape.dim-1)
}
