package sliding

import (
	"context"
	"fmt"
	"sort"
	"sync"

	"github.com/sigcast/sigcast/kernel"
)

// A DurationSeries computes the windows by duration of series that are already in memory. It can be
// reused for any number of series, by one goroutine at a time. On one thread its methods allocate
// only when a window has more points than any before.
//
// A series is row-major points and a time for each. Its last Rows points have a window, and the
// result has a row for each of those.
type DurationSeries struct {
	config   *durations
	scanners []*durationScanner // made as they are needed
}

// NewDurationSeries returns a DurationSeries, or an error for an invalid config.
func NewDurationSeries(c DurationConfig) (*DurationSeries, error) {
	d, err := c.resolve()
	if err != nil {
		return nil, err
	}
	s := &DurationSeries{config: d}
	if err := s.grow(1); err != nil {
		return nil, err
	}
	return s, nil
}

// Len returns the number of values in a row: Shape.Len(), unless Log or Words is set.
func (s *DurationSeries) Len() int { return s.scanners[0].output.len }

// Rows returns the number of windows over some times, which are in order.
func (s *DurationSeries) Rows(times []int64) int {
	return len(times) - sort.Search(len(times), func(i int) bool { return elapsed(times[0], times[i]) >= s.config.duration })
}

// Each is [SeriesOf.Each] for points with times. Before it computes or allocates anything, it
// returns an error if a time is before the one before it, or if a window would need over
// [MaxWindow] segments or 2 GB of state. It panics unless there is a point for each time.
func (s *DurationSeries) Each(ctx context.Context, times []int64, points []float64, fn func(first int, rows []float64) error) error {
	return s.run(ctx, durationJob{job[float64]{points: points, rows: s.Rows(times), fn: fn}, times})
}

// Fill writes all windows to dst, one row after another. dst must not overlap points. Fill
// panics unless dst has exactly Rows × Len values, and otherwise fails as Each does.
func (s *DurationSeries) Fill(ctx context.Context, dst []float64, times []int64, points []float64) error {
	rows := s.Rows(times)
	s.scanners[0].output.check(len(dst), rows)
	return s.run(ctx, durationJob{job[float64]{points: points, rows: rows, dst: dst}, times})
}

// A durationJob is one call's arguments.
type durationJob struct {
	job[float64]
	times []int64
}

// A stretch is the rows from first up to end, which are computed without those before them.
type stretch struct {
	first, end int
	from       int // the first point that they need
}

// nextStretch returns the one that starts at a row. Stretches depend only on the times, and so
// results not on the threads. Each has enough rows to pay for the scan that starts it.
func (d *durations) nextStretch(j *durationJob, row int) stretch {
	const leastRows, windows = 1024, 4
	point := len(j.times) - j.rows + row
	from := sort.Search(point, func(i int) bool { return elapsed(j.times[i], j.times[point]) < d.duration }) - 1
	return stretch{row, min(row+max(leastRows, windows*(point-from)), j.rows), from}
}

// checkTimes refuses times that fall, or that put too many points in a window.
func (d *durations) checkTimes(times []int64) error {
	most := d.mostSegments()
	for i := 1; i < len(times); i++ {
		if times[i] < times[i-1] {
			return fmt.Errorf("point %d: %w", i, errFallingTime(times[i-1], times[i]))
		}
		if i > most && elapsed(times[i-most], times[i]) < d.duration {
			return fmt.Errorf("point %d: %w", i, d.checkSegments(most+1))
		}
	}
	return nil
}

func (s *DurationSeries) run(ctx context.Context, j durationJob) error {
	if len(j.points) != len(j.times)*s.config.channels() {
		panic(fmt.Sprintf("sliding: %d values are not %d points of %d", len(j.points), len(j.times), s.config.channels()))
	}
	if err := s.config.checkTimes(j.times); err != nil {
		return err
	}
	if s.config.Threads > 1 {
		return s.runThreads(ctx, j)
	}
	for row := 0; row < j.rows; {
		next := s.config.nextStretch(&j, row)
		if err := s.scanners[0].scan(ctx, &j, next); err != nil {
			return err
		}
		row = next.end
	}
	return ctx.Err()
}

func (s *DurationSeries) runThreads(ctx context.Context, j durationJob) error {
	var all []stretch
	for row := 0; row < j.rows; row = all[len(all)-1].end {
		all = append(all, s.config.nextStretch(&j, row))
	}
	threads := min(s.config.Threads, len(all))
	if err := s.grow(threads); err != nil {
		return err
	}
	stretches := make(chan stretch, len(all))
	for _, next := range all {
		stretches <- next
	}
	close(stretches)

	running, cancel := context.WithCancel(ctx)
	defer cancel()
	var (
		wg    sync.WaitGroup
		once  sync.Once
		first error
	)
	for _, sc := range s.scanners[:threads] {
		wg.Go(func() {
			for next := range stretches {
				if err := sc.scan(running, &j, next); err != nil {
					once.Do(func() { first = err; cancel() })
					return
				}
			}
		})
	}
	if wg.Wait(); first != nil {
		return first
	}
	return ctx.Err()
}

// A durationScanner is one thread of a DurationSeries.
type durationScanner struct {
	*twoStacks
	output output
	rows   []float64
}

// blockLen is the values in a block of rows that stays in the L2 cache.
const blockLen = 8 << 10

func (s *DurationSeries) grow(threads int) error {
	for len(s.scanners) < threads {
		output, err := newOutput(&s.config.Config)
		if err != nil {
			return err
		}
		s.scanners = append(s.scanners, &durationScanner{newTwoStacks(s.config), output, kernel.Alloc(max(blockLen/s.config.row, 1) * s.config.row)})
	}
	return nil
}

// scan delivers the rows of a stretch.
func (s *durationScanner) scan(ctx context.Context, j *durationJob, st stretch) error {
	s.reset()
	channels, next := s.channels(), st.from
	for row, n := st.first, 0; row < st.end; row += n {
		if err := ctx.Err(); err != nil {
			return err
		}
		n = min(len(s.rows)/s.row, st.end-row)
		for i := range n {
			for ; next <= len(j.times)-j.rows+row+i; next++ {
				_ = s.push(j.times[next], j.points[next*channels:][:channels]) // checkTimes has passed them.
			}
			if err := s.signature(ctx, s.rows[i*s.row:][:s.row]); err != nil {
				return err
			}
		}
		rows := convert(&s.output, s.rows[:n*s.row])
		if j.fn == nil {
			copy(j.dst[row*s.output.len:], rows)
		} else if err := j.fn(row, rows); err != nil {
			return err
		}
	}
	return nil
}
