package paper

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/chart"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/stationarity"
)

// symbols sets a model's name as the paper does.
var symbols = strings.NewReplacer("Tbar", "T̄", "^2", "²", "Y_7d", "Y₋₇", "lambda", "λ").Replace

func (r *Results) tableChart(title string, t *Table) *chart.Chart {
	var names []string
	var ours, published []float64
	for _, row := range t.Rows {
		names = append(names, symbols(row.Model))
		ours, published = append(ours, row.RMSE), append(published, row.Published.RMSE)
	}
	c := &chart.Chart{
		Title: title, X: chart.Categories(names...), Y: chart.Axis{Label: "Test RMSE"},
		Series: []chart.Series{{Name: "Ours", Kind: chart.Bars, Colour: chart.Blue, Y: ours}},
	}
	if r.Comparable() {
		c.Series = append(c.Series, chart.Series{Name: "Published", Kind: chart.Bars, Colour: chart.Grey, Y: published})
	}
	return c
}

func windowAxis() chart.Axis {
	return chart.Axis{Label: "Window (days)", Min: firstWindow - 1, Max: lastWindow + 1}
}

func (w *Sweep) chart() *chart.Chart {
	days, rmse := w.Best()
	published := float64(w.Published)
	return &chart.Chart{
		Title: fmt.Sprintf("RMSE against window, α = %g", w.Alpha), X: windowAxis(), Y: chart.Axis{Label: "Test RMSE"},
		Series: []chart.Series{
			{
				Name: fmt.Sprintf("Published best: %d days", w.Published), Kind: chart.Dashed, Colour: chart.Grey,
				X: []float64{published, published}, Y: []float64{rmse, slices.Max(w.rmse)},
			},
			{Name: fmt.Sprintf("Order %d", w.Order), Kind: chart.Marked, Colour: chart.Blue, X: w.days, Y: w.rmse},
			{Name: fmt.Sprintf("Our best: %d days", days), Kind: chart.Dots, Colour: chart.Orange, X: []float64{float64(days)}, Y: []float64{rmse}},
		},
	}
}

func (r *Results) ordersChart() *chart.Chart {
	c := &chart.Chart{
		Title: fmt.Sprintf("RMSE against window and order, α = %g", slowAlpha), X: windowAxis(), Y: chart.Axis{Label: "Test RMSE"},
	}
	for i, w := range r.Orders {
		c.Series = append(c.Series, chart.Series{Name: fmt.Sprintf("Order %d", w.Order), Colour: chart.Palette(i), X: w.days, Y: w.rmse})
	}
	return c
}

func (r *Results) penaltyChart() *chart.Chart {
	var validation, test []float64
	for _, p := range r.penalties {
		validation, test = append(validation, p.validation), append(test, p.test.RMSE)
	}
	c := &chart.Chart{
		Title: "RMSE against λ", X: chart.Axis{Label: "λ", Log: true}, Y: chart.Axis{Label: "RMSE"},
		Series: []chart.Series{
			{Name: "Validation year", Kind: chart.Marked, Colour: chart.Sky, X: wideGrid, Y: validation},
			{Name: "Test year", Kind: chart.Marked, Colour: chart.Blue, X: wideGrid, Y: test},
		},
	}
	for _, lambda := range wideGrid {
		if power := math.Log10(lambda); math.Abs(power-math.Round(power)) < 0.1 {
			c.X.Ticks = append(c.X.Ticks, chart.Tick{Value: lambda, Label: fmt.Sprintf("1e%.0f", math.Round(power))})
		}
	}
	chosen := func(name string, colour chart.Colour, row *Row) {
		i := slices.Index(wideGrid, row.Lambda)
		c.Series = append(c.Series, chart.Series{Name: name, Kind: chart.Dots, Colour: colour, X: wideGrid[i : i+1], Y: test[i : i+1]})
	}
	chosen("Chosen from the wide grid", chart.Red, r.Real.row(wideName))
	chosen("Chosen up to 100", chart.Orange, r.Real.row(ridgeSigName))
	if r.Comparable() {
		published := slices.Repeat([]float64{r.Real.row(ridgeSigName).Published.RMSE}, len(wideGrid))
		c.Series = append(c.Series, chart.Series{Name: "Published", Kind: chart.Dashed, Colour: chart.Grey, X: wideGrid, Y: published})
	}
	return c
}

func (r *Results) driftChart() *chart.Chart {
	var steps, algorithm1, updater []float64
	for _, p := range r.drift {
		steps, algorithm1, updater = append(steps, p.steps), append(algorithm1, p.algorithm1), append(updater, p.updater)
	}
	c := &chart.Chart{
		Title: "Rounding error against steps", X: chart.Axis{Label: "Steps", Log: true}, Y: chart.Axis{Label: "Relative error", Log: true},
		Series: []chart.Series{
			{Name: "Algorithm 1", Kind: chart.Marked, Colour: chart.Orange, X: steps, Y: algorithm1},
			{Name: "sigcast default", Kind: chart.Marked, Colour: chart.Blue, X: steps, Y: updater},
		},
	}
	for power := -18; power <= 30; power += 3 {
		c.Y.Ticks = append(c.Y.Ticks, chart.Tick{Value: math.Pow10(power), Label: "1e" + strconv.Itoa(power)})
	}
	return c
}

// testChart draws one test's statistic for each series beside its critical value.
func (r *Results) testChart(title string, of func(*increments) stationarity.Result) *chart.Chart {
	var names []string
	var statistics, critical []float64
	for _, in := range r.stationarity {
		names = append(names, in.series+", "+in.lag)
		statistics, critical = append(statistics, of(&in).Statistic), append(critical, of(&in).Critical)
	}
	return &chart.Chart{
		Title: title, X: chart.Categories(names...), Y: chart.Axis{Label: "Statistic"},
		Series: []chart.Series{
			{Name: "Increments", Kind: chart.Bars, Colour: chart.Blue, Y: statistics},
			{Name: "Critical value at 5%", Kind: chart.Bars, Colour: chart.Grey, Y: critical},
		},
	}
}

// A trace is demand over consecutive rows, as a column of a CSV file and a line of a chart.
type trace struct {
	column, name string
	colour       chart.Colour
	values       []float64
}

// A stretch is traces from the same first row.
type stretch struct {
	title  string
	first  int
	traces []trace
}

func (r *Results) forecastWeek(season string, first int) stretch {
	week := func(x []float64) []float64 { return x[first-r.test:][:7*r.perDay] }
	baseline := r.Real.bestBaseline()
	return stretch{season + " week from " + r.date(first), first, []trace{
		{"observed", "Observed", chart.Ink, week(r.series.Target[r.test:])},
		{"best_baseline", symbols(baseline.Model), chart.Orange, week(baseline.forecast)},
		{"ridgesig", ridgeSigName, chart.Blue, week(r.Real.row(ridgeSigName).forecast)},
	}}
}

// errors gives the RMSE of the forecasts in a forecastWeek.
func (s stretch) errors() string {
	return "RMSE " + compare(s.traces[0].values, s.traces[2].values, s.traces[1].values)
}

func (r *Results) syntheticStretch(title string, first, rows int) stretch {
	return stretch{title, first, []trace{
		{"observed", "Observed", chart.Grey, r.series.Target[first:][:rows]},
		{"synthetic", "Synthetic", chart.Blue, r.synthetic[first:][:rows]},
	}}
}

func (r *Results) stretchChart(s stretch) *chart.Chart {
	// The axis keeps the first row's offset throughout, so that it never runs backwards.
	times := make([]float64, len(s.traces[0].values))
	start := chart.TimeValue(r.wall(s.first))
	for i := range times {
		times[i] = start + float64(i)*r.series.Step.Seconds()
	}
	c := &chart.Chart{Title: s.title, X: chart.Axis{Time: true}, Y: chart.Axis{Label: "Demand"}}
	for _, t := range s.traces {
		c.Series = append(c.Series, chart.Series{Name: t.name, Colour: t.colour, X: times, Y: t.values})
	}
	return c
}
