package bench

import (
	"runtime"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
)

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// 1,000 streams each take a point and give their signature, from a Bank and
// from as many Updaters.
func BenchmarkStreams(b *testing.B) {
	const streams, window = 1000, 432
	eachShape(b, shapes[:2], func(b *testing.B, shape tensor.Shape) {
		dst, points := kernel.Alloc(streams*shape.Len()), walk(64, streams)
		run := func(b *testing.B, build func() (step func(points []float64))) {
			before := heapInUse()
			step := build()
			bytes, t := heapInUse()-before, 0
			steps := func() { // a whole period of the updaters' uneven work
				for range window {
					step(points[t%64*streams:][:streams])
					t++
				}
			}
			steps()
			for b.Loop() {
				steps()
			}
			reportPer(b, "window", window*streams)
			b.ReportMetric(float64(bytes)/streams, "B/stream")
		}
		eachImpl(b, func(b *testing.B, impl kernel.Backend) {
			c := sliding.Config{Shape: shape, Window: window, Time: true, Kernel: impl}
			b.Run("form=updaters", func(b *testing.B) {
				run(b, func() func([]float64) {
					updaters := make([]*sliding.Updater, streams)
					for i := range updaters {
						updaters[i] = must(sliding.NewUpdater(c))
					}
					return func(points []float64) {
						for i, u := range updaters {
							if u.Push(points[i : i+1]); u.Ready() {
								u.Signature(dst[i*shape.Len():][:shape.Len()])
							}
						}
					}
				})
			})
			b.Run("form=bank", func(b *testing.B) {
				run(b, func() func([]float64) {
					bank := must(sliding.NewBank(c, streams))
					return func(points []float64) {
						if bank.Push(points); bank.Ready() {
							bank.Signatures(dst)
						}
					}
				})
			})
		})
	})
}
