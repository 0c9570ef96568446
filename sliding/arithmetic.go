package sliding

import "github.com/sigcast/sigcast/kernel"

// An arithmetic has the steps of windows by duration, on prefixes and suffixes of Len values.
// The exported ones are those of a kernel.Slider, with a row for each lane.
type arithmetic interface {
	Len() int
	Append(prefix, z []float64)
	Suffixes(dst, src, z []float64)
	Join(rows, suffix, prefix []float64)
}

// planned is the arithmetic of a plan.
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

func newArithmetic(c *Config, steps int) arithmetic {
	if c.vocabulary == nil {
		if slider := kernel.NewSlider(c.Kernel, c.dim, c.Shape.Order(), steps); slider != nil {
			return slider
		}
	}
	return &planned{newPlan[float64](c, false), c.layout}
}
