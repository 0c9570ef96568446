package output

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// AppendNumber appends the shortest decimal that reads back as x, and nothing
// for NaN.
func AppendNumber(dst []byte, x float64) []byte { return appendFloat(dst, x, 64) }

// appendFloat writes what strconv would. That takes longer over a number than the paper's model takes to forecast it,
// so the usual ones go a shorter way.
func appendFloat(dst []byte, x float64, size int) []byte {
	switch a := math.Abs(x); {
	case math.IsNaN(x):
		return dst
	case a != 0 && (a < 1e-5 || a >= 1e16):
		return strconv.AppendFloat(dst, x, 'e', -1, size)
	case size != 64 || a >= 1<<mantissaBits || math.Float64bits(a)&mantissaMask == 0:
		return strconv.AppendFloat(dst, x, 'f', -1, size)
	case x < 0:
		dst = append(dst, '-')
	}
	digits, places := shortest(math.Abs(x))
	return appendDecimal(dst, digits, places)
}

const (
	mantissaBits = 52
	mantissaMask = 1<<mantissaBits - 1
	exponentBias = 1023
	maxPlaces    = 21 // that shortest needs at 1e-5
)

var powersOf5 = func() (powers [maxPlaces + 1]uint64) {
	powers[0] = 1
	for i := range maxPlaces {
		powers[i+1] = 5 * powers[i]
	}
	return powers
}()

// shortest returns the shortest decimal that reads back as x, as digits / 10^places. x lies between 1e-5 and 2^52, and
// is no power of two, whose neighbours are not equally far from it.
//
// Scaled by 10^places, the numbers that round to x span at least 1 and less than 10. So they hold a whole number, and
// at most one multiple of ten, which is then the shortest. In this range the scaling is exact in 128 bits.
func shortest(x float64) (digits uint64, places int) {
	const log10Of2 = 78913 // over 2^18
	word := math.Float64bits(x)
	mantissa, halvings := word&mantissaMask|1<<mantissaBits, exponentBias+mantissaBits-int(word>>mantissaBits)
	places = halvings*log10Of2>>18 + 1

	// Lengths are in units of 2^-shift. Reach is half the span. It is odd and the distances are even, so they never tie.
	reach, shift := powersOf5[places], uint(halvings-places+1)&63
	high, low := bits.Mul64(2*mantissa, reach)
	whole, fraction := high<<((64-shift)&63)|low>>shift, low&(1<<shift-1)
	tens := whole / 10 * 10
	aboveTens := (whole-tens)<<shift + fraction
	half, odd := (uint64(1)<<shift)/2, whole&1
	digits = whole + (fraction+half-1+odd)>>shift // the nearest, or of two the even
	if aboveTens < reach {
		digits = tens
	}
	if 10<<shift-aboveTens < reach {
		digits = tens + 10
	}
	return digits, places
}

// appendDecimal appends digits / 10^places without the zeros at its end. There are 16 or 17 digits.
func appendDecimal(dst []byte, digits uint64, places int) []byte {
	const zeros, width = 0x3030303030303030, 24
	var text [width]byte
	first, middle, last := digits/1e16, eightDigits(digits/1e8%1e8), eightDigits(digits%1e8)
	binary.LittleEndian.PutUint64(text[0:], zeros|first<<56)
	binary.LittleEndian.PutUint64(text[8:], zeros|middle)
	binary.LittleEndian.PutUint64(text[16:], zeros|last)
	start, point, end := width-16-int(min(first, 1)), width-places, width-bits.LeadingZeros64(last)/8
	if last == 0 {
		end -= bits.LeadingZeros64(middle) / 8
	}
	dst = append(dst, text[min(start, point-1):point]...)
	if end <= point {
		return dst
	}
	return append(append(dst, '.'), text[point:end]...)
}

// eightDigits returns those of n, a byte each, with the first in the lowest. It halves the groups of digits side by
// side in one word, dividing by a product and a shift.
func eightDigits(n uint64) uint64 {
	fours := n/1e4 | n%1e4<<32
	hundreds := fours * 10486 >> 20 & 0x0000007f0000007f // each over 100
	pairs := hundreds | (fours-100*hundreds)<<16
	tens := pairs * 103 >> 10 & 0x000f000f000f000f // each over 10
	return tens | (pairs-10*tens)<<8
}
