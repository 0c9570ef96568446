package tensor

import (
	"context"
	"fmt"
	"math/bits"

	"golang.org/x/exp/constraints"

	"github.com/sigcast/sigcast/kernel"
)

// RaggedSignatures is [Signatures] for paths that may differ in length. Those of
// like lengths share a vector, so their order hardly matters.
//
// It panics if a path is empty or not a whole number of points, or unless dst has
// a signature for each. The only error is ctx's, after which dst is unspecified.
func RaggedSignatures[F constraints.Float](ctx context.Context, a *Algebra, dst []float64, paths [][]F) error {
	return ragged(ctx, &a.wide, dst, paths)
}

// raggedRound is how many paths are sorted together: enough to find each its like,
// and so few that short ones stay in the cache.
const raggedRound = 512

func ragged[P constraints.Float](ctx context.Context, p *pool[float64], dst []float64, paths [][]P) error {
	size := p.shape.size
	if len(dst)/size != len(paths) || len(dst)%size != 0 {
		panic(fmt.Sprintf("tensor: room for %d values, want %d for each of %d paths", len(dst), size, len(paths)))
	}
	for len(paths) > 0 {
		n := min(len(paths), raggedRound)
		if err := signRound(ctx, p, dst[:n*size], paths[:n]); err != nil {
			return err
		}
		dst, paths = dst[n*size:], paths[n:]
	}
	return nil
}

func signRound[P constraints.Float](ctx context.Context, p *pool[float64], dst []float64, paths [][]P) error {
	size, dim := p.shape.size, p.shape.dim
	order := longestFirst(&p.sorter, paths, dim)
	// Pieces round less than one long sum, but chosen words cannot be multiplied.
	for ; p.vocabulary == nil && len(order) > 0 && len(paths[order[0]]) > (pieceSegments+1)*dim; order = order[1:] {
		if err := signature(ctx, p, dst[order[0]*size:][:size], paths[order[0]]); err != nil {
			return err
		}
	}
	if p.options.Threads > 1 {
		return threadedRound(ctx, p, dst, paths, order)
	}
	for n := 0; len(order) > 0; order = order[n:] {
		n = jobLen(p, len(order), len(paths[order[0]]))
		if err := kernel.SignSome(ctx, p.first().paths, dst, paths, order[:n]); err != nil {
			return err
		}
	}
	return nil
}

func threadedRound[P constraints.Float](ctx context.Context, p *pool[float64], dst []float64, paths [][]P, order []int) error {
	var jobs [][]int
	for n := 0; len(order) > 0; order = order[n:] {
		n = jobLen(p, len(order), len(paths[order[0]]))
		jobs = append(jobs, order[:n])
	}
	return p.parallel(len(jobs), func(w *worker[float64], job int) error {
		return kernel.SignSome(ctx, w.paths, dst, paths, jobs[job])
	})
}

// jobLen returns how many of the paths that are left make the next job, if the first
// has so many values. The jobs are the same on one thread, and hence the bits.
func jobLen(p *pool[float64], left, values int) int {
	const smallWork, smallJob = 1 << 14, 64 // coefficients × segments; paths
	segments := values/p.shape.dim - 1
	if segments < smallWork/p.shape.size {
		return min(left, smallJob)
	}
	return p.first().paths.Group(left, segments)
}

// A sorter is the scratch space of longestFirst.
type sorter struct {
	order   [raggedRound]int
	classes [raggedRound]uint16
	starts  [bits.UintSize << classBits]uint16
}

// classBits is how many bits after its first a length is sorted by.
const classBits = 4

// lengthClass grows with n, and is shared by lengths that are within 1/16.
func lengthClass(n int) int {
	dropped := max(bits.Len(uint(n))-1-classBits, 0)
	return dropped<<classBits + n>>dropped
}

// longestFirst checks the paths and returns their numbers, by falling class of length.
// It counts, since comparing would take longer than a short path's signature.
func longestFirst[P constraints.Float](s *sorter, paths [][]P, dim int) []int {
	low, high := len(s.starts), 0
	for i, path := range paths {
		class := lengthClass(countPoints(len(path), dim))
		s.classes[i], low, high = uint16(class), min(low, class), max(high, class)
	}
	clear(s.starts[low : high+1])
	for _, class := range s.classes[:len(paths)] {
		s.starts[class]++
	}
	for class, at := high, uint16(0); class >= low; class-- {
		s.starts[class], at = at, at+s.starts[class]
	}
	for i, class := range s.classes[:len(paths)] {
		s.order[s.starts[class]] = i
		s.starts[class]++
	}
	return s.order[:len(paths)]
}
