package kernel

import (
	"math"
	"slices"
	"unsafe"
)

// Float is the precisions that the kernels compute in.
type Float interface{ float32 | float64 }

// A kernelSet is one back end's loops at one precision. The portable set is the
// specification: each assembly routine equals the Go function of the same name,
// on vectors. Callers check all bounds. Strides count elements.
type kernelSet[F Float] struct {
	width int

	addScaled                func(dst, x, y []F, a F)
	transpose, transposeDiff transposeFunc[F]
	fence                    func() // orders the stores of copyUncached before later ones

	scan   []func(n *node, w *walkBuffers[F]) // by height; the first takes any
	leaves []func(n *node, w *walkBuffers[F]) // leaves[n-1] takes n children

	// The loops over chosen words. Where they are absent, the portable ones run.
	laneWords, singleWords wordFuncs[F]
	chains                 map[int]func(n *node, w *walkBuffers[F]) // by height

	mulVec, addOuter rowsFunc[F] // in assembly only for float32

	// These exist only in float64.

	gatherDiff, scatter scatteredFunc[F] // only in assembly
	dot                 func(x, y []F) F
	spin                func(rounds int) F
	solve               func(s []F, relations []relationWord)
	// gram[n-1] updates a tile of gramRows rows and n vectors. gramEdge and
	// gramCorner update gramRows rows and one row of a partial vector.
	gramRows                    int
	gram                        []gramFunc
	gramEdge, gramCorner        gramFunc
	symmetricRows               func(p, u, dst, x []F, a F, i, below int)
	backScan                    func(memory []F, a *backArgs, inverses *F)
	backLeaves                  [][2]func(memory []F, a *backArgs) // by leaves-1 and words-1
	tileProducts, tileDistances tileFunc
	gaussians                   func(cells, top, distances []F, n int, decay F)
	sweep                       func(k, edge, cells []F, n, refine int, half, twelfth F)

	// The rest is absent from the portable set, which has portable.go instead.

	copyUncached func(dst, src *F, vectors int)
	// The loops over tiles, by rows-1 and columns-1; see tiling.go.
	scanBroadcast, scanPermuted [][2]scanFunc[F]
	product                     [][2]productFunc[F]
	crowns                      map[shape]crownCode[F] // the order is 2
	place                       func(dst, src *F, p *placement, steps, dstNext, srcNext int)
	tick                        func(z, differences *F, steps, channels int, tick F)
	// The loops over windows; see panels.go.
	letters letterFunc[F]
	panels  []panelCode[F]
	// The steps of an extension; see horner.go.
	outerRows, outerLanes func(dst, s, a, b *F, rows, n int, c F)
	outerSpread           func(dst, s, a, tile *F, spreads *spread, dim, n int, c F)
	// A permutation that picks lane i holds i*indexScale + indexBias.
	indexScale, indexBias uint64
	// Straight-line code for common shapes.
	flat     map[shape]flatCode[F]
	lanes    map[shape]laneCode[F]
	suffixes map[shape]suffixCode[F] // the order is the letters that it takes
	walks    map[shape]func(s, z, spill *F, steps int)
	subtrees map[shape]func(n *node, w *walkBuffers[F]) // the order is the height
	broods   map[shape]func(n *node, w *walkBuffers[F]) // the order is the siblings
	spill    int                                        // vectors of scratch that it may use
}

// cacheLine is in bytes. No vector is longer.
const cacheLine = 64

// share returns how many of n things the next call takes, if it can take most.
// Middling calls beat full ones and a single.
func share(n, most int) int { return ceilDiv(n, ceilDiv(n, most)) }

func ceilDiv(a, b int) int { return (a + b - 1) / b }
func roundUp(a, b int) int { return ceilDiv(a, b) * b }

type shape struct{ dim, order int }

// flatCode is the straight-line form of a Plan's three methods.
type flatCode[F Float] struct {
	mul, right, left func(dst, x, y, spill *F)
}

// laneCode is that of Prefixes, Suffixes and Products in the lane layout.
type laneCode[F Float] struct {
	right, left func(dst, src, z, spill *F, steps int)
	mulRows     func(dst, x, y, spill *F, stride, steps int)
}

type precisions struct {
	float64s *kernelSet[float64]
	float32s *kernelSet[float32]
}

// portableLeaves is how many leaves of a word the portable backLeaves is given at once.
const portableLeaves = 32

var kernelSets = func() (sets [len(backendNames)]*precisions) {
	wide := portableSet[float64]()
	wide.dot, wide.spin, wide.solve, wide.symmetricRows = dot, spin, solve, symmetricRows
	wide.backScan = backScan
	wide.tileProducts, wide.tileDistances, wide.gaussians, wide.sweep = tileProducts, tileDistances, gaussians, sweep
	wide.backLeaves = slices.Repeat([][2]func([]float64, *backArgs){{backLeaves, backLeaves}}, portableLeaves)
	sets[Go] = &precisions{wide, portableSet[float32]()}
	detect(&sets)
	return sets
}()

func portableSet[F Float]() *kernelSet[F] {
	return &kernelSet[F]{
		width:     1,
		addScaled: addScaled[F],
		fence:     func() {},
		mulVec:    mulVec[F],
		addOuter:  addOuter[F],
		scan:      []func(*node, *walkBuffers[F]){scan[F]},
		leaves:    []func(*node, *walkBuffers[F]){leaves[F], leaves[F], leaves[F], leaves[F]},
	}
}

// newSpill returns scratch for straight-line code.
func (set *kernelSet[F]) newSpill() *F { return &AllocOf[F](max(set.spill, 1) * set.width)[0] }

func (set *kernelSet[F]) vectorBytes() int { return set.width * sizeOf[F]() }

func isFloat32[F Float]() bool { return sizeOf[F]() == sizeOf[float32]() }

func sizeOf[F Float]() int { return int(unsafe.Sizeof(F(0))) }

// address is for alignment, and for the distance between two buffers.
func address[F Float](s []F) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(s))) }

// Alloc returns n zeros that start on a cache line. Kernels accept any slice,
// but a vector that straddles two lines costs up to twice as much.
func Alloc(n int) []float64 { return AllocOf[float64](n) }

// AllocOf is [Alloc] at either precision.
func AllocOf[F Float](n int) []F {
	s := make([]F, n+cacheLine/sizeOf[F]())
	skip := int(-address(s)%cacheLine) / sizeOf[F]()
	return s[skip : skip+n : skip+n]
}

// A rawVector is the bits of a vector of any back end.
type rawVector [cacheLine / 8]uint64

// rawVector packs each lane's bits, of which float32 takes the low half.
func (set *kernelSet[F]) rawVector(lane func(l int) uint64) (v rawVector) {
	bits := 8 * sizeOf[F]()
	for l := range set.width {
		v[l*bits/64] |= lane(l) << (64 - bits) >> (64 - bits) << (l * bits % 64)
	}
	return v
}

// lanesFrom returns the mask of the lanes from the first on.
func (set *kernelSet[F]) lanesFrom(first int) rawVector {
	return set.rawVector(func(l int) uint64 {
		if l < first {
			return 0
		}
		return math.MaxUint64
	})
}

// permutation returns the index vector that gives lane l the element pick(l).
func (set *kernelSet[F]) permutation(pick func(l int) int) rawVector {
	return set.rawVector(func(l int) uint64 { return uint64(pick(l))*set.indexScale + set.indexBias })
}

// repeating returns the permutation that repeats each element n times,
// starting skip repeats in.
func (set *kernelSet[F]) repeating(skip, n int) rawVector {
	return set.permutation(func(l int) int { return (skip + l) / n })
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

// reciprocal[m] and reciprocal32[m] are 1/m.
var reciprocal, reciprocal32 = newReciprocals[float64](), newReciprocals[float32]()

func newReciprocals[F Float]() (r [MaxOrder + 2]F) {
	for m := 1; m < len(r); m++ {
		r[m] = 1 / F(m)
	}
	return r
}

// reciprocals returns 1, 1/2, … for assembly.
func reciprocals[F Float]() *F {
	if r, ok := any(&reciprocal[1]).(*F); ok {
		return r
	}
	return any(&reciprocal32[1]).(*F)
}
