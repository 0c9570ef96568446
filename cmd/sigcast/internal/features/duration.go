package features

import (
	"context"
	"math"
	"slices"

	"github.com/sigcast/sigcast/sliding"
)

// Durations describe windows over rows that have times of their own. All are in the unit of those times.
type Durations struct {
	Window int64
	MaxGap int64 // a window that needs a longer time between two rows counts as having a missing value

	// A window ends at every Rows-th row or, if that is 0, at the first row from each multiple of Stride after the first window's end.
	Stride int64
	Rows   int
}

// EachByDuration is Each for rows at rising times. A window ends at a row, and starts d.Window before it,
// between two rows, as in sliding.DurationConfig. The arithmetic is float64's, whatever the spec says.
func (e *Extractor) EachByDuration(ctx context.Context, times []int64, columns [][]float64, d Durations, fn func(end int, row []float64) error) error {
	updater, err := sliding.NewDurationUpdater(sliding.DurationConfig{Shape: e.shape, Words: e.words, Duration: d.Window, Time: e.spec.Time})
	if err != nil {
		return err
	}
	rows, _ := interleave(columns, 0)
	p, ends := e.timedPath(times, rows), schedule{Durations: d}
	signature, start := make([]float64, e.size), make([]float64, e.spec.dim())
	whole := times[0] // from when on the path lacks nothing
	for end, at := range times {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := p.pushUpTo(updater, end); err != nil {
			return err
		}
		if end > 0 && (at-times[end-1] > d.MaxGap || hasNaN(columns, end-1)) {
			whole = at
		}
		if !updater.Ready() || !ends.isDue(at) {
			continue
		}
		var row []float64
		if at-d.Window >= whole && !hasNaN(columns, end) {
			updater.Signature(signature)
			if e.leadIn != nil {
				p.interpolate(start[len(start)-p.dim:], at-d.Window)
				e.leadIn(signature, start)
			}
			row, _ = e.takeLogs(signature)
		}
		if err := e.deliver(fn, end, row); err != nil {
			return err
		}
	}
	return nil
}

func hasNaN(columns [][]float64, row int) bool {
	return slices.ContainsFunc(columns, func(column []float64) bool { return math.IsNaN(column[row]) })
}

// A schedule picks the rows at which windows end.
type schedule struct {
	Durations
	offered    int
	first, due int64 // the first window's end, and after how many strides the next is due
}

// isDue is asked of each row that has a window, in turn.
func (s *schedule) isDue(at int64) bool {
	if s.offered == 0 {
		s.first = at
	}
	s.offered++
	switch {
	case s.Rows > 0:
		return (s.offered-1)%s.Rows == 0
	case (at-s.first)/s.Stride < s.due:
		return false
	}
	s.due = (at-s.first)/s.Stride + 1
	return true
}

// A timedPath is the points that stand for some rows, with their times.
type timedPath struct {
	times       []int64
	points      []float64
	dim, perRow int

	pushed int // points
	before int // the last at or before the latest window's start
}

func (e *Extractor) timedPath(times []int64, rows []float64) *timedPath {
	p := &timedPath{times: times}
	if p.points, p.dim, p.perRow = e.path(rows); e.spec.LeadLag { // The lead moves in the first half of the time between two rows.
		p.times = []int64{times[0]}
		for i, at := range times[1:] {
			p.times = append(p.times, times[i]+(at-times[i])/2, at)
		}
	}
	return p
}

func (p *timedPath) point(i int) []float64 { return p.points[i*p.dim:][:p.dim] }

func (p *timedPath) pushUpTo(updater *sliding.DurationUpdater, row int) (err error) {
	for ; p.pushed <= row*p.perRow && err == nil; p.pushed++ {
		err = updater.Push(p.times[p.pushed], p.point(p.pushed))
	}
	return err
}

// interpolate sets dst to the path's value at a time, which is before the last and never falls from one call to the next.
func (p *timedPath) interpolate(dst []float64, at int64) {
	for p.times[p.before+1] <= at {
		p.before++
	}
	share := float64(at-p.times[p.before]) / float64(p.times[p.before+1]-p.times[p.before])
	for i, from := range p.point(p.before) {
		dst[i] = from + share*(p.point(p.before + 1)[i]-from)
	}
}
