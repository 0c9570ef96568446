package sliding

import (
	"context"
	"fmt"
	"sync"
)

// A Series computes all windows of series that are already in memory, several
// times faster than an [Updater]. It can be reused for any number of series, by
// one goroutine at a time. On one thread its methods do not allocate.
//
// A series is row-major points. Row i of the result is the signature of points
// i*Stride to i*Stride+Window.
type Series struct {
	config   Config
	scanners []*scanner
}

// NewSeries returns a Series. It returns an error for an invalid Config, or one
// whose state would exceed 2 GB a thread.
func NewSeries(c Config) (*Series, error) {
	c, err := c.resolve()
	if err != nil {
		return nil, err
	}
	s := &Series{config: c}
	for range c.Threads {
		sc, err := newScanner(&s.config)
		if err != nil {
			return nil, err
		}
		s.scanners = append(s.scanners, sc)
	}
	return s, nil
}

// Len returns the number of values in a row: Shape.Len(), unless Log is set.
func (s *Series) Len() int { return s.scanners[0].output.len }

// Rows returns the number of windows in a series of that many points.
func (s *Series) Rows(points int) int {
	if points <= s.config.Window {
		return 0
	}
	return (points-1-s.config.Window)/s.config.Stride + 1
}

// Each hands fn the windows in cache-sized blocks of consecutive rows, each of
// Len values; first is the number of the block's first row. fn may
// change rows but not keep it. On one thread the blocks come in order. On more,
// fn is called concurrently, and the blocks are the same.
//
// Each stops at the first error from fn or ctx, and returns it. It panics if
// points is not a whole number of points.
func (s *Series) Each(ctx context.Context, points []float64, fn func(first int, rows []float64) error) error {
	return s.run(ctx, job{points: points, rows: s.count(points), fn: fn})
}

// Fill writes all windows to dst, one row after another. dst must not overlap
// points. Fill panics unless dst has exactly Rows × Len values. The only
// error is ctx's.
func (s *Series) Fill(ctx context.Context, dst, points []float64) error {
	rows := s.count(points)
	s.scanners[0].output.check(dst, rows)
	return s.run(ctx, job{points: points, rows: rows, dst: dst})
}

func (s *Series) count(points []float64) int {
	channels := s.config.channels()
	if len(points)%channels != 0 {
		panic(fmt.Sprintf("sliding: %d values are not points of %d", len(points), channels))
	}
	return s.Rows(len(points) / channels)
}

// A job is one call's arguments. Its rows go to fn or, without one, to dst.
type job struct {
	points []float64
	rows   int
	fn     func(first int, rows []float64) error
	dst    []float64
}

func (s *Series) run(ctx context.Context, j job) error {
	perGroup := s.scanners[0].groupRows()
	groups := (j.rows + perGroup - 1) / perGroup
	if threads := min(len(s.scanners), groups); threads > 1 {
		return s.runThreads(ctx, j, groups, threads)
	}
	return s.scanners[0].scan(ctx, &j, 0, groups)
}

// runThreads gives each thread one stretch of the series, since starting a
// stretch costs a window of extensions.
func (s *Series) runThreads(ctx context.Context, j job, groups, threads int) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var (
		wg    sync.WaitGroup
		once  sync.Once
		first error
	)
	share := (groups + threads - 1) / threads
	for i, sc := range s.scanners[:threads] {
		wg.Go(func() {
			if err := sc.scan(ctx, &j, i*share, min((i+1)*share, groups)); err != nil {
				once.Do(func() { first = err; cancel() })
			}
		})
	}
	wg.Wait()
	return first
}
