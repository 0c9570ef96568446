package paper

import (
	"fmt"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/chart"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/page"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/stationarity"
)

// PageName is the name of the page among the files.
const PageName = "index.html"

// A File is one to write in the output directory.
type File struct {
	Name string
	Data []byte
}

// figures are the charts that the page shares with the SVG files.
type figures struct {
	years, week, slow, fast, orders, penalties, drift *chart.Chart
	seasons                                           []page.Figure
}

// Files returns each experiment as CSV and SVG, and last the page, which names
// the data as source and ends with footer.
func (r *Results) Files(source, footer string) ([]File, error) {
	var files []File
	csv := func(name string, s sheet) { files = append(files, File{name + ".csv", s}) }
	svg := func(name string, c *chart.Chart) *chart.Chart {
		const category = 170 // pixels for the longest name under a bar
		width := 900
		if c.Series[0].Kind == chart.Bars {
			width = max(width, category*len(c.X.Ticks))
		}
		files = append(files, File{name + ".svg", c.SVG(width, 440)})
		return c
	}
	both := func(name string, s stretch) *chart.Chart {
		csv(name, r.stretchSheet(s))
		return svg(name, r.stretchChart(s))
	}
	var f figures

	csv("table1", r.Synthetic.sheet())
	svg("table1", r.tableChart("Table 1: synthetic demand", &r.Synthetic))
	csv("table2", r.Real.sheet())
	svg("table2", r.tableChart("Table 2: real demand", &r.Real))

	csv("windows", sweepSheet(r.Slow, r.Fast))
	f.slow = svg(fmt.Sprint("windows-", r.Slow.Alpha), r.Slow.chart())
	f.fast = svg(fmt.Sprint("windows-", r.Fast.Alpha), r.Fast.chart())
	csv("orders", sweepSheet(r.Orders...))
	f.orders = svg("orders", r.ordersChart())
	csv("lambda", r.penaltySheet())
	f.penalties = svg("lambda", r.penaltyChart())

	winter, summer := r.seasons()
	f.seasons = []page.Figure{
		{Chart: both("winter-week", winter), Caption: winter.errors()},
		{Chart: both("summer-week", summer), Caption: summer.errors()},
	}
	f.years = both("synthetic-years", r.syntheticStretch("Observed and synthetic demand", 0, r.rows()))
	week := r.sampleWeek()
	f.week = both("synthetic-week", r.syntheticStretch("Week from "+r.date(week), week, 7*r.perDay))

	csv("stationarity", r.stationaritySheet())
	svg("stationarity-adf", r.testChart("ADF test: stationary below the critical value", func(in *increments) stationarity.Result { return in.adf }))
	svg("stationarity-kpss", r.testChart("KPSS test: stationary below the critical value", func(in *increments) stationarity.Result { return in.kpss }))
	csv("drift", r.driftSheet())
	f.drift = svg("drift", r.driftChart())

	html, err := r.page(f, source, footer).HTML()
	return append(files, File{PageName, html}), err
}

// A sheet is the text of a CSV file.
type sheet []byte

func (s sheet) text(cells ...string) sheet {
	for _, cell := range cells {
		s = append(output.AppendText(s, cell), ',')
	}
	return s
}

// end adds the line's last cells, which are empty for NaN.
func (s sheet) end(cells ...float64) sheet {
	for _, cell := range cells {
		s = append(output.AppendNumber(s, cell), ',')
	}
	s[len(s)-1] = '\n'
	return s
}

func (t *Table) sheet() sheet {
	s := sheet("model,rmse,mape,published_rmse,published_mape,lambda,rmse_from_day_10,mape_from_day_10\n")
	for _, r := range t.Rows {
		s = s.text(r.Model).end(r.RMSE, r.MAPE, r.Published.RMSE, r.Published.MAPE, r.Lambda, r.Late.RMSE, r.Late.MAPE)
	}
	return s
}

func sweepSheet(sweeps ...*Sweep) sheet {
	s := sheet("alpha,order,window_days,lambda,rmse\n")
	for _, w := range sweeps {
		for i, days := range w.days {
			s = s.end(w.Alpha, float64(w.Order), days, w.lambda[i], w.rmse[i])
		}
	}
	return s
}

func (r *Results) penaltySheet() sheet {
	s := sheet("lambda,validation_rmse,rmse,mape\n")
	for _, p := range r.penalties {
		s = s.end(p.lambda, p.validation, p.test.RMSE, p.test.MAPE)
	}
	return s
}

func (r *Results) stationaritySheet() sheet {
	s := sheet("series,increment,verdict,rows,adf,adf_p,adf_lags,adf_critical,kpss,kpss_p,kpss_lags,kpss_critical\n")
	for _, in := range r.stationarity {
		s = s.text(in.series, in.lag, in.verdict()).end(float64(in.rows),
			in.adf.Statistic, in.adf.P, float64(in.adf.Lags), in.adf.Critical,
			in.kpss.Statistic, in.kpss.P, float64(in.kpss.Lags), in.kpss.Critical)
	}
	return s
}

func (r *Results) driftSheet() sheet {
	s := sheet("steps,algorithm1,default\n")
	for _, p := range r.drift {
		s = s.end(p.steps, p.algorithm1, p.updater)
	}
	return s
}

func (r *Results) stretchSheet(st stretch) sheet {
	s := sheet("time,")
	for _, t := range st.traces {
		s = s.text(t.column)
	}
	s = s.end()
	row := make([]float64, len(st.traces))
	for i := range st.traces[0].values {
		for j, t := range st.traces {
			row[j] = t.values[i]
		}
		s = sheet(append(r.clock.AppendTime(s, r.series.Time(st.first+i)), ',')).end(row...)
	}
	return s
}
