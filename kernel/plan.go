package kernel

// A Plan multiplies tensors of one dimension and order on one back end.
// It owns scratch space, so one goroutine uses it at a time, and its methods
// do not allocate.
type Plan struct {
	set        *kernelSet
	dim, order int
	lanes      int   // tensors per call
	off        []int // see levelOffsets
	size       int   // float64s per argument

	// Levels up to low run as straight-line code, and those above in loops.
	// With neither, the plan runs the portable form.
	low      int
	mulLow   int // 0 if unrolled has no product
	unrolled unrolled
	mulRows  func(dst, x, y, spill *float64, stride int)
	passes   *passes  // for products
	steps    bool     // for extensions
	spreads  []spread // for right extension, if rows are short
	tile     []float64

	horner  [2][]float64 // partial products, alternating by level
	spill   *float64
	product []float64 // for MulRows, where it takes two steps
}

// NewPlan returns a plan for one flat tensor per call. It panics if b is not
// resolved, or if the shape is not within 1, [MaxOrder] and [MaxLen].
func NewPlan(b Backend, dim, order int) *Plan { return newPlan(b.kernels(), dim, order, 1) }

// NewLanePlan is like [NewPlan] for [Backend.Width] tensors per call, with all
// arguments in the lane layout.
func NewLanePlan(b Backend, dim, order int) *Plan {
	return newPlan(b.kernels(), dim, order, b.Width())
}

// The shortest top levels for which the general loops beat the portable form on
// a flat tensor. They are longer than any vector, so a load that starts in a
// lower level cannot leave the tensor.
const (
	minPassLen = 64
	minStepLen = 400
)

func newPlan(set *kernelSet, dim, order, lanes int) *Plan {
	off := levelOffsets(dim, order)
	p := &Plan{set: set, dim: dim, order: order, lanes: lanes, off: off, size: off[order+1] * lanes}
	for i := range p.horner {
		p.horner[i] = Alloc((off[order]-off[order-1])*lanes + set.width)
	}
	if set.width == 1 {
		return p
	}
	unrolled := set.flat
	if lanes > 1 {
		unrolled = set.lanes
		if p.mulRows = set.mulRows[shape{dim, order}]; p.mulRows == nil {
			p.product = Alloc(p.size)
		}
	}
	for k := order; k > 0 && p.low == 0; k-- {
		if u, ok := unrolled[shape{dim, k}]; ok {
			if p.low, p.unrolled = k, u; u.mul != nil {
				p.mulLow = k
			}
			p.spill = &Alloc(max(set.spill, 1) * set.width)[0]
		}
	}
	always := lanes > 1 || p.low > 0
	if p.mulLow < order && (always || p.levelLen(order) >= minPassLen) {
		p.passes = newPasses(p)
	}
	if p.steps = p.low < order && (always || p.levelLen(order) >= minStepLen); p.steps {
		p.prepareSpreads()
	}
	return p
}

// Lanes returns the number of tensors that one call handles.
func (p *Plan) Lanes() int { return p.lanes }

// Mul sets dst to the Chen product x ⊗ y. dst may be x or y, and otherwise
// overlaps neither.
func (p *Plan) Mul(dst, x, y []float64) {
	if len(dst) != p.size || len(x) != p.size || len(y) != p.size {
		panic("kernel: Mul: tensor of the wrong length")
	}
	switch {
	case p.mulLow == p.order:
		p.unrolled.mul(&dst[0], &x[0], &y[0], p.spill)
	case p.passes != nil:
		p.mulPasses(dst, x, y)
	default:
		p.mulPortable(dst, x, y)
	}
}

// MulRows is like [Plan.Mul] but writes flat tensors: that of lane l goes to
// dst[l*stride:]. They must not overlap each other, x or y.
func (p *Plan) MulRows(dst []float64, stride int, x, y []float64) {
	switch {
	case p.lanes == 1:
		p.Mul(dst[:min(p.size, len(dst))], x, y)
	case p.mulRows == nil:
		p.Mul(p.product, x, y)
		p.set.deinterleave(dst, p.product, stride)
	case len(x) != p.size || len(y) != p.size:
		panic("kernel: MulRows: tensor of the wrong length")
	default:
		p.set.checkRows(dst, stride, p.off[p.order+1])
		p.mulRows(&dst[0], &x[0], &y[0], p.spill, stride)
	}
}

// ExtendRight sets dst to src ⊗ exp(z), which appends a segment with increment
// z to a path. dst may be src, and otherwise overlaps neither src nor z.
func (p *Plan) ExtendRight(dst, src, z []float64) { p.extend(dst, src, z, p.unrolled.right, false) }

// ExtendLeft sets dst to exp(z) ⊗ src, which puts a segment with increment z
// before a path. Aliasing is as for [Plan.ExtendRight].
func (p *Plan) ExtendLeft(dst, src, z []float64) { p.extend(dst, src, z, p.unrolled.left, true) }

func (p *Plan) extend(dst, src, z []float64, unrolled func(dst, src, z, spill *float64), left bool) {
	if len(dst) != p.size || len(src) != p.size || len(z) != p.dim*p.lanes {
		panic("kernel: Extend: tensor or increment of the wrong length")
	}
	if p.steps {
		p.extendSteps(dst, src, z, left)
	}
	switch {
	case unrolled != nil:
		unrolled(&dst[0], &src[0], &z[0], p.spill)
	case !p.steps:
		p.extendPortable(dst, src, z, left)
	}
}
