package kernel

import "context"

// A coordinate is a value of a point, which need not have the precision of the sums.
type coordinate interface{ ~float32 | ~float64 }

// Paths is the workspace of [Sign] for one shape, with sums in F. One goroutine
// uses it at a time.
type Paths[F Float] struct {
	plan        *PlanOf[F]
	walk        *walk[F]     // nil if the shape is too large for lanes
	flat, short *flatWalk[F] // nil if it is too small for tiles

	points  []F          // a burst of each lane's points, where they must be copied
	rows    []F          // each lane's signature
	staging []F          // signatures on their way to a large result
	places  [maxWidth]*F // of each lane's row, during a call
	costs   pathCosts
}

// burst is the number of segments between looks at the context.
const burst = 256

// These bound the memory of a walk, which holds two tensors and a burst of
// points per lane. Where there is a flatWalk, the first limit is maxLyndonLen.
const (
	maxWalkLen = 1 << 21
	maxWalkDim = 1 << 10
)

// The methods store in a scattered order, which is slow in main memory. So the
// signatures of a batch that outgrows the caches are made in them, and then copied.
const (
	minStagedBytes   = 12 << 20
	maxStagingLen    = 1 << 17
	maxStagedFlatLen = 1 << 13 // a longer tensor is stored in long enough runs
)

// NewPaths returns a workspace that shares a plan for flat tensors.
func NewPaths[F Float](plan *PlanOf[F]) *Paths[F] {
	if plan.lanes > 1 {
		panic("kernel: NewPaths: a plan for lanes")
	}
	p, set, limit := &Paths[F]{plan: plan}, plan.set, maxWalkLen
	if plan.words != nil {
		p.setWalk(newWordWalk(set, plan.words.Vocabulary))
		p.costs = p.estimateWords()
		return p
	}
	if set.canTile(plan.dim, plan.order) {
		p.flat, p.short = newFlatWalk(set, plan.dim, plan.order, false), newFlatWalk(set, plan.dim, plan.order, true)
		limit = maxLyndonLen
	}
	if plan.size <= limit && plan.dim <= maxWalkDim {
		p.setWalk(newWalk(set, plan.dim, plan.order))
	} else {
		p.points = make([]F, plan.dim)
	}
	p.staging = AllocOf[F](min(set.width*plan.size, maxStagingLen))
	p.costs = p.estimate()
	return p
}

func (p *Paths[F]) setWalk(w *walk[F]) {
	lanes := w.set.width
	p.walk, p.points, p.rows = w, make([]F, lanes*(burst+1)*w.dim), AllocOf[F](lanes*p.plan.size)
}

// Group returns how many of a batch's next paths [Sign] takes together, if count
// are left. A batch that is cut there gives the same bits as the whole.
func (p *Paths[F]) Group(count, segments int) int {
	return p.choose(min(count, p.plan.set.width), segments).paths
}

// Sign fills dst with the signatures of paths that start stride values apart, and
// have so many segments each. The points are row-major. It does not allocate.
// The only error is ctx's, after which dst is unspecified.
func Sign[F Float, P coordinate](ctx context.Context, p *Paths[F], dst []F, paths []P, stride, segments int) error {
	size := p.plan.row
	count := len(dst) / size
	if count*size != len(dst) || stride < 0 || segments < 0 ||
		count > 0 && float64(count-1)*float64(stride)+float64(segments+1)*float64(p.plan.dim) > float64(len(paths)) {
		panic("kernel: Sign: lengths do not match")
	}
	if segments == 0 {
		clear(dst)
		return ctx.Err()
	}
	var m method
	large := len(dst) >= minStagedBytes/sizeOf[F]()
	for first, offered := 0, 0; first < count; first += m.paths {
		if n := min(count-first, p.plan.set.width); n != offered {
			m, offered = p.choose(n, segments), n
		}
		sigs := dst[first*size:][:m.paths*size]
		staged, to := large && len(sigs) <= len(p.staging) && (m.stretches > 0 || size <= maxStagedFlatLen), sigs
		if staged {
			to = p.staging[:len(sigs)]
		}
		if err := signBy(ctx, p, m, to, paths[first*stride:], stride, segments); err != nil {
			return err
		}
		if isFloat32[F]() && m.paths == 1 && p.plan.words == nil { // it would slow tiny paths in lanes by a quarter
			setDisplacement(to[:p.plan.dim], paths[first*stride:], segments)
		}
		if staged {
			p.plan.set.copyPastCaches(sigs, to)
		}
	}
	if large {
		p.plan.set.fence()
	}
	return ctx.Err()
}

// setDisplacement replaces a first level in float32, which is a long sum, by the difference of the
// path's ends, which is rounded once. A sum that is not finite stays so.
func setDisplacement[F Float, P coordinate](level []F, path []P, segments int) {
	start, end := path[:len(level)], path[segments*len(level):][:len(level)]
	for c, sum := range level {
		level[c] = F(end[c]) - F(start[c]) + sum*0
	}
}

// A method takes some paths at once. In a walk, each is cut into stretches that
// take a lane each and are joined by Chen's identity. With no stretches, it takes
// one path on a flat tensor.
type method struct {
	paths, stretches int
	subset           bool // see walk
}

func signBy[F Float, P coordinate](ctx context.Context, p *Paths[F], m method, dst []F, paths []P, stride, segments int) error {
	dim := p.plan.dim
	switch {
	case m.stretches > 0:
		return signInLanes(ctx, p, m, dst, paths, stride, segments)
	case p.short != nil && segments <= shortSteps:
		return signFlat(ctx, p.short, dst, paths[:(segments+1)*dim])
	case p.flat != nil:
		return signFlat(ctx, p.flat, dst, paths[:(segments+1)*dim])
	}
	clear(dst)
	for z := p.points[:dim]; segments > 0 && ctx.Err() == nil; segments, paths = segments-1, paths[dim:] {
		for c := range z {
			z[c] = F(paths[dim+c]) - F(paths[c])
		}
		p.plan.ExtendRight(dst, dst, z)
	}
	return ctx.Err()
}

func signInLanes[F Float, P coordinate](ctx context.Context, p *Paths[F], m method, dst []F, paths []P, stride, segments int) error {
	dim, row, lanes := p.plan.dim, p.plan.row, p.plan.set.width
	stretch := ceilDiv(segments, m.stretches)
	// Lanes that are evenly spaced read the points in place, up to where the last ends.
	direct, _ := any(paths).([]F)
	inPlace, spacing := 0, stride
	if m.paths == 1 && m.stretches == lanes {
		inPlace, spacing = segments-(lanes-1)*stretch, stretch*dim
	} else if m.paths == lanes {
		inPlace = segments
	}
	p.walk.begin(m.subset)
	for done, n := 0, 0; done < stretch; done += n {
		if err := ctx.Err(); err != nil {
			return err
		}
		n = min(burst, stretch-done)
		if done < inPlace {
			n = min(n, inPlace-done)
		}
		if done < inPlace && direct != nil {
			p.walk.advance(direct[done*dim:], spacing, n)
			continue
		}
		for i := range m.paths {
			stage(p, m, i, paths[i*stride:][:(segments+1)*dim], stretch, done, n)
		}
		p.advanceStaged(m, n)
	}
	if m.paths == lanes && p.plan.words == nil {
		p.plan.set.deinterleave(dst, p.walk.finish(), row)
		return nil
	}
	p.finish(m)
	for i := range m.paths {
		p.deliver(dst[i*row:][:row], m, i, ceilDiv(segments, stretch))
	}
	return nil
}

// stage copies n segments of each stretch of a method's path i, after those that are done.
func stage[F Float, P coordinate](p *Paths[F], m method, i int, path []P, stretch, done, n int) {
	dim := p.plan.dim
	values := (n + 1) * dim
	for s := range m.stretches {
		copyPoints(p.points[(i*m.stretches+s)*values:][:values], path[min((s*stretch+done)*dim, len(path)-dim):], dim)
	}
}

func (p *Paths[F]) advanceStaged(m method, n int) {
	values := (n + 1) * p.plan.dim
	clear(p.points[m.paths*m.stretches*values : p.plan.set.width*values])
	p.walk.advance(p.points, values, n)
}

// finish readies the walk's lanes for deliver.
func (p *Paths[F]) finish(m method) {
	if p.plan.words == nil || m.stretches > 1 {
		p.plan.set.deinterleave(p.rows, p.walk.finish(), p.plan.size)
	}
}

// deliver sets dst to the row of a method's path i, of whose stretches so many are not empty.
func (p *Paths[F]) deliver(dst []F, m method, i, stretches int) {
	size, words := p.plan.size, p.plan.words
	from, step := p.rows[i*m.stretches*size:], 1
	for s := 1; s < stretches; s++ {
		p.plan.Mul(from[:size], from[:size], from[s*size:][:size])
	}
	if words == nil {
		copy(dst, from)
		return
	}
	if m.stretches == 1 {
		from, step = p.walk.buf.s[i:], p.plan.set.width
	}
	for j, word := range words.chosen {
		dst[j] = from[int(word)*step]
	}
}

// copyPoints fills dst from a path, and repeats its last point if it is too short.
func copyPoints[F Float, P coordinate](dst []F, path []P, dim int) {
	n := min(len(dst), len(path))
	if same, ok := any(path).([]F); ok {
		copy(dst, same)
	} else {
		for i, v := range path[:n] {
			dst[i] = F(v)
		}
	}
	for i := n; i < len(dst); i++ {
		dst[i] = dst[i-dim]
	}
}
