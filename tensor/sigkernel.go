package tensor

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sigcast/sigcast/kernel"
)

// KernelConfig describes a [SignatureKernel]. Dim is required.
type KernelConfig struct {
	// Dim is the number of channels.
	Dim int
	// Bandwidth, if not 0, lifts the points by the RBF kernel exp(-|x-y|²/(2·Bandwidth²)).
	// Otherwise the static kernel is the inner product.
	Bandwidth float64
	// Refinement halves each segment so many times. Each takes four times the work,
	// and leaves about a quarter of the error.
	Refinement int
}

// A SignatureKernel computes 1 + ⟨S(x), S(y)⟩, the inner product of two paths'
// signatures to all orders, by finite differences on their Goursat problem. The
// error is small where the products of two increments are well under 1, so scale
// the paths, or refine them. One goroutine uses it at a time.
//
// Paths are row-major, and may differ in length. The methods panic if a path is empty
// or not a whole number of points, or if dst has the wrong length. They return an
// error, before any work, for a path whose grid would need more than 2 GB a thread.
// Any other error is ctx's, after which dst is unspecified.
type SignatureKernel struct {
	config  KernelConfig
	options Options
	solvers []*pairSolver // made as they are needed
}

// A pairSolver is what one goroutine needs, with room for a pair in each lane.
type pairSolver struct {
	*kernel.Goursat
	x, y [][]float64
}

const (
	maxKernelDim  = 1 << 16
	maxRefinement = 10
	// maxKernelState bounds the values in a lane: a path's points, and two for each fine segment.
	maxKernelState             = 1 << 25
	minBandwidth, maxBandwidth = 1e-100, 1e100
)

// NewSignatureKernel returns a SignatureKernel. It returns an error for a dimension
// outside 1 to 65,536, a refinement outside 0 to 10 or a bandwidth that is negative or
// absurd, or as [New] does for the options.
func NewSignatureKernel(c KernelConfig, opt Options) (*SignatureKernel, error) {
	switch {
	case c.Dim < 1 || c.Dim > maxKernelDim:
		return nil, fmt.Errorf("a signature kernel of %d channels: want 1 to %d", c.Dim, maxKernelDim)
	case c.Refinement < 0 || c.Refinement > maxRefinement:
		return nil, fmt.Errorf("a refinement of %d: want 0 to %d", c.Refinement, maxRefinement)
	case c.Bandwidth != 0 && !(minBandwidth <= c.Bandwidth && c.Bandwidth <= maxBandwidth):
		return nil, fmt.Errorf("a bandwidth of %g: want %g to %g, or 0 for the linear kernel", c.Bandwidth, minBandwidth, maxBandwidth)
	}
	opt, err := opt.resolveAlone()
	if err != nil {
		return nil, err
	}
	return &SignatureKernel{config: c, options: opt}, nil
}

// Pairs sets dst[i] to the kernel of x[i] and y[i].
func (k *SignatureKernel) Pairs(ctx context.Context, dst []float64, x, y [][]float64) error {
	if len(x) != len(dst) || len(y) != len(dst) {
		panic(fmt.Sprintf("tensor: %d and %d paths do not make %d pairs", len(x), len(y), len(dst)))
	}
	if err := k.check(x, y); err != nil {
		return err
	}
	order := sortedBy(len(x), func(i int) int { return len(x[i]) + len(y[i]) })
	return k.solve(ctx, pairing{x, y, int64(len(x)), func(n int64) (i, j int) { return order[n], order[n] }},
		func(i, _ int, value float64) { dst[i] = value })
}

// Gram sets dst[i*len(y)+j] to the kernel of x[i] and y[j]. If y is x itself, it does
// half of the work, and the matrix is exactly symmetric.
func (k *SignatureKernel) Gram(ctx context.Context, dst []float64, x, y [][]float64) error {
	if int64(len(dst)) != int64(len(x))*int64(len(y)) {
		panic(fmt.Sprintf("tensor: room for %d values, want %d × %d", len(dst), len(x), len(y)))
	}
	if err := k.check(x, y); err != nil {
		return err
	}
	if len(dst) > 0 && len(x) == len(y) && &x[0] == &y[0] {
		return k.solve(ctx, among(x, true), func(i, j int, value float64) { dst[i*len(x)+j], dst[j*len(x)+i] = value, value })
	}
	return k.solve(ctx, between(x, y), func(i, j int, value float64) { dst[i*len(y)+j] = value })
}

// MMD returns the unbiased estimate of the squared maximum mean discrepancy between
// the laws of two samples of paths. It is near 0, and may be below, if the laws are
// the same. It keeps no matrix, and returns an error for a sample of fewer than two.
func (k *SignatureKernel) MMD(ctx context.Context, x, y [][]float64) (float64, error) {
	if len(x) < 2 || len(y) < 2 {
		return 0, fmt.Errorf("samples of %d and %d paths: the MMD needs at least 2 in each", len(x), len(y))
	}
	if err := k.check(x, y); err != nil {
		return 0, err
	}
	var means [3]float64
	for term, p := range []pairing{among(x, false), among(y, false), between(x, y)} {
		// The 1 in each kernel cancels, and would only cost digits.
		if err := k.solve(ctx, p, func(_, _ int, value float64) { means[term] += value - 1 }); err != nil {
			return 0, err
		}
		means[term] /= float64(p.count)
	}
	return means[0] + means[1] - 2*means[2], nil
}

func (k *SignatureKernel) check(samples ...[][]float64) error {
	c := k.config
	most := maxKernelState / (c.Dim + 2<<c.Refinement)
	for _, paths := range samples {
		for i, path := range paths {
			if n := countPoints(len(path), c.Dim); n > most {
				return fmt.Errorf("path %d has %d points, and the limit at this dimension and refinement is %d: lower the refinement, or thin the path", i, n, most)
			}
		}
	}
	return nil
}

// A pairing numbers some pairs of paths. Neighbours, which share a vector, have like lengths.
type pairing struct {
	x, y  [][]float64
	count int64
	pair  func(n int64) (i, j int)
}

func sortedBy(n int, key func(i int) int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(key(i), key(j)) })
	return order
}

func byLength(paths [][]float64) []int {
	return sortedBy(len(paths), func(i int) int { return len(paths[i]) })
}

// between pairs each of x with each of y.
func between(x, y [][]float64) pairing {
	rows, columns, width := byLength(x), byLength(y), int64(len(y))
	return pairing{x, y, int64(len(x)) * width, func(n int64) (i, j int) { return rows[n/width], columns[n%width] }}
}

// among pairs each path with those before it, and if asked with itself.
func among(paths [][]float64, itself bool) pairing {
	order, skip := byLength(paths), int64(1)
	if itself {
		skip = 0
	}
	triangle := func(rows int64) int64 { return rows * (rows + 1) / 2 }
	return pairing{paths, paths, triangle(int64(len(paths)) - skip), func(n int64) (i, j int) {
		row := int64(math.Sqrt(float64(2 * n)))
		if triangle(row) > n {
			row--
		}
		return order[row+skip], order[n-triangle(row)]
	}}
}

// solve hands put the kernel of each pair, in order and from one goroutine.
func (k *SignatureKernel) solve(ctx context.Context, p pairing, put func(i, j int, value float64)) error {
	const round = 1 << 14 // pairs
	lanes, values := k.options.Kernel.Width(), make([]float64, min(p.count, round))
	for first := int64(0); first < p.count; first += round {
		values = values[:min(p.count-first, round)]
		jobs := ceilDiv(len(values), lanes)
		err := parallel(k.take(jobs), jobs, func(s *pairSolver, job int) error {
			dst := values[job*lanes : min((job+1)*lanes, len(values))]
			for l := range dst {
				i, j := p.pair(first + int64(job*lanes+l))
				s.x[l], s.y[l] = p.x[i], p.y[j]
			}
			defer clear(s.x) // so as not to keep the paths alive
			defer clear(s.y)
			return s.Solve(ctx, dst, s.x[:len(dst)], s.y[:len(dst)])
		})
		if err != nil {
			return err
		}
		for n, value := range values {
			i, j := p.pair(first + int64(n))
			put(i, j, value)
		}
	}
	return nil
}

func (k *SignatureKernel) take(jobs int) []*pairSolver {
	n, c, b := min(jobs, k.options.Threads), k.config, k.options.Kernel
	for len(k.solvers) < n {
		solver := kernel.NewGoursat(b, c.Dim, c.Refinement, c.Bandwidth)
		k.solvers = append(k.solvers, &pairSolver{solver, make([][]float64, b.Width()), make([][]float64, b.Width())})
	}
	return k.solvers[:n]
}
