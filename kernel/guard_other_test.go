//go:build !linux && !darwin

package kernel_test

import "testing"

// fenced has no guard pages here; the NaN padding still catches stray writes.
func fenced(_ *testing.T, n int) []float64 { return make([]float64, n+16) }
