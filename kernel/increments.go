package kernel

// A placement makes one vector of an increment from the differences of two
// points, by a permutation.
type placement struct {
	index    rawVector
	dst, src int // offsets in elements
}

// An incrementer writes the increments of a path, stored like level 1 of a
// padded tensor.
type incrementer[F Float] struct {
	set         *kernelSet[F]
	channels    int // values in a point
	differences []F
	placements  []placement
}

// newIncrementer takes up to so many steps at a time.
func (t *tiling[F]) newIncrementer(steps int) *incrementer[F] {
	w := t.set.width
	in := &incrementer[F]{set: t.set, channels: t.dim, differences: AllocOf[F](steps*t.dim + w)}
	add := func(dst int) {
		p := placement{dst: dst}
		if t.dim > w {
			p.src = dst % t.dim
		}
		p.index = t.set.permutation(func(l int) int { return max((dst+l)%t.dim-p.src, 0) })
		in.placements = append(in.placements, p)
	}
	end := t.stored(1)
	if t.dim > w {
		end = t.dim
	}
	for dst := 0; dst < end; dst += w {
		add(dst)
	}
	if t.dim > w && t.cyclic > 0 { // one vector cannot reach both ends of the differences
		add(t.dim)
	}
	return in
}

// incrementLen is the room that an incrementer needs for a step.
func (t *tiling[F]) incrementLen() int {
	if t.dim > t.set.width && t.cyclic > 0 {
		return roundUp(t.dim+t.set.width, t.set.width)
	}
	return t.stored(1)
}

// newIncrements returns a buffer for an incrementer to fill.
func (t *tiling[F]) newIncrements(steps int) buffer[F] {
	z := newBuffer[F](steps, 1, t.incrementLen())
	z.up = 0
	return z
}

// loadIncrements puts those of some points in the first steps of z.
func loadIncrements[F Float, P coordinate](in *incrementer[F], z *buffer[F], points []P) {
	n := len(points) - in.channels
	if n <= 0 {
		return
	}
	if same, ok := any(points).([]F); ok {
		in.set.combine(in.differences[:n], same[in.channels:], same[:n], -1)
	} else {
		for i, next := range points[in.channels:] {
			in.differences[i] = F(next) - F(points[i])
		}
	}
	in.place(z, in.differences, n/in.channels)
}

// readable returns the differences where a vector can start at any of them.
func (in *incrementer[F]) readable(differences []F) []F {
	if cap(differences)-len(differences) >= in.set.width {
		return differences
	}
	copy(in.differences, differences)
	return in.differences
}

// place makes increments of readable differences.
func (in *incrementer[F]) place(z *buffer[F], differences []F, steps int) {
	for i := range in.placements {
		p := &in.placements[i]
		in.set.place(&z.data[p.dst], &differences[p.src], p, steps, z.next, in.channels)
	}
}

// insertClock copies runs of n differences to z, each after so many ticks. The
// differences may be the end of z.
func (set *kernelSet[F]) insertClock(z, differences []F, ticks, n int, tick F) {
	if ticks > 1 && len(z) > 0 {
		set.tick(&z[0], &differences[0], len(differences)/n, n/ticks, tick)
		return
	}
	for ; len(z) > 0; z, differences = z[1+n:], differences[n:] {
		z[0] = tick
		for i, v := range differences[:n] {
			z[1+i] = v
		}
	}
}
