package kernel

import (
	"fmt"
	"testing"
	"time"
)

// BenchmarkMethods times each of Sign's methods, and reports that and its estimate
// in multiply-adds of vectors for a path. The prices in cost.go are fitted to it.
func BenchmarkMethods(b *testing.B) {
	backend, err := Auto.Resolve()
	if err != nil {
		b.Fatal(err)
	}
	width := backend.Width()
	start, flops := time.Now(), 0
	for range 1000 {
		flops += backend.Spin()
	}
	unit := float64(time.Since(start)) / float64(flops/2/width)
	for _, s := range []shape{{2, 4}, {2, 7}, {2, 10}, {3, 6}, {4, 4}, {4, 7}, {5, 3}, {8, 4}, {10, 5}, {16, 2}, {128, 2}} {
		p := NewPaths(NewPlanOf[float64](backend, s.dim, s.order, false))
		for _, segments := range []int{4, 32, 256} {
			stride := (segments + 1) * s.dim
			dst, paths := Alloc(width*p.plan.size), Alloc(width*stride)
			for _, m := range []method{{1, 0, false}, {width, 1, false}, {width, 1, true}, {1, width, false}} {
				if m.subset && p.walk.subset == nil {
					continue
				}
				name := fmt.Sprintf("dim=%d/order=%d/segments=%d/stretches=%d/lyndon=%t", s.dim, s.order, segments, m.stretches, m.subset)
				b.Run(name, func(b *testing.B) {
					for b.Loop() {
						if err := signBy(b.Context(), p, m, dst[:m.paths*p.plan.size], paths, stride, segments); err != nil {
							b.Fatal(err)
						}
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*m.paths)/unit, "measured")
					b.ReportMetric(p.costs.of(m, segments), "estimated")
				})
			}
		}
	}
}
