package group

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/kalman"
)

// unitRows is about the length of a unit. A longer one makes fewer passes over the weights, and has more products of
// its own rows with one another.
const unitRows = 32

// overlapRow is the length of a row of a course's overlaps.
const overlapRow = 1 + unitRows

// A course is the lessons of one slot that have features, with those and their gains as the rows of matrices. The
// matrices have some rows of zeros after the last, since a product takes whole tiles.
type course struct {
	lessons []*lesson
	place   int // of the first
	live    int // the features after these are zero in all of them, as those of holidays often are
	units   [][]stretch
	x       []float32
	gains   [numPriors][]float32
	// overlaps has a row for each, negated: a one, and then its features times the gain of each row of its unit's
	// earlier visits.
	overlaps [numPriors][]float32
}

// A stretch is the rows from..to-1 of a course, which are one visit. A unit is the visits that a panel takes at once.
type stretch struct{ from, to int }

// teachAll completes a syllabus. It takes one covariance at a time, which then stays in cache.
func (e *engine) teachAll(ctx context.Context, s *syllabus) error {
	return parallel(ctx, e.g.Threads, len(s.courses), func(slot int) {
		own := *e
		own.newScratch()
		own.teachCourse(&s.courses[slot])
	})
}

func (e *engine) teachCourse(c *course) {
	width, rows := e.g.width, len(c.lessons)+kernel.PanelRows
	c.x = kernel.AllocOf[float32](rows * width)
	for i, l := range c.lessons {
		l.x = append(c.x[i*width:][:0], l.x...)
		for j := c.live; j < width; j++ {
			if l.x[j] != 0 {
				c.live = j + 1
			}
		}
	}
	c.live, e.live = roundUp(c.live, kernel.PanelRows), kalman.Padded(fading+c.live)
	for p := range numPriors {
		c.gains[p] = kernel.AllocOf[float32](rows * width)
		for i, l := range c.lessons {
			e.teach(l, p, c.gains[p][:(i+1)*width])
		}
	}
	c.divide()
	for p := range numPriors {
		c.overlaps[p] = make([]float32, rows*overlapRow)
		for _, unit := range c.units {
			first := unit[0].from
			for _, visit := range unit {
				for i := visit.from; i < visit.to; i++ {
					row := c.overlaps[p][i*overlapRow:]
					row[0] = 1
					e.g.Backend.MulVec32(row[1:1+visit.from-first], c.gains[p][first*width:], c.lessons[i].x, width)
				}
			}
		}
		for i, x := range c.overlaps[p] {
			c.overlaps[p][i] = -x
		}
	}
}

// divide sets the units. No visit of one starts more than unitRows after its first.
func (c *course) divide() {
	var visits []stretch
	for i, l := range c.lessons {
		if l.index == 0 {
			visits = append(visits, stretch{from: i})
		}
		visits[len(visits)-1].to = i + 1
	}
	for len(visits) > 0 {
		n := slices.IndexFunc(visits, func(v stretch) bool { return v.from-visits[0].from >= unitRows })
		if n < 0 {
			n = len(visits)
		}
		c.units, visits = append(c.units, visits[:n]), visits[n:]
	}
}

// parallel calls work for 0 to n-1 on so many threads, until the context ends.
func parallel(ctx context.Context, threads, n int, work func(i int)) error {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(max(threads, 1), n) {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(n) && ctx.Err() == nil; i = next.Add(1) - 1 {
				work(int(i))
			}
		})
	}
	workers.Wait()
	return ctx.Err()
}
