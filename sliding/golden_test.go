package sliding_test

import (
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// everyNth keeps each stride-th row.
func everyNth(rows []float64, size, stride int) []float64 {
	var kept []float64
	for at := 0; at < len(rows); at += stride * size {
		kept = append(kept, rows[at:][:size]...)
	}
	return kept
}

func TestWindowsMatchGoldens(t *testing.T) {
	cases := sigtest.Golden(t, "windows")
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, g := range cases {
			c := config(t, b, g.Dim, g.Order, g.Window)
			c.Time = true
			want := slices.Collect(slices.Chunk(g.Want, c.Shape.Len()))
			for name, rows := range map[string][]float64{
				"Series":              filled(t, c, g.Path),
				"Updater":             streamed(must(sliding.NewUpdater(c)), c, g.Path),
				"anchored Algorithm1": streamed(must(sliding.NewAlgorithm1(c, 1+g.Window/4)), c, g.Path),
			} {
				checkRows(t, name, c, everyNth(rows, c.Shape.Len(), g.Stride), want)
			}
			c.Stride = g.Stride
			checkRows(t, "strided Series", c, filled(t, c, g.Path), want)
		}
	})
}
