package report

import (
	"math"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/chart"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/page"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
)

// contributions shows the parts of the forecast over the test period and over w.
func (r *report) contributions(w week) page.Section {
	section := page.Section{
		Title: "What the forecast is made of",
		Text: []string{"The parts add up to the forecast, and each is drawn about its own mean. " +
			"They show what the model leans on, not cause and effect: parts that move together can stand in for one another."},
	}
	table := page.Table{Header: []string{"Part", "Mean", "Standard deviation"}}
	daily := &chart.Chart{Title: "The test period", X: chart.Axis{Time: true}}
	weekly := &chart.Chart{Title: w.title, X: chart.Axis{Time: true}}
	for i, part := range r.Result.Contributions {
		centre := meanOf(part.Values, 0).value()
		spread := meanOf(part.Values, centre).rms()
		if spread <= 1e-9*math.Abs(centre) {
			spread = 0 // but for rounding
		} else if math.Abs(centre) <= 1e-9*spread {
			centre = 0
		}
		table.Rows = append(table.Rows, page.Row{Cells: []string{part.Name, amount(centre), amount(spread)}})
		if spread == 0 {
			continue
		}
		series := chart.Series{Name: part.Name, Colour: chart.Palette(i), X: r.times(w)}
		for _, x := range part.Values[w.first:w.end] {
			series.Y = append(series.Y, x-centre)
		}
		weekly.Series = append(weekly.Series, series)
		series.X, series.Y = r.dailyMeans(part.Values, centre)
		daily.Series = append(daily.Series, series)
	}
	section.Tables = []page.Table{table}
	if w.end-w.first < len(r.wall) {
		section.Figures = []page.Figure{{Chart: daily, Caption: "daily means"}}
	}
	section.Figures = append(section.Figures, page.Figure{Chart: weekly, Caption: r.dates(w)})
	return section
}

// dailyMeans returns each local day and the mean in it of values less an origin.
func (r *report) dailyMeans(values []float64, origin float64) (days, means []float64) {
	for first, end := 0, 0; first < len(values); first = end {
		day := r.wall[first].Truncate(span.Day)
		for end < len(values) && r.wall[end].Sub(day) < span.Day {
			end++
		}
		days, means = append(days, chart.TimeValue(day)), append(means, meanOf(values[first:end], origin).value())
	}
	return days, means
}
