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

// A stream slides a window along one stream per lane of its plan.
//
// prefix is the signature of the current block so far. Entry j of suffixes is
// that of the window's older part once the block has j+1 increments. The first
// window ends with the first increment of a block, as in a Series.
type stream struct {
	history
	*workspace
	filled   int // increments in the current block
	prefix   []float64
	suffixes []float64
	blocks   blockRing[float64]
}

// streamState is the number of tensors and increments that a stream keeps.
func streamState(window, block int) (tensors, increments int64) {
	return int64(block + window/block + 1), int64(window + 2)
}

func newStream(c *Config, w *workspace) stream {
	s := stream{
		history: newHistory(c, w.plan.Lanes()), workspace: w,
		prefix: kernel.Alloc(w.Len()), suffixes: kernel.Alloc(w.block * w.Len()),
		blocks: newBlockRing(w.plan, c.size*w.plan.Lanes(), c.Window/w.block-1),
	}
	s.filled = s.firstFilled()
	return s
}

// firstFilled shortens the first block, so that one ends Window-1 increments in.
func (s *stream) firstFilled() int { return s.block - 1 - (s.window+s.block-2)%s.block }

func (s *stream) reset() {
	s.received, s.filled = 0, s.firstFilled()
	s.blocks.reset(0)
	clear(s.prefix)
	clear(s.suffixes)
}

func (s *stream) suffix(j int) []float64 { return s.suffixes[j*len(s.prefix):][:len(s.prefix)] }

func (s *stream) push(point []float64) {
	z := s.history.push(point)
	if z == nil {
		return
	}
	if s.filled == s.block {
		s.nextBlock()
	}
	s.Append(s.prefix, z)
	s.filled++
}

// nextBlock closes the current block, just after the next one's first increment
// has joined the history, and scans backwards for the new block's suffixes.
func (s *stream) nextBlock() {
	s.pushBlock(&s.blocks, s.prefix)
	clear(s.prefix)
	s.filled = 0
	if !s.full() {
		return
	}
	// The last suffix is the whole blocks, and what the window has beyond them.
	last, beyond := s.suffix(s.block-1), s.window%s.block
	s.wholeBlocks(last, &s.blocks)
	if beyond > 0 {
		s.scanBack(s.window-s.block, beyond, last)
		copy(last, s.suffix(0))
	}
	s.scanBack(s.window-1, s.block-1, last)
}

// scanBack sets the first n suffixes, from src and the n increments that start at an age.
func (s *stream) scanBack(age, n int, src []float64) {
	s.Suffixes(s.suffixes[:n*len(s.prefix)], src, s.increments(s.z, age, n))
}

// signatures writes each lane's window to dst, one after another.
func (s *stream) signatures(dst []float64) {
	s.mustBeFull()
	s.Join(dst, s.suffix(s.filled-1), s.prefix)
}
