package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/chart"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/page"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/model"
)

// A Grid is the validation RMSE of each window and order, at its best lambda.
type Grid struct {
	Windows, Orders []int       // sorted
	RMSE            [][]float64 // by window, then order; NaN where none was fitted
}

// GridOf folds the trials of a search over their lambdas.
func GridOf(trials []model.Trial) Grid {
	var g Grid
	for _, t := range trials {
		g.Windows, g.Orders = append(g.Windows, t.Window), append(g.Orders, t.Order)
	}
	slices.Sort(g.Windows)
	slices.Sort(g.Orders)
	g.Windows, g.Orders = slices.Compact(g.Windows), slices.Compact(g.Orders)
	for range g.Windows {
		g.RMSE = append(g.RMSE, slices.Repeat([]float64{math.NaN()}, len(g.Orders)))
	}
	for _, t := range trials {
		if cell := &g.RMSE[slices.Index(g.Windows, t.Window)][slices.Index(g.Orders, t.Order)]; math.IsNaN(*cell) || t.RMSE < *cell {
			*cell = t.RMSE
		}
	}
	return g
}

// grid shows the search that chose the paper model's settings.
func (r *report) grid() page.Section {
	info := r.info
	section := page.Section{
		Title: "How the settings were chosen",
		Text: []string{fmt.Sprintf("Window %s, order %d and λ = %g had the lowest RMSE on the validation period, from %s up to the test period.",
			r.length(info.Window), info.Order, info.Lambda,
			info.ValidFrom.UTC().Add(r.Series.Calendar(info.ValidFrom).Offset).Format("2 January 2006"))},
	}
	byLambda := chart.Series{Kind: chart.Marked, Colour: chart.Blue}
	var best float64
	for _, t := range slices.SortedFunc(slices.Values(info.Grid), func(a, b model.Trial) int { return cmp.Compare(a.Lambda, b.Lambda) }) {
		if t.Window == info.Window && t.Order == info.Order {
			byLambda.X, byLambda.Y = append(byLambda.X, t.Lambda), append(byLambda.Y, t.RMSE)
			if t.Lambda == info.Lambda {
				best = t.RMSE
			}
		}
	}
	if g := GridOf(info.Grid); len(g.Windows)*len(g.Orders) > 1 {
		section.Tables = []page.Table{r.gridTable(g)}
		if len(g.Windows) > 1 {
			section.Figures = []page.Figure{r.byWindow(g, best)}
		}
	}
	if len(byLambda.X) > 1 {
		section.Figures = append(section.Figures, page.Figure{Caption: "at the chosen window and order", Chart: &chart.Chart{
			Title: "Validation RMSE by λ", X: chart.Axis{Label: "λ", Log: true}, Series: []chart.Series{byLambda, chosen(info.Lambda, best)},
		}})
	}
	if len(section.Figures) == 2 {
		section.Figures[0].Width, section.Figures[1].Width = page.Half, page.Half
	}
	return section
}

func chosen(x, y float64) chart.Series {
	return chart.Series{Name: "chosen", Kind: chart.Dots, Colour: chart.Ink, X: []float64{x}, Y: []float64{y}}
}

func (r *report) gridTable(g Grid) page.Table {
	table := page.Table{Title: "Validation RMSE at the best λ", Header: []string{"Window"}}
	for _, order := range g.Orders {
		table.Header = append(table.Header, fmt.Sprint("order ", order))
	}
	for i, window := range g.Windows {
		row := page.Row{Cells: []string{r.length(window)}, Strong: window == r.info.Window}
		for j, rmse := range g.RMSE[i] {
			text := chart.Number(rmse, 5)
			if row.Strong && g.Orders[j] == r.info.Order {
				text = "▸ " + text
			}
			row.Cells = append(row.Cells, text)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

func (r *report) byWindow(g Grid, best float64) page.Figure {
	days := func(window int) float64 { return float64(time.Duration(window)*r.info.Step) / float64(span.Day) }
	c := &chart.Chart{Title: "Validation RMSE by window", X: chart.Axis{Label: "window, days"}}
	for j, order := range g.Orders {
		series := chart.Series{Name: fmt.Sprint("order ", order), Kind: chart.Marked, Colour: chart.Palette(j)}
		for i, window := range g.Windows {
			series.X, series.Y = append(series.X, days(window)), append(series.Y, g.RMSE[i][j])
		}
		c.Series = append(c.Series, series)
	}
	c.Series = append(c.Series, chosen(days(r.info.Window), best))
	return page.Figure{Chart: c}
}
