package sliding

import "github.com/sigcast/sigcast/kernel"

// A stepper is the method that extends whole tensors by a step at a time, with a
// block in each lane of its plan. It takes any shape and stride.
type stepper[F kernel.Float] struct {
	*cut
	plan *kernel.PlanOf[F]
	size int // of a tensor in all lanes
	run  int // rows that one call to the plan takes

	z        []F // increments of either scan
	padded   []F // their points, where the series ends too soon
	prefixes []F // the newer part of each row
	suffixes []F // the older part of a run of rows
	running  []F // the scan's current signature
	identity []F
	perLane  []F // a flat tensor for each lane, and one more
}

// runLen is how many values of suffixes stay in the L1 cache beside the rest.
const runLen = 1 << 10

func newStepper[F kernel.Float](k *cut, plan *kernel.PlanOf[F]) *stepper[F] {
	s := &stepper[F]{cut: k, plan: plan, size: k.size * k.lanes, run: 1}
	if k.Stride == 1 {
		s.run = min(max(runLen/s.size, 1), k.perBlock)
	}
	increments := max(k.forward, k.backward)
	s.z, s.padded = kernel.AllocOf[F](increments*k.dim*k.lanes), make([]F, (increments+1)*k.channels()*k.lanes)
	s.prefixes, s.suffixes = kernel.AllocOf[F](k.perBlock*s.size), kernel.AllocOf[F](s.run*s.size)
	s.running, s.identity, s.perLane = kernel.AllocOf[F](s.size), kernel.AllocOf[F](s.size), kernel.AllocOf[F](s.size+k.size)
	return s
}

func (s *stepper[F]) wholes(points []F, b int) []F {
	s.plan.Deinterleave(s.perLane, s.scanForward(points, b))
	return s.perLane
}

func (s *stepper[F]) rows(dst, points []F, b int, blocks *blockRing[F]) {
	s.exchangeBlocks(blocks, s.scanForward(points, b))
	s.loadIncrements(points, b*s.block, s.backward)
	row, older := s.row, s.suffixes[:s.size]
	next := s.backward // older has reached this increment
	for end, n := s.perBlock, 1; end > 0; end, n = end-n, min(s.run, end-n) {
		first := end - n
		if n > 1 {
			s.plan.Suffixes(s.suffixes[:n*s.size], older, s.increments(first, n))
			next = first
		}
		for ; next > first*s.Stride; next-- {
			s.plan.ExtendLeft(older, older, s.increments(next-1, 1))
		}
		s.plan.Products(dst[first*row:], s.perBlock*row, s.suffixes[:n*s.size], s.prefixes[first*s.size:end*s.size])
	}
}

// scanForward fills prefixes for the blocks from b on, and returns the
// signatures of the whole blocks if the ring needs them.
func (s *stepper[F]) scanForward(points []F, b int) []F {
	s.loadIncrements(points, s.newer(b), s.forward)
	if s.Stride == 1 {
		s.plan.Prefixes(s.prefixes, s.identity, s.increments(0, s.forward))
		return s.prefixes[len(s.prefixes)-s.size:]
	}
	from, row := s.identity, 0
	for t := range s.forward {
		to := s.running
		if t == row*s.Stride {
			to = s.prefixes[row*s.size:][:s.size]
			row++
		}
		s.plan.ExtendRight(to, from, s.increments(t, 1))
		from = to
	}
	return from
}

// exchangeBlocks adds the group's blocks to the ring, and sets each lane of the
// first suffix to the product of the blocks before that lane's.
func (s *stepper[F]) exchangeBlocks(blocks *blockRing[F], whole []F) {
	if s.span == 0 {
		clear(s.suffixes[:s.size])
		return
	}
	// The blocks go one slot up, and each product lands on the block before.
	size := s.layout.size
	s.plan.Deinterleave(s.perLane[size:], whole)
	for l := range s.lanes {
		blocks.product(s.perLane[l*size:][:size])
		blocks.push(s.perLane[(l+1)*size:][:size])
	}
	s.plan.Interleave(s.suffixes[:s.size], s.perLane)
}

// loadIncrements puts n increments in each lane of z: lane 0's from first on,
// and each next lane's a block later. Those past the end of the series are made
// of stale values, which reach no row that is delivered.
func (s *stepper[F]) loadIncrements(points []F, first, n int) {
	needed, stride := (s.lanes-1)*s.block+n+1, s.block*s.channels()
	from := pointsAt(s.cut, points, first, needed)
	if len(from) < needed*s.channels() {
		from, stride = s.padded, (n+1)*s.channels()
		for l := range s.lanes {
			copy(from[l*stride:], pointsAt(s.cut, points, first+l*s.block, n+1))
		}
	}
	s.plan.Increments(s.increments(0, n), from, stride, F(s.tick()))
}

func (s *stepper[F]) increments(first, n int) []F {
	step := s.dim * s.lanes
	return s.z[first*step:][:n*step]
}
