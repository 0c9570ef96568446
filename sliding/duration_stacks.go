package sliding

import (
	"context"
	"fmt"

	"github.com/sigcast/sigcast/kernel"
)

const (
	stackBlock = 24 // suffixes that are kept at a time; those of a small shape stay in the L1 cache
	queueSlack = 2  // room for segments, as a multiple of those needed, so that they seldom move
)

// A segmentQueue keeps the segments that a window by duration needs. Points are numbered
// from 0, and segment i leads from point i to point i+1.
type segmentQueue struct {
	*durations
	most int // segments in a window

	base  int64     // the number of the first point kept
	times []int64   // of the points from base on
	z     []float64 // the increments of the segments from base on
	last  []float64 // the newest point

	// The last point at or before the edge or, until there is one, the first.
	// Those before it are no longer needed.
	oldest int64
}

func (q *segmentQueue) newest() int64 { return q.base + int64(len(q.times)) - 1 }

func (q *segmentQueue) time(point int64) int64 { return q.times[point-q.base] }

// increments returns those of the segments between two points.
func (q *segmentQueue) increments(from, to int64) []float64 {
	return q.z[int(from-q.base)*q.dim : int(to-q.base)*q.dim]
}

// age returns how long before the newest a point is.
func (q *segmentQueue) age(point int64) uint64 {
	return elapsed(q.time(point), q.times[len(q.times)-1])
}

func (q *segmentQueue) ready() bool { return len(q.times) > 0 && q.age(q.oldest) >= q.duration }

func (q *segmentQueue) push(time int64, point []float64) error {
	if len(point) != len(q.last) {
		panic(fmt.Sprintf("sliding: a point of %d values, want %d", len(point), len(q.last)))
	}
	if len(q.times) == 0 {
		q.times = append(q.times, time)
		copy(q.last, point)
		return nil
	}
	newest, oldest := q.newest(), q.oldest
	before := q.time(newest)
	if time < before {
		return errFallingTime(before, time)
	}
	for oldest < newest && elapsed(q.time(oldest+1), time) >= q.duration {
		oldest++
	}
	segments := int(newest + 1 - oldest)
	if segments > q.most {
		return q.checkSegments(segments)
	}
	q.oldest = oldest
	if len(q.times) == cap(q.times) || len(q.z)+q.dim > cap(q.z) {
		q.makeRoom(segments)
	}
	q.times, q.z = append(q.times, time), q.z[:len(q.z)+q.dim]
	z := q.z[len(q.z)-q.dim:]
	z[0] = float64(elapsed(before, time)) / float64(q.duration) // Without a clock, the first value takes its place.
	values, last := z[q.clock():][:len(point)], q.last[:len(point)]
	for i, v := range point {
		values[i], last[i] = v-last[i], v
	}
	return nil
}

// makeRoom drops the segments that are no longer needed, and leaves room for more than a window of so many.
func (q *segmentQueue) makeRoom(segments int) {
	const leastRoom = 64
	times, z := q.times[:0], q.z[:0]
	if room := max(queueSlack*segments, leastRoom); 4*cap(z) < 3*room*q.dim { // A window that only wavers needs no more.
		times, z = make([]int64, 0, room+1), make([]float64, 0, room*q.dim)
	}
	z = append(z, q.increments(q.oldest, q.newest())...)
	q.times, q.z, q.base = append(times, q.times[q.oldest-q.base:]...), z, q.oldest
}

// A twoStacks gives the signature of a window whose ends move at their own pace, with no inverse.
// It splits the window at a point:
//
//	(part of the segment at the edge) ⊗ (suffix up to the split) ⊗ (prefix from the split on)
//
// When the window's start passes the split, the split moves to the newest point, and a backward scan
// finds the suffixes that end there. It keeps one for each block of points, from which the others
// are found again when the start reaches that block. So each segment extends at most three tensors.
type twoStacks struct {
	segmentQueue
	steps arithmetic

	split, reached int64     // the points at which the prefix starts and ends
	prefix         []float64 // its signature
	marks          []float64 // mark k is the suffix from k blocks before the split
	block          int       // the mark that suffixes end with
	first          int64     // the point at which the first of them starts
	suffixes       []float64

	part, edged []float64 // the increment from the edge to the next point, and a suffix with it
}

func newTwoStacks(d *durations) *twoStacks {
	steps := newArithmetic(&d.Config, stackBlock)
	s := &twoStacks{
		segmentQueue: segmentQueue{durations: d, most: d.mostSegments(), last: make([]float64, d.channels())},
		steps:        steps, prefix: kernel.Alloc(steps.Len()), suffixes: kernel.Alloc((stackBlock + 1) * steps.Len()),
		part: kernel.Alloc(d.dim), edged: kernel.Alloc(steps.Len()),
	}
	s.reset()
	return s
}

func (s *twoStacks) reset() {
	s.base, s.oldest, s.times, s.z = 0, 0, s.times[:0], s.z[:0]
	s.split = -1 // before any start
}

// tensors returns n of those in a list, from the ith on.
func (s *twoStacks) tensors(list []float64, i, n int) []float64 {
	return list[i*len(s.prefix):][:n*len(s.prefix)]
}

// signature writes the row of the newest point's window, which is ready. The only error is ctx's, after which s needs a reset.
func (s *twoStacks) signature(ctx context.Context, row []float64) error {
	start, crossed := s.oldest, s.age(s.oldest) > s.duration
	if crossed {
		start++
	}
	if start > s.split {
		if err := s.moveSplit(ctx, start); err != nil {
			return err
		}
	}
	for newest := s.newest(); s.reached < newest; s.reached++ {
		s.steps.Append(s.prefix, s.increments(s.reached, s.reached+1))
	}
	if block := s.blockOf(start); block != s.block {
		s.scanBlock(block, start)
	}
	suffix := s.tensors(s.suffixes, int(start-s.first), 1)
	if crossed && !s.wholeSegments {
		share := float64(s.duration-s.age(start)) / float64(elapsed(s.time(start-1), s.time(start)))
		for i, v := range s.increments(start-1, start) {
			s.part[i] = share * v
		}
		s.steps.Suffixes(s.edged, suffix, s.part)
		suffix = s.edged
	}
	s.steps.Join(row, suffix, s.prefix)
	return nil
}

// blockOf returns the nearest mark from which a point's suffix can be found.
func (s *twoStacks) blockOf(point int64) int { return int(max(s.split-point-1, 0) / stackBlock) }

// moveSplit moves the split to the newest point, and finds the marks for a window that starts at a given one.
func (s *twoStacks) moveSplit(ctx context.Context, start int64) error {
	s.split, s.reached, s.block = s.newest(), s.newest(), -1
	clear(s.prefix)
	marks := s.blockOf(start) + 1
	if marks*len(s.prefix) > len(s.marks) {
		s.marks = kernel.Alloc(queueSlack * marks * len(s.prefix)) // Mark 0 stays the identity.
	}
	for k := range marks - 1 {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.scanBlock(k, start)
		copy(s.tensors(s.marks, k+1, 1), s.suffixes)
	}
	return nil
}

// scanBlock finds the suffixes of a block's points, from start on, out of its mark.
func (s *twoStacks) scanBlock(block int, start int64) {
	end := s.split - int64(block)*stackBlock
	s.block, s.first = block, max(end-stackBlock, start)
	n, mark := int(end-s.first), s.tensors(s.marks, block, 1)
	copy(s.tensors(s.suffixes, n, 1), mark)
	if n > 0 {
		s.steps.Suffixes(s.tensors(s.suffixes, 0, n), mark, s.increments(s.first, end))
	}
}
