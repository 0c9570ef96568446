package stats

// A Slope is a regression of y on x through zero, from the running means of x·y and x².
type Slope[F float32 | float64] struct{ Product, Square F }

// Add takes a pair at some rate. floor is added to the square of x, so that a run of zeros leaves no division by zero.
func (s *Slope[F]) Add(x, y, rate, floor F) {
	s.Product += (x*y - s.Product) * rate
	s.Square += (x*x + floor - s.Square) * rate
}

// Beyond returns by how much the slope of some pairs exceeds that of all, drawn in where their values are small.
func (s *Slope[F]) Beyond(all *Slope[F]) F {
	const shrinkage = 0.3
	return (s.Product - s.Square*(all.Product/all.Square)) / (s.Square + shrinkage*all.Square)
}
