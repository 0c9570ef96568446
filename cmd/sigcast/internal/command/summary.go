package command

import (
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/model"
)

// A summary is the outcome of a backtest. Its JSON keys are documented in
// docs/commands.md; spans in it are counts of steps.
type summary struct {
	scores
	Naive    naiveScores `json:"naive"`
	TestFrom string      `json:"test_from"`
	TestTo   string      `json:"test_to"`
	settings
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
	Window      int        `json:"window,omitempty"`
	Order       int        `json:"order,omitempty"`
	Lambda      float64    `json:"lambda,omitempty"`

	info model.Info
}

func scoresOf(s model.Scores) scores {
	return scores{number(s.RMSE), number(s.MAPE), number(s.MAE), s.Rows, s.ZeroActuals}
}

func settingsOf(info model.Info) settings {
	return settings{
		Model: info.Kind, StepSeconds: info.Step.Seconds(), Delay: info.Delay,
		Window: info.Window, Order: info.Order, Lambda: info.Lambda, info: info,
	}
}

func summarise(in *input.Series, r *model.Result) *summary {
	return &summary{
		scores:   scoresOf(r.Scores),
		Naive:    naiveScores{scoresOf(r.NaiveScores), r.NaiveLag},
		TestFrom: in.Clock.Format(in.Time(r.First)),
		TestTo:   in.Clock.Format(in.Time(r.First + len(r.Forecast) - 1)),
		settings: settingsOf(r.Model.Info()),
	}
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
	_, err := io.WriteString(w, b.String())
	return err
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
