package features

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/sigcast/sigcast/tensor"
)

// windowPath spells out the transformed path of one window.
func windowPath(spec Spec, columns [][]float64, start, window int) (path []float64) {
	point := func(i int) (p []float64) {
		for _, column := range columns {
			p = append(p, column[start+i])
		}
		return p
	}
	var points [][]float64
	for i := range window + 1 {
		switch {
		case !spec.LeadLag:
			points = append(points, point(i))
		case i > 0:
			points = append(points, append(point(i-1), point(i)...))
			fallthrough
		default:
			points = append(points, append(point(i), point(i)...))
		}
	}
	for i, p := range points {
		if spec.Time {
			p = slices.Insert(p, 0, float64(i)/float64(len(points)-1))
		}
		if spec.Basepoint && i == 0 {
			path = make([]float64, len(p))
		}
		path = append(path, p...)
	}
	return path
}

// direct computes the row of one window from its path.
func direct(t *testing.T, e *Extractor, path []float64) []float64 {
	t.Helper()
	if slices.ContainsFunc(path, math.IsNaN) {
		return nil
	}
	algebra, err := tensor.New(e.shape, tensor.Options{})
	if err != nil {
		t.Fatal(err)
	}
	row := make([]float64, e.shape.Len())
	if err := tensor.Signature(t.Context(), algebra, row, path); err != nil {
		t.Fatal(err)
	}
	if e.log == nil {
		return row
	}
	log := make([]float64, e.log.Len())
	e.log.Apply(log, row)
	return log
}

func TestEachEqualsWindowByWindow(t *testing.T) {
	const rows, window = 1500, 7
	random := rand.New(rand.NewPCG(1, 2))
	columns := [][]float64{make([]float64, rows), make([]float64, rows)}
	for i := range rows {
		columns[0][i], columns[1][i] = random.Float64(), 1+random.Float64()
	}
	columns[1][20] = math.NaN()
	bases := []tensor.Basis{0, tensor.LyndonBrackets}
	for bits := range 8 * len(bases) {
		spec := Spec{Columns: 2, Order: 3, LeadLag: bits&1 > 0, Time: bits&2 > 0, Basepoint: bits&4 > 0, Log: bases[bits/8]}
		for _, stride := range []int{1, 3, 11, math.MaxInt32} {
			t.Run(fmt.Sprintf("%+v/stride=%d", spec, stride), func(t *testing.T) {
				e, err := New(spec)
				if err != nil {
					t.Fatal(err)
				}
				calls := 0
				err = e.Each(t.Context(), columns, window, stride, func(end int, row []float64) error {
					if end != window+calls*stride {
						return fmt.Errorf("call %d is for the window that ends at %d", calls, end)
					}
					if calls++; calls > 30 && calls%50 != 0 {
						return nil
					}
					want := direct(t, e, windowPath(spec, columns, end-window, window))
					if diff := cmp.Diff(want, row, cmpopts.EquateApprox(0, 1e-12)); diff != "" {
						return fmt.Errorf("window that ends at %d: %s", end, diff)
					}
					return nil
				})
				if want := (rows-window-1)/stride + 1; err != nil || calls != want {
					t.Errorf("%d calls, want %d: %v", calls, want, err)
				}
			})
		}
	}
}
