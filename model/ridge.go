package model

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/sigcast/sigcast/kernel"
)

// linear is an affine function of features.
type linear struct {
	intercept float64
	weights   []float64
}

// ridge regresses the last column of m on the listed ones, each standardised, with an unpenalised intercept.
// The other columns get no weight. It reports false if lambda is too small for the system to be solved.
func ridge(m *moments, columns []int, lambda float64) (linear, bool) {
	target, p := len(m.mean)-1, len(columns)
	fit := linear{m.mean[target], make([]float64, target)}
	if p == 0 {
		return fit, true
	}
	scale, system, rhs := make([]float64, p), make([]float64, p*p), make([]float64, p)
	for i, c := range columns {
		scale[i] = math.Sqrt(m.n / m.row(c)[c])
	}
	for i, c := range columns {
		row := m.row(c)
		for j := i; j < p; j++ {
			system[i*p+j] = row[columns[j]] * scale[i] * scale[j]
		}
		system[i*p+i] += lambda
		rhs[i] = row[target] * scale[i]
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: p, Stride: p, Data: system})
	if !ok {
		return fit, false
	}
	lapack64.Potrs(factor, blas64.General{Rows: p, Cols: 1, Stride: 1, Data: rhs})
	for i, c := range columns {
		fit.weights[c] = rhs[i] * scale[i]
		fit.intercept -= fit.weights[c] * m.mean[c]
	}
	return fit, finite(fit.intercept)
}

// rmse returns the error of f on the rows summed in m, whose last column is the target.
func (f linear) rmse(b kernel.Backend, m *moments) float64 {
	p := len(f.weights)
	bias := f.intercept + b.Dot(f.weights, m.mean[:p]) - m.mean[p]
	squares := m.row(p)[p]
	for i, w := range f.weights {
		if w != 0 {
			row := m.row(i)
			squares += w * (b.Dot(row[:p], f.weights) - 2*row[p])
		}
	}
	return math.Sqrt(max(squares/m.n, 0) + bias*bias)
}
