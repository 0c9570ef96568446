package kernel

import (
	"context"
	"math"
)

// A Goursat computes the signature kernels of [Backend.Width] pairs of paths at
// once, one pair to a lane. It owns scratch space, so one goroutine uses it at a
// time. It allocates only for a longer path than it has seen.
//
// The kernel K(s,t) of two paths up to s and t solves ∂²K/∂s∂t = K·∂²κ/∂s∂t, where
// κ is the static kernel of their points, and K is 1 on the axes. The grid has a row
// for each segment of x and a column for each of y. It is swept in strips of columns,
// which stay in the cache.
type Goursat struct {
	set    *kernelSet[float64]
	dim    int
	refine int     // fine cells along a cell's side
	decay  float64 // the RBF kernel is 2^(decay·|x-y|²); 0 for the linear kernel
	strip  int     // points of y

	// All but staged are in the lane layout.
	staged     []float64
	x, y       []float64 // points, or for the linear kernel increments
	tile       []float64 // tileRows rows of a strip
	cells, top []float64 // for gaussians
	k, edges   []float64 // for sweep: a fine row of the strip, and two vectors for each fine row
}

// A tileFunc sets tileRows rows of dst, of columns vectors each, to sums over the
// channels of as many points of x and of y. columns is a multiple of tileColumns.
type tileFunc func(dst, x, y []float64, dim, columns int)

const tileRows, tileColumns = 2, 4

// NewGoursat returns a solver for the RBF kernel exp(-|x-y|²/(2·bandwidth²)) or, if
// bandwidth is 0, the linear one. It halves its cells refinement times, and panics
// unless that is 0 to 20 and dim is positive.
func NewGoursat(b Backend, dim, refinement int, bandwidth float64) *Goursat {
	if dim < 1 || refinement < 0 || refinement > 20 {
		panic("kernel: NewGoursat: dimension or refinement out of range")
	}
	const maxStrip, stripValues = 256, 2048 // fine columns; values of y in a lane
	g := &Goursat{set: b.kernels(), dim: dim, refine: 1 << refinement}
	if bandwidth != 0 {
		g.decay = -math.Log2E / (2 * bandwidth * bandwidth)
	}
	g.strip = roundUp(max(min(maxStrip>>refinement, stripValues/dim), 1), tileColumns)
	row := g.strip * g.set.width
	g.staged, g.y, g.k = make([]float64, (g.strip+1)*dim*g.set.width), Alloc(row*dim), Alloc(row*g.refine)
	g.tile, g.cells, g.top = Alloc(tileRows*row), Alloc(row), Alloc(row)
	return g
}

// Solve sets dst[l] to the kernel of the row-major paths x[l] and y[l], for 1 to
// Width pairs. A pair's bits do not depend on the others. The only error is ctx's.
func (g *Goursat) Solve(ctx context.Context, dst []float64, x, y [][]float64) error {
	w := g.set.width
	if len(dst) < 1 || len(dst) > w || len(x) != len(dst) || len(y) != len(dst) {
		panic("kernel: Goursat: lengths do not match")
	}
	rows, columns := g.longest(x), g.longest(y)
	g.x, g.edges = regrow(g.x, (rows+tileRows)*g.dim*w), regrow(g.edges, 2*rows*g.refine*w)
	for done := 0; done < rows+tileRows; done += g.strip {
		g.load(g.x[done*g.dim*w:], x, done, min(g.strip, rows+tileRows-done))
	}
	clear(g.edges)
	for at := 0; at < len(g.edges); at += 2 * w {
		fill(g.edges[at:][:w], 1)
	}
	k := g.k[:w]
	fill(k, 1)
	for done := 0; done < columns; done += g.strip - 1 {
		n := min(g.strip-1, columns-done)
		k = g.k[:n*g.refine*w]
		fill(k, 1)
		g.load(g.y, y, done, roundUp(n+1, tileColumns))
		if err := g.sweepStrip(ctx, k, rows, n); err != nil {
			return err
		}
	}
	for l := range dst {
		dst[l] = k[len(k)-w+l]
		if len(x[l]) == g.dim || len(y[l]) == g.dim {
			dst[l] = 1 // even if a point is NaN
		}
	}
	return ctx.Err()
}

// longest returns the most segments that any of the paths has.
func (g *Goursat) longest(paths [][]float64) (segments int) {
	for _, path := range paths {
		if len(path) == 0 || len(path)%g.dim != 0 {
			panic("kernel: Goursat: a path is not a whole number of points")
		}
		segments = max(segments, len(path)/g.dim-1)
	}
	return segments
}

// regrow returns n values, in s if it has the room.
func regrow(s []float64, n int) []float64 {
	if n > cap(s) {
		return Alloc(n)
	}
	return s[:n]
}

func fill(s []float64, v float64) {
	for i := range s {
		s[i] = v
	}
}

// load puts n points or increments of each path in its lane, from the first on. A path
// that has ended stays at its last point, which leaves K as it is.
func (g *Goursat) load(dst []float64, paths [][]float64, first, n int) {
	values := (n + 1) * g.dim
	for l, path := range paths {
		copyPoints(g.staged[l*values:][:values], path[min(first*g.dim, len(path)-g.dim):], g.dim)
	}
	clear(g.staged[len(paths)*values : g.set.width*values])
	if dst = dst[:n*g.dim*g.set.width]; g.decay == 0 {
		g.set.increments(dst, g.staged, values, g.dim)
	} else {
		g.set.interleave(dst, g.staged, values)
	}
}

// sweepStrip takes k, which has n columns, from the first row to the last.
func (g *Goursat) sweepStrip(ctx context.Context, k []float64, rows, n int) error {
	w, columns := g.set.width, roundUp(n+1, tileColumns)
	sums, before := g.set.tileProducts, 0 // rows of sums before the first of cells
	if g.decay != 0 {
		sums, before = g.set.tileDistances, 1
	}
	edges, area := g.edges, 1/float64(g.refine*g.refine)
	for i := range rows + before {
		if i%tileRows == 0 {
			sums(g.tile, g.x[i*g.dim*w:][:tileRows*g.dim*w], g.y, g.dim, columns)
		}
		cells := g.tile[i%tileRows*columns*w:][:columns*w]
		if g.decay != 0 {
			g.set.gaussians(g.cells, g.top, cells, n+1, g.decay)
			cells = g.cells[w:]
		}
		for fine := 0; i >= before && fine < g.refine; fine, edges = fine+1, edges[2*w:] {
			if err := ctx.Err(); err != nil {
				return err
			}
			g.set.sweep(k, edges[:2*w], cells, n, g.refine, area/2, area*area/12)
		}
	}
	return nil
}

// tileProducts is the tileFunc of inner products.
func tileProducts(dst, x, y []float64, dim, columns int) {
	x0, x1 := x[:dim], x[dim:][:dim]
	for j := range columns {
		var s0, s1 float64
		for c, v := range y[j*dim:][:dim] {
			s0, s1 = s0+x0[c]*v, s1+x1[c]*v
		}
		dst[j], dst[columns+j] = s0, s1
	}
}

// tileDistances is the tileFunc of squared distances.
func tileDistances(dst, x, y []float64, dim, columns int) {
	x0, x1 := x[:dim], x[dim:][:dim]
	for j := range columns {
		var s0, s1 float64
		for c, v := range y[j*dim:][:dim] {
			s0, s1 = s0+(x0[c]-v)*(x0[c]-v), s1+(x1[c]-v)*(x1[c]-v)
		}
		dst[j], dst[columns+j] = s0, s1
	}
}

// gaussians turns a row of n squared distances into the second differences of the RBF
// kernel, of which the first means nothing. top has the differences along the row
// before, and gets those of this one.
func gaussians(cells, top, distances []float64, n int, decay float64) {
	left := 0.0
	for j, distance := range distances[:n] {
		value := math.Exp(math.Ln2 * max(decay*distance, exp2.floor))
		cells[j], top[j], left = value-left-top[j], value-left, value
	}
}

// exp2 holds the constants with which assembly computes 2ᵗ. Adding magic rounds t to an
// integer n, and leaves the exponent of 2ⁿ in the lowest bits. The series is that of 2ᵗ⁻ⁿ,
// whose next term is under 2e-16. The floor keeps all later products from being subnormal.
var exp2 = func() exp2Constants {
	e := exp2Constants{floor: -200, magic: 0x1.8p52 + 1023, series: [13]float64{1}}
	for k := 1; k < len(e.series); k++ {
		e.series[k] = e.series[k-1] * math.Ln2 / float64(k)
	}
	return e
}()

type exp2Constants struct {
	floor, magic float64
	series       [13]float64
}

// sweep moves k, a row of K without its first column, on to the next row. Each of n cells
// is refine columns wide. With d a fine cell's share of the static kernel's second
// difference, it is the scheme of Salvi, Cass, Foster, Lyons and Yang:
//
//	K₁₁ = (K₁₀ + K₀₁)·(1 + d/2 + d²/12) - K₀₀·(1 - d²/12)
//
// It carries the rise K₁₀ - K₀₀ along the row, so that d = 0 changes no bit. edge is K₀₀
// and the rise: before the first column, and afterwards after the last.
func sweep(k, edge, cells []float64, n, refine int, half, twelfth float64) {
	corner, rise := edge[0], edge[1]
	for _, d := range cells[:n] {
		b := d * twelfth * d
		a := b + d*half
		for j, above := range k[:refine] {
			rise = (corner+above)*a + corner*b + rise*(a+1)
			k[j], corner = above+rise, above
		}
		k = k[refine:]
	}
	edge[0], edge[1] = corner, rise
}
