//go:build tune

package adaptive

import (
	"context"
	"math"
	"slices"

	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// A Study scores recipes on one series, far faster than backtests would. bench/tune makes them.
// It is fitted up to row 0, and scored after it.
type Study struct {
	cfg      Config
	h        *grid.History
	calendar design.Calendar

	m      *Model
	labels []design.Label
	all    [][]pilotRow
	fitted [][]pilotRow // the first of those
}

// NewStudy builds the features of some slots.
func NewStudy(ctx context.Context, cfg Config, h *grid.History, cal design.Calendar) (*Study, error) {
	s := &Study{cfg: cfg, h: h, calendar: cal, m: New(cfg)}
	if _, _, err := s.m.setUp(ctx, h.Before(1), cal); err != nil {
		return nil, err
	}
	builder, err := s.m.design.NewBuilder(cal)
	if err != nil {
		return nil, err
	}
	s.labels = builder.Labels()
	if s.all, err = s.m.pilotRows(ctx, s.m.clean(h), h.First, builder); err != nil {
		return nil, err
	}
	for _, rows := range s.all {
		scored := slices.IndexFunc(rows, func(r pilotRow) bool { return r.date > cfg.Axis.Zero.Unix()/grid.SecondsPerDay })
		s.fitted = append(s.fitted, rows[:scored])
	}
	return s, nil
}

// warmRows is how many days before the scored ones the vote starts.
const warmRows = 10

// studyAges are the days ahead that an expert is scored at.
var studyAges = [...]int{1, 7}

// An Attempt is how one expert fared.
type Attempt struct {
	errors        [len(studyAges)][][]float64 // by age, slot and row
	Size, Freedom Priors                      // its evidence, summed by term
}

// Try fits an expert as a model would, on the study's slots.
func (s *Study) Try(ctx context.Context, e *Expert) (*Attempt, error) {
	p, a := s.m.newPilot(e, s.labels), new(Attempt)
	if err := p.settle(ctx, s.fitted); err != nil {
		return nil, err
	}
	for i := range a.errors {
		for _, rows := range s.all {
			a.errors[i] = append(a.errors[i], make([]float64, len(rows)))
		}
	}
	x, rows := make([]float64, kalman.Padded(len(p.columns))), s.all
	// score notes the errors of a filter that has just learnt from a row. offset is the part of a row that it lacks.
	score := func(slot, row int, f *kalman.Robust, offset func() float64) {
		for i, age := range studyAges {
			if at := row + age; at >= len(s.fitted[slot])-warmRows && at < len(s.all[slot]) {
				next := &s.all[slot][at]
				forecast := kalman.Predict(s.m.Backend, f.Weights, f.Date, p.gather(x, next)[:len(f.Weights)], next.date)
				a.errors[i][slot][at] = s.m.warp.undo(next.y) - s.m.warp.undo(forecast+offset())
			}
		}
	}
	if s.cfg.Recipe.Freeze {
		rows = s.fitted
	}
	found, err := p.run(ctx, rows, func(slot, row int, full *kalman.Robust) {
		score(slot, row, full, func() float64 { return 0 })
		if row < len(rows[slot])-1 {
			return
		}
		f, dynamics := &kalman.NewRobust(1, kalman.OwnStates)[0], &kalman.Dynamics{Drift: frozenDrift[:], OwnStates: true, PerDay: 1}
		freeze(f, full)
		frozen := func() float64 { return s.m.Backend.Dot(full.Weights[kalman.OwnStates:], x[kalman.OwnStates:]) }
		for row++; row < len(s.all[slot]); row++ {
			r := &s.all[slot][row]
			own := p.gather(x, r)[:kalman.OwnStates]
			f.Learn(s.m.Backend, dynamics, kalman.Sample{X: own, Y: r.y - frozen(), Noise: r.noise, Date: r.date}, make([]float64, len(own)))
			score(slot, row, f, frozen)
		}
	})
	for i, l := range p.labels {
		a.Size[l.Term] += found.size[i]
		a.Freedom[l.Term] += found.freedom[i]
	}
	return a, err
}

// Loss returns the logarithm of the RMSE of one expert or of two with their vote, averaged over the ages.
func (s *Study) Loss(experts []*Attempt, settings *Settings) (loss float64) {
	first, second := experts[0], experts[len(experts)-1]
	var v vote
	var usual stats.Summary
	var squares [len(studyAges)]stats.Summary
	days := len(slices.MinFunc(s.all, func(a, b []pilotRow) int { return len(a) - len(b) }))
	leans := make([]float64, days)
	for row := max(len(s.fitted[0])-warmRows, 0); row < days; row++ {
		for slot := range s.all {
			for i, age := range studyAges {
				a, b := first.errors[i][slot][row], second.errors[i][slot][row]
				err, dissent := (a+b)/2, (b-a)/2
				if row >= len(s.fitted[slot]) {
					squares[i].Add(math.Pow(err-leans[max(row-age, 0)]*dissent, 2))
				}
				if age == 1 {
					usual.Add(math.Abs(err))
					v.add(err/max(usual.Mean, minError), dissent/max(usual.Mean, minError), 1/float64(len(s.all)), settings)
				}
			}
		}
		leans[row] = v.lean(settings)
	}
	for _, s := range squares {
		loss += math.Log(s.Mean) / 2 / float64(len(squares))
	}
	return loss
}

// A Tape is all that the first stage gave the second, for leads of a step, a day and a week.
type Tape struct {
	m     *Model
	h     *grid.History
	leads [3]int
	rows  []tapeRow
}

type tapeRow struct {
	example
	lesson
	estimates [3]estimate
}

// Record runs the first stage of a recipe over the whole series.
func (s *Study) Record(ctx context.Context, recipe *Recipe) (*Tape, error) {
	cfg := s.cfg
	cfg.Recipe = recipe
	m := New(cfg)
	known, priors, err := m.setUp(ctx, s.h.Before(1), s.calendar)
	if err != nil {
		return nil, err
	}
	m.Horizon = m.week()
	r, err := m.NewOrigins(s.calendar, s.h.First)
	if err != nil {
		return nil, err
	}
	r.prime(known, priors)
	r.reserve(batchRows)
	t, covariates := &Tape{m: m, h: s.h, leads: [...]int{1, m.Day(), m.week()}}, s.h.Covariates()
	for from, to := s.h.First, int64(0); from < s.h.End(); from = to {
		to = min(from+batchRows, s.h.End())
		if from < 1 { // A batch ends with the fit.
			to = min(to, 1)
		} else if from == 1 && recipe.Freeze {
			r.freeze()
			r.reserve(batchRows)
		}
		lessons := r.lessons[:to-from]
		for i := range lessons {
			lessons[i] = r.read(&r.examples[i], s.h, from+int64(i))
			r.describe(&r.examples[i], &covariates, from+int64(i))
		}
		slots := r.teach(lessons)
		for i, l := range lessons {
			row := tapeRow{example: *l.x, lesson: l}
			for k, lead := range t.leads {
				row.estimates[k] = r.consult(l.x, from+int64(i-lead), m.age(lead))
			}
			t.rows = append(t.rows, row)
		}
		r.tidy(slots)
	}
	return t, ctx.Err()
}

// Marks are how a second stage fared, each averaged over the leads.
type Marks struct {
	LogRMSE     float64
	LogInterval float64 // of Winkler's score: the width, and a penalty for each miss
	Miscoverage float64 // how far the coverage and the median of a quarter of the rows are out, as a root mean square
}

// Replay runs a second stage over the tape.
func (t *Tape) Replay(settings Settings) (mean Marks) {
	for k := range t.leads {
		marks, n := t.replay(settings, k), float64(len(t.leads))
		mean = Marks{mean.LogRMSE + marks.LogRMSE/n, mean.LogInterval + marks.LogInterval/n, mean.Miscoverage + marks.Miscoverage/n}
	}
	return mean
}

func (t *Tape) replay(settings Settings, k int) Marks {
	m, lead := *t.m, t.leads[k]
	m.settings = settings
	r := Delayed{learner: learner{m: &m, second: newSecondStage(&m, grid.Knots{lead})}}
	bases := make([]base, len(t.rows))
	var squares, interval, n float64
	var rows, covered, below [4]float64
	for i := range t.rows {
		row, x := t.h.First+int64(i), &t.rows[i]
		origin := row - int64(lead)
		if i >= lead {
			old := &t.rows[i-lead]
			r.review(origin, &lesson{x: &old.example, actual: old.actual}, bases[i-lead], old.estimates[0])
		}
		bases[i] = r.ahead.next(&r.second.profile, &x.example, x.estimates[k])
		y := t.h.Target(row)
		if row <= 0 || !grid.Finite(y+bases[i].mean) {
			continue
		}
		a := r.second.answer(&question{x: &x.example, row: row, lead: lead, then: r.second.trace.snapshot(origin), base: bases[i], newest: origin})
		b, quarter := m.band(&a, t.rows[i-lead].limits), 4*row/t.h.End()
		n, squares, rows[quarter] = n+1, squares+(y-b.Value)*(y-b.Value), rows[quarter]+1
		interval += stats.IntervalScore(b.Lower, b.Upper, y, m.Level)
		if b.Lower <= y && y <= b.Upper {
			covered[quarter]++
		}
		below[quarter] += stats.Indicator(y <= m.quantile(&a, 0.5, t.rows[i-lead].limits))
	}
	off := 0.0
	for q := range rows {
		// By chance alone, the median's share strays further than the coverage.
		cover, median := covered[q]/rows[q]-m.Level, below[q]/rows[q]-0.5
		off += (cover*cover + median*median/4) / float64(len(rows))
	}
	return Marks{math.Log(squares/n) / 2, math.Log(interval / n), math.Sqrt(off)}
}
