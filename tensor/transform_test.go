package tensor_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func TestLeadLagAndScaleMatchGoldens(t *testing.T) {
	for _, c := range sigtest.Golden(t, "transforms") {
		got := signature(t, algebra(kernel.Auto, 2*c.Dim, c.Order), tensor.AppendLeadLag(nil, c.Path, c.Dim))
		sigtest.Close(t, "lead-lag", got, c.X, 2*c.Dim)
		algebra(kernel.Auto, c.Dim, c.Order).Scale(c.Want, c.Want, []float64{0.5, 1.5, 2.5}[:c.Dim])
		sigtest.Close(t, "Scale", c.Want, c.Y, c.Dim)
	}
}

func TestTransformsAppend(t *testing.T) {
	kept, path := []float64{9}, []float32{1, 2, 3, 4}
	for name, c := range map[string][2][]float64{
		"time":      {tensor.AppendTime(kept, path, 2, 0.5), {9, 0, 1, 2, 0.5, 3, 4}},
		"basepoint": {tensor.AppendBasepoint(kept, path, []float32{7, 8}), {9, 7, 8, 1, 2, 3, 4}},
		"lead-lag":  {tensor.AppendLeadLag(kept, path, 2), {9, 1, 2, 1, 2, 1, 2, 3, 4, 3, 4, 3, 4}},
	} {
		if diff := cmp.Diff(c[1], c[0]); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
	sigtest.Panics(t, "ragged path", func() { tensor.AppendTime(nil, path, 3, 1) })
	sigtest.Panics(t, "empty base", func() { tensor.AppendBasepoint(nil, path, nil) })
}
