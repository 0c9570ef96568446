package kernel

// A Block computes the windows that end in a block of segments, a tile of a panel at a time. One
// goroutine uses it at a time, and its methods do not allocate.
//
// Window j is (older segments from j on) ⊗ core ⊗ (newer segments up to j). The top level of the two parts,
// which is most of them, is never stored whole.
type Block[F Float] struct {
	p                *panelling[F]
	steps, back      int
	channels         int
	op               panelOp
	forth, backwards letterOp
	still            letterOp // without the clock
	older, newer     []F      // records
	differences      []F      // after room for a clock
	zeros            []F
}

// NewBlock returns a Block of so many windows, whose first has so many older segments: at least
// steps-1. It returns nil if the back end has no tile for the shape. If tick is not 0, letter 0 is a clock that
// advances by it, and is not in the points. It panics as [NewPlan] does.
func NewBlock[F Float](b Backend, dim, order, steps, older int, tick F) *Block[F] {
	p := newPanelling[F](b, dim, order, false)
	if p == nil {
		return nil
	}
	if steps < 1 || older < steps-1 {
		panic("kernel: NewBlock: too few segments")
	}
	k := &Block[F]{p: p, steps: steps, back: older, channels: dim, op: p.newOp()}
	if tick != 0 {
		k.channels--
	}
	records := max(older, steps)
	p.makeTables(records)
	k.op.last = (records - 1) * k.op.next
	k.forth, k.backwards = p.newLetterOp(k.channels, tick), p.newLetterOp(-k.channels, tick)
	k.still = p.newLetterOp(0, 0)
	k.older, k.newer = AllocOf[F](records*p.recordLen), AllocOf[F](steps*p.recordLen)
	k.differences, k.zeros = AllocOf[F](1+records*k.channels+p.set.width), AllocOf[F](dim+p.set.width)
	return k
}

// increments returns where that of a step starts, among those of at most so many segments.
func (k *Block[F]) increments(points []F, segments, step int) *F {
	if len(points) > (segments+1)*k.channels {
		panic("kernel: Block: too many points")
	}
	if n := len(points) - k.channels; n > 0 {
		k.p.set.combine(k.differences[1:][:n], points[k.channels:], points[:n], -1)
	}
	return &k.differences[1+k.channels-k.p.dim+step*k.channels]
}

// Whole sets whole to the signature of a block's newer points, with the bits that [Block.Windows] gives.
func (k *Block[F]) Whole(whole, newer []F) {
	k.scanNewer(nil, whole, newer)
	k.p.runTiles(&k.op, nil, &k.newer[0], nil, nil, &whole[0], 0, k.steps)
}

func (k *Block[F]) scanNewer(rows *F, whole, newer []F) {
	p := k.p
	if len(whole) != p.off[p.order+1] {
		panic("kernel: Block: tensor of the wrong length")
	}
	p.set.letters(&k.forth, k.increments(newer, k.steps, 0), &k.newer[0], &k.zeros[0], &k.older[0], rows, k.steps)
	copy(whole, p.lettersOf(k.newer[(k.steps-1)*p.recordLen:]))
}

// Windows writes a row for each step, and does what Whole does. newer has a point more than there are steps.
// If points are missing, the rows that need them are unspecified.
func (k *Block[F]) Windows(rows, whole, older, core, newer []F) {
	p := k.p
	if len(core) != len(whole) || len(rows) < k.steps*len(core) {
		panic("kernel: Block: tensor of the wrong length")
	}
	records := max(k.back, k.steps)
	if k.back < records { // the last window starts with the core, and so with an increment of 0
		p.set.letters(&k.still, &k.zeros[0], &k.older[k.back*p.recordLen], &core[0], nil, nil, 1)
	}
	if last := k.back - 1; last >= 0 {
		p.set.letters(&k.backwards, k.increments(older, k.back, last), &k.older[last*p.recordLen], &core[0], nil, nil, k.back)
	}
	k.scanNewer(&rows[0], whole, newer)
	p.runTiles(&k.op, &k.older[0], &k.newer[0], &core[0], &rows[0], &whole[0], records, k.steps)
}
