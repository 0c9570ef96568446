package sliding

import (
	"context"

	"github.com/sigcast/sigcast/kernel"
)

// A cut is how a Series divides its windows.
//
// Block b starts with the last increment of row b*perBlock. A row's window is
// cut at the start of its block: the newer part comes from a forward scan over
// the block, and the older part from a backward scan that starts with the
// product of the whole blocks inside every window of this block.
type cut struct {
	*Config
	tiled    bool // the method is a tiler, and not a stepper
	lanes    int  // consecutive blocks that are worked on together: a group
	block    int  // increments in a block
	perBlock int  // rows in a block
	span     int  // whole blocks in a window
	forward  int  // increments in the forward scan
	backward int  // increments in the backward scan
}

// A long block shares the cost of the ring's products among many rows, as long as
// a group's rows stay in the cache.
const (
	minBlock, maxBlock = 16, 512
	// A group has so many values for each lane of float64, counting at least four: CPUs
	// with longer vectors have larger caches.
	groupVectors = 16 << 10
	// A tile of a panel has its operands for all steps in the L1 cache. They are fewest at order 2.
	maxPanelBlock = 36
	// The ring's products use one lane, so in lanes they need more rows to share them.
	minLaneBlock, maxLaneGroupLen = 64, 1 << 20
)

func (k *cut) targetBlock() int {
	cached := min(max(groupVectors*max(k.Kernel.Width(), 4)/(k.size*k.lanes), minBlock), maxBlock)
	switch {
	case k.tiled && k.Shape.Order() == 2:
		return min(cached, maxPanelBlock)
	case k.tiled:
		return minBlock
	case k.lanes > 1 || k.vocabulary != nil:
		return max(cached, min(minLaneBlock, maxLaneGroupLen/(k.size*k.lanes)))
	}
	return cached
}

// newCut returns an error if a thread's state would be too large.
func newCut[F kernel.Float](c *Config, offerTiles bool) (*cut, error) {
	k := &cut{Config: c}
	k.tiled, k.lanes = windowMethod[F](c)
	k.tiled = k.tiled && offerTiles
	if k.tiled {
		k.lanes = 1
	}
	k.block = blockSize(c.Window, c.Stride, max(k.targetBlock(), min(8*c.Stride, c.Window/4)))
	k.perBlock = k.block / c.Stride
	k.forward = k.block - c.Stride + 1
	k.span = max(c.Window-k.forward, 0) / k.block
	if k.span > 0 {
		k.forward = k.block
	}
	k.backward = c.Window - 1 - k.span*k.block
	perRow := 2 // tensors: the row, and its newer part
	if k.tiled {
		perRow = 4 // the row, and at most three for its parts and their partial products
	}
	err := c.checkState(int64(k.lanes*(perRow*k.perBlock+4)+k.span+1), int64(k.lanes*max(k.forward, k.backward)))
	if err != nil && k.tiled {
		return newCut[F](c, false)
	}
	return k, err
}

func (k *cut) groupRows() int { return k.lanes * k.perBlock }

// newer returns the number of the first point of block b's forward scan.
func (k *cut) newer(b int) int { return k.Window - 1 + b*k.block }

// pointsAt returns n points from the first, or as many as the series has.
func pointsAt[F kernel.Float](k *cut, points []F, first, n int) []F {
	channels := k.channels()
	total := len(points) / channels
	return points[min(first, total)*channels : min(first+n, total)*channels]
}

// A method computes the group of blocks that starts with block b.
type method[F kernel.Float] interface {
	// wholes returns the signatures of the blocks, one after another.
	wholes(points []F, b int) []F
	// rows writes their rows and adds the blocks to the ring.
	rows(dst, points []F, b int, blocks *blockRing[F])
}

// A scanner is one thread of a Series. Its rows come out in order.
type scanner[F kernel.Float] struct {
	*cut
	method method[F]
	blocks blockRing[F]
	output output
	rows   []F
}

func newScanner[F kernel.Float](k *cut) (*scanner[F], error) {
	output, err := newOutput(k.Config)
	if err != nil {
		return nil, err
	}
	flat := newPlan[F](k.Config, false)
	s := &scanner[F]{cut: k, output: output, blocks: newBlockRing(flat, k.size, k.span), rows: kernel.AllocOf[F](k.groupRows() * k.row)}
	switch {
	case k.tiled:
		s.method = newTiler[F](k)
	case k.lanes > 1:
		s.method = newStepper(k, newPlan[F](k.Config, true))
	default:
		s.method = newStepper(k, flat)
	}
	return s, nil
}

// minUncachedLen is the values from which a matrix outgrows the caches.
const minUncachedLen = 4 << 20

// storesInOrder reports whether the method writes so few runs of such long rows that the CPU
// fetches them ahead, while it computes. That beats a copy past the caches afterwards.
func (k *cut) storesInOrder() bool {
	const maxRuns, minRow = 4, 100
	return 1 < k.lanes && k.lanes <= maxRuns && k.row >= minRow
}

// scan delivers the groups from first up to end.
func (s *scanner[F]) scan(ctx context.Context, j *job[F], first, end int) error {
	if first >= end {
		return ctx.Err()
	}
	start, uncached := first*s.lanes, len(j.dst) >= minUncachedLen && !s.storesInOrder()
	s.blocks.reset(start) // the same place in its group as start-span
	for b := start - s.span; b < start; b += s.lanes {
		if err := ctx.Err(); err != nil {
			return err
		}
		wholes := s.method.wholes(j.points, b)
		for l := range min(s.lanes, start-b) {
			s.blocks.push(wholes[l*s.size:][:s.size])
		}
	}
	for g := first; g < end; g++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		row := g * s.groupRows()
		n := min(s.groupRows(), j.rows-row)
		if j.fn == nil && !uncached && s.output.plain() && n == s.groupRows() {
			s.method.rows(j.dst[row*s.row:], j.points, g*s.lanes, &s.blocks)
			continue
		}
		s.method.rows(s.rows, j.points, g*s.lanes, &s.blocks)
		rows := convert(&s.output, s.rows[:n*s.row])
		switch {
		case uncached:
			kernel.CopyUncached(s.Kernel, j.dst[row*s.output.len:][:len(rows)], rows)
		case j.fn == nil:
			copy(j.dst[row*s.output.len:], rows)
		default:
			if err := j.fn(row, rows); err != nil {
				return err
			}
		}
	}
	return nil
}
