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

func TestPrefixesAndIntervalsMatchGoldens(t *testing.T) {
	cases := sigtest.Golden(t, "paths")
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, c := range cases {
			a, size, points := algebra(b, c.Dim, c.Order), len(c.Want), len(c.Path)/c.Dim
			name := fmt.Sprintf("%v, %d points", a.Shape(), points)
			// The golden path sits between two bad points, which must not matter.
			bad := slices.Repeat([]float64{math.NaN()}, 3*c.Dim)
			got := make([]float64, size)
			must(tensor.NewIntervals(t.Context(), a.Shape(), slices.Concat(bad, c.Path, bad), tensor.Options{Kernel: b})).Signature(got, 3, points+2)
			sigtest.Close(t, "interval of "+name, got, c.Want, c.Dim)

			rows := make([]float64, (points+2)*size)
			if err := tensor.Prefixes(t.Context(), a, rows, slices.Concat(c.Path[:c.Dim], c.Path, bad[c.Dim:])); err != nil {
				t.Fatal(err)
			}
			sigtest.Close(t, "prefix of "+name, rows[(points-1)*size:][:size], c.Want, c.Dim)
		}
	})
}

func TestEveryInterval(t *testing.T) {
	a, got := algebra(kernel.Auto, 2, 3), make([]float64, 14)
	for _, points := range []int{1, 8, 9, 17, 65, 73, 107} {
		path := sigtest.Walk(sigtest.Rand(points), points, 2, 1)
		v := must(tensor.NewIntervals(t.Context(), a.Shape(), path, tensor.Options{}))
		for from := range points {
			rows := make([]float64, (points-from)*14)
			if err := tensor.Prefixes(t.Context(), a, rows[14:], path[2*from:]); err != nil {
				t.Fatal(err)
			}
			for to := from; to < points; to++ {
				v.Signature(got, from, to)
				sigtest.Close(t, fmt.Sprintf("%d to %d of %d", from, to, points), got, rows[(to-from)*14:][:14], 2)
			}
		}
		sigtest.Panics(t, "past the end", func() { v.Signature(got, 0, points) })
	}
}

func TestIntervalsRefuse(t *testing.T) {
	path := make([]float64, 2*100_000)
	if _, err := tensor.NewIntervals(t.Context(), must(tensor.NewShape(2, 20)), path, tensor.Options{}); err == nil {
		t.Error("a table of terabytes is accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	a := algebra(kernel.Auto, 2, 1)
	if _, err := tensor.NewIntervals(ctx, a.Shape(), path, tensor.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("NewIntervals: %v", err)
	}
	if err := tensor.Prefixes(ctx, a, make([]float64, len(path)-2), path); !errors.Is(err, context.Canceled) {
		t.Errorf("Prefixes: %v", err)
	}
}
