package sliding

import (
	"context"

	"github.com/sigcast/sigcast/kernel"
)

// A scanner is one thread of a Series. It works on a group of consecutive
// blocks, one per lane, so that its rows come out in order.
//
// Block b starts with the last increment of row b*perBlock. A row's window is
// cut at the start of its block: the newer part comes from a forward scan over
// the block, and the older part from a backward scan that starts with the
// product of the whole blocks inside every window of this block.
type scanner struct {
	*Config
	plan     *kernel.Plan // on all lanes
	lanes    int
	block    int // increments in a block
	perBlock int // rows in a block
	forward  int // increments in the forward scan
	backward int // increments in the backward scan
	blocks   blockRing
	output   output

	z        []float64 // increments of either scan
	prefixes []float64 // the newer part of each row
	running  []float64 // the scan's current signature
	identity []float64
	perLane  []float64 // a flat tensor for each lane
	rows     []float64
}

func newScanner(c *Config) (*scanner, error) {
	size := c.Shape.Len()
	s := &scanner{Config: c, lanes: lanesFor(c)}
	// A group's prefixes and rows should fit in half of a typical L2 cache.
	target := min(max(36<<10/(size*s.lanes), 16), 48)
	s.block = blockSize(c.Window, c.Stride, max(target, min(8*c.Stride, c.Window/4)))
	s.perBlock = s.block / c.Stride
	s.forward = s.block - c.Stride + 1
	span := max(c.Window-s.forward, 0) / s.block
	if span > 0 {
		s.forward = s.block
	}
	s.backward = c.Window - 1 - span*s.block
	increments := max(s.forward, s.backward)
	if err := c.checkState(int64(s.lanes*(2*s.perBlock+4)+span+1), int64(s.lanes*increments)); err != nil {
		return nil, err
	}

	var err error
	if s.output, err = newOutput(c); err != nil {
		return nil, err
	}
	flat := newPlan(c, 1)
	s.plan, s.blocks = flat, newBlockRing(flat, size, span)
	if s.lanes > 1 {
		s.plan = newPlan(c, s.lanes)
	}
	s.z = c.newIncrements(increments, s.lanes)
	n := size * s.lanes
	s.prefixes, s.rows = kernel.Alloc(s.perBlock*n), kernel.Alloc(s.perBlock*n)
	s.running, s.identity, s.perLane = kernel.Alloc(n), kernel.Alloc(n), kernel.Alloc(n+size)
	return s, nil
}

func (s *scanner) groupRows() int { return s.lanes * s.perBlock }

// scan delivers the groups from first up to end.
func (s *scanner) scan(ctx context.Context, j *job, first, end int) error {
	if first >= end {
		return ctx.Err()
	}
	size, span := s.Shape.Len(), s.blocks.span
	start := first * s.lanes
	s.blocks.reset(start) // the same place in its group as start-span
	for b := start - span; b < start; b += s.lanes {
		if err := ctx.Err(); err != nil {
			return err
		}
		toRows(s.Kernel, s.lanes, s.perLane, s.scanForward(j.points, b))
		for l := range min(s.lanes, start-b) {
			s.blocks.push(s.perLane[l*size:][:size])
		}
	}
	for g := first; g < end; g++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		row := g * s.groupRows()
		n := min(s.groupRows(), j.rows-row)
		if j.fn == nil && s.Log == 0 && n == s.groupRows() {
			s.group(j.dst[row*size:], j.points, g*s.lanes)
			continue
		}
		s.group(s.rows, j.points, g*s.lanes)
		rows := s.output.convert(s.rows[:n*size])
		if j.fn == nil {
			copy(j.dst[row*s.output.len:], rows)
		} else if err := j.fn(row, rows); err != nil {
			return err
		}
	}
	return nil
}

// group writes the rows of the blocks from b on.
func (s *scanner) group(rows, points []float64, b int) {
	size := s.Shape.Len()
	s.exchangeBlocks(s.scanForward(points, b))
	s.loadIncrements(points, b*s.block, s.backward)
	next := s.backward // the backward scan has reached this increment
	for i := s.perBlock - 1; i >= 0; i-- {
		for ; next > i*s.Stride; next-- {
			s.plan.ExtendLeft(s.running, s.running, s.increment(next-1))
		}
		s.plan.MulRows(rows[i*size:], s.perBlock*size, s.running, s.prefix(i))
	}
}

// scanForward fills prefixes for the blocks from b on, and returns the
// signatures of the whole blocks if the ring needs them.
func (s *scanner) scanForward(points []float64, b int) []float64 {
	s.loadIncrements(points, s.Window-1+b*s.block, s.forward)
	from, row := s.identity, 0
	for t := range s.forward {
		to := s.running
		if t == row*s.Stride {
			to = s.prefix(row)
			row++
		}
		s.plan.ExtendRight(to, from, s.increment(t))
		from = to
	}
	return from
}

// exchangeBlocks adds the group's blocks to the ring, and sets each lane of
// running to the product of the blocks before that lane's.
func (s *scanner) exchangeBlocks(whole []float64) {
	if s.blocks.span == 0 {
		clear(s.running)
		return
	}
	// The blocks go one slot up, and each product lands on the block before.
	size := s.Shape.Len()
	toRows(s.Kernel, s.lanes, s.perLane[size:], whole)
	for l := range s.lanes {
		s.blocks.product(s.perLane[l*size:][:size])
		s.blocks.push(s.perLane[(l+1)*size:][:size])
	}
	toLanes(s.Kernel, s.lanes, s.running, s.perLane)
}

// loadIncrements puts n increments in each lane of z: lane 0's from first on,
// and each next lane's a block later. Those past the end of the series keep
// stale values, which reach no row that is delivered.
func (s *scanner) loadIncrements(points []float64, first, n int) {
	channels, step := s.channels(), s.Shape.Dim()*s.lanes
	for l := range s.lanes {
		start := min(first+l*s.block, len(points)/channels-1) * channels
		from := points[start:min(start+(n+1)*channels, len(points))]
		for c := range channels {
			at := (s.clock()+c)*s.lanes + l
			for i := c + channels; i < len(from); i, at = i+channels, at+step {
				s.z[at] = from[i] - from[i-channels]
			}
		}
	}
}

func (s *scanner) increment(t int) []float64 {
	n := s.Shape.Dim() * s.lanes
	return s.z[t*n:][:n]
}

func (s *scanner) prefix(i int) []float64 { return s.prefixes[i*len(s.running):][:len(s.running)] }
