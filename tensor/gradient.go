package tensor

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/exp/constraints"

	"github.com/sigcast/sigcast/kernel"
)

// A Backprop is the workspace of [Gradient] and [Gradients] for one shape. One
// goroutine uses it at a time.
//
// The path is cut into blocks, and a group of blocks runs backwards at once, one
// per lane. Each lane needs the signature before its block and the gradient
// after it. Neither involves the top level of a signature, so the products here
// are one order down.
type Backprop struct {
	shape   Shape
	adjoint *kernel.Adjoint
	lower   *worker[float64]
	backend kernel.Backend
	rows    []float64 // the signature of each lane's block

	points      []float64 // the current group's, padded by repeating the last
	before      []float64 // flat, for each lane
	after       []float64 // likewise
	running     []float64 // the gradient after the current block
	checkpoints []float64 // the signature before each group

	threads int
	others  []*Backprop // for the other threads, made as they are needed
}

// These bound the memory of a Backprop, which holds three tensors a lane.
const (
	maxGradientLen = 1 << 21
	maxGradientDim = 1 << 10
)

// NewBackprop returns a workspace. Errors are as for [New], or for a shape of
// more than 2²¹ coefficients or 1,024 channels. Only [Gradients] uses opt.Threads.
func NewBackprop(shape Shape, opt Options) (*Backprop, error) {
	opt, err := opt.resolve(shape)
	if err != nil {
		return nil, err
	}
	if shape.size > maxGradientLen || shape.dim > maxGradientDim {
		return nil, fmt.Errorf("shape %v is too large for gradients: the limits are %d coefficients and %d channels", shape, maxGradientLen, maxGradientDim)
	}
	lower, err := NewShape(shape.dim, max(shape.order-1, 1))
	if err != nil {
		return nil, err
	}
	b := newBackprop(shape, lower, opt.Kernel)
	b.threads = opt.Threads
	return b, nil
}

func newBackprop(shape, lower Shape, backend kernel.Backend) *Backprop {
	b := &Backprop{shape: shape, adjoint: kernel.NewAdjoint(backend, shape.dim, shape.order), lower: newWorker[float64](lower, backend), backend: backend}
	lanes := b.backend.Width()
	b.points = make([]float64, 0, lanes*(b.adjoint.Block()+1)*shape.dim)
	b.before, b.after, b.running = kernel.Alloc(lanes*lower.size), kernel.Alloc(lanes*shape.size), kernel.Alloc(shape.size)
	b.rows = kernel.Alloc(lanes * lower.size)
	return b
}

// Gradient sets dst, laid out like the path, to the gradient of a function of
// the path's signature with respect to the path. dSignature is that function's
// gradient with respect to the signature. It takes no inverse.
//
// It allocates only for a longer path than b has seen. It panics if the path is
// empty or not a whole number of points, or the other lengths do not match. The
// only error is ctx's, after which dst is unspecified.
func Gradient[F constraints.Float](ctx context.Context, b *Backprop, dst []float64, path []F, dSignature []float64) error {
	b.shape.check(dSignature)
	dim, lanes, size := b.shape.dim, b.backend.Width(), b.lower.shape.size
	segments := countPoints(len(path), dim) - 1
	if len(dst) != len(path) {
		panic(fmt.Sprintf("tensor: room for %d values, but the path has %d", len(dst), len(path)))
	}
	clear(dst)
	if segments == 0 {
		return ctx.Err()
	}
	groups := ceilDiv(segments, lanes*b.adjoint.Block())
	block := ceilDiv(segments, lanes*groups)
	step := lanes * block * dim
	group := func(g int) []F { return path[min(g*step, len(path)-dim):min((g+1)*step+dim, len(path))] }

	b.checkpoints = slices.Grow(b.checkpoints[:0], groups*size)[:groups*size]
	checkpoint := func(g int) []float64 { return b.checkpoints[g*size:][:size] }
	clear(checkpoint(0))
	for g := 1; g < groups; g++ {
		if err := signPiece(ctx, b.lower, checkpoint(g), group(g-1)); err != nil {
			return err
		}
		b.lower.plan.Mul(checkpoint(g), checkpoint(g-1), checkpoint(g))
	}
	copy(b.running, dSignature)
	for g := groups - 1; g >= 0; g-- {
		b.points = appendPadded(b.points[:0], group(g), step+dim, dim)
		if err := kernel.Sign(ctx, b.lower.paths, b.rows, b.points, block*dim, block); err != nil {
			return err
		}
		b.linkBlocks(0, lanes, checkpoint(g), g > 0)
		b.loadLanes()
		b.scatter(dst[min(g*step, len(dst)):], b.run(block*dim, block))
	}
	return nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// appendPadded appends n values of a path, and repeats its last point if it is too short.
func appendPadded[F constraints.Float](dst []float64, path []F, n, dim int) []float64 {
	end := len(dst) + n
	for dst = appendPoint(dst, path[:min(n, len(path))]); len(dst) < end; {
		dst = appendPoint(dst, path[len(path)-dim:])
	}
	return dst
}

// linkBlocks fills before and after for n lanes that are successive blocks, given their
// signatures in b.rows, the one before them (nil for the identity), and the gradient
// after them in b.running. If there are more, it leaves there the gradient before them.
func (b *Backprop) linkBlocks(first, n int, start []float64, more bool) {
	size := b.lower.shape.size
	lane := func(tensors []float64, l int) []float64 { return tensors[(first+l)*size:][:size] }
	copied := copy(lane(b.before, 0), start)
	clear(lane(b.before, 0)[copied:])
	for l := 1; l < n; l++ {
		b.lower.plan.Mul(lane(b.before, l), lane(b.before, l-1), lane(b.rows, l-1))
	}
	for l := n - 1; l >= 0; l-- {
		copy(b.after[(first+l)*b.shape.size:], b.running)
		if l > 0 || more {
			contractor{b.shape.dim, b.backend}.addLeft(b.running, b.running, lane(b.rows, l), b.shape.order)
		}
	}
}

func (b *Backprop) loadLanes() {
	before, after := b.adjoint.Inputs()
	b.backend.Interleave(before[:len(b.before)], b.before, b.lower.shape.size)
	b.backend.Interleave(after, b.after, b.shape.size)
}

// run returns the gradients of the increments of the blocks in b.points, which they
// overwrite, one block after another.
func (b *Backprop) run(stride, block int) []float64 {
	dz := b.adjoint.Run(b.points, stride, block)
	b.backend.Deinterleave(b.points[:len(dz)], dz, block*b.shape.dim)
	return b.points[:len(dz)]
}

// scatter gives each increment's gradient to its two points. The increments that pad
// the last block have no points.
func (b *Backprop) scatter(dst, dz []float64) {
	dim := b.shape.dim
	if n := min(len(dz), len(dst)-dim); n > 0 {
		b.backend.Axpy(dst[dim:][:n], 1, dz[:n])
		b.backend.Axpy(dst[:n], -1, dz[:n])
	}
}
