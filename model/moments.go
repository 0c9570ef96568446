package model

import (
	"github.com/sigcast/sigcast/kernel"
)

// moments are the means and centred cross products of a set of rows: all that a ridge regression needs of them.
type moments struct {
	n     float64
	mean  []float64
	cross []float64 // symmetric, row-major
}

func newMoments(cols int) *moments {
	return &moments{mean: make([]float64, cols), cross: make([]float64, cols*cols)}
}

func (m *moments) row(i int) []float64 {
	cols := len(m.mean)
	return m.cross[i*cols : (i+1)*cols]
}

// merge adds the rows of o, each with the given weight.
func (m *moments) merge(b kernel.Backend, o *moments, weight float64) {
	added := weight * o.n
	if added == 0 {
		return
	}
	shift := make([]float64, len(m.mean))
	b.Sub(shift, o.mean, m.mean)
	share := added / (m.n + added)
	b.Axpy(m.cross, weight, o.cross)
	for i, d := range shift {
		b.Axpy(m.row(i), m.n*share*d, shift)
	}
	b.Axpy(m.mean, share, shift)
	m.n += added
}

// gramRows is the height of the blocks given to the XᵀX kernel.
const gramRows = 64

// accumulator turns rows into moments without keeping them. It sums about the first row, so that centring
// afterwards does not cancel.
type accumulator struct {
	b           kernel.Backend
	cols, width int // width is cols padded for the kernel
	n, held     int
	origin, sum []float64
	block, gram []float64
}

func newAccumulator(b kernel.Backend, cols int) *accumulator {
	width := (cols + 7) &^ 7
	return &accumulator{
		b: b, cols: cols, width: width, origin: make([]float64, cols), sum: make([]float64, cols),
		block: kernel.Alloc(gramRows * width), gram: kernel.Alloc(width * width),
	}
}

// add takes a row, unless it has a missing value or one too large to square.
func (a *accumulator) add(row []float64) {
	if !(a.b.Dot(row, row) < 1e290) {
		return
	}
	if a.n == 0 {
		copy(a.origin, row)
	}
	shifted := a.block[a.held*a.width:][:a.cols]
	a.b.Sub(shifted, row, a.origin)
	a.b.Axpy(a.sum, 1, shifted)
	a.n++
	if a.held++; a.held == gramRows {
		a.flush()
	}
}

func (a *accumulator) flush() {
	if a.held > 0 {
		a.b.Gram(a.gram, a.block[:a.held*a.width], a.held, a.width)
	}
	a.held = 0
}

// take writes the moments of the rows added to dst, and starts afresh.
func (a *accumulator) take(dst *moments) {
	a.flush()
	dst.n = float64(a.n)
	n := max(dst.n, 1)
	for i, s := range a.sum {
		dst.mean[i] = a.origin[i] + s/n
		for j := i; j < a.cols; j++ {
			c := a.gram[i*a.width+j] - s/n*a.sum[j]
			dst.cross[i*a.cols+j], dst.cross[j*a.cols+i] = c, c
		}
	}
	a.n = 0
	clear(a.sum)
	clear(a.gram)
}
