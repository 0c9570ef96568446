package sliding

import (
	"context"
	"fmt"
	"sync"

	"github.com/sigcast/sigcast/kernel"
)

// A Series computes all windows of float64 series that are already in memory,
// several times faster than an [Updater].
type Series struct{ SeriesOf[float64] }

// A SeriesOf computes all windows of series in the arithmetic of F. float32 has
// twice the lanes and about seven digits. It can be reused for any number of
// series, by one goroutine at a time. On one thread its methods do not allocate.
//
// A series is row-major points. Row i of the result is the signature of points
// i*Stride to i*Stride+Window.
type SeriesOf[F kernel.Float] struct {
	cut      *cut
	scanners []*scanner[F] // made as they are needed
}

// NewSeries returns a Series. It returns an error for an invalid Config, or one
// whose state would exceed 2 GB a thread.
func NewSeries(c Config) (*Series, error) {
	s, err := NewSeriesOf[float64](c)
	if err != nil {
		return nil, err
	}
	return &Series{*s}, nil
}

// NewSeriesOf is [NewSeries] at either precision.
func NewSeriesOf[F kernel.Float](c Config) (*SeriesOf[F], error) {
	c, err := c.resolveFor(true)
	if err != nil {
		return nil, err
	}
	s := &SeriesOf[F]{}
	if s.cut, err = newCut[F](&c, c.Stride == 1); err != nil {
		return nil, err
	}
	if err := s.grow(1); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *SeriesOf[F]) grow(threads int) error {
	for len(s.scanners) < threads {
		sc, err := newScanner[F](s.cut)
		if err != nil {
			return err
		}
		s.scanners = append(s.scanners, sc)
	}
	return nil
}

// Len returns the number of values in a row: Shape.Len(), unless Log or Words is set.
func (s *SeriesOf[F]) Len() int { return s.scanners[0].output.len }

// Rows returns the number of windows in a series of that many points.
func (s *SeriesOf[F]) Rows(points int) int {
	if points <= s.cut.Window {
		return 0
	}
	return (points-1-s.cut.Window)/s.cut.Stride + 1
}

// Each hands fn the windows in cache-sized blocks of consecutive rows, each of
// Len values; first is the number of the block's first row. fn may
// change rows but not keep it. On one thread the blocks come in order. On more,
// fn is called concurrently, and the blocks are the same.
//
// Each stops at the first error from fn or ctx, and returns it. It panics if
// points is not a whole number of points.
func (s *SeriesOf[F]) Each(ctx context.Context, points []F, fn func(first int, rows []F) error) error {
	return s.run(ctx, job[F]{points: points, rows: s.count(points), fn: fn})
}

// Fill writes all windows to dst, one row after another. dst must not overlap
// points. Fill panics unless dst has exactly Rows × Len values. The only
// error is ctx's.
func (s *SeriesOf[F]) Fill(ctx context.Context, dst, points []F) error {
	rows := s.count(points)
	s.scanners[0].output.check(len(dst), rows)
	return s.run(ctx, job[F]{points: points, rows: rows, dst: dst})
}

func (s *SeriesOf[F]) count(points []F) int {
	channels := s.cut.channels()
	if len(points)%channels != 0 {
		panic(fmt.Sprintf("sliding: %d values are not points of %d", len(points), channels))
	}
	return s.Rows(len(points) / channels)
}

// A job is one call's arguments. Its rows go to fn or, without one, to dst.
type job[F kernel.Float] struct {
	points []F
	rows   int
	fn     func(first int, rows []F) error
	dst    []F
}

func (s *SeriesOf[F]) run(ctx context.Context, j job[F]) error {
	perGroup := s.cut.groupRows()
	groups := (j.rows + perGroup - 1) / perGroup
	if threads := min(s.cut.Threads, groups); threads > 1 {
		return s.runThreads(ctx, j, groups, threads)
	}
	return s.scanners[0].scan(ctx, &j, 0, groups)
}

// runThreads gives each thread one stretch of the series, since starting a
// stretch costs a window of extensions.
func (s *SeriesOf[F]) runThreads(ctx context.Context, j job[F], groups, threads int) error {
	if err := s.grow(threads); err != nil {
		return err
	}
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
