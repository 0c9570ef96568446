package paper

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/sigcast/sigcast/model"
)

// week returns the first row of the week, Monday to Sunday, whose middle is
// nearest to a day of the year. It lies within the rows from..to-1, and has as
// few missing values of x as any there. Element 0 of x is row from.
func (s *Study) week(from, to int, x []float64, month time.Month, day int) int {
	length, goal := 7*s.perDay, time.Date(2001, month, day, 0, 0, 0, 0, time.UTC).YearDay()
	best, least := from, math.Inf(1)
	for row := from; row+length <= to; row++ {
		t := s.wall(row)
		if t.Weekday() != time.Monday || s.wall(row-1).Weekday() == time.Monday {
			continue
		}
		away := math.Abs(math.Remainder(float64(t.YearDay()+3-goal), 365))
		if cost := away + 365*float64(length-len(known(x[row-from:][:length]))); cost < least {
			best, least = row, cost
		}
	}
	return best
}

// seasons returns the test year's weeks at the end of January and of July, the colder first.
func (r *Results) seasons() (winter, summer stretch) {
	forecast := r.Real.row(ridgeSigName).forecast
	cold := r.week(r.test, r.rows(), forecast, time.January, 31)
	warm := r.week(r.test, r.rows(), forecast, time.July, 31)
	warmth := func(row int) float64 { return stat.Mean(known(r.temperature[row:][:7*r.perDay]), nil) }
	if warmth(cold) > warmth(warm) {
		cold, warm = warm, cold
	}
	return r.forecastWeek("Winter", cold), r.forecastWeek("Summer", warm)
}

// seasonErrors compares RidgeSig and the best baseline over three months of the test year.
func (r *Results) seasonErrors(first time.Month) string {
	actual := slices.Clone(r.series.Target[r.test:])
	for i := range actual {
		if (r.wall(r.test+i).Month()-first+12)%12 >= 3 {
			actual[i] = nan
		}
	}
	return compare(actual, r.Real.row(ridgeSigName).forecast, r.Real.bestBaseline().forecast)
}

// compare gives the RMSE of the two forecasts, on the rows that both have.
func compare(actual, ridgeSig, baseline []float64) string {
	actual = slices.Clone(actual)
	for i := range actual {
		if math.IsNaN(ridgeSig[i] + baseline[i]) {
			actual[i] = nan
		}
	}
	return fmt.Sprintf("%s for RidgeSig, %s for the baseline", rmseText(model.Score(actual, ridgeSig).RMSE), rmseText(model.Score(actual, baseline).RMSE))
}

// sampleWeek returns the week of mid February in the year before the validation
// year. On the paper's data that is the one it shows.
func (r *Results) sampleWeek() int {
	from := max(0, r.valid-365*r.perDay)
	return r.week(from, r.valid, r.synthetic[from:], time.February, 14)
}
