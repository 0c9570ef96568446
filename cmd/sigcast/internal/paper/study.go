// Package paper repeats the experiments of Drobac, Brégère, de Vilmarest and
// Wintenberger (arXiv 2510.12337) on a series of demand and temperature, and
// renders them as CSV, SVG and one page.
package paper

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/model"
)

// The paper's settings. Spans are in days.
const (
	paperStep = 30 * time.Minute
	slowAlpha = 0.005 // smoothing, per paperStep
	fastAlpha = 0.05

	window         = 9
	syntheticDelay = 2
	syntheticOrder = 4
	realDelay      = 7
	realOrder      = 6

	firstWindow, lastWindow = 2, 32
	firstOrder, lastOrder   = 2, 7
	memoryOrder             = 5 // at which the two smoothings are compared
)

// minMonths is a year to test on, a year to validate on and half a year to train on.
const minMonths = 30

// A Clock tells the local time of a series, and writes times as its file did.
type Clock interface {
	Wall(t time.Time) time.Time
	AppendTime(dst []byte, t time.Time) []byte
}

// A Study is a series split into the paper's three periods.
type Study struct {
	series      model.Series
	clock       Clock
	temperature []float64
	perDay      int
	valid, test int // the first rows of the last two years
}

// TestFrom returns the start of the test period of a series whose last step ends at end.
func TestFrom(end time.Time) time.Time { return end.AddDate(-1, 0, 0) }

// New returns the study of s, or why the experiments cannot run on it. The
// target is demand, and the one covariate temperature. It keeps their storage.
func New(s *model.Series, clock Clock) (*Study, error) {
	n := len(s.Target)
	for n > 0 && math.IsNaN(s.Target[n-1]) {
		n--
	}
	end := s.Time(n)
	switch {
	case span.Day%s.Step != 0:
		return nil, fmt.Errorf("the paper's windows are whole days, so the step must divide a day, and it is %s", span.Format(s.Step))
	case end.AddDate(0, -minMonths, 0).Before(s.Start):
		return nil, fmt.Errorf("the experiments need %d months of demand (the last year to test on, the one before to validate on, and six months to train on), and there are %d days",
			minMonths, end.Sub(s.Start)/span.Day)
	}
	st := &Study{series: *s, clock: clock, temperature: s.Covariates[0].Values[:n], perDay: int(span.Day / s.Step)}
	st.series.Target = s.Target[:n]
	st.series.Covariates = []model.Column{{Name: s.Covariates[0].Name, Values: st.temperature}}
	st.test = int(TestFrom(end).Sub(s.Start) / s.Step)
	st.valid = int(end.AddDate(-2, 0, 0).Sub(s.Start) / s.Step)
	for _, c := range []model.Column{{Name: "demand", Values: st.series.Target}, {Name: "temperature", Values: st.temperature}} {
		for _, period := range [][2]int{{0, st.valid}, {st.valid, st.test}, {st.test, n}} {
			if values := known(c.Values[period[0]:period[1]]); len(values) == 0 || slices.Min(values) == slices.Max(values) {
				return nil, fmt.Errorf("the %s is missing or constant from %s to %s", c.Name, st.date(period[0]), st.date(period[1]-1))
			}
		}
	}
	return st, nil
}

// known returns a copy of x without its missing values.
func known(x []float64) []float64 { return slices.DeleteFunc(slices.Clone(x), math.IsNaN) }

func (s *Study) rows() int { return len(s.temperature) }

func (s *Study) wall(row int) time.Time { return s.clock.Wall(s.series.Time(row)) }

func (s *Study) date(row int) string { return s.wall(row).Format("2 January 2006") }

// lagged returns x as it was so many rows earlier.
func lagged(x []float64, rows int) []float64 {
	return append(slices.Repeat([]float64{math.NaN()}, rows), x[:len(x)-rows]...)
}

// A ridgeSig is the paper's model on a target. Spans are in days.
type ridgeSig struct {
	target               []float64
	delay, window, order int
	lambdas              []float64
}

// powersOfTen returns those from 10^first to 10^last, perDecade to a decade.
func powersOfTen(first, last, perDecade int) (powers []float64) {
	for i := range (last-first)*perDecade + 1 {
		powers = append(powers, math.Pow10(first+i/perDecade)*math.Pow(10, float64(i%perDecade)/float64(perDecade)))
	}
	return powers
}

// The paper does not give its grid of penalties, and its headline depends on it.
var (
	narrowGrid = powersOfTen(-4, 2, 1)
	wideGrid   = powersOfTen(-4, 7, 2)
)

// ridgeSig chooses lambda on the validation year, refits, and forecasts the test year.
func (s *Study) ridgeSig(ctx context.Context, m ridgeSig) (*model.Result, error) {
	series := s.series
	series.Target, series.Calendar = m.target, nil
	cfg := model.Config{
		Kind: model.Paper, Delay: m.delay * s.perDay,
		Windows: []int{m.window * s.perDay}, Orders: []int{m.order}, Lambdas: m.lambdas,
	}
	if len(m.lambdas) > 1 {
		cfg.ValidFrom = series.Time(s.valid)
	}
	r, err := model.Backtest(ctx, &series, cfg, series.Time(s.test))
	if err != nil && !errors.Is(err, ctx.Err()) {
		err = fmt.Errorf("order %d, window of %d days: %w", m.order, m.window, err)
	}
	return r, err
}
