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

func gradients(t *testing.T, b *tensor.Backprop, paths []float64, points int, dSignatures []float64) []float64 {
	t.Helper()
	dst := slices.Repeat([]float64{7}, len(paths))
	if err := tensor.Gradients(t.Context(), b, dst, paths, points, dSignatures); err != nil {
		t.Fatal(err)
	}
	return dst
}

// logGradients returns the gradient of weights times the log-signatures of a batch.
func logGradients(t *testing.T, a *tensor.Algebra, l *tensor.Logarithm, paths, weights []float64) []float64 {
	t.Helper()
	count, s := len(weights)/l.Len(), a.Shape()
	dSignatures := slices.Repeat([]float64{7}, count*s.Len())
	l.Gradient(dSignatures, signatures(t, a, paths, count), weights)
	return gradients(t, backprop(a.Kernel(), s.Dim(), s.Order()), paths, len(paths)/count/s.Dim(), dSignatures)
}

func TestLogGradientsMatchGoldens(t *testing.T) {
	cases := sigtest.Golden(t, "log_gradients")
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, c := range cases {
			a := algebra(b, c.Dim, c.Order)
			l := must(tensor.NewLogarithm(a.Shape(), must(tensor.ParseBasis(c.Labels[0])), tensor.Options{Kernel: b}))
			within(t, fmt.Sprint(a.Shape(), c.Labels), logGradients(t, a, l, c.Path, c.X), c.Want, sigtest.Tolerance)
		}
	})
}

func TestLogGradientsMatchFiniteDifferences(t *testing.T) {
	const count, points, step = 5, 6, 1e-5
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for i, s := range [][2]int{{1, 3}, {2, 6}, {3, 4}, {33, 2}} {
			a, r := algebra(b, s[0], s[1]), sigtest.Rand(i)
			l := must(tensor.NewLogarithm(a.Shape(), tensor.Expanded+tensor.Basis(i+1)%3, tensor.Options{Kernel: b}))
			paths, weights := sigtest.Walk(r, count*points, s[0], 0.3), sigtest.Normal(r, count*l.Len())
			direction := sigtest.Normal(r, len(paths))
			value := func(distance float64) float64 {
				moved, logs := slices.Clone(paths), make([]float64, len(weights))
				b.Axpy(moved, distance, direction)
				l.Apply(logs, signatures(t, a, moved, count))
				return b.Dot(logs, weights)
			}
			got, want := b.Dot(logGradients(t, a, l, paths, weights), direction), (value(step)-value(-step))/(2*step)
			if !(math.Abs(got-want) < 1e-7*math.Abs(want)) {
				t.Errorf("%v: a slope of %v, want %v", s, got, want)
			}
		}
	})
}

// The batches put a path in each lane, in several, and in all.
func TestGradientsMatchOnePathAtATime(t *testing.T) {
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, s := range [][2]int{{2, 1}, {3, 3}} {
			shape, one := must(tensor.NewShape(s[0], s[1])), backprop(b, s[0], s[1])
			threaded := must(tensor.NewBackprop(shape, tensor.Options{Kernel: b, Threads: 3}))
			for _, batch := range [][2]int{{0, 3}, {9, 1}, {2, 2}, {3, 4}, {17, 5}, {9, 65}, {5, 66}, {3, 130}, {2, 300}} {
				count, points := batch[0], batch[1]
				paths, weights := sigtest.Walk(sigtest.Rand(points), count*points, s[0], 0.2), sigtest.Normal(sigtest.Rand(1), count*shape.Len())
				got, values := gradients(t, one, paths, points, weights), points*s[0]
				for i := range count {
					want := gradient(t, one, paths[i*values:][:values], weights[i*shape.Len():][:shape.Len()])
					within(t, fmt.Sprint(s, " path ", i, " of ", batch), got[i*values:][:values], want, sigtest.Tolerance)
				}
				if !slices.Equal(got, gradients(t, threaded, paths, points, weights)) {
					t.Errorf("%v, %v: the result depends on the threads", s, batch)
				}
			}
		}
	})
}

func TestGradientsKeepTheConventions(t *testing.T) {
	b, l := backprop(kernel.Auto, 2, 3), must(tensor.NewLogarithm(must(tensor.NewShape(2, 3)), tensor.LyndonWords, tensor.Options{}))
	paths, dst, sigs, dSigs, dLogs := make([]float32, 3*4*2), make([]float64, 3*4*2), make([]float64, 3*14), make([]float64, 3*14), make([]float64, 3*5)
	if n := testing.AllocsPerRun(2, func() {
		l.Gradient(dSigs, sigs, dLogs)
		must(0, tensor.Gradients(t.Context(), b, dst, paths, 4, dSigs))
	}); n > 0 {
		t.Errorf("%v allocations", n)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := tensor.Gradients(ctx, b, dst, paths, 4, dSigs); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	sigtest.Panics(t, "short dst", func() { _ = tensor.Gradients(ctx, b, dst[1:], paths, 4, dSigs) })
	sigtest.Panics(t, "wrong points", func() { _ = tensor.Gradients(ctx, b, dst, paths, 3, dSigs) })
	sigtest.Panics(t, "short dLogs", func() { l.Gradient(dSigs, sigs, dLogs[1:]) })
}
