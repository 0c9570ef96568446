package kernel

// A Plan is a [PlanOf] for float64.
type Plan struct{ PlanOf[float64] }

// A PlanOf multiplies tensors of one dimension and order on one back end.
// It owns scratch space, so one goroutine uses it at a time, and its methods
// do not allocate.
type PlanOf[F Float] struct {
	set        *kernelSet[F]
	dim, order int
	lanes      int   // tensors per call
	off        []int // see levelOffsets
	size       int   // elements per argument
	row        int   // elements in a row of MulRows

	words *wordPrograms[F] // over a Vocabulary, the only method

	// Levels up to low run as straight-line code, and those above in loops.
	// With neither, the plan runs the portable form.
	low      int
	allFlat  bool // flatCode has every level
	flatCode flatCode[F]
	laneCode laneCode[F]
	suffix   *suffixPlan[F]   // in lanes, for all levels if low is not the order
	tiles    *tiledProduct[F] // for products
	steps    bool             // for extensions
	spreads  []spread         // for right extension, if rows are short
	tile     []F

	horner  [2][]F // partial products, alternating by level
	spill   *F
	product []F // for MulRows, where it takes two steps
}

// NewPlan returns a plan for one flat tensor per call. It panics if b is not
// resolved, or if the shape is not within 1, [MaxOrder] and [MaxLen].
func NewPlan(b Backend, dim, order int) *Plan {
	return &Plan{*NewPlanOf[float64](b, dim, order, false)}
}

// NewLanePlan is like [NewPlan] for [Backend.Width] tensors per call, with all
// arguments in the lane layout.
func NewLanePlan(b Backend, dim, order int) *Plan {
	return &Plan{*NewPlanOf[float64](b, dim, order, true)}
}

// The shortest top levels for which the general loops beat the portable form on
// a flat tensor. They are no shorter than any vector, so a load that starts in a
// lower level cannot leave the tensor. The last two decide how a plan
// rounds, which saved models depend on.
const (
	minTiledLen   = 16
	minProductLen = 64
	minStepLen    = 400
)

// NewPlanOf is [NewPlan] or, in lanes, [NewLanePlan] at either precision.
// A vector has twice as many lanes of float32.
func NewPlanOf[F Float](b Backend, dim, order int, inLanes bool) *PlanOf[F] {
	set, off, lanes := kernelsOf[F](b), levelOffsets(dim, order), 1
	if inLanes {
		lanes = set.width
	}
	p := &PlanOf[F]{set: set, dim: dim, order: order, lanes: lanes, off: off, size: off[order+1] * lanes, row: off[order+1]}
	for i := range p.horner {
		p.horner[i] = AllocOf[F](p.levelLen(order-1)*lanes + set.width)
	}
	if set.width == 1 {
		return p
	}
	p.findStraightLine()
	p.allFlat = p.low == order && lanes == 1
	always := lanes > 1 || p.low > 0
	if lanes > 1 || p.low < order && order > 1 && (always || p.levelLen(order) >= minProductLen) {
		p.tiles = newTiledProduct(p)
	}
	if lanes > 1 && p.low < order {
		p.suffix, p.spill = newSuffixPlan(p), set.newSpill()
		p.product = AllocOf[F](p.size)
	}
	p.steps = p.low < order && (always || p.levelLen(order) >= minStepLen)
	if p.steps {
		p.prepareSpreads()
	}
	return p
}

// findStraightLine finds the code for as many levels as possible.
func (p *PlanOf[F]) findStraightLine() {
	for k := p.order; k > 0; k-- {
		var found bool
		if p.lanes > 1 {
			p.laneCode, found = p.set.lanes[shape{p.dim, k}]
		} else {
			p.flatCode, found = p.set.flat[shape{p.dim, k}]
		}
		if found {
			p.low, p.spill = k, p.set.newSpill()
			return
		}
	}
}

func (p *PlanOf[F]) levelLen(k int) int { return p.off[k+1] - p.off[k] }

// Lanes returns the number of tensors that one call handles.
func (p *PlanOf[F]) Lanes() int { return p.lanes }

// Mul sets dst to the Chen product x ⊗ y. dst may be x or y, and otherwise
// overlaps neither.
func (p *PlanOf[F]) Mul(dst, x, y []F) {
	if len(dst) != p.size || len(x) != p.size || len(y) != p.size {
		panic("kernel: Mul: tensor of the wrong length")
	}
	switch {
	case p.allFlat:
		p.flatCode.mul(&dst[0], &x[0], &y[0], p.spill)
	case p.words != nil:
		p.words.mul.run(dst, x, y)
	default:
		p.mulLevels(dst, x, y)
	}
}

func (p *PlanOf[F]) mulLevels(dst, x, y []F) {
	rest := p.order
	if p.tiles != nil {
		p.tiles.mul(dst, x, y)
		rest = p.tiles.above
	}
	switch n := p.dim * p.lanes; {
	case p.flatCode.mul != nil:
		p.flatCode.mul(&dst[0], &x[0], &y[0], p.spill)
	case rest == 1:
		p.set.combine(dst[:n], x[:n], y[:n], 1)
	default:
		p.mulPortable(dst, x, y, rest)
	}
}

// MulRows is like [PlanOf.Mul] but writes flat tensors: that of lane l goes to
// dst[l*stride:]. They must not overlap each other, x or y.
func (p *PlanOf[F]) MulRows(dst []F, stride int, x, y []F) {
	switch {
	case len(x) != p.size || len(y) != p.size:
		panic("kernel: MulRows: tensor of the wrong length")
	case p.words != nil:
		p.joinWords(dst, stride, x, y)
	case p.lanes == 1:
		p.Mul(dst[:min(p.size, len(dst))], x, y)
	case p.low < p.order && p.suffix == nil:
		p.Mul(p.product, x, y)
		p.set.deinterleave(dst, p.product, stride)
	case p.suffix != nil:
		p.set.checkRows(dst, stride, p.row)
		p.suffix.code.product(&dst[0], &x[0], &y[0], &p.suffix.product[0], stride)
	default:
		p.set.checkRows(dst, stride, p.row)
		p.laneCode.mulRows(&dst[0], &x[0], &y[0], p.spill, stride, 1)
	}
}

// ExtendRight sets dst to src ⊗ exp(z), which appends a segment with increment
// z to a path. dst may be src, and otherwise overlaps neither src nor z.
func (p *PlanOf[F]) ExtendRight(dst, src, z []F) {
	p.checkExtension(dst, src, z)
	switch {
	case p.allFlat:
		p.flatCode.right(&dst[0], &src[0], &z[0], p.spill)
	case p.words != nil:
		p.words.right.run(dst, src, z)
	default:
		p.extend(dst, src, z, false)
	}
}

// ExtendLeft sets dst to exp(z) ⊗ src, which puts a segment with increment z
// before a path. Aliasing is as for [PlanOf.ExtendRight].
func (p *PlanOf[F]) ExtendLeft(dst, src, z []F) {
	p.checkExtension(dst, src, z)
	switch {
	case p.allFlat:
		p.flatCode.left(&dst[0], &src[0], &z[0], p.spill)
	case p.words != nil:
		p.words.left.run(dst, src, z)
	default:
		p.extend(dst, src, z, true)
	}
}

func (p *PlanOf[F]) checkExtension(dst, src, z []F) {
	if len(dst) != p.size || len(src) != p.size || len(z) != p.dim*p.lanes {
		panic("kernel: Extend: tensor or increment of the wrong length")
	}
}

func (p *PlanOf[F]) extend(dst, src, z []F, left bool) {
	if p.suffix != nil {
		p.suffix.extend(p, dst, src, z, left)
		return
	}
	if p.steps {
		p.extendSteps(dst, src, z, left)
	}
	flat, lanes := p.flatCode.right, p.laneCode.right
	if left {
		flat, lanes = p.flatCode.left, p.laneCode.left
	}
	switch {
	case flat != nil:
		flat(&dst[0], &src[0], &z[0], p.spill)
	case lanes != nil:
		lanes(&dst[0], &src[0], &z[0], p.spill, 1)
	case !p.steps:
		p.extendPortable(dst, src, z, left)
	}
}
