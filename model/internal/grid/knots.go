package grid

import "slices"

// Knots are some ascending leads, at which something is learnt. It is interpolated between them.
type Knots []int

// NewKnots returns the distinct leads below last, in order, and then last.
func NewKnots(leads []int, last int) Knots {
	leads = slices.DeleteFunc(slices.Clone(leads), func(lead int) bool { return lead < 1 || lead >= last })
	slices.Sort(leads)
	return append(slices.Compact(leads), last)
}

// Around returns the knots on either side of a lead, and the weight of the upper. Beyond the ends both are the nearest.
func (k Knots) Around(lead int) (lower, upper int, share float64) {
	upper, exact := slices.BinarySearch(k, lead)
	if exact || upper == 0 || upper == len(k) {
		upper = min(upper, len(k)-1)
		return upper, upper, 0
	}
	return upper - 1, upper, float64(lead-k[upper-1]) / float64(k[upper]-k[upper-1])
}

// Stride returns the greatest number up to n that shares no factor with the rows in a day, or in a week. Rows
// that far apart visit every time of the week alike.
func Stride(n, day int) int {
	for n > 1 && !coprime(n, 7*day) {
		n--
	}
	return max(n, 1)
}

// NearStride is Stride, but returns a number above n where that is nearer to it in ratio.
func NearStride(n, day int) int {
	below, above := Stride(n, day), n
	for !coprime(above, 7*day) {
		above++
	}
	if below*above < n*n {
		return above
	}
	return below
}

func coprime(a, b int) bool {
	for b != 0 {
		a, b = b, a%b
	}
	return a == 1
}

// Mod returns row modulo n, from 0 to n-1.
func Mod(row int64, n int) int {
	i := int(row % int64(n))
	if i < 0 {
		i += n
	}
	return i
}
