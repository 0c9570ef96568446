package bench

import (
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
)

// benchmarkGram times 32 × 32 paths of 128 points. A cell is a fine segment of each.
func benchmarkGram(b *testing.B, c tensor.KernelConfig, impl kernel.Backend) {
	const count, points = 32, 128
	paths := slices.Collect(slices.Chunk(walk(2*count*points, c.Dim), points*c.Dim))
	k, dst := must(tensor.NewSignatureKernel(c, tensor.Options{Kernel: impl})), make([]float64, count*count)
	for b.Loop() {
		check(b, k.Gram(b.Context(), dst, paths[:count], paths[count:]))
	}
	side := (points - 1) << c.Refinement
	reportPer(b, "cell", len(dst)*side*side)
}

func BenchmarkKernelGram(b *testing.B) {
	eachValue(b, "dim", []int{2, 8}, func(b *testing.B, dim int) {
		for bandwidth, static := range []string{"linear", "rbf"} {
			b.Run("static="+static, func(b *testing.B) {
				eachImpl(b, func(b *testing.B, impl kernel.Backend) {
					benchmarkGram(b, tensor.KernelConfig{Dim: dim, Bandwidth: float64(bandwidth)}, impl)
				})
			})
		}
	})
}

func BenchmarkKernelRefinement(b *testing.B) {
	eachValue(b, "refinement", []int{1, 2}, func(b *testing.B, refinement int) {
		benchmarkGram(b, tensor.KernelConfig{Dim: 8, Refinement: refinement}, kernel.Auto)
	})
}
