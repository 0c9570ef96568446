package sliding_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func config(t testing.TB, b kernel.Backend, dim, order, window int) sliding.Config {
	t.Helper()
	shape, err := tensor.NewShape(dim, order)
	if err != nil {
		t.Fatal(err)
	}
	return sliding.Config{Shape: shape, Window: window, Kernel: b}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func channels(c sliding.Config) int {
	dim := c.Shape.Dim()
	if c.Words != nil {
		dim = c.Words.Dim()
	}
	if c.Time {
		return dim - 1
	}
	return dim
}

// recompute returns the signature of the window that starts at a point, from
// the plain reference.
func recompute(c sliding.Config, points []float64, start int) []float64 {
	n := channels(c)
	path := points[start*n : (start+c.Window+1)*n]
	if c.Time {
		path = sigtest.WithTime(path, n, c.Window)
	}
	return sigtest.Signature(path, c.Shape.Dim(), c.Shape.Order())
}

// A streamer is an Updater or an Algorithm1.
type streamer interface {
	Push(point []float64)
	Len() int
	Ready() bool
	Signature(dst []float64)
	Reset()
}

// streamed returns all windows, as a Series would.
func streamed(s streamer, c sliding.Config, points []float64) []float64 {
	var rows []float64
	row := make([]float64, s.Len())
	for n := channels(c); len(points) > 0; points = points[n:] {
		if s.Push(points[:n]); s.Ready() {
			s.Signature(row)
			rows = append(rows, row...)
		}
	}
	return rows
}

func filled[F kernel.Float](t testing.TB, c sliding.Config, points []F) []F {
	t.Helper()
	s := must(sliding.NewSeriesOf[F](c))
	rows := make([]F, s.Rows(len(points)/channels(c))*s.Len())
	if err := s.Fill(t.Context(), rows, points); err != nil {
		t.Fatal(err)
	}
	return rows
}

// checkRows compares rows with want, which has one tensor per row.
func checkRows[F kernel.Float](t *testing.T, what string, c sliding.Config, rows []F, want [][]float64) {
	t.Helper()
	size := c.Shape.Len()
	if len(rows) != len(want)*size {
		t.Fatalf("%s: %d rows, want %d", what, len(rows)/size, len(want))
	}
	for i, w := range want {
		if got := rows[i*size:][:size]; sigtest.LevelError(sigtest.Convert[float64](got), w, c.Shape.Dim()) > sigtest.Tolerance {
			sigtest.CloseIn(t, fmt.Sprintf("%s, shape %v, window %d, stride %d, row %d", what, c.Shape, c.Window, c.Stride, i), got, w, c.Shape.Dim())
		}
	}
}

// The shapes take each method: lanes with and without straight-line code, panels,
// and steps on flat tensors. The window is no multiple of a block.
func TestEveryMethod(t *testing.T) {
	const window, count = 53, 70
	for i, shape := range [][2]int{{2, 5}, {2, 7}, {2, 9}, {3, 5}, {4, 4}, {4, 5}, {5, 3}, {6, 3}, {7, 2}, {7, 3}, {9, 2}, {10, 3}, {19, 2}} {
		c := config(t, kernel.Auto, shape[0], shape[1], window)
		c.Time = i%3 > 0
		narrow := sigtest.Convert[float32](sigtest.Walk(sigtest.Rand(i), window+count, channels(c), 0.3))
		points, want := sigtest.Convert[float64](narrow), make([][]float64, count)
		for row := range want {
			want[row] = recompute(c, points, row)
		}
		spoilt, size := slices.Clone(points), c.Shape.Len()
		spoilt[0], spoilt[len(spoilt)-1] = math.NaN(), math.Inf(1)
		t.Run(c.Shape.String(), func(t *testing.T) {
			sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
				c.Kernel = b
				checkRows(t, "Series in float32", c, filled(t, c, narrow), want)
				for name, rows := range map[string][]float64{"Series": filled(t, c, spoilt), "Updater": streamed(must(sliding.NewUpdater(c)), c, spoilt)} {
					checkRows(t, name+", between bad values", c, rows[size:len(rows)-size], want[1:count-1])
				}
			})
		})
	}
}

func TestEveryWindowLength(t *testing.T) {
	for _, window := range []int{1, 2, 3, 5, 16, 23, 24, 25, 47, 48, 49, 71, 97, 144, 211} {
		for i, shape := range [][2]int{{2, 3}, {3, 2}, {5, 2}, {8, 3}} {
			if i > 1 && window%2 == 0 || i == 3 && window > 100 {
				continue
			}
			c := config(t, kernel.Auto, shape[0], shape[1], window)
			c.Time = i%2 == 0
			count := 450 / (1 + i*i)
			if testing.Short() && window > 24 {
				count /= 8
			}
			points := sigtest.Walk(sigtest.Rand(window), window+count, channels(c), 0.3)
			narrow := sigtest.Convert[float32](points)
			points = sigtest.Convert[float64](narrow)
			want := make([][]float64, count)
			for row := range want {
				want[row] = recompute(c, points, row)
			}
			t.Run(fmt.Sprintf("window=%d/shape=%v", window, c.Shape), func(t *testing.T) {
				sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
					c.Kernel, c.Stride = b, 0
					checkRows(t, "Updater", c, streamed(must(sliding.NewUpdater(c)), c, points), want)
					for _, c.Stride = range []int{1, 2, 7, 24, 50, 230} {
						var kept [][]float64
						for row := 0; row < count; row += c.Stride {
							kept = append(kept, want[row])
						}
						checkRows(t, "Series", c, filled(t, c, points), kept)
						checkRows(t, "Series in float32", c, filled(t, c, narrow), kept)
					}
				})
			})
		}
	}
}

// The sums are the first release's. Portable Go fuses multiply-adds on some CPUs, so it has none.
func TestStepwiseRoundsAsReleased(t *testing.T) {
	if !slices.Contains(kernel.Backends(), kernel.AVX2) {
		t.Skip("the sums are for AVX2")
	}
	for shape, want := range map[[2]int]uint64{
		{2, 8}: 0x932c4dfd9c9f939a, {3, 6}: 0x697bc431883a58d3, {4, 4}: 0xb70c6b271bbcefa6,
		{5, 3}: 0x5d1ed8d657e2d923, {8, 4}: 0xb521aa5342ed0596,
	} {
		c := config(t, kernel.AVX2, shape[0], shape[1], 100)
		c.Time, c.Stepwise = true, true
		var points []float64
		for i := range 150 {
			for j := range channels(c) {
				points = append(points, float64((i*i+7*i*j+j)%101)/103)
			}
		}
		sum := uint64(0)
		for _, v := range streamed(must(sliding.NewUpdater(c)), c, points) {
			sum = 31*sum + math.Float64bits(v)
		}
		if sum != want {
			t.Errorf("%v: the bits sum to %#x, want %#x", c.Shape, sum, want)
		}
	}
}
