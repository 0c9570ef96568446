package tensor_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func labels(w *tensor.Words) (list []string) {
	for i := range w.Len() {
		list = append(list, w.Label(i))
	}
	return list
}

func TestNamedSetsMatchTheirDefinitions(t *testing.T) {
	lyndon := func(w []int) bool {
		for cut := 1; cut < len(w); cut++ {
			if slices.Compare(w, w[cut:]) >= 0 {
				return false
			}
		}
		return true
	}
	channels := func(w []int) int { return len(slices.Compact(slices.Sorted(slices.Values(w)))) }
	for name, has := range map[string]func([]int) bool{
		"all":                                func([]int) bool { return true },
		"Lyndon":                             lyndon,
		"no-time-first":                      func(w []int) bool { return w[0] != 0 },
		"channels=1":                         func(w []int) bool { return channels(w) == 1 },
		"channels=3":                         func(w []int) bool { return channels(w) <= 3 },
		"lyndon, channels=2, no-time-first ": func(w []int) bool { return lyndon(w) && channels(w) <= 2 && w[0] != 0 },
	} {
		for _, s := range [][2]int{{2, 7}, {4, 4}} {
			shape, want := must(tensor.NewShape(s[0], s[1])), []string(nil)
			for i := range shape.Len() {
				if has(shape.Word(i)) {
					want = append(want, shape.Label(i))
				}
			}
			if diff := cmp.Diff(want, labels(must(tensor.ParseWords(name, s[0], s[1])))); diff != "" {
				t.Errorf("%s at %v (-want +got):\n%s", name, shape, diff)
			}
		}
	}
	if w := must(tensor.ParseWords("channels=1", 300, 12)); w.Len() != 3600 || w.Order() != 12 || w.Dim() != 300 {
		t.Errorf("%d words of up to %d letters in %d channels", w.Len(), w.Order(), w.Dim())
	}
}

func TestListsKeepTheirOrder(t *testing.T) {
	w := must(tensor.ParseWords(" (0, 1,1) ; (12,1);(2,);", 13, 0))
	w.Word(0)[0] = 5
	if got := strings.Join(labels(w), ";"); got != "(0,1,1);(12,1);(2)" {
		t.Error(got)
	}
}

func TestBadWordsAreRefused(t *testing.T) {
	for _, c := range []struct {
		text       string
		dim, order int
		want       string
	}{
		{"", 2, 2, "unknown set"}, {"lindon", 2, 2, `"lindon"`}, {"0,1", 2, 2, "a list such as"},
		{"channels=0", 2, 2, "from 1"}, {"lyndon", 2, 0, "1 to 64"}, {"lyndon", 2, 65, "1 to 64"},
		{"all", 0, 2, "1 to 4096"}, {"(0)", 4097, 2, "1 to 4096"}, {"no-time-first", 1, 3, "no words"},
		{"(0,1),(1)", 2, 2, "semicolons"}, {"(0);()", 2, 2, "word 2"}, {"(0);(1", 2, 2, "word 2"}, {"(0);1)", 2, 2, "word 2"},
		{"(0,2)", 2, 2, "(0,2) names a channel"}, {"(-1)", 2, 2, "0 to 1"}, {"(1,0);(0);(1,0)", 2, 2, "(1,0) comes twice"},
		{"(" + strings.Repeat("0,", 65) + ")", 2, 2, "65 letters"},
	} {
		if _, err := tensor.ParseWords(c.text, c.dim, c.order); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: error %v, want one with %q", c.text, err, c.want)
		}
	}
	for _, w := range []*tensor.Words{nil, {}} {
		if _, err := tensor.NewSelection(w, tensor.Options{}); err == nil {
			t.Error("a selection of no words")
		}
	}
}

// allocated returns the bytes that fn allocates.
func allocated(fn func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	fn()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestLargeSetsAreRefusedBeforeTheyAreStored(t *testing.T) {
	cases := map[string][2]int{"channels=1": {4096, 64}}
	if !testing.Short() {
		cases["lyndon"], cases["all"] = [2]int{50, 64}, [2]int{2, 19}
	}
	for name, s := range cases {
		var err error
		if n := allocated(func() { _, err = tensor.ParseWords(name, s[0], s[1]) }); err == nil || !strings.Contains(err.Error(), "limit") || n > 1<<16 {
			t.Errorf("%s at %v: error %v after %d bytes", name, s, err, n)
		}
	}
}

func coefficients[F float32 | float64](t *testing.T, w *tensor.Words, opt tensor.Options, paths ...[]F) []float64 {
	t.Helper()
	dst := slices.Repeat([]float64{7}, len(paths)*w.Len())
	if err := tensor.Coefficients(t.Context(), must(tensor.NewSelection(w, opt)), dst, paths...); err != nil {
		t.Fatal(err)
	}
	return dst
}

func within(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if e := sigtest.RelativeError(got, want); e > tolerance {
		t.Fatalf("%s: relative error %.3g", what, e)
	}
}

func TestCoefficientsMatchGoldens(t *testing.T) {
	cases := sigtest.Golden(t, "chosen_words")
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, c := range cases {
			w := must(tensor.ParseWords(strings.Join(c.Labels, ";"), c.Dim, 0))
			got := coefficients(t, w, tensor.Options{Kernel: b}, c.Paths...)
			for i, want := range c.Want {
				if !(math.Abs(got[i]-want) <= sigtest.Tolerance*max(math.Abs(want), 1)) {
					t.Fatalf("dimension %d, path %d, word %s: %g, want %g", c.Dim, i/w.Len(), w.Label(i%w.Len()), got[i], want)
				}
			}
		}
	})
}

// walks returns a synthetic path for each number of points.
func walks(dim int, points ...int) (paths [][]float64) {
	for i, n := range points {
		paths = append(paths, sigtest.Walk(sigtest.Rand(i), n, dim, 1/math.Sqrt(float64(n))))
	}
	return paths
}

// The sets have chains, runs of leaves and words inside others; the batches have every number of stretches.
func TestCoefficientsMatchReference(t *testing.T) {
	sets := []*tensor.Words{
		must(tensor.NewWords(3, []int{2})), must(tensor.NewWords(20, sigtest.Words(sigtest.Rand(1), 12, 20, 3, 8)...)),
		must(tensor.ParseWords("lyndon", 2, 6)), must(tensor.ParseWords("no-time-first", 10, 2)),
	}
	batches := [][]int{{1}, {2}, {1200}, {300, 280}, {1, 1}, {5, 1, 300, 40, 41, 2, 40, 17, 33}}
	if !testing.Short() {
		sets = append(sets, must(tensor.ParseWords("channels=2", 5, 4)), must(tensor.NewWords(2, sigtest.Words(sigtest.Rand(2), 5, 2, 12, 20)...)))
		batches = append(batches, []int{9000, 3}, slices.Repeat([]int{3, 7}, 300))
	}
	for _, w := range sets {
		for _, points := range batches {
			paths, want := walks(w.Dim(), points...), []float64(nil)
			for i := range len(paths) * w.Len() {
				want = append(want, sigtest.Coefficient(paths[i/w.Len()], w.Dim(), w.Word(i%w.Len())))
			}
			for _, b := range kernel.Backends() {
				what, got := fmt.Sprintf("%v, %d words, %d paths", b, w.Len(), len(paths)), coefficients(t, w, tensor.Options{Kernel: b}, paths...)
				for i := 0; i < len(want); i += w.Len() {
					within(t, what, got[i:][:w.Len()], want[i:][:w.Len()], sigtest.Tolerance)
				}
				if !slices.Equal(got, coefficients(t, w, tensor.Options{Kernel: b, Threads: 3}, paths...)) {
					t.Errorf("%s: the result depends on the threads", what)
				}
			}
		}
	}
}

func TestCoefficientsKeepTheConventions(t *testing.T) {
	w, paths := must(tensor.ParseWords("(0,1);(2,1)", 3, 0)), walks(3, 30, 8, 21)
	s, dst := must(tensor.NewSelection(w, tensor.Options{})), make([]float64, 6)
	if n := testing.AllocsPerRun(2, func() { must(0, tensor.Coefficients(t.Context(), s, dst, paths...)) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
	within(t, "float32 points", coefficients(t, w, tensor.Options{}, sigtest.Convert[float32](paths[0])), dst[:2], 1e-5)

	want := slices.Clone(dst)
	paths[1][5] = math.NaN()
	must(0, tensor.Coefficients(t.Context(), s, dst, paths...))
	if !math.IsNaN(dst[3]) || !slices.Equal(dst[:3], want[:3]) || !slices.Equal(dst[4:], want[4:]) {
		t.Errorf("a NaN in channel 2 of path 1 gives %v, from %v", dst, want)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := tensor.Coefficients(ctx, s, dst, paths...); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	sigtest.Panics(t, "short dst", func() { _ = tensor.Coefficients(ctx, s, dst[:5], paths...) })
	sigtest.Panics(t, "part of a point", func() { _ = tensor.Coefficients(ctx, s, dst[:2], paths[0][:4]) })
	sigtest.Panics(t, "empty path", func() { _ = tensor.Coefficients(ctx, s, dst[:2], paths[0][:0]) })
}
