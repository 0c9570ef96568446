package sliding

import (
	"fmt"

	"github.com/sigcast/sigcast/kernel"
)

// A history keeps the last increments of one stream per lane.
type history struct {
	backend  kernel.Backend
	window   int
	skip     int       // values at the start of an increment that are the clock's
	step     int       // values in an increment
	ring     []float64 // window+1 increments
	newest   int       // where the newest one starts
	last     []float64 // the newest point
	received int       // points so far, up to window+1
}

func newHistory(c *Config, lanes int) history {
	return history{
		backend: c.Kernel, window: c.Window, skip: c.clock() * lanes, step: c.dim * lanes,
		ring: c.newIncrements(c.Window+1, lanes), last: make([]float64, c.channels()*lanes),
	}
}

// minVectorPoint is the number of values from which a call to a kernel beats a loop.
const minVectorPoint = 16

// push takes a point and returns the increment that leads to it, or nil for
// the first point.
func (h *history) push(point []float64) []float64 {
	if len(point) != len(h.last) {
		panic(fmt.Sprintf("sliding: a point of %d values, want %d", len(point), len(h.last)))
	}
	if h.newest += h.step; h.newest == len(h.ring) {
		h.newest = 0
	}
	z := h.ring[h.newest:][:h.step]
	values, last := z[h.skip:][:len(point)], h.last[:len(point)]
	if len(point) >= minVectorPoint {
		copy(values, point) // a kernel would make the caller's point escape to the heap
		h.backend.Sub(values, values, last)
		copy(last, point)
	} else {
		for i, v := range point {
			values[i], last[i] = v-last[i], v
		}
	}
	if h.received <= h.window {
		if h.received++; h.received == 1 {
			return nil
		}
	}
	return z
}

// increment returns the one that is age steps older than the newest.
func (h *history) increment(age int) []float64 {
	at := h.newest - age*h.step
	if at < 0 {
		at += len(h.ring)
	}
	return h.ring[at:][:h.step]
}

// increments returns n of them, from that of an age on. If they are not in one piece
// of the ring, it copies them to spare.
func (h *history) increments(spare []float64, age, n int) []float64 {
	at := (h.newest - age*h.step + len(h.ring)) % len(h.ring)
	if at+n*h.step <= len(h.ring) {
		return h.ring[at:][:n*h.step]
	}
	copy(spare[copy(spare, h.ring[at:]):], h.ring)
	return spare[:n*h.step]
}

func (h *history) full() bool { return h.received > h.window }

func (h *history) mustBeFull() {
	if !h.full() {
		panic(fmt.Sprintf("sliding: Signature after %d points, but a window has %d", h.received, h.window+1))
	}
}

// A stream slides a window along one stream per lane of its plan. The first window ends
// with the first increment of a block, as in a Series.
type stream struct {
	history
	*workspace
	parts  parts
	filled int // increments in the current block
	blocks blockRing[float64]
}

// A workspace is what the streams of an Updater or a Bank share.
type workspace struct {
	planned
	block  int
	z      []float64       // the increments of a block's first window that are older than the whole blocks
	panels *kernel.Streams // nil if the plan makes the parts
	flat   []float64       // a tensor between panels and a ring
}

func newWorkspace(c *Config, inLanes, inPanels bool, block int) *workspace {
	plan, older := newPlan[float64](c, inLanes), block-1+c.Window%block
	w := &workspace{planned: planned{plan, c.layout}, block: block, z: kernel.Alloc(older * c.dim * plan.Lanes())}
	if inPanels {
		w.panels, w.flat = kernel.NewStreams(c.Kernel, c.dim, c.Shape.Order(), block, older), kernel.Alloc(c.size)
	}
	return w
}

// checkStreams is checkState for so many streams that keep so many tensors beside their rings.
func (c *Config) checkStreams(streams, block, tensors int) error {
	return c.checkState(int64(tensors+c.Window/block+1)*int64(streams), int64(c.Window+2)*int64(streams))
}

// panelsSuit reports whether flat streams are quicker in panels, and have room for them.
func (c *Config) panelsSuit(streams, block int) bool {
	const room = 4 // up to two records a step, each of up to two tensors
	return c.vocabulary == nil && kernel.StreamsSuit(c.Kernel, c.dim, c.Shape.Order()) && c.checkStreams(streams, block, room*block) == nil
}

func newStream(c *Config, w *workspace) stream {
	s := stream{
		history: newHistory(c, w.Lanes()), workspace: w, parts: w.newParts(),
		blocks: newBlockRing(w.PlanOf, w.Len(), c.Window/w.block-1),
	}
	s.filled = s.firstFilled()
	return s
}

// firstFilled shortens the first block, so that one ends Window-1 increments in.
func (s *stream) firstFilled() int { return s.block - 1 - (s.window+s.block-2)%s.block }

func (s *stream) reset() {
	s.received, s.filled = 0, s.firstFilled()
	s.blocks.reset(0)
	s.parts.reset()
}

func (s *stream) push(point []float64) {
	z := s.history.push(point)
	if z == nil {
		return
	}
	if s.filled == s.block {
		s.nextBlock()
	}
	s.parts.Append(z)
	s.filled++
}

// nextBlock closes the current block, just after the next one's first increment
// has joined the history, and scans backwards for the new block's older parts.
func (s *stream) nextBlock() {
	s.parts.closeBlock(&s.blocks)
	s.filled = 0
	if s.full() {
		s.parts.openBlock(s.increments(s.z, s.window-1, len(s.z)/s.step), &s.blocks)
	}
}

// signatures writes each lane's window to dst, one after another.
func (s *stream) signatures(dst []float64) {
	s.mustBeFull()
	s.parts.Join(dst, s.filled-1)
}
