package sliding

import (
	"fmt"

	"github.com/sigcast/sigcast/kernel"
)

// A Bank is many streams of one shape and window that advance together, one per
// vector lane. Streams do not affect each other: give one that has no value a
// NaN, and it recovers a window later. One goroutine uses a Bank at a time, and
// its methods do not allocate; for more cores, make a Bank for each.
type Bank struct {
	groups   []stream
	streams  int
	channels int
	lanes    int
	output   output

	point []float64 // one group's, in the lane layout
	spare []float64 // one group's points or signatures, flat
}

// bankBlock is shorter than updaterBlock. Each push reads a suffix that was
// written up to a block earlier, and those of all streams must share the cache.
// A short window, whose ring is short anyway, takes half of it, and so does a
// large flat tensor, which waits on memory.
const bankBlock, shortWindow, largeTensor = 16, 128, 256

// NewBank returns a Bank that has seen no points. Errors are as for
// [NewUpdater], counting all streams, or for fewer than one stream.
func NewBank(c Config, streams int) (*Bank, error) {
	c, err := c.resolveFor(true)
	if err != nil {
		return nil, err
	}
	if streams < 1 || streams > maxState {
		return nil, fmt.Errorf("a bank of %d streams: want 1 to %d", streams, maxState)
	}
	b := &Bank{streams: streams, channels: c.channels()}
	_, b.lanes = windowMethod[float64](&c)
	groups, block := (streams+b.lanes-1)/b.lanes, blockSize(c.Window, 1, bankBlock)
	inPanels := b.lanes == 1 && c.panelsSuit(streams, block)
	if c.Window < shortWindow || b.lanes == 1 && !inPanels && c.size > largeTensor {
		block = blockSize(c.Window, 1, bankBlock/2)
	}
	if err := c.checkStreams(groups*b.lanes, block, block); err != nil {
		return nil, fmt.Errorf("%d streams: %w", streams, err)
	}
	if b.output, err = newOutput(&c); err != nil {
		return nil, err
	}
	shared := newWorkspace(&c, b.lanes > 1, inPanels, block)
	for range groups {
		b.groups = append(b.groups, newStream(&c, shared))
	}
	b.point, b.spare = make([]float64, b.channels*b.lanes), kernel.Alloc(max(c.row, b.channels)*b.lanes)
	return b, nil
}

// Len returns the number of values in one stream's signature: Shape.Len(),
// unless Log or Words is set.
func (b *Bank) Len() int { return b.output.len }

// Push adds a point to every stream: stream 0's values, then stream 1's, and so
// on. It copies them, and panics if their number is wrong.
func (b *Bank) Push(points []float64) {
	if len(points) != b.streams*b.channels {
		panic(fmt.Sprintf("sliding: %d values, want %d for each of %d streams", len(points), b.channels, b.streams))
	}
	for g := range b.groups {
		flat := points[g*len(b.point):]
		if len(flat) < len(b.point) {
			clear(b.spare[copy(b.spare, flat):len(b.point)])
			flat = b.spare
		}
		b.groups[g].Interleave(b.point, flat)
		b.groups[g].push(b.point)
	}
}

// Ready reports whether a whole window, Window+1 points, has been pushed.
func (b *Bank) Ready() bool { return b.groups[0].full() }

// Signatures sets dst to the signature of each stream's last window, one after
// another. It panics unless b is Ready and dst has Len values for each stream.
func (b *Bank) Signatures(dst []float64) {
	b.output.check(len(dst), b.streams)
	n := b.lanes * b.output.len
	for g := range b.groups {
		rows := dst[g*n : min((g+1)*n, len(dst))]
		if b.output.plain() && len(rows) == n {
			b.groups[g].signatures(rows)
			continue
		}
		b.groups[g].signatures(b.spare)
		b.output.write(rows, b.spare)
	}
}

// Reset forgets all points of all streams.
func (b *Bank) Reset() {
	for g := range b.groups {
		b.groups[g].reset()
	}
}
