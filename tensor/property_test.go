package tensor_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// A sample is a seeded random shape and path.
type sample struct {
	*tensor.Algebra
	r    *rand.Rand
	dim  int
	path []float64
	sig  []float64
}

func forAll(t *testing.T, property func(t *testing.T, s sample)) {
	t.Helper()
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for seed := 0; seed < 60 && !t.Failed(); seed++ {
			r := sigtest.Rand(seed)
			dim, order := 2+r.IntN(6), 1+r.IntN(8)
			for sigtest.Len(dim, order) > 1500 {
				order--
			}
			s := sample{Algebra: algebra(b, dim, order), r: r, dim: dim, path: sigtest.Walk(r, 2+r.IntN(250), dim, 0.1)}
			s.sig = signature(t, s.Algebra, s.path)
			property(t, s)
		}
	})
}

func TestChenIdentity(t *testing.T) {
	forAll(t, func(t *testing.T, s sample) {
		cut := s.r.IntN(len(s.path)/s.dim) * s.dim
		got := signature(t, s.Algebra, s.path[:cut+s.dim])
		s.Mul(got, got, signature(t, s.Algebra, s.path[cut:]))
		sigtest.Close(t, s.Shape().String(), got, s.sig, s.dim)
	})
}

func TestTimeReversal(t *testing.T) {
	forAll(t, func(t *testing.T, s sample) {
		points := slices.Collect(slices.Chunk(s.path, s.dim))
		slices.Reverse(points)
		s.Inverse(s.sig, s.sig)
		sigtest.Close(t, s.Shape().String(), s.sig, signature(t, s.Algebra, slices.Concat(points...)), s.dim)
	})
}

func shuffles(u, v []int) [][]int {
	if len(u) == 0 || len(v) == 0 {
		return [][]int{slices.Concat(u, v)}
	}
	var out [][]int
	for _, pair := range [][2][]int{{u, v}, {v, u}} {
		for _, rest := range shuffles(pair[0][1:], pair[1]) {
			out = append(out, append([]int{pair[0][0]}, rest...))
		}
	}
	return out
}

func TestShuffleIdentity(t *testing.T) {
	forAll(t, func(t *testing.T, s sample) {
		shape := s.Shape()
		for range 20 {
			word := shape.Word(s.r.IntN(shape.Len()))
			if len(word) < 2 {
				continue
			}
			cut, level := 1+s.r.IntN(len(word)-1), shape.Level(s.sig, len(word))
			sum, mixed := 0.0, shuffles(word[:cut], word[cut:])
			for _, w := range mixed {
				sum += s.sig[shape.Index(w...)]
			}
			product := s.sig[shape.Index(word[:cut]...)] * s.sig[shape.Index(word[cut:]...)]
			if bound := sigtest.Tolerance * math.Sqrt(kernel.Go.Dot(level, level)*float64(len(mixed))); !(math.Abs(sum-product) <= bound) {
				t.Fatalf("%v: S%v·S%v = %v, but their shuffles sum to %v", shape, word[:cut], word[cut:], product, sum)
			}
		}
	})
}

func TestTranslationInvariance(t *testing.T) {
	forAll(t, func(t *testing.T, s sample) {
		shift := sigtest.Normal(s.r, s.dim)
		for i := range s.path {
			s.path[i] += shift[i%s.dim]
		}
		sigtest.Close(t, s.Shape().String(), signature(t, s.Algebra, s.path), s.sig, s.dim)
	})
}

// Pausing at a point, or adding one on a segment, traces the same curve.
func TestReparametrisationInvariance(t *testing.T) {
	forAll(t, func(t *testing.T, s sample) {
		slower := slices.Clone(s.path[:s.dim])
		for at := s.dim; at < len(s.path); at += s.dim {
			share := max(0, s.r.Float64()*1.3-0.3)
			for c := range s.dim {
				from := s.path[at-s.dim+c]
				slower = append(slower, from+share*(s.path[at+c]-from))
			}
			slower = append(slower, s.path[at:][:s.dim]...)
		}
		sigtest.Close(t, s.Shape().String(), signature(t, s.Algebra, slower), s.sig, s.dim)
	})
}
