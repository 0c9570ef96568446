package adaptive

import (
	"context"
	"fmt"
	"math"

	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/ridge"
	"github.com/sigcast/sigcast/model/internal/screen"
	"github.com/sigcast/sigcast/model/internal/stats"
	"github.com/sigcast/sigcast/model/internal/weather"
)

// Two weeks are enough to warm the filters up and size an interval, even if only their working days have rows.
const (
	minHistory = 14 * grid.Day
	minDays    = 9
)

func (m *Model) check() error {
	switch name, step := m.Recipe.Name, m.Axis.Step; {
	case step < minStep || step > grid.Day:
		return fmt.Errorf("steps of %s are not forecast by the %s model, which takes steps from a minute to a day; the paper's model takes any", grid.FormatStep(step), name)
	case m.Delay > maxDelay:
		return fmt.Errorf("the %s model takes a delay of at most %d steps, not %d", name, maxDelay, m.Delay)
	case m.Horizon > maxDelay || m.Horizon > int(maxHorizon/step):
		return fmt.Errorf("the %s model takes a horizon of at most %d days and %d steps, not %d steps of %s", name, maxHorizon/grid.Day, maxDelay, m.Horizon, grid.FormatStep(step))
	case m.Covariates > maxCovariates:
		return fmt.Errorf("the %s model takes at most %d covariates, not %d", name, maxCovariates, m.Covariates)
	}
	return nil
}

// FitDelayed sets the model up on h, which ends with row 0, and returns a runner that has observed all of it.
func (m *Model) FitDelayed(ctx context.Context, h *grid.History, cal design.Calendar) (*Delayed, error) {
	known, priors, err := m.setUp(ctx, h, cal)
	if err != nil {
		return nil, err
	}
	r, err := m.NewDelayed(cal, h.First)
	if err != nil {
		return nil, err
	}
	r.prime(known, priors)
	if err := r.Run(ctx, h, h.First, h.End(), nil); err != nil {
		return nil, err
	}
	if m.Recipe.Freeze {
		r.freeze()
	}
	return r, nil
}

// FitOrigins is FitDelayed for a model with a horizon. The issues are in order.
func (m *Model) FitOrigins(ctx context.Context, h *grid.History, issues []weather.Issue, cal design.Calendar) (*Origins, error) {
	known, priors, err := m.setUp(ctx, h, cal)
	if err != nil {
		return nil, err
	}
	r, err := m.NewOrigins(cal, h.First)
	if err != nil {
		return nil, err
	}
	r.prime(known, priors)
	if err := r.Run(ctx, h, h.End(), issues, nil); err != nil {
		return nil, err
	}
	if m.Recipe.Freeze {
		r.freeze()
	}
	return r, nil
}

// setUp chooses the scalings and the experts, and returns the prior variances of each one's weights. It sees only
// the rows that it returns as known: none later than the first forecast after h may.
func (m *Model) setUp(ctx context.Context, h *grid.History, cal design.Calendar) (known *grid.History, priors [][]float64, err error) {
	if err := m.check(); err != nil {
		return nil, nil, err
	}
	if need, n := m.design.Steps(minHistory)+m.Day()+m.Delay, len(h.Cols[0]); n < need {
		what := "15 days"
		if m.Delay > 0 {
			what += " and the delay"
		}
		return nil, nil, fmt.Errorf("too little history: the %s model needs %d rows (%s) to fit on, and there are %d", m.Recipe.Name, need, what, n)
	}
	known = h.Before(h.End() - int64(max(m.Delay-1, 0)))
	m.setScalings(known)
	m.design.SetOrigins(cal, known.First, known.End())
	clean := m.clean(known)
	m.design.Weekend, m.warp = m.findWeekend(clean, cal), m.chooseWarp(clean)
	if err := m.survey(ctx, clean); err != nil {
		return nil, nil, err
	}
	priors, err = m.chooseExperts(ctx, clean, cal)
	return known, priors, err
}

// clean returns h as a runner will see it: with the gaps in its covariates filled, and with a target only where that
// and the covariates are believed.
func (m *Model) clean(h *grid.History) *grid.History {
	s, covariates, target := screen.New(m.Day(), m.Covariates), h.Covariates(), grid.Missing(len(h.Cols[0]))
	s.Prime(h)
	w := weather.New(&m.design, s, 0, h.First)
	w.Keep(len(target))
	for row := h.First; row < h.End(); row++ {
		believed := s.Actual(row, h.Target(row))
		_, sound := w.Observe(&covariates, row)
		if _, shut := s.Shut(); (believed || shut) && sound {
			target[row-h.First] = h.Target(row)
		}
	}
	clean := &grid.History{First: h.First, Cols: [][]float64{target}}
	for _, values := range w.Filled.Cols[:m.Covariates] {
		clean.Cols = append(clean.Cols, values[len(values)-len(target):])
	}
	return clean
}

// setScalings standardises the target and the covariates that vary, and picks the main one.
func (m *Model) setScalings(h *grid.History) {
	const leastSpread = 1e-6 // of the target, relative to its mean
	target := stats.Winsorized(h.Cols[0])
	m.target = stats.Scaling{Centre: target.Mean, Factor: 1}
	if spread := max(target.Deviation(), leastSpread*math.Abs(target.Mean)); spread > stats.Tiny {
		m.target.Factor = 1 / spread
	}
	used := m.design.Varying(h.Covariates())
	if len(used) > 1 {
		main, best := 0, 0.0
		for i, c := range used {
			if explained := m.explained(h, c); explained > best {
				main, best = i, explained
			}
		}
		used[0], used[main] = used[main], used[0]
	}
	m.design.Used = used
}

// explained returns the share of the target's weekly changes that a rough model on one covariate accounts for.
// A covariate with two values gets none: the main covariate's features would be wasted on it.
func (m *Model) explained(h *grid.History, c design.Covariate) float64 {
	const inputs, maxTarget, fewest = 4, 10, 3
	week, smooth := m.week(), 0.0
	lastWeek := make([][inputs + 1]float64, week)
	sums, distinct := ridge.NewAccumulator(m.Backend, inputs+1), map[float64]bool{}
	for i, raw := range h.Cols[1+c.Column] {
		x := c.Score(grid.OrNaN(raw))
		if grid.Finite(x) {
			smooth += (x - smooth) / float64(m.Day())
			if len(distinct) < fewest {
				distinct[x] = true
			}
		}
		y := stats.Clamp(m.target.Apply(grid.OrNaN(h.Cols[0][i])), maxTarget)
		row, change := [...]float64{x, stats.Hinge(x), smooth, stats.Hinge(smooth), y}, lastWeek[i%week][:]
		m.Backend.Sub(change, row[:], change)
		if i >= week {
			sums.Add(change)
		}
		lastWeek[i%week] = row
	}
	moments := ridge.NewMoments(inputs + 1)
	sums.Take(moments)
	fit, ok := ridge.Fit(moments, []int{0, 1, 2, 3}, 1)
	if !ok || len(distinct) < fewest {
		return 0
	}
	return 1 - math.Pow(fit.RMSE(m.Backend, moments), 2)*moments.N/moments.Row(inputs)[inputs]
}

// survey counts the complete rows, and sets the scalings of the signature words from a sample of them.
func (m *Model) survey(ctx context.Context, h *grid.History) error {
	survey, err := m.design.NewSurvey()
	if err != nil {
		return err
	}
	stride, covariates, days, lastDay := 1, h.Covariates(), 0, int64(-1)
	if m.Day() >= 12 {
		stride = 7 // which shares no factor with the usual numbers of rows in a day
	}
	err = grid.EachRow(ctx, h.First, h.End(), func(row int64) {
		complete := survey.Move(&covariates, row)
		if !complete || !grid.Finite(h.Target(row)) {
			return
		}
		if day := (row - h.First) / int64(m.Day()); day != lastDay {
			days, lastDay = days+1, day
		}
		m.Rows++
		if m.Rows%stride == 0 {
			survey.Add()
		}
	})
	if err != nil {
		return err
	}
	if days < minDays {
		return fmt.Errorf("too many gaps: the %s model needs a target and its covariates on %d days, and has them on %d",
			m.Recipe.Name, minDays, days)
	}
	survey.Finish()
	return nil
}
