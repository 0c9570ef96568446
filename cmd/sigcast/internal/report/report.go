// Package report lays out a backtest as a page.
package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/chart"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/page"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/model"
)

// A Backtest is what a report shows.
type Backtest struct {
	Subject string        // what was forecast, such as the target's name
	Series  *model.Series // with its Calendar
	Zone    string        // the name of the local clock's zone, if known
	Result  *model.Result // with its Contributions
	Paper   *model.Result // the paper's model on the same period; nil to leave it out
	Notes   []string      // shown under the scores
	Footer  string
}

// HTML returns the report as one self-contained page.
func (b *Backtest) HTML() ([]byte, error) {
	r := newReport(b)
	weeks := r.weeks()
	p := page.Page{
		Title:    "Backtest of " + b.Subject,
		Lead:     r.lead(),
		Sections: []page.Section{r.scores(), r.forecasts(weeks), r.errors(), r.contributions(weeks[len(weeks)-1])},
		Footer:   b.Footer,
	}
	if len(r.info.Grid) > 0 {
		p.Sections = append(p.Sections, r.grid())
	}
	return p.HTML()
}

type report struct {
	*Backtest
	info model.Info
	wall []time.Time // the local clock, labelled UTC, at each row of the test period
}

func newReport(b *Backtest) *report {
	r := &report{Backtest: b, info: b.Result.Model.Info(), wall: make([]time.Time, len(b.Result.Forecast))}
	for i := range r.wall {
		r.wall[i] = r.wallAt(b.Result.First + i)
	}
	return r
}

func (r *report) wallAt(row int) time.Time {
	t := r.Series.Time(row).UTC()
	return t.Add(r.Series.Calendar(t).Offset)
}

func (r *report) length(steps int) string { return span.Format(time.Duration(steps) * r.info.Step) }

func (r *report) lead() string {
	const layout = "2 January 2006"
	text := fmt.Sprintf("%s forecasts from %s to %s, each made %s ahead by the %s model", count(r.Result.Scores.Rows),
		r.wall[0].Format(layout), r.wall[len(r.wall)-1].Format(layout), inWords(r.length(r.info.Delay)), r.info.Kind)
	if len(r.info.Covariates) > 0 {
		text += " with " + strings.Join(r.info.Covariates, ", ")
	}
	return text + "."
}

// inWords spells out a span of whole days or hours.
func inWords(length string) string {
	n, unit := length[:len(length)-1], map[byte]string{'d': "day", 'h': "hour"}[length[len(length)-1]]
	switch {
	case unit == "":
		return length
	case n == "1":
		return "one " + unit
	}
	return n + " " + unit + "s"
}

func count(n int) string { return chart.Number(float64(n), 1) }

func percent(x float64, places int) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return "n/a"
	}
	return fmt.Sprintf("%.*f%%", places, x)
}

func amount(x float64) string { return chart.Number(x, 4) }

func (r *report) scores() page.Section {
	s := r.Result.Scores
	section := page.Section{
		Stats: []page.Stat{
			{Label: "RMSE", Value: amount(s.RMSE), Detail: "root mean square error"},
			{Label: "MAE", Value: amount(s.MAE), Detail: "mean absolute error"},
			{Label: "MAPE", Value: percent(s.MAPE, 2), Detail: "mean percentage error"},
		},
		Notes: slices.Clone(r.Notes),
	}
	if r.Result.Lower != nil {
		section.Stats = append(section.Stats,
			page.Stat{Label: "Coverage", Value: percent(100*r.Result.Coverage, 1), Detail: "of the " + r.interval()})
	}
	table, rows := r.comparison()
	section.Tables = []page.Table{table}
	if lag := time.Duration(r.info.Delay) * r.info.Step; r.Paper != nil && lag%(7*span.Day) != 0 {
		section.Notes = append(section.Notes,
			"The paper's model and the naive forecast know no calendar, so they follow a weekly cycle only when the delay is whole weeks.")
	}
	if rows != s.Rows {
		section.Notes = append(section.Notes, fmt.Sprintf("The table compares the %s rows that every model in it forecast.", count(rows)))
	}
	return section
}

func (r *report) interval() string { return fmt.Sprintf("%.6g%% interval", 100*r.info.Level) }

// comparison scores the models on the rows that all of them forecast, and counts those.
func (r *report) comparison() (page.Table, int) {
	names, forecasts := []string{string(r.info.Kind)}, [][]float64{r.Result.Forecast}
	if r.Paper != nil {
		info := r.Paper.Model.Info()
		names = append(names, fmt.Sprintf("paper (window %s, order %d)", r.length(info.Window), info.Order))
		forecasts = append(forecasts, r.Paper.Forecast)
	}
	names = append(names, fmt.Sprintf("naive (%s earlier)", r.length(r.Result.NaiveLag)))
	forecasts = append(forecasts, r.Result.Naive)

	actual := slices.Clone(r.Result.Actual)
	for _, forecast := range forecasts {
		for i, x := range forecast {
			if math.IsNaN(x) {
				actual[i] = x
			}
		}
	}
	naive := model.Score(actual, r.Result.Naive)
	table := page.Table{Header: []string{"Model", "RMSE", "MAE", "MAPE", "RMSE ÷ naive"}}
	for i, name := range names {
		s := model.Score(actual, forecasts[i])
		table.Rows = append(table.Rows, page.Row{
			Cells:  []string{name, amount(s.RMSE), amount(s.MAE), percent(s.MAPE, 2), percent(100*s.RMSE/naive.RMSE, 0)},
			Strong: i == 0,
		})
	}
	return table, naive.Rows
}

// A mean gathers values, leaving out NaN.
type mean struct{ n, sum, squares float64 }

func (m *mean) add(x float64) {
	if !math.IsNaN(x) {
		m.n, m.sum, m.squares = m.n+1, m.sum+x, m.squares+x*x
	}
}

// value and rms are NaN if nothing was gathered.
func (m mean) value() float64 { return m.sum / m.n }
func (m mean) rms() float64   { return math.Sqrt(m.squares / m.n) }

// meanOf gathers values less an origin.
func meanOf(values []float64, origin float64) (m mean) {
	for _, x := range values {
		m.add(x - origin)
	}
	return m
}

// miss returns the error at a row of the test period, or NaN.
func (r *report) miss(i int) float64 { return r.Result.Forecast[i] - r.Result.Actual[i] }
