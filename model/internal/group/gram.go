package group

import (
	"math"

	"github.com/sigcast/sigcast/kernel"
)

// rounding is that of a sum in float32, relative to its size.
const rounding = 1e-5

// A gram is a sum of outer products z·zᵀ, whose last variable is to be regressed on the others. It is in panels, each
// with some columns from their diagonal down.
type gram []float32

// gramSize returns the length of a gram of so many variables, which fill whole panels.
func gramSize(n int) int { return n * (n + lanes) / 2 }

// add takes a row of z for each weight. panel is scratch, with as many rows.
func (g gram) add(b kernel.Backend, z, weights, panel []float32) {
	n := len(z) / len(weights)
	for first := 0; first < n; first += lanes {
		for i, w := range weights {
			scaleTo(panel[i*lanes:], z[i*n+first:][:lanes], w)
		}
		b.MulAdd32(g[:(n-first)*lanes], kernel.Strided{Data: z[first:], Row: 1, Col: n}, panel[:len(weights)*lanes])
		g = g[(n-first)*lanes:]
	}
}

// column returns a view of column j of n, from the diagonal down, whose elements are a panel's row apart.
func (g gram) column(n, j int) []float32 {
	first := j / lanes * lanes // the panel's first column
	return g[gramSize(n)-gramSize(n-first)+(j-first)*(lanes+1):]
}

// solve sets all the weights but the last by ridge regression, through Cholesky's factorisation.
func (g gram) solve(weights []float32, penalties *[wide]float64) {
	// With the target as the last variable, the factor's last row is the right-hand side after forward substitution.
	// Its diagonal is kept as reciprocals. Going by columns, the sums of one are independent of each other.
	const together = 4 // rows
	var factor [wide + together][wide]float64
	var taught [wide + together]float64 // by the earlier columns, in each row of one
	size, n := len(weights), len(weights)-1
	for j := range n {
		pivot, column := factor[j][:j], g.column(size, j)
		for i := j; i < size; i += together {
			rows := (*[together][wide]float64)(factor[i:])
			var s0, s1, s2, s3 float64
			for m, x := range pivot {
				s0, s1, s2, s3 = s0+rows[0][m]*x, s1+rows[1][m]*x, s2+rows[2][m]*x, s3+rows[3][m]*x
			}
			taught[i], taught[i+1], taught[i+2], taught[i+3] = s0, s1, s2, s3
		}
		diagonal := float64(column[0])
		inverse := 1 / math.Sqrt(max(diagonal-taught[j], 0)+penalties[j]+rounding*diagonal)
		factor[j][j] = inverse
		for i := j + 1; i < size; i++ {
			factor[i][j] = (float64(column[(i-j)*lanes]) - taught[i]) * inverse
		}
	}
	w := &factor[n]
	for i := n - 1; i >= 0; i-- {
		w[i] *= factor[i][i]
		for j, x := range factor[i][:i] {
			w[j] -= x * w[i]
		}
		weights[i] = float32(w[i])
	}
}
