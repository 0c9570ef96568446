package screen

import (
	"math"
	"slices"
	"testing"

	"github.com/sigcast/sigcast/model/internal/grid"
)

const perDay = 24

// doubtedDays returns the days on which an hourly target of about 100 has a value that is not believed.
func doubtedDays(days int, change func(day, hour int, y float64) float64) (doubted []int) {
	values := make([]float64, days*perDay)
	for row := range values {
		values[row] = change(row/perDay, row%perDay, 100+30*math.Sin(float64(row)))
	}
	s := New(perDay, 0)
	s.Prime(&grid.History{Cols: [][]float64{values[:21*perDay]}})
	for row, y := range values {
		if !s.Actual(int64(row), y) {
			doubted = append(doubted, row/perDay)
		}
	}
	return slices.Compact(doubted)
}

func TestWhatIsBelieved(t *testing.T) {
	// times multiplies the target where something holds.
	times := func(factor float64, where func(day, hour int) bool) func(int, int, float64) float64 {
		return func(day, hour int, y float64) float64 {
			if where(day, hour) {
				return factor * y
			}
			return y
		}
	}
	for name, c := range map[string]struct {
		change func(day, hour int, y float64) float64
		want   []int
	}{
		"a load that triples":        {times(3, func(day, _ int) bool { return day >= 40 }), nil},
		"closed at weekends":         {times(0, func(day, _ int) bool { return day%7 >= 5 }), nil},
		"and on a long one":          {times(0, func(day, _ int) bool { return day%7 >= 5 || day == 42 }), nil},
		"an outage":                  {times(0, func(day, _ int) bool { return day == 40 || day == 41 }), []int{40, 41}},
		"nights that become a habit": {times(0, func(day, hour int) bool { return day >= 40 && hour < 6 }), []int{40, 41, 42}},
		"a new unit that lasts":      {times(1000, func(day, _ int) bool { return day >= 40 }), []int{40, 41, 42, 43, 44}},
		"a small one that lasts":     {times(0.001, func(day, _ int) bool { return day >= 40 }), []int{40, 41, 42, 43, 44}},
	} {
		if got := doubtedDays(80, c.change); !slices.Equal(got, c.want) {
			t.Errorf("%s: doubted on days %v, want %v", name, got, c.want)
		}
	}
}

func TestACovariateIsFlatOnlyBeyondItsOwnHabit(t *testing.T) {
	const days, stuckFrom, stuckDays = 200, 150, 6
	for name, at := range map[string]func(row int) float64{
		"temperature": func(row int) float64 { return 10 * math.Sin(float64(row)/4) },
		// It changes every four hours, but every twentieth day it rests for 30.
		"cloud in eighths": func(row int) float64 {
			if row%(20*perDay) < 30 {
				return 3.5
			}
			return float64(row / 4 % 9)
		},
	} {
		values := make([]float64, days*perDay)
		for row := range values {
			values[row] = at(row)
			if day := row / perDay; day >= stuckFrom && day < stuckFrom+stuckDays {
				values[row] = 4.5
			}
		}
		h, s := &grid.History{Cols: [][]float64{grid.Missing(len(values)), values}}, New(perDay, 1)
		s.Prime(h)
		s.Scan(h, 0, h.End())
		want := []Event{{Flat, 1, stuckFrom * perDay, (stuckFrom+stuckDays)*perDay - 1, 4.5}}
		if got := s.Events(0); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}
