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

// collect returns the rows that each gives, by their ends.
func collect(t *testing.T, spec Spec, each func(*Extractor, func(int, []float64) error) error) (*Extractor, map[int][]float64) {
	t.Helper()
	e, err := New(spec)
	rows := map[int][]float64{}
	if err == nil {
		err = each(e, func(end int, row []float64) error { rows[end] = slices.Clone(row); return nil })
	}
	if err != nil || len(rows) == 0 {
		t.Fatalf("%+v: %d rows, %v", spec, len(rows), err)
	}
	return e, rows
}

func TestChosenWordsAreThoseOfTheSignature(t *testing.T) {
	columns := [][]float64{{1, 2, 4, 3, 3, 7, math.NaN(), 1, 2}, {5, 3, 4, 0, 1, 1, 2, 8, 2}}
	for bits := range 8 {
		spec := Spec{Columns: 2, Order: 3, LeadLag: bits&1 > 0, Time: bits&2 > 0, Basepoint: bits&4 > 0}
		each := func(e *Extractor, fn func(int, []float64) error) error { return e.Each(t.Context(), columns, 3, 1, fn) }
		all, whole := collect(t, spec, each)
		for _, spec.Words = range []string{"(1,0,1);(0);(1,1,0)", "lyndon"} {
			chosen, got := collect(t, spec, each)
			want := map[int][]float64{}
			for end, row := range whole {
				want[end] = nil
				for i := 0; i < len(chosen.Labels()) && row != nil; i++ {
					want[end] = append(want[end], row[slices.Index(all.Labels(), chosen.Labels()[i])])
				}
			}
			if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-12, 1e-12)); diff != "" {
				t.Errorf("%+v: %s", spec, diff)
			}
		}
	}
}

// Rows that lie on straight lines between others change no window.
func TestDurationsEqualTheWindowsOfAFinerGrid(t *testing.T) {
	const window = 10
	times, values := []int64{0, 2, 3, 9, 11, 12, 25, 26, 30}, []float64{1, 4, 2, 5, 5, -1, 3, 0, 2}
	fine := []float64{values[0]}
	for i, at := range times[1:] {
		for step := int64(1); step <= at-times[i]; step++ {
			fine = append(fine, values[i]+(values[i+1]-values[i])*float64(step)/float64(at-times[i]))
		}
	}
	for _, spec := range []Spec{{Time: true}, {Time: true, Basepoint: true, Log: tensor.LyndonWords}, {Basepoint: true, Words: "(0,0)"}} {
		spec.Columns, spec.Order = 1, 3
		_, want := collect(t, spec, func(e *Extractor, fn func(int, []float64) error) error {
			return e.Each(t.Context(), [][]float64{fine}, window, 1, fn)
		})
		_, got := collect(t, spec, func(e *Extractor, fn func(int, []float64) error) error {
			return e.EachByDuration(t.Context(), times, [][]float64{values}, Durations{Window: window, MaxGap: math.MaxInt64, Rows: 1}, fn)
		})
		for end := 4; end < len(times); end++ {
			if diff := cmp.Diff(want[int(times[end])], got[end], cmpopts.EquateApprox(0, 1e-12)); diff != "" || len(got) != 5 {
				t.Errorf("%+v, %d windows, row %d: %s", spec, len(got), end, diff)
			}
		}
	}
}

func TestEvenDurationsEqualSteps(t *testing.T) {
	columns := [][]float64{{1, 2, 4, 3, 3, 7, math.NaN(), 1, 2, 5, 5, 0, 1}}
	times := []int64{0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120}
	spec := Spec{Columns: 1, Order: 3, LeadLag: true, Time: true, Basepoint: true}
	_, want := collect(t, spec, func(e *Extractor, fn func(int, []float64) error) error { return e.Each(t.Context(), columns, 3, 2, fn) })
	for _, d := range []Durations{{Window: 30, MaxGap: 10, Rows: 2}, {Window: 30, MaxGap: 10, Stride: 20}} {
		_, got := collect(t, spec, func(e *Extractor, fn func(int, []float64) error) error {
			return e.EachByDuration(t.Context(), times, columns, d, fn)
		})
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-12, 1e-12)); diff != "" {
			t.Errorf("%+v: %s", d, diff)
		}
	}
}
