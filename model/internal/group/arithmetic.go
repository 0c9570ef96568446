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

// clamp keeps x within ±limit. A NaN stays one.
func clamp(x, limit float32) float32 { return smaller(limit, larger(-limit, x)) }

// scale multiplies values that fill whole panels.
func scale(values []float32, factor float32) { scaleTo(values, values, factor) }

func scaleTo(dst, src []float32, factor float32) {
	for i := 0; i+8 <= len(src); i += 8 {
		d, s := (*[8]float32)(dst[i:]), (*[8]float32)(src[i:])
		d[0], d[1], d[2], d[3] = factor*s[0], factor*s[1], factor*s[2], factor*s[3]
		d[4], d[5], d[6], d[7] = factor*s[4], factor*s[5], factor*s[6], factor*s[7]
	}
}

// sumOfSquares takes values that fill whole panels.
func sumOfSquares(values []float32) (sum float32) {
	for ; len(values) >= 8; values = values[8:] {
		x := (*[8]float32)(values)
		sum += ((x[0]*x[0] + x[1]*x[1]) + (x[2]*x[2] + x[3]*x[3])) + ((x[4]*x[4] + x[5]*x[5]) + (x[6]*x[6] + x[7]*x[7]))
	}
	return sum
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
