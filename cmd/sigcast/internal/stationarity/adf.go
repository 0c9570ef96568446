package stationarity

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sigcast/sigcast/kernel"
)

// ADF is the augmented Dickey–Fuller test, whose null hypothesis is a unit
// root: a statistic below the critical value speaks for stationarity. The number
// of lagged changes is chosen by AIC, up to 12·(n/100)^¼. It returns an error
// for a series that is short, not finite or free of noise.
func ADF(x []float64) (Result, error) {
	x, err := centred(x)
	if err != nil {
		return Result{}, err
	}
	b, err := kernel.Auto.Resolve()
	if err != nil {
		return Result{}, err
	}
	changes := make([]float64, len(x)-1)
	b.Sub(changes, x[1:], x[:len(changes)])
	// columns returns those of the regression, over the rows that have so many lags.
	columns := func(lags int) (constant, level, change []float64, lagged [][]float64) {
		for k := 1; k <= lags; k++ {
			lagged = append(lagged, changes[lags-k:len(changes)-k])
		}
		return slices.Repeat([]float64{1}, len(changes)-lags), x[lags:len(changes)], changes[lags:], lagged
	}

	most := min(int(math.Ceil(12*math.Pow(float64(len(x))/100, 0.25))), len(x)/2-2)
	constant, level, change, lagged := columns(most)
	parts, err := decompose(b, slices.Concat([][]float64{constant, level}, lagged, [][]float64{change}))
	if err != nil {
		return Result{}, err
	}
	lags, least := 0, math.Inf(1)
	for k := range most + 1 {
		unexplained := parts[2+k:]
		if aic := float64(len(change))*math.Log(b.Dot(unexplained, unexplained)) + 2*float64(k); aic < least {
			lags, least = k, aic
		}
	}

	// The part that the last regressor explains, over the residuals' deviation, is its t statistic.
	constant, level, change, lagged = columns(lags)
	if parts, err = decompose(b, append(lagged, constant, level, change)); err != nil {
		return Result{}, err
	}
	rows := float64(len(change))
	t := parts[lags+1] / parts[lags+2] * math.Sqrt(rows-float64(lags+2))
	// MacKinnon (2010), "Critical values for cointegration tests": one variable, with a constant.
	critical := polynomial(1/rows, -2.86154, -2.8903, -4.234, -40.04)
	return Result{Statistic: t, P: unitRootP(t), Lags: lags, Critical: critical}, nil
}

// decompose returns the coordinates of the last column in the orthonormal basis
// that the columns give in turn. The squares from element k on add up to the
// residual sum of squares of its regression on the first k columns.
func decompose(b kernel.Backend, columns [][]float64) ([]float64, error) {
	n := len(columns)
	gram := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			gram.SetSym(i, j, b.Dot(columns[i], columns[j]))
		}
	}
	var factor mat.Cholesky
	ok := factor.Factorize(gram)
	for i := 0; ok && i < n; i++ {
		ok = factor.RawU().At(i, i) > 1e-6*math.Sqrt(gram.At(i, i))
	}
	if !ok {
		return nil, errors.New("the series follows its own past exactly")
	}
	return mat.Col(nil, n-1, factor.RawU()), nil
}

// unitRootP is the approximation of MacKinnon (1994), "Approximate asymptotic
// distribution functions for unit-root and cointegration tests".
func unitRootP(t float64) float64 {
	switch {
	case t < -18.83:
		return 0
	case t <= -1.61:
		return distuv.UnitNormal.CDF(polynomial(t, 2.1659, 1.4412, 0.038269))
	case t <= 2.74:
		return distuv.UnitNormal.CDF(polynomial(t, 1.7339, 0.93202, -0.12745, -0.010368))
	}
	return 1
}

// polynomial evaluates at x the one with these coefficients, the constant first.
func polynomial(x float64, coefficients ...float64) (y float64) {
	for _, c := range slices.Backward(coefficients) {
		y = y*x + c
	}
	return y
}
