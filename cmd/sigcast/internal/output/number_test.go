package output

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestNumbersAreWrittenAsStrconvWritesThem(t *testing.T) {
	try := func(centre float64) {
		for _, x := range []float64{centre, math.Nextafter(centre, 0), -math.Nextafter(centre, math.Inf(1))} {
			format := byte('f')
			if a := math.Abs(x); a != 0 && (a < 1e-5 || a >= 1e16) {
				format = 'e'
			}
			if got, want := string(AppendNumber([]byte("a,"), x)), "a,"+strconv.FormatFloat(x, format, -1, 64); got != want {
				t.Fatalf("%b is written %s, want %s", x, got, want)
			}
		}
	}
	try(0)
	for exponent := -20; exponent <= 56; exponent++ {
		try(math.Ldexp(1, exponent))
		try(math.Pow10(exponent))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		try(math.Ldexp(1+random.Float64(), random.IntN(74)-19))
		try(float64(random.Uint64()>>random.IntN(64)) / math.Pow10(random.IntN(22)))      // few digits
		try(math.Ldexp(float64(random.Uint64()>>(11+random.IntN(53))), -random.IntN(40))) // often halfway between two
	}
}
