package sliding

import "github.com/sigcast/sigcast/kernel"

// lanesFor returns how many tensors to work on at once: a vector's worth, or one
// flat tensor. Flat kernels need long rows, and lanes need to fit the cache. In
// one dimension a scalar loop beats both.
func lanesFor(c *Config) int {
	if dim, size := c.Shape.Dim(), c.Shape.Len(); dim > 1 && size < 256 || dim > 4 && size < 512 {
		return c.Kernel.Width()
	}
	return 1
}

func newPlan(c *Config, lanes int) *kernel.Plan {
	if lanes > 1 {
		return kernel.NewLanePlan(c.Kernel, c.Shape.Dim(), c.Shape.Order())
	}
	return kernel.NewPlan(c.Kernel, c.Shape.Dim(), c.Shape.Order())
}

// toLanes fills dst from as many rows as there are lanes.
func toLanes(b kernel.Backend, lanes int, dst, rows []float64) {
	if lanes == 1 || len(dst) == lanes {
		copy(dst, rows)
	} else {
		b.Interleave(dst, rows, len(dst)/lanes)
	}
}

// toRows undoes toLanes.
func toRows(b kernel.Backend, lanes int, rows, src []float64) {
	if lanes == 1 {
		copy(rows, src)
	} else {
		b.Deinterleave(rows, src, len(src)/lanes)
	}
}
