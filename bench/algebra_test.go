package bench

import (
	"testing"

	"github.com/sigcast/sigcast/tensor"
)

// benchmarkUnary times an operation on the signature of a synthetic path.
func benchmarkUnary(b *testing.B, op func(a *tensor.Algebra) func(dst, x []float64)) {
	eachAlgebra(b, func(b *testing.B, a *tensor.Algebra) {
		dst, x, run := randomTensor(a.Shape(), 0), randomTensor(a.Shape(), 0), op(a)
		check(b, tensor.Signature(b.Context(), a, x, walk(100, a.Shape().Dim())))
		for b.Loop() {
			run(dst, x)
		}
	})
}

func BenchmarkInverse(b *testing.B) {
	benchmarkUnary(b, func(a *tensor.Algebra) func(dst, x []float64) { return a.Inverse })
}

func BenchmarkExp(b *testing.B) {
	benchmarkUnary(b, func(a *tensor.Algebra) func(dst, x []float64) { return a.Exp })
}

func BenchmarkScale(b *testing.B) {
	benchmarkUnary(b, func(a *tensor.Algebra) func(dst, x []float64) {
		factors := walk(1, a.Shape().Dim())
		return func(dst, x []float64) { a.Scale(dst, x, factors) }
	})
}

func BenchmarkLog(b *testing.B) {
	for basis := tensor.Expanded; basis <= tensor.LyndonBrackets; basis++ {
		b.Run("basis="+basis.String(), func(b *testing.B) {
			benchmarkUnary(b, func(a *tensor.Algebra) func(dst, x []float64) {
				l := must(tensor.NewLogarithm(a.Shape(), basis, tensor.Options{Kernel: a.Kernel()}))
				return func(dst, x []float64) { l.Apply(dst[:l.Len()], x) }
			})
		})
	}
}

// pathPoints is the length of the paths below.
const pathPoints = 1000

func BenchmarkPrefixes(b *testing.B) {
	eachAlgebra(b, func(b *testing.B, a *tensor.Algebra) {
		path, dst := walk(pathPoints, a.Shape().Dim()), make([]float64, (pathPoints-1)*a.Shape().Len())
		clear(dst) // touch the pages
		for b.Loop() {
			check(b, tensor.Prefixes(b.Context(), a, dst, path))
		}
		reportPer(b, "segment", pathPoints-1)
	})
}

func BenchmarkInterval(b *testing.B) {
	eachAlgebra(b, func(b *testing.B, a *tensor.Algebra) {
		v := must(tensor.NewIntervals(b.Context(), a.Shape(), walk(pathPoints, a.Shape().Dim()), tensor.Options{Kernel: a.Kernel()}))
		dst, from, to := make([]float64, a.Shape().Len()), 0, 0
		for b.Loop() {
			from, to = (from+37)%pathPoints, (to+611)%(pathPoints-1)
			v.Signature(dst, min(from, to), max(from, to))
		}
	})
}

func BenchmarkGradient(b *testing.B) {
	eachAlgebra(b, func(b *testing.B, a *tensor.Algebra) {
		workspace := must(tensor.NewBackprop(a.Shape(), tensor.Options{Kernel: a.Kernel()}))
		path, weights := walk(pathPoints, a.Shape().Dim()), randomTensor(a.Shape(), 0)
		dst := make([]float64, len(path))
		for b.Loop() {
			check(b, tensor.Gradient(b.Context(), workspace, dst, path, weights))
		}
		reportPer(b, "segment", pathPoints-1)
	})
}

// 64 paths, short enough to take a lane each and too long for that.
func BenchmarkGradients(b *testing.B) {
	const count = 64
	eachValue(b, "points", []int{10, 300}, func(b *testing.B, points int) {
		eachAlgebra(b, func(b *testing.B, a *tensor.Algebra) {
			workspace := must(tensor.NewBackprop(a.Shape(), tensor.Options{Kernel: a.Kernel()}))
			paths, weights := walk(count*points, a.Shape().Dim()), walk(count, a.Shape().Len())
			dst := make([]float64, len(paths))
			for b.Loop() {
				check(b, tensor.Gradients(b.Context(), workspace, dst, paths, points, weights))
			}
			reportPer(b, "segment", count*(points-1))
		})
	})
}

// From the gradients of 16 log-signatures to those of their signatures.
func BenchmarkLogGradient(b *testing.B) {
	const count = 16
	eachAlgebra(b, func(b *testing.B, a *tensor.Algebra) {
		l := must(tensor.NewLogarithm(a.Shape(), tensor.LyndonWords, tensor.Options{Kernel: a.Kernel()}))
		sigs, weights, dst := walk(count, a.Shape().Len()), walk(count, l.Len()), make([]float64, count*a.Shape().Len())
		for b.Loop() {
			l.Gradient(dst, sigs, weights)
		}
		reportPer(b, "tensor", count)
	})
}
