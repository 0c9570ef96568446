package sliding

import "github.com/sigcast/sigcast/kernel"

// An arithmetic has the steps of a stream, on prefixes and suffixes of Len values.
// The exported ones are those of a kernel.Slider, with a row for each lane.
type arithmetic interface {
	Len() int
	Append(prefix, z []float64)
	Suffixes(dst, src, z []float64)
	Join(rows, suffix, prefix []float64)
	// pushBlock adds a prefix to a ring, and wholeBlocks sets a suffix to its product.
	pushBlock(r *blockRing[float64], prefix []float64)
	wholeBlocks(suffix []float64, r *blockRing[float64])
}

// planned is the arithmetic of the ring's own plan.
type planned struct {
	*kernel.PlanOf[float64]
	layout
}

func (p *planned) Len() int                   { return p.size * p.Lanes() }
func (p *planned) Append(prefix, z []float64) { p.ExtendRight(prefix, prefix, z) }

func (p *planned) Join(rows, suffix, prefix []float64) {
	if p.Lanes() == 1 && p.vocabulary == nil {
		p.Mul(rows, suffix, prefix)
	} else {
		p.MulRows(rows, p.row, suffix, prefix)
	}
}

func (*planned) pushBlock(r *blockRing[float64], prefix []float64)   { r.push(prefix) }
func (*planned) wholeBlocks(suffix []float64, r *blockRing[float64]) { r.product(suffix) }

// sliderArithmetic converts between a Slider's tensors and the ring's.
type sliderArithmetic struct {
	*kernel.Slider
	flat []float64
}

func (s *sliderArithmetic) pushBlock(r *blockRing[float64], prefix []float64) {
	s.ToFlat(s.flat, prefix)
	r.push(s.flat)
}

func (s *sliderArithmetic) wholeBlocks(suffix []float64, r *blockRing[float64]) {
	r.product(s.flat)
	s.FromFlat(suffix, s.flat)
}

// A workspace is what the streams of an Updater or a Bank share.
type workspace struct {
	arithmetic
	plan  *kernel.PlanOf[float64] // for the rings
	block int
	z     []float64 // a block of increments
}

func newWorkspace(c *Config, inLanes bool, block int) *workspace {
	plan := newPlan[float64](c, inLanes)
	w := &workspace{&planned{plan, c.layout}, plan, block, kernel.Alloc(block * c.dim * plan.Lanes())}
	if inLanes || c.vocabulary != nil {
		return w
	}
	if slider := kernel.NewSlider(c.Kernel, c.dim, c.Shape.Order(), block); slider != nil {
		w.arithmetic = &sliderArithmetic{slider, kernel.Alloc(c.size)}
	}
	return w
}
