package tensor_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func ragged(t *testing.T, a *tensor.Algebra, paths [][]float64) []float64 {
	t.Helper()
	dst := slices.Repeat([]float64{7}, len(paths)*a.Shape().Len())
	if err := tensor.RaggedSignatures(t.Context(), a, dst, paths); err != nil {
		t.Fatal(err)
	}
	return dst
}

func TestRaggedMatchesGoldens(t *testing.T) {
	cases := sigtest.Golden(t, "ragged")
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, c := range cases {
			a := algebra(b, c.Dim, c.Order)
			got, size := ragged(t, a, c.Paths), a.Shape().Len()
			for i := range c.Paths {
				sigtest.Close(t, fmt.Sprint(a.Shape(), " path ", i), got[i*size:][:size], c.Want[i*size:][:size], c.Dim)
			}
		}
	})
}

func TestRaggedMatchesOnePathAtATime(t *testing.T) {
	shapes := [][2]int{{2, 4}, {9, 2}}
	batches := [][]int{{}, {1, 1, 2}, {600, 3, 590, 70, 1, 64, 20, 21, 22, 130, 9}, slices.Repeat([]int{2, 5, 3}, 180)}
	if !testing.Short() {
		shapes, batches = append(shapes, [2]int{2, 1}, [2]int{5, 5}), append(batches, []int{5, 20000, 8193, 8194})
	}
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, s := range shapes {
			a := algebra(b, s[0], s[1])
			threaded, size := must(tensor.New(a.Shape(), tensor.Options{Kernel: b, Threads: 3})), a.Shape().Len()
			for _, points := range batches {
				paths := walks(s[0], points...)
				got := ragged(t, a, paths)
				for i, path := range paths {
					sigtest.Close(t, fmt.Sprint(s, " path ", i, " of ", len(paths)), got[i*size:][:size], signature(t, a, path), s[0])
				}
				if !slices.Equal(got, ragged(t, threaded, paths)) {
					t.Errorf("%v, %d paths: the result depends on the threads", s, len(paths))
				}
			}
		}
	})
}

func TestRaggedKeepsTheConventions(t *testing.T) {
	a, paths := algebra(kernel.Auto, 2, 1), walks(2, 9, 1, 4, 9)
	want := ragged(t, a, paths)
	paths[1][0], paths[2][7] = math.NaN(), math.NaN()
	dst := ragged(t, a, paths)
	if !math.IsNaN(dst[5]) || !slices.Equal(dst[:5], want[:5]) || !slices.Equal(dst[6:], want[6:]) {
		t.Errorf("NaNs in a lone point and in a last one give %v, from %v", dst, want)
	}
	if n := testing.AllocsPerRun(2, func() { must(0, tensor.RaggedSignatures(t.Context(), a, dst, paths)) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := tensor.RaggedSignatures(ctx, a, dst, paths); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	sigtest.Panics(t, "a path too few", func() { _ = tensor.RaggedSignatures(ctx, a, dst, paths[1:]) })
}
