package kernel

// A Slider has the steps of windows whose ends move at their own pace, for small float64
// shapes that have no straight-line code. Its prefixes and suffixes are [Slider.Len] values in a
// layout of its own, in which zeros are the identity. It owns scratch space, so
// one goroutine uses it at a time, and its methods do not allocate.
type Slider struct {
	t           *tiling[float64]
	steps, len  int
	increments  *incrementer[float64]
	left, right *chain[float64]
	products    [][]product[float64] // by level, from 1
}

// NewSlider returns a Slider that makes up to so many suffixes at a time, or nil if
// a [Plan] does as well. It panics as [NewPlan] does.
func NewSlider(b Backend, dim, order, steps int) *Slider {
	set := b.kernels()
	if _, straight := set.flat[shape{dim, order}]; straight || !set.canTile(dim, order) {
		return nil
	}
	// A Plan does as well with straight-line code for the lowest levels, or on long levels.
	const maxLen = 1 << 10
	t := newTiling(set, dim, order)
	if _, lowest := set.flat[shape{dim, 2}]; lowest || t.off[order+1] > maxLen {
		return nil
	}
	for k := 2; k <= order; k++ {
		if g := t.paddedGrid(k); g.rows > 1 && g.run > dim { // there is no such permuted scan
			return nil
		}
	}
	s := &Slider{t: t, steps: steps, len: oddLines[float64](t.padded[order+1]), increments: t.newIncrementer(steps)}
	s.left = t.newChain(true, t.newIncrements(steps), t.newPartials(order, steps), s.Len())
	s.right = t.newChain(false, t.newIncrements(1), t.newPartials(order, 1), 0)
	for k := 1; k <= order; k++ {
		s.products = append(s.products, t.products(k, 1, t.grid(k), t.padded))
	}
	return s
}

// Len returns the length of a prefix or a suffix.
func (s *Slider) Len() int { return s.len }

func (s *Slider) check(flat, own []float64) {
	if len(flat) != s.t.off[s.t.order+1] || len(own) != s.Len() {
		panic("kernel: Slider: tensor of the wrong length")
	}
}

// Append extends a prefix on the right by one increment.
func (s *Slider) Append(prefix, z []float64) {
	if len(prefix) != s.Len() || len(z) != s.t.dim {
		panic("kernel: Slider: tensor or increment of the wrong length")
	}
	s.increments.place(&s.right.z, s.increments.readable(z), 1)
	s.right.run(s.t.order, nil, prefix, prefix, 1)
}

// Suffixes is [PlanOf.Suffixes].
func (s *Slider) Suffixes(dst, src, z []float64) {
	n := len(z) / s.t.dim
	if n > s.steps || len(z) != n*s.t.dim || len(dst) != n*s.Len() || len(src) != s.Len() {
		panic("kernel: Slider: tensors and increments do not match")
	}
	if n > 0 {
		s.increments.place(&s.left.z, s.increments.readable(z), n)
		s.left.run(s.t.order, dst[(n-1)*s.Len():], src, nil, n)
	}
}

// Join sets a flat tensor to suffix ⊗ prefix.
func (s *Slider) Join(flat, suffix, prefix []float64) {
	s.check(flat, suffix)
	s.check(flat, prefix)
	// A level shorter than a vector is written with its successor's first words, so the levels go upwards.
	for i, products := range s.products {
		at := s.t.padded[i+1]
		for j := range products {
			p := &products[j]
			p.run(&p.productOp, &suffix[0], &prefix[0], &suffix[at], &prefix[at], &flat[s.t.off[i+1]], 0)
		}
	}
}
