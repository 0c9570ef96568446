package tensor

import "github.com/sigcast/sigcast/kernel"

// A powerSeries evaluates x + r₂x² + r₂r₃x³ + … on the product kernels.
type powerSeries struct {
	backend kernel.Backend
	plans   []*kernel.PlanOf[float64] // by order, from 1
	lengths []int                     // likewise
	u, t    []float64
	kept    []float64 // each step's u, made by the first gradient
}

// newPowerSeries takes the plan for the shape itself, and makes the lower ones.
func newPowerSeries(shape Shape, b kernel.Backend, top *kernel.PlanOf[float64]) *powerSeries {
	s := &powerSeries{backend: b, plans: []*kernel.PlanOf[float64]{nil}, lengths: []int{0}}
	for k := 1; k < shape.order; k++ {
		start, n := shape.level(k)
		s.plans, s.lengths = append(s.plans, kernel.NewPlanOf[float64](b, shape.dim, k, false)), append(s.lengths, start+n)
	}
	s.u, s.t = kernel.Alloc(shape.size), kernel.Alloc(s.lengths[shape.order-1])
	s.plans = append(s.plans, top)
	return s
}

// eval is Horner's scheme, u ← r_m·x(1+u) for m from N down to 2. Each step
// needs one more level than the last, so the early ones are cheap. A plan's
// product is x + u + xu, hence the subtractions. dst may be x.
func (s *powerSeries) eval(dst, x []float64, ratio func(m float64) float64) {
	order, lower := len(s.plans)-1, len(s.t)
	s.steps(x, ratio, nil)
	s.plans[order].Mul(dst, x, s.u)
	s.backend.Sub(dst[:lower], dst[:lower], s.u[:lower])
}

// steps does all but the last, and copies each one's u to keep, if that is not nil.
func (s *powerSeries) steps(x []float64, ratio func(m float64) float64, keep []float64) {
	order := len(s.plans) - 1
	clear(s.u[:len(s.t)]) // its top level is never written
	for k := 1; k < order; k++ {
		n := s.lengths[k]
		u, t := s.u[:n], s.t[:n]
		s.plans[k].Mul(t, x[:n], u)
		if r := ratio(float64(order - k + 1)); n < minDotLen {
			for i, v := range t {
				u[i] = r * (v - u[i])
			}
		} else {
			s.backend.Sub(t, t, u)
			clear(u)
			s.backend.Axpy(u, r, t)
		}
		keep = keep[copy(keep, u):]
	}
}

// gradient turns g from the gradient with respect to eval's result into that with
// respect to x, by undoing the steps from the last.
func (s *powerSeries) gradient(g, x []float64, ratio func(m float64) float64) {
	order := len(s.plans) - 1
	if order == 1 {
		return
	}
	if s.kept == nil {
		n := 0
		for _, length := range s.lengths {
			n += length
		}
		s.kept = make([]float64, n)
	}
	s.steps(x, ratio, s.kept)
	c, kept, step := contractor{s.lengths[1], s.backend}, s.kept, g // step is the gradient of x(1+u)
	for k := order - 1; k >= 1; k-- {
		n := s.lengths[k]
		u, du := kept[len(kept)-n:], s.t[:n]
		clear(du)
		c.addBoth(g, du, step, x, u, k+1)
		kept, step = kept[:len(kept)-n], s.u[:n]
		r, sum := ratio(float64(order-k+1)), g[:n]
		for i, v := range du {
			step[i] = r * v
			sum[i] += r * v
		}
	}
}

func expRatio(m float64) float64   { return 1 / m }
func logRatio(m float64) float64   { return (1 - m) / m }
func inverseRatio(float64) float64 { return -1 }
