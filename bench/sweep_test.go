package bench

import (
	"slices"
	"testing"
	"time"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// BenchmarkSweep covers dimensions 1 to 20 and orders 1 to 10, up to a million
// coefficients. `make bench-sweep` runs it and looks for weak shapes. The back
// ends take turns within each benchmark and keep their best times, since among
// so many short runs some always meet noise.
func BenchmarkSweep(b *testing.B) {
	var all [][2]int
	for dim := 1; dim <= 20; dim++ {
		for order := 1; order <= 10 && sigtest.Len(dim, order) <= 1_000_000; order++ {
			all = append(all, [2]int{dim, order})
		}
	}
	for _, op := range []struct {
		name    string
		prepare sweepOp
	}{
		{"chen", sweepChen},
		{"right", sweepExtend((*kernel.Plan).ExtendRight)},
		{"left", sweepExtend((*kernel.Plan).ExtendLeft)},
		{"signature", sweepSignature},
		{"sliding", sweepSliding},
	} {
		b.Run("op="+op.name, func(b *testing.B) {
			eachShape(b, all, func(b *testing.B, shape tensor.Shape) { sweepShape(b, shape, op.prepare) })
		})
	}
}

// A sweepOp returns one run, and the multiply-adds that the plain algorithm
// would need for it.
type sweepOp func(b *testing.B, shape tensor.Shape, impl kernel.Backend) (run func(), work int)

func sweepShape(b *testing.B, shape tensor.Shape, prepare sweepOp) {
	impls, work := kernel.Backends(), 0
	runs, best := make([]func(), len(impls)), slices.Repeat([]time.Duration{time.Hour}, len(impls))
	for i, impl := range impls {
		runs[i], work = prepare(b, shape, impl)
		runs[i]() // touch the pages
	}
	repeats := 1 + 5000/work // long enough for the clock
	for b.Loop() {
		for i, run := range runs {
			start := time.Now()
			for range repeats {
				run()
			}
			best[i] = min(best[i], time.Since(start))
		}
	}
	b.ReportMetric(0, "ns/op")
	for i, impl := range impls {
		b.ReportMetric(float64(best[i])/float64(repeats)/float64(work), impl.String()+"-ns/fma")
	}
}

func sweepChen(_ *testing.B, s tensor.Shape, impl kernel.Backend) (func(), int) {
	p, dst, x, y := kernel.NewPlan(impl, s.Dim(), s.Order()), randomTensor(s, 0), randomTensor(s, 1), randomTensor(s, 2)
	return func() { p.Mul(dst, x, y) }, mulFMAs(s) + s.Len()
}

func sweepExtend(extend func(p *kernel.Plan, dst, src, z []float64)) sweepOp {
	return func(_ *testing.B, s tensor.Shape, impl kernel.Backend) (func(), int) {
		p, sig, z := kernel.NewPlan(impl, s.Dim(), s.Order()), randomTensor(s, 0), walk(1, s.Dim())
		return func() { extend(p, sig, sig, z) }, extendFMAs(s)
	}
}

func sweepSignature(b *testing.B, s tensor.Shape, impl kernel.Backend) (func(), int) {
	segments := min(max(1<<24/s.Len(), 1024), 8192)
	a, dst, path := must(tensor.New(s, tensor.Options{Kernel: impl})), make([]float64, s.Len()), walk(segments+1, s.Dim())
	return func() { check(b, tensor.Signature(b.Context(), a, dst, path)) }, segments * extendFMAs(s)
}

func sweepSliding(b *testing.B, s tensor.Shape, impl kernel.Backend) (func(), int) {
	const window = 48
	rows := min(max(1<<20/s.Len()/16*16, 16), 3072)
	series, points := must(sliding.NewSeries(sliding.Config{Shape: s, Window: window, Kernel: impl})), walk(window+rows, s.Dim())
	return func() { check(b, series.Each(b.Context(), points, discard)) }, rows * windowFMAs(s)
}
