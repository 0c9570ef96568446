package kernel

import "math"

// A cost estimates the time of a method, in multiply-adds of vectors: so much for
// each segment, and so much once.
type cost struct{ step, fixed float64 }

func (c cost) of(segments int) float64 { return c.fixed + c.step*float64(segments) }

// pathCosts are what Sign chooses a method by.
type pathCosts struct {
	flat, short, walk, subset cost
	product                   float64
}

// The prices of work, in that unit. They only have to rank the methods.
// BenchmarkMethods prints the costs that they give beside the measured ones.
const (
	tileSum     = 1.2  // a vector's multiply-add in a full tile
	tilePartial = 3.5  // the same, scaled and stored
	chainTile   = 1.5  // the factor for a chain's small tiles
	narrowCrown = 1.35 // that for a crown of one column
	levelCall   = 110  // starting the scan of a level, or a walk
	flatCall    = 350  // the increments of a flat walk, and copying its lowest levels
	flatStore   = 2.5  // a vector of the result

	walkSum          = 1.6     // a multiply-add in a walk
	walkLetter       = 4       // transposing a letter of an increment
	walkWord         = 10      // visiting, clearing and transposing a word
	lyndonWord       = 20      // the same, and recovering it
	lyndonShare      = 1.6     // over the order, the share of the work that Lyndon words take
	firstLetterShare = 0.6     // the share that firstLetterCut leaves
	walkCacheLen     = 1 << 15 // words from which a walk's tensor leaves the cache
	productTerm      = 3       // a vector's term of a product
)

func (p *Paths[F]) estimate() pathCosts {
	plan := p.plan
	size, order, width := float64(plan.size), float64(plan.order), float64(plan.set.width)
	horner := 0.0
	for _, n := range plan.off[2:] {
		horner += float64(n)
	}
	letters, uncached := walkLetter*float64(plan.dim), 1+size/walkCacheLen
	kept := min(lyndonShare/order, 1)
	if plan.order > maxLyndonOrder && plan.dim > 1 {
		kept = firstLetterShare
	}
	c := pathCosts{
		flat:    cost{fixed: math.Inf(1)},
		short:   cost{fixed: math.Inf(1)},
		walk:    cost{walkSum*horner + letters, 3*levelCall + walkWord*size*uncached},
		subset:  cost{walkSum*horner*kept + letters, 3*levelCall + lyndonWord*size*uncached},
		product: levelCall + productTerm*order*size/width,
	}
	if p.flat != nil {
		c.flat = cost{p.flat.stepCost(), flatCall + levelCall*order + flatStore*size/width}
		c.short = cost{p.short.stepCost(), c.flat.fixed}
	}
	return c
}

// estimateWords is estimate over a vocabulary.
func (p *Paths[F]) estimateWords() pathCosts {
	of := func(visits []visit[F]) cost {
		sums := 0
		for _, v := range visits {
			sums += 2 + v.children + 2*v.height
		}
		return cost{walkSum*float64(sums) + walkLetter*float64(p.plan.dim), 3*levelCall + walkWord*float64(p.plan.size)}
	}
	return pathCosts{
		flat: cost{fixed: math.Inf(1)}, short: cost{fixed: math.Inf(1)}, walk: of(p.walk.all), subset: of(p.walk.subset),
		product: levelCall + 2*productTerm*float64(p.plan.words.Letters()),
	}
}

func (w *flatWalk[F]) stepCost() (sum float64) {
	for k := 1; k <= w.order; k++ {
		vectors, partials := float64(w.stored(k)/w.set.width), float64(w.order-k)
		switch {
		case k > w.top && w.crown.columns == 1:
			sum += vectors * tileSum * (1 + partials) * narrowCrown
		case k > w.top:
			sum += vectors * tileSum * (1 + partials)
		case k > w.roots:
			sum += vectors * (tileSum + tilePartial*partials)
		default:
			sum += vectors * (tileSum + tilePartial*partials) * chainTile
		}
	}
	return sum
}

// of returns the estimate for one path.
func (c *pathCosts) of(m method, segments int) float64 {
	switch {
	case m.stretches == 0 && segments <= shortSteps:
		return c.short.of(segments)
	case m.stretches == 0:
		return c.flat.of(segments)
	}
	walk := c.walk
	if m.subset {
		walk = c.subset
	}
	return walk.of(ceilDiv(segments, m.stretches))/float64(m.paths) + c.product*float64(m.stretches-1)
}

// choose returns the quickest method for the next of so many paths.
func (p *Paths[F]) choose(paths, segments int) method {
	best, width := method{paths: 1}, p.plan.set.width
	for stretches := 1; p.walk != nil && stretches <= width; stretches *= 2 {
		m := method{paths: min(paths, width/stretches), stretches: stretches}
		m.subset = p.walk.subset != nil && segments/stretches >= minLyndonSegments
		if p.plan.words != nil {
			m.subset = stretches == 1 // joining stretches takes all factors
		}
		if p.costs.of(m, segments) < p.costs.of(best, segments) {
			best = m
		}
	}
	return best
}

// The longest tensors that are worth running in lanes, whose state is a vector's width times as
// large: where rows are too short for anything else, and otherwise.
const (
	maxShortRowLanesBytes = 128_000
	maxPlainLanesLen      = 400
)

// WindowMethod returns the fastest ways to get a shape's windows in precision F: whether a [Block] suits a
// series, and how many lanes a plan should have for other work that can fill them. It panics as [NewPlan] does.
func WindowMethod[F Float](b Backend, dim, order int) (block bool, lanes int) {
	set, size := kernelsOf[F](b), levelOffsets(dim, order)[order+1]
	_, straight := set.lanes[shape{dim, order}]
	_, flat := set.flat[shape{dim, order}]
	_, letters := set.suffixCodeFor(dim, order)
	fits, panels := size*set.vectorBytes() <= maxShortRowLanesBytes, panelsSuit[F](b, dim, order)
	switch {
	case straight || letters > 0 && fits:
		return false, set.width
	case dim == 1 || flat && panels:
		return panels, 1
	case size < maxPlainLanesLen || fits && !panels && dim < set.width:
		return panels, set.width
	}
	return panels, 1
}

// StreamsSuit reports whether a [Stream] beats a [Plan] for one stream. It panics as [NewPlan] does.
func StreamsSuit(b Backend, dim, order int) bool {
	_, straight := b.kernels().flat[shape{dim, order}]
	return !straight && panelsSuit[float64](b, dim, order)
}
