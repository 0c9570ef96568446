package paper

import (
	"math"
	"time"
)

// A Score is an RMSE and a MAPE in percent.
type Score struct{ RMSE, MAPE float64 }

// What the paper states. Its tables are in the rows that they stand beside.
const (
	publishedSlowWindow = 9 // days
	publishedFastWindow = 3
	publishedNoise      = 1000 // MW
)

var (
	nan         = math.NaN()
	unpublished = Score{nan, nan}
)

// Comparable reports whether the series has the step, the years and the size of
// the paper's, so that its errors can be held against the published ones.
func (r *Results) Comparable() bool {
	near := func(row, year int) bool {
		return r.wall(row).Sub(time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)).Abs() < 3*24*time.Hour
	}
	return r.series.Step == paperStep && near(0, 2012) && near(r.test, 2015) && r.Noise == publishedNoise
}
