package paper

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/chart"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/page"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
)

func (r *Results) page(f figures, source, footer string) *page.Page {
	return &page.Page{
		Title: "The paper, reproduced",
		Lead: "The experiments of Drobac, Brégère, de Vilmarest and Wintenberger, “Sliding-Window Signatures for Time Series: " +
			"Application to Electricity Demand Forecasting” (arXiv 2510.12337), run on " + source + ".",
		Sections: []page.Section{
			r.summary(), r.realSection(f), r.penaltySection(f), r.syntheticSection(f), r.windowSection(f),
			r.orderSection(f), r.stationaritySection(), r.driftSection(f),
		},
		Footer: footer,
	}
}

func rmseText(x float64) string { return chart.Number(x, 3) }

func (r *Results) summary() page.Section {
	headline := func(label string, t *Table) page.Stat {
		row := t.row(ridgeSigName)
		return page.Stat{Label: label, Value: rmseText(row.RMSE), Detail: "RMSE; published: " + rmseText(row.Published.RMSE)}
	}
	best := func(w *Sweep) page.Stat {
		days, _ := w.Best()
		return page.Stat{
			Label: fmt.Sprintf("Best window, α = %g", w.Alpha), Value: fmt.Sprintf("%d days", days), Detail: fmt.Sprintf("published: %d days", w.Published),
		}
	}
	s := page.Section{
		Stats: []page.Stat{headline("RidgeSig, real", &r.Real), headline("RidgeSig, synthetic", &r.Synthetic), best(r.Slow), best(r.Fast)},
		Notes: []string{
			fmt.Sprintf("%s rows at a step of %s. Training starts on %s, validation on %s, and the test runs from %s to %s. Forecasts use realised temperature.",
				chart.Number(float64(r.rows()), 1), span.Format(r.series.Step), r.date(0), r.date(r.valid), r.date(r.test), r.date(r.rows()-1)),
			"The paper's plots are not shown: beside each of ours stands what its text and tables state.",
		},
	}
	if !r.Comparable() {
		s.Text = []string{"The published figures are for half-hourly French demand of 2012 to 2015, in MW. " +
			"This is another series, so its errors cannot be held against them: compare the order of the models and the shape of the curves."}
	}
	return s
}

func (r *Results) table(t *Table) page.Table {
	table := page.Table{Header: []string{"Model", "RMSE", "Paper", "MAPE %", "Paper"}}
	if r.Comparable() {
		table.Header = append(table.Header, "RMSE vs paper")
	}
	for _, row := range t.Rows {
		cells := []string{symbols(row.Model), rmseText(row.RMSE), "", chart.Number(row.MAPE, 3), "", ""}
		if p := row.Published; !math.IsNaN(p.RMSE) {
			cells[2], cells[4] = rmseText(p.RMSE), fmt.Sprintf("%.1f", p.MAPE)
			cells[5] = strings.Replace(fmt.Sprintf("%+.1f%%", 100*(row.RMSE/p.RMSE-1)), "-", "−", 1)
		}
		table.Rows = append(table.Rows, page.Row{Cells: cells[:len(table.Header)], Strong: row.Model == ridgeSigName})
	}
	return table
}

func (r *Results) realSection(f figures) page.Section {
	s := page.Section{
		Title: "Table 2: real demand",
		Text: []string{fmt.Sprintf("The delay is %d days. RidgeSig has a window of %d days and order %d. The paper finds it the best by both errors, "+
			"and closer to observed demand than the best baseline, in winter most of all. It does not date its two weeks.", realDelay, window, realOrder)},
		Tables:  []page.Table{r.table(&r.Real)},
		Figures: f.seasons,
		Notes: []string{fmt.Sprintf("The weeks are set by the calendar, and one week says little. From December to February the RMSE is %s; from June to August, %s.",
			r.seasonErrors(time.December), r.seasonErrors(time.June)), symbols(fmt.Sprintf("LR is a linear regression with an intercept, T temperature, Tbar its smoothing with α = %g a half hour, "+
			"and Y_7d demand 7 days earlier. The default model is not in the paper: it also sees more past demand and the calendar, "+
			"with public holidays if --holidays is given, and it adapts during the test. "+
			"All are scored on the same %s rows.", slowAlpha, chart.Number(float64(r.Real.Scored), 1)))},
	}
	if r.Comparable() {
		s.Notes = append(s.Notes, fmt.Sprintf("Without the first %d days of the test year, which are lost if windows are cut after the data are split, RidgeSig's RMSE is %s.",
			window, rmseText(r.Real.row(ridgeSigName).Late.RMSE)))
	}
	return s
}

func (r *Results) penaltySection(f figures) page.Section {
	narrow, wide := r.Real.row(ridgeSigName), r.Real.row(wideName)
	return page.Section{
		Title: "The ridge penalty",
		Text: []string{fmt.Sprintf("Not in the paper, which gives neither its grid for λ nor its scaling. With standardised features, a grid that ends at 100 "+
			"picks λ = %s on the validation year and has a test RMSE of %s. One that goes on to 1e7 picks %s and has %s.",
			lambdaText(narrow.Lambda), rmseText(narrow.RMSE), lambdaText(wide.Lambda), rmseText(wide.RMSE))},
		Figures: []page.Figure{{Chart: f.penalties, Caption: "RidgeSig on real demand"}},
		Notes:   []string{"The shorter grid was settled on with the French test year in view, which is why Table 2 shows both."},
	}
}

// lambdaText writes a value of the grids.
func lambdaText(lambda float64) string {
	if power := math.Round(2*math.Log10(lambda)) / 2; power != math.Round(power) {
		return fmt.Sprintf("10^%g", power)
	}
	return chart.Number(lambda, 1)
}

func (r *Results) syntheticSection(f figures) page.Section {
	return page.Section{
		Title: "Table 1: synthetic demand",
		Text: []string{symbols(fmt.Sprintf("Synthetic demand is a quadratic in Tbar, fitted to the observed demand, plus noise of deviation %s (seed %d), "+
			"so LR(Tbar, Tbar^2) is the true model. The delay is %d days. RidgeSig has a window of %d days and order %d. "+
			"The paper finds that only the true model beats it, and that the series keeps the yearly pattern but not the weekly one.",
			chart.Number(r.Noise, 1), r.Seed, syntheticDelay, window, syntheticOrder))},
		Tables:  []page.Table{r.table(&r.Synthetic)},
		Figures: []page.Figure{{Chart: f.years, Width: page.Half}, {Chart: f.week, Width: page.Half}},
	}
}

func (r *Results) windowSection(f figures) page.Section {
	return page.Section{
		Title: "The window",
		Text: []string{fmt.Sprintf("Synthetic demand with noise of deviation %s. The paper finds that a longer memory, a smaller α, calls for a longer window. "+
			"As there, the best window is read off the test year; λ is chosen on the validation year.", chart.Number(r.Noise/2, 2))},
		Figures: []page.Figure{{Chart: f.slow, Width: page.Half}, {Chart: f.fast, Width: page.Half}},
	}
}

func (r *Results) orderSection(f figures) page.Section {
	table := page.Table{Header: []string{"Order", "Best window", "Its RMSE", fmt.Sprintf("At %d days", lastWindow)}}
	for _, w := range r.Orders {
		days, rmse := w.Best()
		table.Rows = append(table.Rows, page.Row{Cells: []string{
			strconv.Itoa(w.Order), fmt.Sprintf("%d days", days), rmseText(rmse), rmseText(w.rmse[len(w.rmse)-1]),
		}})
	}
	return page.Section{
		Title:   "The order",
		Text:    []string{"The paper gives no numbers here. It finds that low orders miss the dependence and high ones are less stable, and advises 4 to 6."},
		Tables:  []page.Table{table},
		Figures: []page.Figure{{Chart: f.orders}},
	}
}

func (r *Results) stationaritySection() page.Section {
	s := page.Section{
		Title:  "Stationarity of the increments",
		Text:   []string{"The paper gives no statistics. It finds all three series stationary by both tests at the 5% level."},
		Tables: []page.Table{{Header: []string{"Increments", "ADF", "KPSS", "Ours", "Paper"}}},
		Notes: []string{"At 5%, ADF rejects a unit root below about −2.86, and KPSS rejects stationarity above 0.463. " +
			"Both have a constant and choose their lags as statsmodels does. Missing increments are left out."},
	}
	for _, in := range r.stationarity {
		s.Tables[0].Rows = append(s.Tables[0].Rows, page.Row{Cells: []string{
			in.series + ", " + in.lag, chart.Number(in.adf.Statistic, 3), chart.Number(in.kpss.Statistic, 2), in.verdict(), "stationary",
		}})
		if in.err != nil {
			s.Notes = append(s.Notes, fmt.Sprintf("The increments of %s cannot be tested: %v.", in.series, in.err))
		}
	}
	return s
}

func (r *Results) driftSection(f figures) page.Section {
	last := r.drift[len(r.drift)-1]
	return page.Section{
		Title: "The drift of Algorithm 1",
		Text: []string{fmt.Sprintf("Not in the paper. Its Algorithm 1 slides the window by undoing the oldest segment, which carries every rounding error forward. "+
			"After %s steps its relative error is %s. The default method takes no inverse, and its error is %s.",
			chart.Number(last.steps, 1), chart.Number(last.algorithm1, 2), chart.Number(last.updater, 1))},
		Figures: []page.Figure{{Chart: f.drift, Caption: fmt.Sprintf("order %d, window of %d days", realOrder, window)}},
		Notes: []string{"The error is that of the worst level, against the signature computed afresh in float64. " +
			"The path is the file's temperature, run forwards and backwards in turn."},
	}
}
