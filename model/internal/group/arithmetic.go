package group

import (
	"math"

	"github.com/sigcast/sigcast/kernel"
)

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// larger and smaller are max and min without their care for NaNs and signed zeros, which takes most of their time.
func larger(x, y float32) float32 {
	if x > y {
		return x
	}
	return y
}

func smaller(x, y float32) float32 {
	if x < y {
		return x
	}
	return y
}

var nan = float32(math.NaN())

func orZero(x float32) float32 {
	if x != x {
		return 0
	}
	return x
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func clamp(x, limit float32) float32 { return min(max(x, -limit), limit) }

func scale(values []float32, factor float32) {
	for i := range values {
		values[i] *= factor
	}
}

func convert[To, From kernel.Float](dst []To, src []From) {
	dst = dst[:len(src)]
	for i, x := range src {
		dst[i] = To(x)
	}
}

// meanOfKnown returns the mean of those of n values that are finite, or NaN.
func meanOfKnown(values []float32, n, stride int) float32 {
	var sum, count float32
	for k := range n {
		if x := values[k*stride]; abs(x) < maxResidual {
			sum, count = sum+x, count+1
		}
	}
	return sum / count
}

func flag(b bool) byte {
	if b {
		return 1
	}
	return 0
}
