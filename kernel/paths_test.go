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
	for _, s := range [][2]int{{2, 13}, {3, 9}, {5, 6}, {7, 5}, {9, 4}, {37, 3}, {129, 2}, {300, 2}} {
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

// checkBlock cuts a path into older segments, a core and newer ones.
func checkBlock[F kernel.Float](t *testing.T, b kernel.Backend, place placer, dim, order int) {
	t.Helper()
	const steps, newerAt, points = 3, 6, 10
	clocks, coreAt := (dim+order)%2, steps-1+dim%3
	block := kernel.NewBlock(b, dim, order, steps, coreAt, F(clocks)/4)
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
	block.Windows(rows, whole, between(0, coreAt), core, between(newerAt, points-1))
	for j := range steps {
		sigtest.CloseIn(t, fmt.Sprintf("(%d,%d), row %d", dim, order, j), rows[j*size:][:size], want(j, newerAt+1+j), dim)
	}
	sigtest.CloseIn(t, fmt.Sprintf("(%d,%d), the whole block", dim, order), whole, want(newerAt, points-1), dim)
	block.Whole(alone, between(newerAt, points-1))
	if !slices.Equal(alone, whole) {
		t.Errorf("(%d,%d): Whole and Windows differ", dim, order)
	}
}

func TestStreamMatchesReference(t *testing.T) {
	eachGuard(t, func(t *testing.T, b kernel.Backend, place placer) {
		eachShape(8000, func(dim, order int) { checkStream(t, b, place, dim, order) })
		checkStream(t, b, place, 33, 3)
	})
}

// checkStream reads the first window of a block never, the second twice and the third once, and takes a fourth segment unread.
func checkStream(t *testing.T, b kernel.Backend, place placer, dim, order int) {
	t.Helper()
	const steps, newerAt, points = 4, 6, 11
	coreAt := steps - 1 + dim%3
	streams := kernel.NewStreams(b, dim, order, steps, coreAt)
	if streams == nil {
		return
	}
	s, path := streams.New(), randomPath(order, points, dim)
	z := make([]float64, (points-1)*dim)
	b.Sub(z, path[dim:], path[:len(z)])
	want := func(from, to int) []float64 { return sigtest.Signature(path[from*dim:(to+1)*dim], dim, order) }
	got := place(make([]float64, sigtest.Len(dim, order)))
	s.SetOlder(place(z[:coreAt*dim]), place(want(coreAt, newerAt)))
	for j, reads := range []int{0, 2, 1, 0} {
		s.Append(place(z[(newerAt+j)*dim:][:dim]))
		for range reads {
			clear(got)
			s.Join(got, j)
			sigtest.Close(t, fmt.Sprintf("(%d,%d), window %d", dim, order, j), got, want(j, newerAt+1+j), dim)
		}
	}
	s.Take(got)
	sigtest.Close(t, fmt.Sprintf("(%d,%d), the whole block", dim, order), got, want(newerAt, points-1), dim)
	s.Take(got)
	if slices.Max(got) != 0 || slices.Min(got) != 0 {
		t.Errorf("(%d,%d): Take leaves a segment behind", dim, order)
	}
}
