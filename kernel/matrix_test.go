package kernel_test

import (
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func TestMulVec32(t *testing.T) {
	eachGuard(t, func(t *testing.T, b kernel.Backend, place placer) {
		r := sigtest.Rand(1)
		random := func(n int) []float32 { return placeAs[float32](place, integers(r, n)) }
		for _, shape := range []struct{ rows, cols, stride int }{{1, 16, 0}, {3, 32, 37}, {32, 208, 500}, {400, 208, 208}} {
			a, x, dst := random((shape.rows-1)*shape.stride+shape.cols), random(shape.cols), random(shape.rows)
			want := make([]float32, shape.rows)
			for i := range want {
				for j := range x {
					want[i] += a[i*shape.stride+j] * x[j]
				}
			}
			if b.MulVec32(dst, a, x, shape.stride); !slices.Equal(dst, want) {
				t.Errorf("at %v: got %v, want %v", shape, dst, want)
			}
		}
	})
}

func TestMulAdd32(t *testing.T) {
	const width = kernel.PanelWidth
	eachGuard(t, func(t *testing.T, b kernel.Backend, place placer) {
		r := sigtest.Rand(1)
		random := func(n int) []float32 { return placeAs[float32](place, integers(r, n)) }
		for _, shape := range []struct{ rows, cols, row, col int }{{4, 1, 1, 0}, {8, 3, 5, 1}, {208, 31, 1, 208}, {400, 208, 210, 1}} {
			a := kernel.Strided{Data: random((shape.rows-1)*shape.row + (shape.cols-1)*shape.col + 1), Row: shape.row, Col: shape.col}
			dst, src := random(shape.rows*width), random(shape.cols*width)
			want := slices.Clone(dst)
			for i := range want {
				for k := range shape.cols {
					want[i] += a.Data[i/width*a.Row+k*a.Col] * src[k*width+i%width]
				}
			}
			if b.MulAdd32(dst, a, src); !slices.Equal(dst, want) {
				t.Errorf("at %v: the sum is wrong", shape)
			}
		}
	})
}

func TestAxpy32(t *testing.T) {
	for _, b := range kernel.Backends() {
		dst := []float32{1, 2, 3}
		if b.Axpy32(dst, 2, []float32{4, 5, 6}); !slices.Equal(dst, []float32{9, 12, 15}) {
			t.Errorf("%v: got %v", b, dst)
		}
	}
}

func TestMatrixLoopsCheckTheirBounds(t *testing.T) {
	b := kernel.Backends()[len(kernel.Backends())-1]
	zeros := func(n int) []float32 { return make([]float32, n) }
	for name, call := range map[string]func(){
		"short matrix":    func() { b.MulVec32(zeros(2), zeros(31), zeros(16), 16) },
		"partial vector":  func() { b.MulVec32(zeros(2), zeros(64), zeros(17), 17) },
		"negative stride": func() { b.MulVec32(zeros(2), zeros(64), zeros(16), -16) },
		"partial tile":    func() { b.MulAdd32(zeros(48), kernel.Strided{Data: zeros(9), Row: 1}, zeros(16)) },
		"partial row":     func() { b.MulAdd32(zeros(64), kernel.Strided{Data: zeros(9), Row: 1}, zeros(17)) },
		"short view":      func() { b.MulAdd32(zeros(64), kernel.Strided{Data: zeros(7), Row: 2, Col: 1}, zeros(32)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}
