package tensor

import (
	"context"
	"fmt"

	"golang.org/x/exp/constraints"

	"github.com/sigcast/sigcast/kernel"
)

// Gradients is [Gradient] for a batch, laid out as for [Signatures]: dst like paths,
// and dSignatures like their signatures. Each agrees with Gradient to rounding.
//
// It panics if points is below 1 or the lengths do not match. The only error is
// ctx's, after which dst is unspecified.
func Gradients[F constraints.Float](ctx context.Context, b *Backprop, dst []float64, paths []F, points int, dSignatures []float64) error {
	count := b.shape.countBatch(len(paths), points, len(dSignatures))
	if len(dst) != len(paths) {
		panic(fmt.Sprintf("tensor: room for %d values, but the paths have %d", len(dst), len(paths)))
	}
	// Short paths share a vector, which saves the products that join their blocks.
	group := b.backend.Width()
	for group > 1 && (points-1 > b.backend.Width()/group*b.adjoint.Block() || group/2 >= count) {
		group /= 2
	}
	job := batchJob[F]{dst, paths, dSignatures, points, group}
	jobs := ceilDiv(count, group)
	if b.threads > 1 && jobs > 1 {
		return parallel(b.take(jobs), jobs, func(b *Backprop, i int) error { return job.run(ctx, b, i) })
	}
	for i := range jobs {
		if err := job.run(ctx, b, i); err != nil {
			return err
		}
	}
	return nil
}

// take returns a workspace for each thread that has a job.
func (b *Backprop) take(jobs int) []*Backprop {
	n := min(jobs, b.threads) - 1
	for len(b.others) < n {
		b.others = append(b.others, newBackprop(b.shape, b.lower.shape, b.backend))
	}
	return append(b.others[:n:n], b)
}

// A batchJob is the arguments of Gradients, and how many paths are taken together.
type batchJob[F constraints.Float] struct {
	dst           []float64
	paths         []F
	dSignatures   []float64
	points, group int
}

func (j batchJob[F]) run(ctx context.Context, b *Backprop, i int) error {
	size, values := b.shape.size, j.points*b.shape.dim
	first := i * j.group
	end := min(first+j.group, len(j.paths)/values)
	dst, paths, dSignatures := j.dst[first*values:end*values], j.paths[first*values:end*values], j.dSignatures[first*size:end*size]
	if j.group == 1 {
		return Gradient(ctx, b, dst, paths, dSignatures)
	}
	clear(dst)
	if j.points == 1 {
		return ctx.Err()
	}
	return shortGradients(ctx, b, dst, paths, values, dSignatures, b.backend.Width()/j.group)
}

// shortGradients cuts each path, of so many values, into blocks that take a lane each.
func shortGradients[F constraints.Float](ctx context.Context, b *Backprop, dst []float64, paths []F, values int, dSignatures []float64, blocks int) error {
	dim, size, lanes := b.shape.dim, b.shape.size, b.backend.Width()
	count, block := len(paths)/values, ceilDiv(values/dim-1, blocks)
	stride := (block + 1) * dim
	b.points = b.points[:0]
	for l := range count * blocks {
		path := paths[l/blocks*values:][:values]
		b.points = appendPadded(b.points, path[min(l%blocks*block*dim, values-dim):], stride, dim)
	}
	b.points = b.points[:lanes*stride]
	clear(b.points[count*blocks*stride:])

	if blocks == 1 && count == lanes {
		before, after := b.adjoint.Inputs()
		clear(before[:len(b.before)])
		b.backend.Interleave(after, dSignatures, size)
	} else {
		if blocks > 1 {
			if err := kernel.Sign(ctx, b.lower.paths, b.rows, b.points, stride, block); err != nil {
				return err
			}
		}
		for i := range count {
			copy(b.running, dSignatures[i*size:])
			b.linkBlocks(i*blocks, blocks, nil, false)
		}
		b.loadLanes()
	}
	dz := b.run(stride, block)
	for i := range count {
		b.scatter(dst[i*values:][:values], dz[i*blocks*block*dim:])
	}
	return ctx.Err()
}
