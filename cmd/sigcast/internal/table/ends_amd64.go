//go:build !purego

package table

import "github.com/klauspost/cpuid/v2"

var hasAVX2 = cpuid.CPU.Supports(cpuid.AVX2, cpuid.BMI1, cpuid.POPCNT)

func findEnds(dst []int32, text []byte, sep byte, base int32) int {
	if hasAVX2 {
		return findEndsAVX2(dst[:len(text)], text, sep, base)
	}
	return findEndsGo(dst, text, sep, base)
}

// findEndsAVX2 is findEndsGo.
//
//go:noescape
func findEndsAVX2(dst []int32, text []byte, sep byte, base int32) int
