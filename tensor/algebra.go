package tensor

import (
	"errors"
	"fmt"

	"github.com/sigcast/sigcast/kernel"
)

// MaxThreads is the most threads that can be asked for.
const MaxThreads = 1 << 16

// Options says how to compute. The zero value is the fastest back end on one
// thread.
type Options struct {
	// Kernel forces a back end for this instance.
	Kernel kernel.Backend
	// Threads is the most goroutines that a call on a batch or a long path
	// uses; 0 means 1. Results do not depend on it.
	Threads int
}

// resolve checks the arguments that all constructors share.
func (o Options) resolve(shape Shape) (Options, error) {
	if shape.size == 0 {
		return o, errors.New("the shape is empty: make it with NewShape")
	}
	return o.resolveAlone()
}

func (o Options) resolveAlone() (Options, error) {
	if o.Threads < 0 || o.Threads > MaxThreads {
		return o, fmt.Errorf("%d threads: want 0 to %d", o.Threads, MaxThreads)
	}
	o.Threads = max(o.Threads, 1)
	var err error
	o.Kernel, err = o.Kernel.Resolve()
	return o, err
}

// An Algebra computes with tensors of one shape. It owns scratch space, so one
// goroutine uses it at a time. On one thread nothing allocates after [New],
// except the first call in float32.
type Algebra struct {
	shape   Shape
	backend kernel.Backend
	plan    *kernel.PlanOf[float64]
	series  *powerSeries
	scratch []float64
	z       []float64 // an increment
	wide    pool[float64]
	narrow  pool[float32]
}

// New returns an Algebra for the shape. It returns an error for the zero
// Shape, a thread count outside 0 to [MaxThreads], or a back end that the CPU lacks.
func New(shape Shape, opt Options) (*Algebra, error) {
	opt, err := opt.resolve(shape)
	if err != nil {
		return nil, err
	}
	a := &Algebra{shape: shape, backend: opt.Kernel, scratch: kernel.Alloc(shape.size)}
	a.wide, a.narrow = pool[float64]{shape: shape, options: opt}, pool[float32]{shape: shape, options: opt}
	a.plan, a.z = a.wide.first().plan, make([]float64, shape.dim)
	a.series = newPowerSeries(shape, opt.Kernel, a.plan)
	return a, nil
}

// Shape returns the shape of the algebra's tensors.
func (a *Algebra) Shape() Shape { return a.shape }

// Kernel returns the back end in use.
func (a *Algebra) Kernel() kernel.Backend { return a.backend }

// Mul sets dst to the Chen product x ⊗ y: the signature of x's path followed
// by y's. dst may be x or y.
func (a *Algebra) Mul(dst, x, y []float64) { a.plan.Mul(dst, x, y) }

// Segment sets dst to exp(z), the signature of a straight line with increment
// z. z has Dim values and does not overlap dst.
func (a *Algebra) Segment(dst, z []float64) {
	a.shape.check(dst)
	clear(dst)
	a.plan.ExtendRight(dst, dst, z)
}

// ExtendRight replaces s by s ⊗ exp(z): its path gains a last segment with
// increment z. z has Dim values and does not overlap s.
func (a *Algebra) ExtendRight(s, z []float64) { a.plan.ExtendRight(s, s, z) }

// ExtendLeft replaces s by exp(z) ⊗ s: its path gains a first segment with
// increment z. z has Dim values and does not overlap s.
func (a *Algebra) ExtendLeft(s, z []float64) { a.plan.ExtendLeft(s, s, z) }

// Inverse sets dst to the tensor whose product with x is the identity. For a
// signature that is the signature of the reversed path. dst may be x.
func (a *Algebra) Inverse(dst, x []float64) {
	a.shape.check(dst)
	a.shape.check(x)
	a.series.eval(a.scratch, x, inverseRatio)
	clear(dst)
	a.backend.Sub(dst, dst, a.scratch)
}

// Exp sets dst to the exponential of x. x's constant term is 0, and dst's is the
// implied 1. dst may be x.
func (a *Algebra) Exp(dst, x []float64) {
	a.shape.check(x)
	a.series.eval(dst, x, expRatio)
}

// Log sets dst to the logarithm of x, undoing [Algebra.Exp]. For a signature it
// is the expanded log-signature; [Logarithm] has the compact forms. dst may be x.
func (a *Algebra) Log(dst, x []float64) {
	a.shape.check(x)
	a.series.eval(dst, x, logRatio)
}

// Scale sets dst to what the signature x would be if each channel of its path
// were multiplied by its factor. factors has Dim values. dst may be x.
func (a *Algebra) Scale(dst, x, factors []float64) {
	a.shape.check(dst)
	a.shape.check(x)
	dim := a.shape.dim
	if len(factors) != dim {
		panic(fmt.Sprintf("tensor: %d factors for shape %v", len(factors), a.shape))
	}
	// Word i's children start at (i+1)·dim, and the empty word's at 0.
	weights, parent := a.scratch, 1.0
	for i, at := 0, 0; at < len(dst); i, at = i+1, at+dim {
		w, from, to := weights[at:][:dim], x[at:][:dim], dst[at:][:dim]
		for c, f := range factors {
			w[c] = parent * f
			to[c] = from[c] * w[c]
		}
		parent = weights[i]
	}
}
