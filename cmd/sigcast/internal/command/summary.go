package command

import (
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/report"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/model"
)

// A summary is the outcome of a backtest. Its JSON keys are documented in
// docs/commands.md; spans in it are counts of steps.
type summary struct {
	scores
	Coverage *number     `json:"coverage,omitempty"`
	Realised bool        `json:"realised_covariates"`
	Notes    []string    `json:"notes"`
	Naive    naiveScores `json:"naive"`
	TestFrom string      `json:"test_from"`
	TestTo   string      `json:"test_to"`
	settings

	lost int // actuals without a forecast
}

type scores struct {
	RMSE        number `json:"rmse"`
	MAPE        number `json:"mape"`
	MAE         number `json:"mae"`
	Rows        int    `json:"rows"`
	ZeroActuals int    `json:"zero_actuals"`
}

type naiveScores struct {
	scores
	Lag int `json:"lag"`
}

// settings describe a fitted model.
type settings struct {
	Model       model.Kind `json:"model"`
	StepSeconds float64    `json:"step_seconds"`
	Delay       int        `json:"delay"`
	Level       float64    `json:"level,omitempty"`
	Window      int        `json:"window,omitempty"`
	Order       int        `json:"order,omitempty"`
	Lambda      float64    `json:"lambda,omitempty"`
	Grid        []trial    `json:"grid,omitempty"`

	info model.Info
}

type trial struct {
	Window int     `json:"window"`
	Order  int     `json:"order"`
	Lambda float64 `json:"lambda"`
	RMSE   number  `json:"rmse"`
}

func scoresOf(s model.Scores) scores {
	return scores{number(s.RMSE), number(s.MAPE), number(s.MAE), s.Rows, s.ZeroActuals}
}

func settingsOf(info model.Info) settings {
	s := settings{
		Model: info.Kind, StepSeconds: info.Step.Seconds(), Delay: info.Delay, Level: info.Level,
		Window: info.Window, Order: info.Order, Lambda: info.Lambda, info: info,
	}
	for _, t := range info.Grid {
		s.Grid = append(s.Grid, trial{t.Window, t.Order, t.Lambda, number(t.RMSE)})
	}
	return s
}

func summarise(in *input.Series, r *model.Result) *summary {
	s := &summary{
		scores:   scoresOf(r.Scores),
		Naive:    naiveScores{scoresOf(r.NaiveScores), r.NaiveLag},
		TestFrom: in.Clock.Format(in.Time(r.First)),
		TestTo:   in.Clock.Format(in.Time(r.First + len(r.Forecast) - 1)),
		settings: settingsOf(r.Model.Info()),
	}
	if r.Lower != nil {
		s.Coverage = new(number(r.Coverage))
	}
	s.Realised = len(s.info.Covariates) > 0
	for i, forecast := range r.Forecast {
		if math.IsNaN(forecast) && !math.IsNaN(r.Actual[i]) {
			s.lost++
		}
	}
	s.Notes = remarks(s.Realised, s.scores, s.lost)
	return s
}

// remarks returns what must be said beside the scores.
func remarks(realised bool, s scores, lost int) []string {
	notes := []string{}
	if realised {
		notes = append(notes, "Realised covariates were used, so the scores assume a perfect weather forecast.")
	}
	if s.ZeroActuals > 0 {
		notes = append(notes, fmt.Sprintf("MAPE leaves out zero actuals: %d of the %d rows.", s.ZeroActuals, s.Rows))
	}
	if lost > 0 {
		notes = append(notes, fmt.Sprintf("Gaps in the data left %d of the test period's actuals without a forecast.", lost))
	}
	return notes
}

// print writes the summary for people to read.
func (s *summary) print(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "Model  %s\n", describe(s.info))
	fmt.Fprintf(&b, "Test   %s to %s, %d rows scored\n\n", s.TestFrom, s.TestTo, s.Rows)
	naive := fmt.Sprintf("naive (%s earlier)", span.Format(time.Duration(s.Naive.Lag)*s.info.Step))
	places := decimals(float64(s.RMSE))
	line := func(name, rmse, mae, mape string) {
		fmt.Fprintf(&b, "%-*s %11s %11s %9s\n", len(naive), name, rmse, mae, mape)
	}
	line("", "RMSE", "MAE", "MAPE %")
	line(string(s.Model), s.RMSE.text(places), s.MAE.text(places), s.MAPE.text(3))
	line(naive, s.Naive.RMSE.text(places), s.Naive.MAE.text(places), s.Naive.MAPE.text(3))
	if s.Coverage != nil || len(s.Notes) > 0 {
		b.WriteString("\n")
	}
	if s.Coverage != nil {
		fmt.Fprintf(&b, "The %.6g%% intervals covered %s%% of the actuals.\n", 100*s.Level, (100 * *s.Coverage).text(1))
	}
	for _, note := range s.Notes {
		fmt.Fprintln(&b, note)
	}
	if grid := gridText(s.info); grid != "" {
		b.WriteString("\n" + grid)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// gridText returns a table of the windows and orders tried, if there were several.
func gridText(info model.Info) string {
	g := report.GridOf(info.Grid)
	if len(g.Windows)*len(g.Orders) < 2 {
		return ""
	}
	var b strings.Builder
	b.WriteString("Validation RMSE at the best lambda (* chosen)\nwindow")
	for _, order := range g.Orders {
		fmt.Fprintf(&b, " %11s", fmt.Sprint("order ", order))
	}
	for i, window := range g.Windows {
		fmt.Fprintf(&b, "\n%-6s", span.Format(time.Duration(window)*info.Step))
		for j, rmse := range g.RMSE[i] {
			text := number(rmse).text(decimals(rmse))
			if window == info.Window && g.Orders[j] == info.Order {
				text = "*" + text
			}
			fmt.Fprintf(&b, " %11s", text)
		}
	}
	return b.String() + "\n"
}

// decimals returns the decimal places that show x to four digits, and at least 2.
func decimals(x float64) int {
	if !(x > 1e-9 && x < 10) {
		return 2
	}
	return 3 - int(math.Floor(math.Log10(x)))
}

func (x number) text(places int) string {
	if math.IsNaN(float64(x)) {
		return "n/a"
	}
	return fmt.Sprintf("%.*f", places, x)
}
