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

func (g gram) add(b kernel.Backend, z []float32) {
	for ; len(z) > 0; g, z = g[len(z)*lanes:], z[lanes:] {
		b.MulAdd32(g[:len(z)*lanes], kernel.Strided{Data: z, Row: 1}, z[:lanes])
	}
}

// at returns the element in row i and column j ≤ i, of n.
func (g gram) at(n, i, j int) float64 {
	first := j / lanes * lanes // the panel's first column
	return float64(g[gramSize(n)-gramSize(n-first)+(i-first)*lanes+j-first])
}

// solve sets all the weights but the last by ridge regression, through Cholesky's factorisation.
func (g gram) solve(weights []float32, penalties *[wide]float64) {
	// With the target as the last variable, the factor's last row is the right-hand side after forward substitution.
	// Its diagonal is kept as reciprocals. Going by columns, the sums of one are independent of each other.
	var factor [wide][wide]float64
	size, n := len(weights), len(weights)-1
	for j := range n {
		pivot := factor[j][:j]
		rest := func(i int) float64 {
			sum, row := g.at(size, i, j), factor[i][:len(pivot)]
			for m, x := range pivot {
				sum -= row[m] * x
			}
			return sum
		}
		factor[j][j] = 1 / math.Sqrt(max(rest(j), 0)+penalties[j]+rounding*g.at(size, j, j))
		for i := j + 1; i < size; i++ {
			factor[i][j] = rest(i) * factor[j][j]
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
