package kernel_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// randomPath has values that float32 holds exactly.
func randomPath(seed, points, dim int) []float64 {
	path := sigtest.Convert[float64](sigtest.Convert[float32](sigtest.Walk(sigtest.Rand(seed), points, dim, 0.3)))
	if dim == 1 { // a level is one number, which cancels if the path turns back
		slices.Sort(path)
	}
	return path
}

// The batches get every method: flat, a lane a path, and stretches in place or copied.
func TestSignMatchesReference(t *testing.T) {
	type batch struct {
		dim, order, count, segments int
		paths                       []float64
		want                        map[int][]float64
	}
	var batches []batch
	add := func(dim, order, count, segments int) {
		b := batch{dim, order, count, segments, randomPath(dim+order, count*(segments+1), dim), map[int][]float64{}}
		for _, i := range []int{count / 2, count - 1} {
			b.want[i] = sigtest.Signature(b.paths[i*(segments+1)*dim:][:(segments+1)*dim], dim, order)
		}
		batches = append(batches, b)
	}
	eachShape(8000, func(dim, order int) {
		add(dim, order, 1, 1+(dim+order)%4)
		add(dim, order, 1+(dim*order)%19, 97+30000/(100+sigtest.Len(dim, order)))
	})
	for _, s := range [][2]int{{2, 13}, {3, 9}, {5, 6}, {7, 5}, {37, 3}, {129, 2}, {300, 2}} {
		add(s[0], s[1], 1, 98)
		add(s[0], s[1], 1, 16)
	}
	for _, s := range [][2]int{{2, 7}, {2, 10}, {3, 7}} { // in lanes, where only some words are recovered
		add(s[0], s[1], 8, 120)
	}
	eachGuard(t, func(t *testing.T, backend kernel.Backend, place placer) {
		for _, b := range batches {
			checkSign[float64](t, backend, place, b.dim, b.order, b.count, b.paths, b.want)
			checkSign[float32](t, backend, place, b.dim, b.order, b.count, b.paths, b.want)
		}
	})
}

func checkSign[F kernel.Float](t *testing.T, b kernel.Backend, place placer, dim, order, count int, paths []float64, want map[int][]float64) {
	t.Helper()
	p, size, stride := kernel.NewPaths(kernel.NewPlanOf[F](b, dim, order, false)), sigtest.Len(dim, order), len(paths)/count
	dst := placeAs[F](place, slices.Repeat([]float64{7}, count*size))
	if err := kernel.Sign(t.Context(), p, dst, placeAs[F](place, paths), stride, stride/dim-1); err != nil {
		t.Fatal(err)
	}
	for i, w := range want {
		sigtest.CloseIn(t, fmt.Sprintf("(%d,%d), path %d of %d, %d points", dim, order, i, count, stride/dim), dst[i*size:][:size], w, dim)
	}
}

func TestSignRefusesShortPaths(t *testing.T) {
	p := kernel.NewPaths(kernel.NewPlanOf[float64](kernel.Go, 2, 2, false))
	sigtest.Panics(t, "one value missing", func() { _ = kernel.Sign(t.Context(), p, make([]float64, 12), make([]float64, 11), 6, 2) })
}

func TestBlockMatchesReference(t *testing.T) {
	eachGuard(t, func(t *testing.T, b kernel.Backend, place placer) {
		check := func(dim, order int) {
			checkBlock[float64](t, b, place, dim, order)
			checkBlock[float32](t, b, place, dim, order)
		}
		eachShape(8000, check)
		check(41, 2)
		check(33, 3)
	})
}

// checkBlock cuts a path into older segments, some to prepend, a core and newer ones.
func checkBlock[F kernel.Float](t *testing.T, b kernel.Backend, place placer, dim, order int) {
	t.Helper()
	const steps, coreAt, newerAt, points = 3, 4, 6, 10
	clocks := (dim + order) % 2
	block := kernel.NewBlock(b, dim, order, steps, F(clocks)/4)
	if block == nil {
		return
	}
	channels, size := dim-clocks, sigtest.Len(dim, order)
	given := randomPath(order, points, channels)
	path := given
	if clocks > 0 {
		path = sigtest.WithTime(given, channels, 4)
	}
	between := func(from, to int) []F { return placeAs[F](place, given[from*channels:(to+1)*channels]) }
	want := func(from, to int) []float64 { return sigtest.Signature(path[from*dim:(to+1)*dim], dim, order) }
	room := func(n int) []F { return placeAs[F](place, slices.Repeat([]float64{7}, n*size)) }

	core, rows, whole, alone := placeAs[F](place, want(coreAt, newerAt)), room(steps), room(1), room(1)
	block.Prepend(core, between(steps-1, coreAt))
	block.Windows(rows, whole, between(0, steps-1), core, between(newerAt, points-1))
	for j := range steps {
		sigtest.CloseIn(t, fmt.Sprintf("(%d,%d), row %d", dim, order, j), rows[j*size:][:size], want(j, newerAt+1+j), dim)
	}
	sigtest.CloseIn(t, fmt.Sprintf("(%d,%d), the whole block", dim, order), whole, want(newerAt, points-1), dim)
	block.Whole(alone, between(newerAt, points-1))
	if !slices.Equal(alone, whole) {
		t.Errorf("(%d,%d): Whole and Windows differ", dim, order)
	}
}
