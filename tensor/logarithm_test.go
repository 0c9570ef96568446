package tensor_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// near compares whole vectors. A level of a logarithm is a small difference of
// large terms, so its own norm is no measure of its rounding errors.
func near(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if e := sigtest.RelativeError(got, want); e > sigtest.Tolerance {
		t.Errorf("%s: relative error %.3g", what, e)
	}
}

func TestLogarithmsMatchGoldens(t *testing.T) {
	cases := sigtest.Golden(t, "logarithms")
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, c := range cases {
			a := algebra(b, c.Dim, c.Order)
			sig, got := signature(t, a, c.Path), make([]float64, len(c.Want))
			a.Log(got, sig)
			near(t, fmt.Sprint("Log at ", a.Shape()), got, c.Want)
			a.Exp(got, c.Want)
			sigtest.Close(t, fmt.Sprint("Exp at ", a.Shape()), got, c.X, c.Dim)
			for basis, want := range map[tensor.Basis][]float64{tensor.Expanded: c.Want, tensor.LyndonWords: c.Words, tensor.LyndonBrackets: c.Brackets} {
				l, rows := must(tensor.NewLogarithm(a.Shape(), basis, tensor.Options{Kernel: b})), slices.Repeat(sig, 3)
				l.Apply(rows[:3*l.Len()], rows)
				near(t, fmt.Sprint(basis, " at ", a.Shape()), rows[:3*l.Len()], slices.Repeat(want, 3))
			}
		}
	})
}

func TestLogarithmLabels(t *testing.T) {
	labels := func(shape tensor.Shape, basis tensor.Basis) (list []string) {
		l := must(tensor.NewLogarithm(shape, must(tensor.ParseBasis(basis.String())), tensor.Options{}))
		for i := range l.Len() {
			list = append(list, l.Label(i))
		}
		return list
	}
	for _, c := range sigtest.Golden(t, "logarithms") {
		shape := must(tensor.NewShape(c.Dim, c.Order))
		if diff := cmp.Diff(c.Labels, labels(shape, tensor.LyndonBrackets)); diff != "" {
			t.Errorf("brackets at %v (-want +got):\n%s", shape, diff)
		}
		for i, word := range labels(shape, tensor.LyndonWords) {
			if want := "(" + strings.NewReplacer("[", "", "]", "").Replace(c.Labels[i]) + ")"; word != want {
				t.Fatalf("word %d at %v is %s, want %s", i, shape, word, want)
			}
		}
	}
	if diff := cmp.Diff([]string{"0"}, labels(must(tensor.NewShape(1, 40)), tensor.LyndonBrackets)); diff != "" {
		t.Errorf("one dimension:\n%s", diff)
	}
}

func TestLogarithmRefuses(t *testing.T) {
	if _, err := tensor.ParseBasis("none"); err == nil {
		t.Error(`"none" parses as a basis`)
	}
	if _, err := tensor.NewLogarithm(must(tensor.NewShape(2, 2)), 0, tensor.Options{}); err == nil {
		t.Error("the zero Basis is accepted")
	}
	if _, err := tensor.NewLogarithm(must(tensor.NewShape(2, 20)), tensor.LyndonBrackets, tensor.Options{}); err == nil {
		t.Error("brackets at (2,20) are accepted")
	}
	l := must(tensor.NewLogarithm(must(tensor.NewShape(2, 2)), tensor.LyndonWords, tensor.Options{}))
	sigtest.Panics(t, "long dst", func() { l.Apply(make([]float64, 6), make([]float64, 6)) })
}

func TestExpUndoesLog(t *testing.T) {
	forAll(t, func(t *testing.T, s sample) {
		got := slices.Clone(s.sig)
		s.Log(got, got)
		s.Exp(got, got)
		near(t, s.Shape().String(), got, s.sig)
	})
}
