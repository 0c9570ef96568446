package bench

import (
	"fmt"
	"testing"
	"time"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// shapes are the (dimension, order) pairs that the documentation quotes.
var shapes = [][2]int{{2, 4}, {2, 6}, {3, 4}, {4, 4}, {4, 6}, {5, 5}, {8, 4}, {16, 3}}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(b *testing.B, err error) {
	if err != nil {
		b.Fatal(err)
	}
}

func eachShape(b *testing.B, list [][2]int, fn func(b *testing.B, shape tensor.Shape)) {
	for _, s := range list {
		b.Run(fmt.Sprintf("dim=%d/order=%d", s[0], s[1]), func(b *testing.B) { fn(b, must(tensor.NewShape(s[0], s[1]))) })
	}
}

func eachImpl(b *testing.B, fn func(b *testing.B, impl kernel.Backend)) {
	for _, impl := range kernel.Backends() {
		b.Run("impl="+impl.String(), func(b *testing.B) { fn(b, impl) })
	}
}

func eachValue(b *testing.B, key string, values []int, fn func(b *testing.B, value int)) {
	for _, v := range values {
		b.Run(fmt.Sprintf("%s=%d", key, v), func(b *testing.B) { fn(b, v) })
	}
}

// eachAlgebra runs fn for each quoted shape and each back end.
func eachAlgebra(b *testing.B, fn func(b *testing.B, a *tensor.Algebra)) {
	eachShape(b, shapes, func(b *testing.B, shape tensor.Shape) {
		eachImpl(b, func(b *testing.B, impl kernel.Backend) { fn(b, must(tensor.New(shape, tensor.Options{Kernel: impl}))) })
	})
}

// walk returns a synthetic path.
func walk(points, dim int) []float64 { return sigtest.Walk(sigtest.Rand(1), points, dim, 0.05) }

// reportPer reports and returns the nanoseconds per unit, of which an iteration
// has n.
func reportPer(b *testing.B, unit string, n int) float64 {
	ns := float64(b.Elapsed().Nanoseconds()) / float64(b.N) / float64(n)
	b.ReportMetric(ns, "ns/"+unit)
	return ns
}

// reportShare reports fmas multiply-adds in ns nanoseconds as a percentage of
// the back end's peak, measured now so that both see the same clock speed.
func reportShare(b *testing.B, impl kernel.Backend, fmas int, ns float64) {
	peak := 0.0 // flops per nanosecond
	for range 200 {
		start := time.Now()
		flops := impl.Spin() + impl.Spin()
		peak = max(peak, float64(flops)/float64(max(time.Since(start), 1)))
	}
	b.ReportMetric(100*2*float64(fmas)/ns/peak, "%peak")
}

// extendFMAs and mulFMAs count the multiply-adds of an extension in Horner form
// and of a Chen product. Plain additions are not counted.
func extendFMAs(s tensor.Shape) int {
	n := 0
	for k := 1; k <= s.Order(); k++ {
		n += sigtest.Len(s.Dim(), k)
	}
	return n
}

func mulFMAs(s tensor.Shape) int { return s.Order()*s.Len() - extendFMAs(s) }
