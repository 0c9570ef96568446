package kernel

// The methods in this file do a plan's work for a run of steps in one call,
// which matters at the smallest shapes. Their tensors and increments follow one
// another, each as long as one argument of [PlanOf.ExtendRight].

// countSteps returns the number of tensors, which must match that of increments.
func (p *PlanOf[F]) countSteps(tensors, src, z []F) int {
	n := len(tensors) / p.size
	if len(tensors) != n*p.size || len(z) != n*p.dim*p.lanes || len(src) != p.size {
		panic("kernel: tensors and increments do not match")
	}
	return n
}

// inOneCall reports whether straight-line code can take a run of n steps.
func (p *PlanOf[F]) inOneCall(n int) bool {
	return p.lanes > 1 && p.low == p.order && n > 0 && n*p.size <= maxCall
}

// Prefixes sets tensor i of dst to src extended on the right by increments 0 to i.
// src may be the first tensor of dst.
func (p *PlanOf[F]) Prefixes(dst, src, z []F) {
	n, step := p.countSteps(dst, src, z), p.dim*p.lanes
	if p.inOneCall(n) {
		p.laneCode.right(&dst[0], &src[0], &z[0], p.spill, n)
		return
	}
	for i := range n {
		to := dst[i*p.size:][:p.size]
		p.ExtendRight(to, src, z[i*step:][:step])
		src = to
	}
}

// Suffixes sets tensor i of dst to src extended on the left by the increments
// from i on. src may be any tensor of dst.
func (p *PlanOf[F]) Suffixes(dst, src, z []F) {
	n, step := p.countSteps(dst, src, z), p.dim*p.lanes
	if p.inOneCall(n) {
		p.laneCode.left(&dst[(n-1)*p.size], &src[0], &z[(n-1)*step], p.spill, n)
		return
	}
	for i := n - 1; i >= 0; i-- {
		to := dst[i*p.size:][:p.size]
		if p.allFlat {
			p.flatCode.left(&to[0], &src[0], &z[i*step], p.spill)
		} else {
			p.ExtendLeft(to, src, z[i*step:][:step])
		}
		src = to
	}
}

// Products is [PlanOf.MulRows] for each pair of tensors of x and y. A lane's rows
// follow one another.
func (p *PlanOf[F]) Products(dst []F, stride int, x, y []F) {
	n, row := len(x)/p.size, p.row
	if len(x) != n*p.size || len(y) != len(x) {
		panic("kernel: Products: tensors of the wrong length")
	}
	if p.inOneCall(n) {
		p.set.checkRows(dst, stride, n*row)
		p.laneCode.mulRows(&dst[0], &x[0], &y[0], p.spill, stride, n)
		return
	}
	for i := range n {
		p.MulRows(dst[i*row:], stride, x[i*p.size:][:p.size], y[i*p.size:][:p.size])
	}
}

// Interleave is [Backend.Interleave] for the plan's lanes, from rows that follow
// one another.
func (p *PlanOf[F]) Interleave(dst, rows []F) {
	if p.lanes == 1 || len(dst) == p.lanes {
		copy(dst, rows[:len(dst)])
	} else {
		p.set.interleave(dst, rows, len(dst)/p.lanes)
	}
}

// Deinterleave undoes [PlanOf.Interleave].
func (p *PlanOf[F]) Deinterleave(rows, src []F) {
	if p.lanes == 1 {
		copy(rows[:len(src)], src)
	} else {
		p.set.deinterleave(rows, src, len(src)/p.lanes)
	}
}

// Increments fills z with those of each lane's row-major points, which start
// stride apart. If tick is not 0, letter 0 is a clock that advances by it, and is
// not in the points.
func (p *PlanOf[F]) Increments(z, points []F, stride int, tick F) {
	w, channels, steps := p.lanes, p.dim, len(z)/(p.dim*p.lanes)
	if tick != 0 {
		channels--
	}
	// The differences go at the end, and then move forward to let the clock in.
	differences := z[len(z)-steps*channels*w:]
	if w == 1 {
		p.set.combine(differences, points[channels:][:len(differences)], points[:len(differences)], -1)
	} else {
		p.set.increments(differences, points, stride, channels)
	}
	if tick != 0 {
		p.set.insertClock(z, differences, w, channels*w, tick)
	}
}
