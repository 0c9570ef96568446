package sliding_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func TestEachAndThreadsGiveTheSameBits(t *testing.T) {
	points := temperature(5000)
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, s := range [][3]int{{2, 6, 10}, {2, 6, 100}, {2, 6, 433}, {2, 7, 100}, {2, 7, 701}, {8, 2, 101}} {
			c, window := config(t, b, s[0], s[1], s[2]), s[2]
			points := points[:len(points)/(s[0]-1)*(s[0]-1)]
			c.Time = true
			want, size := filled(t, c, points), c.Shape.Len()
			for _, c.Threads = range []int{1, 2, 7, tensor.MaxThreads} {
				got, next := make([]float64, len(want)), 0
				err := must(sliding.NewSeries(c)).Each(t.Context(), points, func(first int, rows []float64) error {
					if c.Threads == 1 {
						if first != next {
							t.Errorf("row %d came when %d was due", first, next)
						}
						next += len(rows) / size
					}
					copy(got[first*size:], rows)
					clear(rows)
					return nil
				})
				if err != nil || !slices.Equal(got, want) || !slices.Equal(filled(t, c, points), want) {
					t.Errorf("window %d on %d threads: different rows, or error %v", window, c.Threads, err)
				}
			}
		}
	})
}

func TestSeriesIsReusableAtAnyLength(t *testing.T) {
	c, points := config(t, kernel.Auto, 2, 2, 100), sigtest.Walk(sigtest.Rand(1), 900, 2, 1)
	s, all := must(sliding.NewSeries(c)), filled(t, c, points)
	for n := 900; n >= 0; n-- {
		got := make([]float64, s.Rows(n)*6)
		if err := s.Fill(t.Context(), got, points[:2*n]); err != nil || !slices.Equal(got, all[:max(n-100, 0)*6]) {
			t.Fatalf("%d points: different rows, or error %v", n, err)
		}
	}
}

func TestFillOfAMatrixLargerThanTheCaches(t *testing.T) {
	c, points := paperConfig(t, kernel.Auto), temperature(35_000)
	got := filled(t, c, points)
	err := must(sliding.NewSeries(c)).Each(t.Context(), points, func(first int, rows []float64) error {
		if !slices.Equal(got[first*c.Shape.Len():][:len(rows)], rows) {
			t.Errorf("Fill and Each differ in the block from row %d", first)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestEachStops(t *testing.T) {
	c, points, stop := paperConfig(t, kernel.Auto), temperature(9000), errors.New("stop")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c.Threads = range []int{1, 3} {
		s := must(sliding.NewSeries(c))
		if err := s.Each(t.Context(), points, func(int, []float64) error { return stop }); !errors.Is(err, stop) {
			t.Errorf("%d threads: got %v, want fn's error", c.Threads, err)
		}
		if err := s.Each(cancelled, points, func(int, []float64) error { return stop }); !errors.Is(err, context.Canceled) {
			t.Errorf("%d threads: got %v, want the context's error", c.Threads, err)
		}
	}
}

func TestResetForgets(t *testing.T) {
	c, points := paperConfig(t, kernel.Auto), temperature(2000)
	for name, s := range map[string]streamer{"Updater": must(sliding.NewUpdater(c)), "Algorithm1": must(sliding.NewAlgorithm1(c, 50))} {
		want := streamed(s, c, points)
		streamed(s, c, points[:77])
		if s.Reset(); s.Ready() || !slices.Equal(streamed(s, c, points), want) {
			t.Errorf("%s remembers something", name)
		}
		sigtest.Panics(t, name+", long point", func() { s.Push(points[:2]) })
		sigtest.Panics(t, name+", short dst", func() { s.Signature(points[:5]) })
		s.Reset()
		sigtest.Panics(t, name+", not ready", func() { s.Signature(want[:c.Shape.Len()]) })
	}
}

func TestNoAllocation(t *testing.T) {
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		c, points, ctx := paperConfig(t, b), temperature(1500), t.Context()
		u, s, row := must(sliding.NewUpdater(c)), must(sliding.NewSeries(c)), make([]float64, c.Shape.Len())
		allocs := testing.AllocsPerRun(2, func() {
			for _, v := range points {
				if u.Push([]float64{v}); u.Ready() {
					u.Signature(row)
				}
			}
			if err := s.Each(ctx, points, func(int, []float64) error { return nil }); err != nil {
				t.Error(err)
			}
		})
		if allocs != 0 {
			t.Errorf("%v allocations", allocs)
		}
	})
}

func TestBadConfig(t *testing.T) {
	shape := must(tensor.NewShape(2, 2))
	for want, c := range map[string]sliding.Config{
		"shape is empty":   {Window: 5},
		"window of 0":      {Shape: shape},
		"stride of -1":     {Shape: shape, Window: 5, Stride: -1},
		"-1 threads":       {Shape: shape, Window: 5, Threads: -1},
		"want 0 to 65536":  {Shape: shape, Window: 5, Threads: math.MaxInt},
		"at least 2":       {Shape: must(tensor.NewShape(1, 2)), Window: 5, Time: true},
		"not available":    {Shape: shape, Window: 5, Kernel: 99},
		"limit is 2048 MB": {Shape: must(tensor.NewShape(2, 20)), Window: 100_000},
	} {
		_, updaterErr := sliding.NewUpdater(c)
		_, seriesErr := sliding.NewSeries(c)
		for _, err := range []error{updaterErr, seriesErr} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("error %v, want %q", err, want)
			}
		}
	}
}
