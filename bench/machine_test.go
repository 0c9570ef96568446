package bench

import (
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func BenchmarkPeakFMA(b *testing.B) {
	eachImpl(b, func(b *testing.B, impl kernel.Backend) {
		flops := 0.0
		for b.Loop() {
			flops += float64(impl.Spin())
		}
		b.ReportMetric(flops/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
	})
}

// The sizes are meant to fall in the three caches and in main memory.
func BenchmarkStoreBandwidth(b *testing.B) {
	eachValue(b, "KB", []int{16, 256, 8 << 10, 256 << 10}, func(b *testing.B, kb int) {
		dst, src := kernel.Alloc(kb<<7), kernel.Alloc(1<<7)
		clear(dst) // touch the pages
		b.SetBytes(int64(kb) << 10)
		for b.Loop() {
			// Copies of a row's length are ordinary stores; one long clear would bypass the cache.
			for at := 0; at < len(dst); at += len(src) {
				copy(dst[at:], src)
			}
		}
	})
}

func BenchmarkGram(b *testing.B) {
	const rows = 192
	eachValue(b, "features", []int{30, 63, 120, 340}, func(b *testing.B, cols int) {
		eachImpl(b, func(b *testing.B, impl kernel.Backend) {
			x, c := kernel.Alloc(rows*cols), kernel.Alloc(cols*cols)
			copy(x, sigtest.Normal(sigtest.Rand(1), len(x)))
			for b.Loop() {
				impl.Gram(c, x, rows, cols)
			}
			reportShare(b, impl, cols*(cols+1)/2, reportPer(b, "row", rows))
		})
	})
}
