package stationarity

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// kpssTable has the upper-tail critical values of Kwiatkowski, Phillips, Schmidt and Shin (1992).
var kpssTable = [...]struct{ statistic, p float64 }{{0.347, 0.1}, {0.463, 0.05}, {0.574, 0.025}, {0.739, 0.01}}

// KPSS is the Kwiatkowski–Phillips–Schmidt–Shin test, whose null hypothesis is
// stationarity: a statistic above the critical value speaks against it. The lags
// of the long-run variance follow Hobijn, Franses and Ooms (1998). P comes from
// a table, and stops at 0.01 and 0.1. It returns an error for a series that is
// short, not finite or constant.
func KPSS(x []float64) (Result, error) {
	x, err := centred(x)
	if err != nil {
		return Result{}, err
	}
	n := float64(len(x))
	covariance := func(lag int) float64 { return floats.Dot(x[lag:], x[:len(x)-lag]) / n }

	spectrum, slope := covariance(0), 0.0
	for lag := 1; lag <= int(math.Pow(n, 2.0/9)); lag++ {
		c := 2 * covariance(lag)
		spectrum, slope = spectrum+c, slope+float64(lag)*c
	}
	lags := len(x) - 1
	if width := 1.1447 * math.Cbrt(n*slope*slope/(spectrum*spectrum)); width < float64(lags) {
		lags = int(width)
	}

	variance := covariance(0)
	for lag := 1; lag <= lags; lag++ {
		variance += 2 * (1 - float64(lag)/float64(lags+1)) * covariance(lag)
	}
	sums := floats.CumSum(x, x)
	statistic := floats.Dot(sums, sums) / (n * n * variance)
	return Result{Statistic: statistic, P: kpssP(statistic), Lags: lags, Critical: kpssTable[1].statistic}, nil
}

func kpssP(statistic float64) float64 {
	p := kpssTable[0].p
	for i, high := range kpssTable[1:] {
		if low := kpssTable[i]; statistic >= high.statistic {
			p = high.p
		} else if statistic > low.statistic {
			p = low.p + (high.p-low.p)*(statistic-low.statistic)/(high.statistic-low.statistic)
		}
	}
	return p
}
