package sliding_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// wordForms returns the windows of chosen words by each way to compute them.
func wordForms(t *testing.T, c sliding.Config, points []float64, channels int) map[string][]float64 {
	t.Helper()
	const streams = 9
	u, bank := must(sliding.NewUpdater(c)), must(sliding.NewBank(c, streams))
	forms := map[string][]float64{"series": filled(t, c, points), "float32": sigtest.Convert[float64](filled(t, c, sigtest.Convert[float32](points)))}
	row, rows := make([]float64, u.Len()), make([]float64, streams*bank.Len())
	for point := range slices.Chunk(points, channels) {
		u.Push(point)
		if bank.Push(slices.Repeat(point, streams)); u.Ready() {
			u.Signature(row)
			bank.Signatures(rows)
			forms["updater"] = append(forms["updater"], row...)
			forms["second of a bank"] = append(forms["second of a bank"], rows[len(row):][:len(row)]...)
			forms["last of a bank"] = append(forms["last of a bank"], rows[len(rows)-len(row):]...)
		}
	}
	return forms
}

func checkWordRows(t *testing.T, what string, got, want []float64, words int) {
	t.Helper()
	tolerance := sigtest.Tolerance
	if strings.HasSuffix(what, "float32") {
		tolerance = sigtest.Tolerance32
	}
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for at := 0; at < len(want); at += words {
		if e := sigtest.RelativeError(got[at:][:words], want[at:][:words]); e > tolerance {
			t.Fatalf("%s: row %d has a relative error of %.3g", what, at/words, e)
		}
	}
}

func TestWordsMatchGoldens(t *testing.T) {
	cases := sigtest.Golden(t, "chosen_words")
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, g := range cases {
			c := sliding.Config{Words: must(tensor.ParseWords(strings.Join(g.Labels, ";"), g.Dim, 0)), Window: g.Window, Kernel: b}
			for form, got := range wordForms(t, c, g.Path, g.Dim) {
				checkWordRows(t, fmt.Sprint("dimension ", g.Dim, ", ", form), got, g.X, c.Words.Len())
			}
		}
	})
}

// The last set is so much of its signature that it is picked from it.
func TestWordsMatchReference(t *testing.T) {
	windows, rows := []int{1, 70}, 30
	if !testing.Short() {
		windows, rows = []int{1, 7, 70, 211}, 600
	}
	for _, words := range []*tensor.Words{
		must(tensor.ParseWords("(1,0,0);(1);(1,1,0);(0,0)", 2, 0)), must(tensor.NewWords(9, sigtest.Words(sigtest.Rand(1), 9, 9, 1, 6)...)),
		must(tensor.ParseWords("no-time-first", 2, 5)),
	} {
		for _, window := range windows {
			n := words.Dim() - 1
			points := sigtest.Convert[float64](sigtest.Convert[float32](sigtest.Walk(sigtest.Rand(window), window+rows, n, 0.1)))
			var want []float64
			for row := range rows {
				path := sigtest.WithTime(points[row*n:][:(window+1)*n], n, window)
				for i := range words.Len() {
					want = append(want, sigtest.Coefficient(path, words.Dim(), words.Word(i)))
				}
			}
			for _, b := range kernel.Backends() {
				c, what := sliding.Config{Words: words, Window: window, Time: true, Kernel: b}, fmt.Sprintf("%v, %d words, window %d, ", b, words.Len(), window)
				forms := wordForms(t, c, points, n)
				for form, got := range forms {
					checkWordRows(t, what+form, got, want, words.Len())
				}
				if c.Threads = 3; !slices.Equal(filled(t, c, points), forms["series"]) {
					t.Error(what + "the result depends on the threads")
				}
				c.Stride = 4
				checkWordRows(t, what+"with a stride", filled(t, c, points), everyNth(want, words.Len(), c.Stride), words.Len())
			}
		}
	}
}

func TestANaNLeavesAWindowOfWords(t *testing.T) {
	c := sliding.Config{Words: must(tensor.ParseWords("(0,7,7)", 8, 0)), Window: 10}
	points := sigtest.Walk(sigtest.Rand(1), 50, 8, 1)
	points[20*8+7] = math.NaN()
	for form, rows := range wordForms(t, c, points, 8) {
		for row, v := range rows {
			if math.IsNaN(v) != (10 <= row && row <= 20) {
				t.Errorf("%s: row %d is %v", form, row, v)
			}
		}
	}
}

func TestBadWordConfigsAreRefused(t *testing.T) {
	words := must(tensor.NewWords(4096, []int{4095, 1}))
	for want, c := range map[string]sliding.Config{
		"is empty":     {Words: &tensor.Words{}, Window: 3},
		"no Shape":     {Words: words, Shape: must(tensor.NewShape(2, 2)), Window: 3},
		"no Log":       {Words: words, Log: tensor.Expanded, Window: 3},
		"MB of state":  {Words: words, Window: sliding.MaxWindow},
		"of at least ": {Words: must(tensor.NewWords(1, []int{0})), Window: 3, Time: true},
	} {
		if _, err := sliding.NewUpdater(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
	if _, err := sliding.NewAlgorithm1(sliding.Config{Words: words, Window: 3}, 0); err == nil {
		t.Error("an Algorithm1 over chosen words")
	}
}
