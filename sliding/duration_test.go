package sliding_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func durationConfig(b kernel.Backend, dim, order int, duration int64) sliding.DurationConfig {
	return sliding.DurationConfig{Shape: must(tensor.NewShape(dim, order)), Duration: duration, Time: true, Kernel: b}
}

// unevenTimes returns synthetic times, 10 apart on average, with repeats, bursts and a few long gaps.
func unevenTimes(seed, n int) []int64 {
	r, times := sigtest.Rand(seed), make([]int64, n)
	for i := 1; i < n; i++ {
		pace := []float64{1, 18}[i/150%2]
		if r.IntN(400) == 0 {
			pace = 300
		}
		times[i] = times[i-1] + int64(pace*r.ExpFloat64()+0.5)
	}
	return times
}

func filledByDuration(t testing.TB, c sliding.DurationConfig, times []int64, points []float64) []float64 {
	t.Helper()
	s := must(sliding.NewDurationSeries(c))
	rows := make([]float64, s.Rows(times)*s.Len())
	if err := s.Fill(t.Context(), rows, times, points); err != nil {
		t.Fatal(err)
	}
	return rows
}

// streamedByDuration reads only each stride-th window.
func streamedByDuration(t testing.TB, c sliding.DurationConfig, times []int64, points []float64, stride int) (rows []float64) {
	t.Helper()
	u, n, windows := must(sliding.NewDurationUpdater(c)), len(points)/len(times), 0
	row := make([]float64, u.Len())
	for i, time := range times {
		if err := u.Push(time, points[i*n:][:n]); err != nil {
			t.Fatal(err)
		}
		if !u.Ready() {
			continue
		}
		if windows%stride == 0 {
			u.Signature(row)
			rows = append(rows, row...)
		}
		windows++
	}
	return rows
}

// cutWindow returns the signature of the window that ends at a point, from the plain reference.
func cutWindow(c sliding.DurationConfig, times []int64, points []float64, end int) []float64 {
	n, edge, before := len(points)/len(times), times[end]-c.Duration, end
	for times[before] > edge {
		before--
	}
	var path []float64
	for i := before; i <= end; i++ {
		if c.Time {
			path = append(path, float64(times[i]-edge)/float64(c.Duration))
		}
		path = append(path, points[i*n:][:n]...)
	}
	dim := c.Shape.Dim()
	signature := sigtest.Signature(path[dim:], dim, c.Shape.Order())
	if c.WholeSegments && times[before] < edge {
		return signature
	}
	share, part := float64(times[before+1]-edge)/float64(times[before+1]-times[before]), make([]float64, dim)
	for i := range part {
		part[i] = share * (path[dim+i] - path[i])
	}
	return sigtest.Mul(sigtest.Segment(part, c.Shape.Order()), signature, dim)
}

func checkDurationRows(t *testing.T, what string, c sliding.DurationConfig, rows, want []float64) {
	t.Helper()
	what = fmt.Sprintf("%s, duration %d, whole segments %v", what, c.Duration, c.WholeSegments)
	checkRows(t, what, sliding.Config{Shape: c.Shape}, rows, slices.Collect(slices.Chunk(want, c.Shape.Len())))
}

func TestDurationsMatchGoldens(t *testing.T) {
	cases := sigtest.Golden(t, "durations")
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, g := range cases {
			c := durationConfig(b, g.Dim, g.Order, int64(g.Window))
			c.WholeSegments = slices.Contains(g.Labels, "whole")
			var times []int64
			for _, x := range g.X {
				times = append(times, int64(x))
			}
			checkDurationRows(t, "series", c, everyNth(filledByDuration(t, c, times, g.Path), c.Shape.Len(), g.Stride), g.Want)
			checkDurationRows(t, "stream", c, streamedByDuration(t, c, times, g.Path, g.Stride), g.Want)
		}
	})
}

func TestDurationsMatchRecomputing(t *testing.T) {
	const points, stride = 2600, 41
	times := unevenTimes(1, points)
	for _, shape := range [][2]int{{2, 1}, {2, 4}, {3, 5}, {9, 2}} {
		for i, duration := range []int64{1, 60, 230, 1500} {
			c := durationConfig(kernel.Auto, shape[0], shape[1], duration)
			c.Time, c.WholeSegments = i != 1, i == 2
			path := sigtest.Walk(sigtest.Rand(i), points, channels(sliding.Config{Shape: c.Shape, Time: c.Time}), 0.3)
			var want []float64
			for end := points - must(sliding.NewDurationSeries(c)).Rows(times); end < points; end += stride {
				want = append(want, cutWindow(c, times, path, end)...)
			}
			sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
				c.Kernel = b
				checkDurationRows(t, "series", c, everyNth(filledByDuration(t, c, times, path), c.Shape.Len(), stride), want)
				checkDurationRows(t, "stream", c, streamedByDuration(t, c, times, path, stride), want)
			})
		}
	}
}

func TestEvenTimesGiveTheWindowsOfSteps(t *testing.T) {
	const window, step = 50, math.MaxInt64 / 110 // The times span more than an int64.
	c, times, points := durationConfig(kernel.Auto, 2, 4, window*step), make([]int64, 200), temperature(200)
	for i := range times {
		times[i] = int64(i-100) * step
	}
	checkDurationRows(t, "series", c, filledByDuration(t, c, times, points), filled(t, sliding.Config{Shape: c.Shape, Window: window, Time: true}, points))
}

func TestDurationsAsLogarithmsAndWords(t *testing.T) {
	c := durationConfig(kernel.Auto, 3, 4, 300)
	times, points := unevenTimes(2, 400), sigtest.Walk(sigtest.Rand(2), 400, 2, 0.3)
	whole := filledByDuration(t, c, times, points)
	check := func(what string, c sliding.DurationConfig, want []float64) {
		for _, got := range [][]float64{filledByDuration(t, c, times, points), streamedByDuration(t, c, times, points, 1)} {
			if e := sigtest.RelativeError(got, want); e > sigtest.Tolerance {
				t.Errorf("%s: error %.3g", what, e)
			}
		}
	}

	logarithm, logs := must(tensor.NewLogarithm(c.Shape, tensor.LyndonWords, tensor.Options{})), c
	want := make([]float64, len(whole)/c.Shape.Len()*logarithm.Len())
	logarithm.Apply(want, whole)
	logs.Log = tensor.LyndonWords
	check("logarithms", logs, want)

	for _, set := range []string{"(2,0,1,1);(1)", "no-time-first"} {
		words := must(tensor.ParseWords(set, 3, 4))
		want = want[:0]
		for row := range slices.Chunk(whole, c.Shape.Len()) {
			for i := range words.Len() {
				want = append(want, row[c.Shape.Index(words.Word(i)...)])
			}
		}
		check(set, sliding.DurationConfig{Words: words, Duration: c.Duration, Time: true}, want)
	}
}

func TestDurationsStayExact(t *testing.T) {
	n := 1_000_000
	if testing.Short() {
		n = 20_000
	}
	c, times, points := durationConfig(kernel.Auto, 2, 6, 4320), unevenTimes(3, n), temperature(n)
	u, row := must(sliding.NewDurationUpdater(c)), make([]float64, c.Shape.Len())
	for i, time := range times {
		if err := u.Push(time, points[i:i+1]); err != nil {
			t.Fatal(err)
		}
		if u.Ready() {
			u.Signature(row)
		}
		if i >= n-30 {
			sigtest.Close(t, fmt.Sprint("point ", i), row, cutWindow(c, times, points, i), 2)
		}
	}
}

func TestBadValueLeavesWithItsDuration(t *testing.T) {
	const n, at = 900, 440
	times, clean := unevenTimes(4, n), temperature(n)
	for i, bad := range []float64{1e12, math.NaN(), math.Inf(1), math.NaN()} {
		c, points := durationConfig(kernel.Auto, 2, 4, 700), slices.Clone(clean)
		points[at], c.WholeSegments = bad, i == 3
		rows, want, size := filledByDuration(t, c, times, points), filledByDuration(t, c, times, clean), c.Shape.Len()
		for row := range len(rows) / size {
			end := n - len(rows)/size + row
			edge := times[end] - c.Duration
			inside := end >= at && times[at+1] > edge && (!c.WholeSegments || times[at] >= edge)
			if e := sigtest.LevelError(rows[row*size:][:size], want[row*size:][:size], 2); inside != (e > 0) {
				t.Fatalf("%v at point %d changes the window of point %d by %.3g", bad, at, end, e)
			}
		}
	}
}

func TestDurationsDoNotDependOnThreads(t *testing.T) {
	c, times, points := durationConfig(kernel.Auto, 2, 3, 2000), unevenTimes(5, 9000), temperature(9000)
	want := filledByDuration(t, c, times, points)
	for _, c.Threads = range []int{2, 50} {
		s, got := must(sliding.NewDurationSeries(c)), make([]float64, len(want))
		err := s.Each(t.Context(), times, points, func(first int, rows []float64) error {
			copy(got[first*s.Len():], rows)
			return nil
		})
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%d threads gave other rows, or %v", c.Threads, err)
		}
	}
}

func TestDurationSeriesStops(t *testing.T) {
	c, times, points := durationConfig(kernel.Auto, 2, 6, 2000), unevenTimes(6, 9000), temperature(9000)
	for _, c.Threads = range []int{1, 3} {
		s, failure := must(sliding.NewDurationSeries(c)), errors.New("enough")
		if err := s.Each(t.Context(), times, points, func(int, []float64) error { return failure }); !errors.Is(err, failure) {
			t.Errorf("%d threads: %v, want fn's error", c.Threads, err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		blocks := make(chan int, len(times))
		err := s.Each(ctx, times, points, func(first int, _ []float64) error { blocks <- first; cancel(); return nil })
		if !errors.Is(err, context.Canceled) || len(blocks) > c.Threads {
			t.Errorf("%d threads: %v after %d blocks", c.Threads, err, len(blocks))
		}
		got := make([]float64, s.Rows(times)*s.Len())
		if err := s.Fill(t.Context(), got, times, points); err != nil || !slices.Equal(got, filledByDuration(t, c, times, points)) {
			t.Errorf("%d threads: other rows after stopping, or %v", c.Threads, err)
		}
	}
}

func TestDurationsDoNotAllocate(t *testing.T) {
	c, times, points := durationConfig(kernel.Auto, 2, 4, 500), unevenTimes(7, 3000), temperature(3000)
	s, u := must(sliding.NewDurationSeries(c)), must(sliding.NewDurationUpdater(c))
	rows := make([]float64, s.Rows(times)*s.Len())
	run := func() {
		err := s.Fill(t.Context(), rows, times, points)
		u.Reset()
		for i, time := range times {
			if err = errors.Join(err, u.Push(time, points[i:i+1])); u.Ready() {
				u.Signature(rows[:u.Len()])
			}
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	run()
	if n := testing.AllocsPerRun(3, run); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestDurationsRefuseWhatTheyCannotDo(t *testing.T) {
	refused := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
	_, err := sliding.NewDurationUpdater(durationConfig(kernel.Auto, 2, 2, 0))
	refused(err, "a duration of 0")
	_, err = sliding.NewDurationSeries(durationConfig(kernel.Auto, 2, 23, 5))
	refused(err, "lower the order")

	c := durationConfig(kernel.Auto, 2, 1, 5)
	s, u, row := must(sliding.NewDurationSeries(c)), must(sliding.NewDurationUpdater(c)), make([]float64, 2)
	refused(s.Each(t.Context(), []int64{0, 9, 8}, make([]float64, 3), nil), "point 2: the time 8 comes after 9")
	sigtest.Panics(t, "a time without a point", func() { _ = s.Each(t.Context(), []int64{0, 9}, row[:1], nil) })
	sigtest.Panics(t, "Signature too early", func() { u.Signature(row) })
	refused(errors.Join(u.Push(0, []float64{0}), u.Push(10, []float64{4}), u.Push(9, []float64{100})), "time order")
	if u.Signature(row); !slices.Equal(row, []float64{1, 2}) {
		t.Errorf("%v after a refused point", row)
	}

	c = durationConfig(kernel.Auto, 2, 14, 5)
	const crowd = 100_000
	refused(must(sliding.NewDurationSeries(c)).Each(t.Context(), make([]int64, crowd), make([]float64, crowd), nil), "the limit is")
	u, err = sliding.NewDurationUpdater(c)
	for i := 0; i < crowd && err == nil; i++ {
		err = u.Push(0, row[:1])
	}
	refused(err, "the limit is")
}

func ExampleDurationUpdater() {
	shape, _ := tensor.NewShape(2, 2) // time and one value
	u, _ := sliding.NewDurationUpdater(sliding.DurationConfig{Shape: shape, Duration: 4, Time: true})
	sig := make([]float64, u.Len())
	times, values := []int64{0, 2, 3, 5, 13}, []float64{10, 12, 11, 15, 7}
	for i, time := range times {
		if err := u.Push(time, values[i:i+1]); err != nil {
			fmt.Println(err)
		} else if u.Ready() {
			u.Signature(sig)
			fmt.Println(time, sig) // The window of time 5 starts at time 1, where the path is at 11.
		}
	}
	// Output:
	// 5 [1 4 0.5 2.75 1.25 8]
	// 13 [1 -4 0.5 -2 -2 8]
}

func ExampleDurationSeries() {
	shape, _ := tensor.NewShape(2, 1)
	s, _ := sliding.NewDurationSeries(sliding.DurationConfig{Shape: shape, Duration: 4, Time: true, WholeSegments: true})
	times, values := []int64{0, 2, 3, 5, 13}, []float64{10, 12, 11, 15, 7}
	rows := make([]float64, s.Rows(times)*s.Len())
	if err := s.Fill(context.Background(), rows, times, values); err != nil {
		fmt.Println(err)
	}
	fmt.Println(rows[:2], rows[2:]) // from time 2 to 5, and time 13 alone
	// Output: [0.75 3] [0 0]
}
