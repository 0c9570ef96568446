//go:build !purego

package kernel

import "github.com/klauspost/cpuid/v2"

func detect(sets *[len(backendNames)]*kernelSet) {
	if !cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3) {
		return
	}
	sets[AVX2] = &avx2Set
	if cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL) {
		sets[AVX512] = &avx512Set
	}
}
