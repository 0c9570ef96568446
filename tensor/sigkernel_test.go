package tensor_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func gram(t *testing.T, c tensor.KernelConfig, opt tensor.Options, x, y [][]float64) []float64 {
	t.Helper()
	dst := make([]float64, len(x)*len(y))
	if err := must(tensor.NewSignatureKernel(c, opt)).Gram(t.Context(), dst, x, y); err != nil {
		t.Fatal(err)
	}
	return dst
}

func TestKernelsMatchGoldens(t *testing.T) {
	cases := sigtest.Golden(t, "kernels")
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, g := range cases {
			c, opt := tensor.KernelConfig{Dim: g.Dim, Bandwidth: g.Bandwidth, Refinement: g.Refinement}, tensor.Options{Kernel: b}
			within(t, fmt.Sprintf("Gram, %+v", c), gram(t, c, opt, g.Paths, g.Others), g.Want, sigtest.Tolerance)
			k, pairs := must(tensor.NewSignatureKernel(c, opt)), make([]float64, 2)
			must(0, k.Pairs(t.Context(), pairs, g.Paths[:2], g.Others[1:3]))
			within(t, fmt.Sprintf("Pairs, %+v", c), pairs, []float64{g.Want[1], g.Want[len(g.Others)+2]}, sigtest.Tolerance)
			if mmd := must(k.MMD(t.Context(), g.Paths, g.Others)); !(math.Abs(mmd-g.MMD) < sigtest.Tolerance) {
				t.Errorf("MMD, %+v: %g, want %g", c, mmd, g.MMD)
			}
		}
	})
}

func TestTheKernelTendsToTheInnerProductOfSignatures(t *testing.T) {
	const order = 11
	x, y := []float64{0, 0, 0.5, 0.1, 0.3, 0.7, 0.9, 0.6}, []float64{1, 1, 1.2, 1.6, 1.9, 1.4}
	want := 1 + kernel.Go.Dot(sigtest.Signature(x, 2, order), sigtest.Signature(y, 2, order))
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		last := 0.1
		for refinement := 0; refinement <= 6; refinement += 2 {
			got := gram(t, tensor.KernelConfig{Dim: 2, Refinement: refinement}, tensor.Options{Kernel: b}, [][]float64{x}, [][]float64{y})[0]
			e := math.Abs(got - want)
			if !(e < last/10) {
				t.Errorf("refinement %d: an error of %.3g, after %.3g", refinement, e, last)
			}
			last = e
		}
	})
}

// plainKernel is the finite-difference scheme on the whole grid.
func plainKernel(c tensor.KernelConfig, x, y []float64) float64 {
	static := func(i, j int) (sum float64) {
		for ch, a := range x[i*c.Dim:][:c.Dim] {
			if b := y[j*c.Dim+ch]; c.Bandwidth == 0 {
				sum += a * b
			} else {
				sum += (a - b) * (a - b)
			}
		}
		if c.Bandwidth == 0 {
			return sum
		}
		return math.Exp(-sum / (2 * c.Bandwidth * c.Bandwidth))
	}
	r := c.Refinement
	row := slices.Repeat([]float64{1}, (len(y)/c.Dim-1)<<r+1)
	for i := range (len(x)/c.Dim - 1) << r {
		above := slices.Clone(row)
		for j := range len(row) - 1 {
			s, t := i>>r, j>>r
			d := math.Ldexp(static(s+1, t+1)-static(s+1, t)-static(s, t+1)+static(s, t), -2*r)
			row[j+1] = (row[j]+above[j+1])*(1+d/2+d*d/12) - above[j]*(1-d*d/12)
		}
	}
	return row[len(row)-1]
}

// The longest path has several strips, and the least bandwidth takes the static kernel to its floor.
func TestUnevenKernelsMatchThePlainScheme(t *testing.T) {
	for _, c := range []tensor.KernelConfig{{Dim: 3}, {Dim: 1, Refinement: 2}, {Dim: 2, Bandwidth: 0.7}, {Dim: 2, Bandwidth: 0.05, Refinement: 1}} {
		paths := walks(c.Dim, 4, 1, 7, 270>>c.Refinement, 2, 5)
		x, y := paths[:3], paths[1:]
		var want []float64
		for i := range len(x) * len(y) {
			want = append(want, plainKernel(c, x[i/len(y)], y[i%len(y)]))
		}
		for _, b := range kernel.Backends() {
			what, got := fmt.Sprintf("%v, %+v", b, c), gram(t, c, tensor.Options{Kernel: b}, x, y)
			within(t, what, got, want, sigtest.Tolerance)
			within(t, what+", turned", gram(t, c, tensor.Options{Kernel: b}, y[2:3], x), []float64{want[2], want[7], want[12]}, sigtest.Tolerance)
			if !slices.Equal(got, gram(t, c, tensor.Options{Kernel: b, Threads: 3}, x, y)) {
				t.Errorf("%s: the result depends on the threads", what)
			}
			if alone := gram(t, c, tensor.Options{Kernel: b}, x[:1], y[4:]); alone[0] != got[4] {
				t.Errorf("%s: a pair gives %v alone, and %v among others", what, alone[0], got[4])
			}
		}
	}
}

func TestASymmetricGramMatrixIsTheWholeOne(t *testing.T) {
	n := 200 // more pairs than a round
	if testing.Short() {
		n = 12
	}
	c, x := tensor.KernelConfig{Dim: 2}, walks(2, slices.Repeat([]int{3, 2, 5, 4}, n/4)...)
	got := gram(t, c, tensor.Options{Threads: 2}, x, x)
	within(t, "the halves", got, gram(t, c, tensor.Options{}, x, slices.Clone(x)), sigtest.Tolerance)
	for at, v := range got {
		if v != got[at%n*n+at/n] {
			t.Fatalf("entry %d differs from its mirror", at)
		}
	}
}

func TestANaNSpoilsOnlyItsOwnKernels(t *testing.T) {
	x := walks(2, 6, 6, 6)
	x[1][4] = math.NaN()
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, bandwidth := range []float64{0, 1} {
			for at, v := range gram(t, tensor.KernelConfig{Dim: 2, Bandwidth: bandwidth}, tensor.Options{Kernel: b}, x, x) {
				if math.IsNaN(v) != (at/3 == 1 || at%3 == 1) {
					t.Errorf("bandwidth %g: entry %d is %g", bandwidth, at, v)
				}
			}
		}
	})
}

func TestBadKernelsAreRefused(t *testing.T) {
	for _, c := range []tensor.KernelConfig{{}, {Dim: 1 << 17}, {Dim: 1, Refinement: -1}, {Dim: 1, Refinement: 11}, {Dim: 1, Bandwidth: -1}, {Dim: 1, Bandwidth: math.NaN()}} {
		if _, err := tensor.NewSignatureKernel(c, tensor.Options{}); err == nil {
			t.Errorf("%+v: no error", c)
		}
	}
	k, long, dst := must(tensor.NewSignatureKernel(tensor.KernelConfig{Dim: 1, Refinement: 10}, tensor.Options{})), [][]float64{make([]float64, 20_000)}, []float64{0}
	var err error
	if n := allocated(func() { err = k.Gram(t.Context(), dst, long, long) }); err == nil || !strings.Contains(err.Error(), "limit") || n > 1<<16 {
		t.Errorf("a grid past the limit: error %v after %d bytes", err, n)
	}
	if _, err := k.MMD(t.Context(), walks(1, 2), walks(1, 2, 2)); err == nil {
		t.Error("the MMD of one path")
	}
	sigtest.Panics(t, "a short dst", func() { _ = k.Gram(t.Context(), dst, walks(1, 2, 2), long) })
	sigtest.Panics(t, "an empty path", func() { _ = k.Pairs(t.Context(), dst, [][]float64{nil}, long) })
}

func TestOneLongPairCanBeCancelled(t *testing.T) {
	k := must(tensor.NewSignatureKernel(tensor.KernelConfig{Dim: 1, Refinement: 10}, tensor.Options{}))
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if err := k.Pairs(ctx, []float64{0}, walks(1, 100), walks(1, 16_000)); !errors.Is(err, context.DeadlineExceeded) { // hours of work
		t.Error(err)
	}
}
