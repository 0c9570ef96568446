package bench

import (
	"testing"
	"time"

	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// 256 paths, of any length from 2 points to twice the mean. %even is the rate beside
// that of an even batch of the mean length; the two take turns, and keep their best times.
func BenchmarkRagged(b *testing.B) {
	const count = 256
	eachValue(b, "points", []int{10, 300}, func(b *testing.B, mean int) {
		eachAlgebra(b, func(b *testing.B, a *tensor.Algebra) {
			dim, r := a.Shape().Dim(), sigtest.Rand(1)
			even, dst := walk(count*mean, dim), make([]float64, count*a.Shape().Len())
			var paths [][]float64
			for at := 0; at < len(even); at += 2 * mean * dim {
				cut := at + (2+r.IntN(2*mean-3))*dim
				paths = append(paths, even[at:cut], even[cut:at+2*mean*dim])
			}
			best := [2]time.Duration{time.Hour, time.Hour}
			for b.Loop() {
				start := time.Now()
				check(b, tensor.RaggedSignatures(b.Context(), a, dst, paths))
				middle := time.Now()
				check(b, tensor.Signatures(b.Context(), a, dst, even, mean))
				best = [2]time.Duration{min(best[0], middle.Sub(start)), min(best[1], time.Since(middle))}
			}
			b.ReportMetric(float64(best[0])/float64(count*(mean-1)), "ns/segment")
			b.ReportMetric(100*float64(best[1])/float64(best[0]), "%even")
		})
	})
}
