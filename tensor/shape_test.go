package tensor_test

import (
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestNewShapeRefuses(t *testing.T) {
	for _, c := range []struct {
		dim, order int
		want       string
	}{
		{0, 3, "at least 1"},
		{2, -1, "at least 1"},
		{1, math.MaxInt, "above the limit of 64"},
		{2, 30, "highest order at this dimension is 23"},
		{math.MaxInt, 2, "more than 16777216 coefficients"},
		{1 << 16, 4, "highest order at this dimension is 1"},
	} {
		if _, err := tensor.NewShape(c.dim, c.order); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("NewShape(%d, %d): error %v, want %q", c.dim, c.order, err, c.want)
		}
	}
}

func TestWordsAndLevels(t *testing.T) {
	s := must(tensor.NewShape(2, 2))
	var labels []string
	for i := range s.Len() {
		labels = append(labels, s.Label(i))
	}
	if diff := cmp.Diff([]string{"(0)", "(1)", "(0,0)", "(0,1)", "(1,0)", "(1,1)"}, labels); diff != "" {
		t.Error(diff)
	}
	for dim := 1; dim <= 4; dim++ {
		s := must(tensor.NewShape(dim, 4))
		lengths := make([]float64, s.Len())
		for i := range lengths {
			lengths[i] = float64(len(s.Word(i)))
			if got := s.Index(s.Word(i)...); got != i {
				t.Fatalf("%v: Index(Word(%d)) = %d", s, i, got)
			}
		}
		for k := 1; k <= 4; k++ {
			level := s.Level(lengths, k)
			if len(level) != int(math.Pow(float64(dim), float64(k))) || level[0] != float64(k) || level[len(level)-1] != float64(k) {
				t.Errorf("%v: level %d has words of lengths %v", s, k, level)
			}
		}
	}
	for name, fn := range map[string]func(){
		"level 0":      func() { s.Level(make([]float64, 6), 0) },
		"short tensor": func() { s.Level(make([]float64, 5), 1) },
		"word 6":       func() { s.Word(6) },
		"empty word":   func() { s.Index() },
		"letter 2":     func() { s.Index(0, 2) },
	} {
		sigtest.Panics(t, name, fn)
	}
}
