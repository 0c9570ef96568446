package report

import (
	"fmt"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/chart"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/page"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
)

func (r *report) errors() page.Section {
	section := page.Section{
		Title: "Where the errors are",
		Text:  []string{"By the local clock. Bias is the mean of forecast minus actual."},
	}
	if r.info.Step < span.Day {
		// A bar for each hour, or for each step if steps are longer.
		hours := max(1, int(r.info.Step/time.Hour))
		axis := chart.Categories(make([]string, (23+hours)/hours)...)
		bars := len(axis.Ticks)
		axis.Ticks = nil
		for i := range bars {
			if hours > 2 || i*hours%6 == 0 {
				axis.Ticks = append(axis.Ticks, chart.Tick{Value: float64(i), Label: fmt.Sprintf("%02d:00", i*hours)})
			}
		}
		section.Figures = append(section.Figures, r.errorsBy("time of day", axis, bars, func(t time.Time) int { return t.Hour() / hours }))
	}
	weekdays := chart.Categories("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
	months := chart.Categories("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
	section.Figures = append(section.Figures,
		r.errorsBy("weekday", weekdays, 7, func(t time.Time) int { return (int(t.Weekday()) + 6) % 7 }),
		r.errorsBy("month", months, 12, func(t time.Time) int { return int(t.Month()) - 1 }))
	if len(section.Figures) == 2 {
		section.Figures[0].Width, section.Figures[1].Width = page.Half, page.Half
	}
	return section
}

// errorsBy draws the errors in n groups of local times.
func (r *report) errorsBy(name string, axis chart.Axis, n int, group func(time.Time) int) page.Figure {
	groups := make([]mean, n)
	for i, t := range r.wall {
		groups[group(t)].add(r.miss(i))
	}
	rmse, bias := make([]float64, n), make([]float64, n)
	for i, g := range groups {
		rmse[i], bias[i] = g.rms(), g.value()
	}
	return page.Figure{Width: page.Third, Chart: &chart.Chart{Title: "By " + name, X: axis, Series: []chart.Series{
		{Name: "RMSE", Kind: chart.Bars, Colour: chart.Soft, Y: rmse},
		{Name: "bias", Kind: chart.Marked, Colour: chart.Orange, Y: bias},
	}}}
}
