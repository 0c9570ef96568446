package kernel_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// The lengths lie on both sides of the switch to Lyndon words, and span blocks.
func TestWalkMatchesReference(t *testing.T) {
	eachGuard(t, func(t *testing.T, b kernel.Backend, place placer) {
		eachShape(6000, func(dim, order int) {
			w, lanes := kernel.NewWalk(b, dim, order), b.Width()
			for _, segments := range []int{0, 1, 3, 15, 16, 17 + 20000/(100+sigtest.Len(dim, order))} {
				stride := (segments + 1) * dim
				paths := place(sigtest.Walk(sigtest.Rand(segments), lanes*(segments+1), dim, 0.3))
				if dim == 1 { // a level is one number, which cancels if the path turns back
					slices.Sort(paths)
				}
				w.Begin(segments)
				half := segments / 2
				w.Advance(paths, stride, half)
				w.Advance(paths[half*dim:], stride, segments-half)
				got := w.Finish()
				for _, l := range []int{(dim + order) % lanes, lanes - 1} {
					want := sigtest.Signature(paths[l*stride:][:stride], dim, order)
					sigtest.Close(t, fmt.Sprintf("(%d,%d), %d segments, lane %d", dim, order, segments, l), lane(got, l, lanes), want, dim)
				}
			}
		})
	})
}

func TestWalkRefusesShortPaths(t *testing.T) {
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		w := kernel.NewWalk(b, 2, 3)
		w.Begin(20)
		sigtest.Panics(t, "one value missing", func() { w.Advance(make([]float64, 42*b.Width()-1), 42, 20) })
	})
}
