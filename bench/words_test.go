package bench

import (
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// sparseWords is 200 random words of length 5 in dimension 20.
func sparseWords() *tensor.Words {
	return must(tensor.NewWords(20, sigtest.Words(sigtest.Rand(1), 200, 20, 5, 5)...))
}

// Paths of 1,000 points.
func BenchmarkWords(b *testing.B) {
	const points = 1000
	words := sparseWords()
	eachValue(b, "paths", []int{1, 64}, func(b *testing.B, count int) {
		eachImpl(b, func(b *testing.B, impl kernel.Backend) {
			s, dst := must(tensor.NewSelection(words, tensor.Options{Kernel: impl})), make([]float64, count*words.Len())
			paths := slices.Collect(slices.Chunk(walk(count*points, words.Dim()), points*words.Dim()))
			for b.Loop() {
				check(b, tensor.Coefficients(b.Context(), s, dst, paths...))
			}
			reportPer(b, "segment", count*(points-1))
		})
	})
}

func eachWordWindow(b *testing.B, fn func(b *testing.B, c sliding.Config)) {
	for _, set := range []struct {
		name  string
		words *tensor.Words
	}{{"sparse", sparseWords()}, {"lyndon", must(tensor.ParseWords("lyndon", 4, 5))}, {"pairs", must(tensor.ParseWords("channels=2", 8, 4))}} {
		b.Run("words="+set.name, func(b *testing.B) {
			eachValue(b, "window", []int{48, 432, 8064}, func(b *testing.B, window int) {
				eachImpl(b, func(b *testing.B, impl kernel.Backend) {
					fn(b, sliding.Config{Words: set.words, Window: window, Time: true, Kernel: impl})
				})
			})
		})
	}
}

func BenchmarkWordWindows(b *testing.B) {
	const rows = 1 << 15
	eachWordWindow(b, func(b *testing.B, c sliding.Config) {
		s, points := must(sliding.NewSeries(c)), walk(rows+c.Window, c.Words.Dim()-1)
		for b.Loop() {
			check(b, s.Each(b.Context(), points, func(int, []float64) error { return nil }))
		}
		reportPer(b, "window", rows)
	})
}

func BenchmarkWordUpdater(b *testing.B) {
	eachWordWindow(b, func(b *testing.B, c sliding.Config) {
		u, channels := must(sliding.NewUpdater(c)), c.Words.Dim()-1
		points, dst := slices.Collect(slices.Chunk(walk(c.Window+1, channels), channels)), make([]float64, u.Len())
		for _, point := range points {
			u.Push(point)
		}
		for b.Loop() {
			for _, point := range points {
				u.Push(point)
				u.Signature(dst)
			}
		}
		reportPer(b, "window", len(points))
	})
}
