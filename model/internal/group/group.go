// Package group forecasts many series that have the same step, calendar and covariates.
//
// A Kalman gain depends on the features and not on the target. So a [Group] works out each row's features and gains
// once, as a lesson, and a [Member] keeps only its weights: with the weights of a block of members as the rows of W,
//
//	innovation   e = y − W·x
//	correction   W ← W + e·gainᵀ
//
// are a matrix product and an outer one. A missing actual is an error of zero. The regression is that of package
// adaptive's first expert, with slots of an hour at least, and with one of three priors in place of its own.
package group

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
	"github.com/sigcast/sigcast/model/internal/weather"
)

const (
	minStep       = time.Minute
	minHistory    = 15 * grid.Day
	maxLeadSpan   = 32 * grid.Day
	maxLead       = 1 << 14
	maxCovariates = 12
)

// Config is what is settled before a group is fitted or read.
type Config struct {
	Backend        kernel.Backend
	Axis           grid.Axis // row 0 is the last one fitted
	Covariates     int
	Delay, Horizon int // one is zero
	Level          float64
	Threads        int // for a fit, whose results do not depend on it
}

// A Group is what its members share. It is safe for concurrent use.
type Group struct {
	Config
	design    design.Spec
	inputs    []input // of the rows fitted
	compared  int     // origins at which a forecast of the weather was compared with its observation
	practices []practice
	recipe

	// These follow from the above.
	width    int // of a member's weights for one slot: the columns, less the errors that fade, padded
	slabSize int // of a member's slab
	knots    []knotSpec
	rates    rates

	fitters, rooms sync.Pool // see fitRound
	tape           *tape     // the rows from the last that the fit has learnt from

	mu       sync.Mutex
	syllabus *syllabus // of the rows up to that one, while it is kept
	typical  atomic.Pointer[typical]
}

// New returns a group that is ready to be fitted or read.
func New(cfg Config) *Group {
	return &Group{Config: cfg, design: design.Spec{Backend: cfg.Backend, Axis: cfg.Axis, Covariates: cfg.Covariates, Hourly: true}}
}

// Day returns the number of rows in a day.
func (g *Group) Day() int { return g.design.Day() }

// Features returns the number of the regression's columns.
func (g *Group) Features() int { return len(g.columns) - kalman.OwnStates }

// Compared returns from how many origins a forecast of the weather was compared with its observation.
func (g *Group) Compared() int { return g.compared }

func (g *Group) lead() int    { return g.Delay + g.Horizon }
func (g *Group) first() int64 { return 1 - int64(len(g.inputs)) }

// root returns the last row whose actual the fit takes.
func (g *Group) root() int64 { return -int64(g.Delay) }

func (g *Group) rowsPerDay() float64 { return float64(grid.Day) / float64(g.Axis.Step) }

func (g *Group) check() error {
	switch step := g.Axis.Step; {
	case step < minStep || step > grid.Day:
		return fmt.Errorf("steps of %s are not forecast by the fleet model, which takes steps from a minute to a day", grid.FormatStep(step))
	case g.lead() > maxLead || g.lead() > int(maxLeadSpan/step):
		return fmt.Errorf("the fleet model takes a delay or a horizon of at most %d days and %d steps, not %d steps of %s",
			maxLeadSpan/grid.Day, maxLead, g.lead(), grid.FormatStep(step))
	case g.Covariates > maxCovariates:
		return fmt.Errorf("the fleet model takes at most %d covariates, not %d", maxCovariates, g.Covariates)
	}
	return nil
}

// Fit sets the group up on the covariates of the rows from first to 0, and on their forecasts, which are in order.
// If like is not nil, the group takes its features, and so its typical member and, if it has no forecasts of its
// own, the errors of that one's.
func (g *Group) Fit(ctx context.Context, covariates *grid.History, issues []weather.Issue, cal design.Calendar, like *Group) error {
	if err := g.check(); err != nil {
		return err
	}
	rows := int(1 - covariates.First)
	if need := g.design.Steps(minHistory) + g.Delay; rows < need {
		return fmt.Errorf("too little history: a group of the fleet model needs %d rows (15 days, and any delay) to fit on, and there are %d", need, rows)
	}
	g.allocateInputs(rows)
	for i := range g.inputs {
		g.inputs[i].read(covariates, covariates.First+int64(i), g.Axis, cal)
	}
	if like != nil {
		g.design, g.recipe = like.design, like.recipe
		g.design.Axis = g.Axis
		g.typical.Store(like.typical.Load())
	} else if err := g.chooseFeatures(ctx, covariates, cal); err != nil {
		return err
	}
	g.derive()
	e, err := g.teach(ctx, issues)
	if err != nil {
		return err
	}
	if like != nil && g.compared == 0 {
		g.practices, g.compared = like.practices, like.compared
	}
	g.tape = newTape(g, e)
	return nil
}

func (g *Group) allocateInputs(rows int) {
	g.inputs = make([]input, rows)
	values := make([]float64, rows*g.Covariates)
	for i := range g.inputs {
		g.inputs[i].values = values[i*g.Covariates:][:g.Covariates]
	}
}

// History returns the covariates of the rows fitted.
func (g *Group) History() *grid.History {
	h := &grid.History{First: g.first(), Cols: make([][]float64, g.Covariates)}
	for col := range h.Cols {
		h.Cols[col] = make([]float64, len(g.inputs))
		for i := range g.inputs {
			h.Cols[col][i] = g.inputs[i].values[col]
		}
	}
	return h
}

// DayOf returns the day of the row fitted that is nearest to one.
func (g *Group) DayOf(row int64) calendar.Day {
	return g.inputs[min(max(row, g.first()), 0)-g.first()].day
}

// StateSize returns the least number of values that a member saves.
func (g *Group) StateSize() int { return g.design.Slots() * g.width / 2 }

// derive sets all that follows from the design and the recipe.
func (g *Group) derive() {
	for p := range g.dynamics {
		g.dynamics[p].OwnStates, g.dynamics[p].PerDay = true, g.rowsPerDay()/float64(g.design.Slots())
	}
	g.width = roundUp(len(g.columns)-fading, kernel.PanelWidth)
	g.setKnots()
}

// teach works out the lessons of the fit, and returns an engine that stands after them.
func (g *Group) teach(ctx context.Context, issues []weather.Issue) (*engine, error) {
	r, err := g.newReader()
	if err != nil {
		return nil, err
	}
	s, trials := &syllabus{lessons: make([]lesson, 0, len(g.inputs))}, trials{g: g}
	err = grid.EachRow(ctx, g.first(), g.root()+1, func(row int64) {
		f := r.next(&g.inputs[row-g.first()], row)
		for ; len(issues) > 0 && issues[0].Row <= row; issues = issues[1:] {
			r.weather.Expect(&issues[0])
		}
		trials.next(r, &f)
		s.add(g, f)
	})
	if err != nil {
		return nil, err
	}
	s.sort(g.design.Slots())
	e := g.newEngine(r)
	if err := e.teachAll(ctx, s); err != nil {
		return nil, err
	}
	g.syllabus = s
	if g.tape == nil {
		g.practices, g.compared = trials.done, trials.origins
	}
	return e, trials.err
}

// fitSyllabus returns the lessons of the fit, which a group that was read has to work out again.
func (g *Group) fitSyllabus(ctx context.Context) (*syllabus, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.syllabus == nil {
		if _, err := g.teach(ctx, nil); err != nil {
			return nil, err
		}
	}
	return g.syllabus, nil
}
