package kernel

import "unsafe"

// A kernelSet is one back end's loops. The portable set is the specification:
// each assembly routine equals the Go function of the same name, on vectors.
// Callers check all bounds. Strides count float64s.
type kernelSet struct {
	width int

	addScaled func(dst, x, y []float64, a float64)
	dot       func(x, y []float64) float64
	spin      func(rounds int) float64

	// gram[n-1] updates a tile of gramRows rows and n vectors. gramEdge and
	// gramCorner update gramRows rows and one row of a partial vector.
	gramRows             int
	gram                 []gramFunc
	gramEdge, gramCorner gramFunc

	symmetricRows func(p, u, dst, x []float64, a float64, i, below int)

	transpose, transposeDiff transposeFunc

	scan   []func(n *node, w *walkBuffers) // by height; the first takes any
	leaves []func(n *node, w *walkBuffers) // leaves[n-1] takes n children
	solve  func(s []float64, relations []relationWord)

	backScan   func(memory []float64, a *backArgs, inverses *float64)
	backLeaves func(memory []float64, a *backArgs)

	// The rest is absent from the portable set, which has portable.go instead.

	pass, pairPass []func(p *passArgs) // [n-1] takes n first letters at once
	// The steps of an extension; see horner.go.
	outerRows, outerLanes func(dst, s, a, b *float64, rows, n int, c float64)
	outerSpread           func(dst, s, a, tile *float64, spreads *spread, dim, n int, c float64)
	// A permutation that picks lane i holds i*indexScale + indexBias.
	indexScale, indexBias uint64
	// Straight-line code for common shapes.
	flat, lanes map[shape]unrolled
	mulRows     map[shape]func(dst, x, y, spill *float64, stride int)
	walks       map[shape]func(s, z, spill *float64, steps int)
	spill       int // vectors of scratch that straight-line code may use
}

// maxWidth is the widest vector of any back end.
const maxWidth = 8

// share returns how many of n things the next call takes, if it can take most.
// Two middling calls beat a full one and a single.
func share(n, most int) int {
	if n == most+1 {
		return (n + 1) / 2
	}
	return min(n, most)
}

type shape struct{ dim, order int }

// unrolled is the straight-line form of a Plan's three methods. mul may be nil.
type unrolled struct {
	mul, right, left func(dst, x, y, spill *float64)
}

var kernelSets = func() (sets [len(backendNames)]*kernelSet) {
	sets[Go] = &portableSet
	detect(&sets)
	return sets
}()

var portableSet = kernelSet{
	width:         1,
	addScaled:     addScaled,
	dot:           dot,
	spin:          spin,
	scan:          []func(*node, *walkBuffers){scan},
	leaves:        []func(*node, *walkBuffers){leaves, leaves, leaves, leaves},
	solve:         solve,
	symmetricRows: symmetricRows,
	backScan:      backScan,
	backLeaves:    backLeaves,
}

// Alloc returns n zeros that start on a cache line. Kernels accept any slice,
// but a vector that straddles two lines costs up to twice as much.
func Alloc(n int) []float64 {
	const line = 64
	s := make([]float64, n+line/8)
	skip := int(-uintptr(unsafe.Pointer(&s[0])) % line / 8)
	return s[skip : skip+n : skip+n]
}

// levelOffsets returns where each level starts in a flat tensor: level k is
// [off[k], off[k+1]), and off[order+1] is the length.
func levelOffsets(dim, order int) []int {
	if dim < 1 || order < 1 || order > MaxOrder {
		panic("kernel: dimension or order out of range")
	}
	off := make([]int, order+2)
	for k, n := 1, 1; k <= order; k++ {
		if n > (MaxLen-off[k])/dim {
			panic("kernel: tensor longer than MaxLen")
		}
		n *= dim
		off[k+1] = off[k] + n
	}
	return off
}

// The largest tensors that the kernels take.
const (
	MaxOrder = 64      // levels
	MaxLen   = 1 << 24 // coefficients
)

// reciprocal[m] is 1/m.
var reciprocal = func() (r [MaxOrder + 2]float64) {
	for m := 1; m < len(r); m++ {
		r[m] = 1 / float64(m)
	}
	return r
}()
