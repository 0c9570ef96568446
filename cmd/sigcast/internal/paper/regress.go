package paper

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// regress fits y by least squares, with an intercept, on the complete rows
// before end. It returns the fitted value of every row, NaN where a feature is.
func regress(y []float64, end int, features ...[]float64) ([]float64, error) {
	p := len(features)
	complete, row := make([]float64, 0, end*(p+1)), make([]float64, p+1)
	for i := range end {
		for j, feature := range features {
			row[j] = feature[i]
		}
		if row[p] = y[i]; !floats.HasNaN(row) {
			complete = append(complete, row...)
		}
	}
	n := len(complete) / (p + 1)
	if n <= p {
		return nil, errors.New("too few rows have both demand and temperature")
	}

	// Standardising keeps squares and demand, whatever their units, from making the system look singular.
	table := mat.NewDense(n, p+1, complete)
	means, deviations, column := make([]float64, p+1), make([]float64, p+1), make([]float64, n)
	for j := range p + 1 {
		means[j], deviations[j] = stat.MeanStdDev(mat.Col(column, j, table), nil)
		floats.AddConst(-means[j], column)
		floats.Scale(1/deviations[j], column)
		table.SetCol(j, column)
	}
	var weights mat.VecDense
	if err := weights.SolveVec(table.Slice(0, n, 0, p), table.ColView(p)); err != nil || math.IsNaN(mat.Sum(&weights)) {
		return nil, errors.New("demand or temperature varies too little for a regression")
	}

	fitted := slices.Repeat(means[p:], len(y))
	for j, feature := range features {
		weight := weights.AtVec(j) * deviations[p] / deviations[j]
		for i, x := range feature {
			fitted[i] += weight * (x - means[j])
		}
	}
	return fitted, nil
}
