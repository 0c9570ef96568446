// Package sigtest holds what the tests of several packages share: the golden
// files, a plain reference implementation, and the loop over back ends.
package sigtest

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/sigcast/sigcast/kernel"
)

// Root returns the top folder of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "testdata", "sigtest")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			t.Fatal("the test does not run inside the checkout")
		}
		dir = filepath.Dir(dir)
	}
}

// Shared returns the path of a file of real data, which lives in a folder
// called shared beside the checkout. Without the file the test skips, except in
// CI on a machine that has the folder.
func Shared(t testing.TB, name string) string {
	t.Helper()
	dir := filepath.Join(filepath.Dir(Root(t)), "shared")
	path := filepath.Join(dir, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		if _, dirErr := os.Stat(dir); dirErr == nil && os.Getenv("CI") == "true" {
			t.Fatalf("real data is missing: %v", err)
		}
		t.Skipf("needs the real data in ../shared/%s", name)
	}
	return path
}

// EachBackend runs fn as a subtest per back end. Those that this CPU or build
// lacks are reported as skipped.
func EachBackend(t *testing.T, fn func(t *testing.T, b kernel.Backend)) {
	t.Helper()
	for _, b := range []kernel.Backend{kernel.Go, kernel.AVX2, kernel.AVX512, kernel.NEON} {
		t.Run(b.String(), func(t *testing.T) {
			if _, err := b.Resolve(); err != nil {
				t.Skipf("%s: %v", runtime.GOARCH, err)
			}
			fn(t, b)
		})
	}
}

// Rand returns a generator with a fixed seed.
func Rand(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0x5167ca57)) }

// Normal returns n standard normal values.
func Normal(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

// Walk returns a synthetic path: a random walk with steps of the given size.
func Walk(r *rand.Rand, points, dim int, step float64) []float64 {
	x := Normal(r, points*dim)
	for i := dim; i < len(x); i++ {
		x[i] = x[i-dim] + step*x[i]
	}
	return x
}

// Words returns n different words, of lengths from shortest to longest.
func Words(r *rand.Rand, n, dim, shortest, longest int) (words [][]int) {
	for len(words) < n {
		word := make([]int, shortest+r.IntN(longest-shortest+1))
		for i := range word {
			word[i] = r.IntN(dim)
		}
		if !slices.ContainsFunc(words, func(w []int) bool { return slices.Equal(w, word) }) {
			words = append(words, word)
		}
	}
	return words
}

// RelativeError returns |got - want| / |want| in the Euclidean norm: 0 if they
// are equal, and +Inf if anything is NaN or the lengths differ.
func RelativeError(got, want []float64) float64 {
	if len(got) != len(want) {
		return math.Inf(1)
	}
	var diff, norm float64
	for i, w := range want {
		diff, norm = diff+(got[i]-w)*(got[i]-w), norm+w*w
	}
	if diff == 0 {
		return 0
	}
	if e := math.Sqrt(diff / norm); !math.IsNaN(e) {
		return e
	}
	return math.Inf(1)
}

// LevelError returns the largest RelativeError among the levels of two tensors.
func LevelError(got, want []float64, dim int) float64 {
	if len(got) != len(want) {
		return math.Inf(1)
	}
	worst := 0.0
	for n := dim; len(want) > 0; got, want, n = got[n:], want[n:], n*dim {
		worst = max(worst, RelativeError(got[:n], want[:n]))
	}
	return worst
}

// Tolerance is the relative error allowed in each level of a signature.
const Tolerance = 1e-12

// Tolerance32 is Tolerance for float32 arithmetic.
const Tolerance32 = 5e-5

// Convert returns the values in another precision.
func Convert[To, From kernel.Float](values []From) []To {
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = To(v)
	}
	return out
}

// Close fails the test unless each level of got is within Tolerance of want's.
func Close(t testing.TB, what string, got, want []float64, dim int) {
	t.Helper()
	CloseIn(t, what, got, want, dim)
}

// CloseIn is Close for a result of either precision.
func CloseIn[F kernel.Float](t testing.TB, what string, result []F, want []float64, dim int) {
	t.Helper()
	got, tolerance := Convert[float64](result), Tolerance
	if _, narrow := any(result).([]float32); narrow {
		tolerance = Tolerance32
	}
	if e := LevelError(got, want, dim); e > tolerance {
		const shown = 40
		t.Fatalf("%s: relative error %.3g; the first coefficients (-want +got):\n%s",
			what, e, cmp.Diff(want[:min(shown, len(want))], got[:min(shown, len(got))]))
	}
}

// Panics fails the test unless fn panics.
func Panics(t testing.TB, what string, fn func()) {
	t.Helper()
	defer func() {
		t.Helper()
		if recover() == nil {
			t.Errorf("%s: no panic", what)
		}
	}()
	fn()
}
