package model

import (
	"math"
	"time"
)

// Limits of Auto and Light, which keep a covariance for each time of day and the features of every row
// that awaits its actual.
const (
	minAutoStep       = time.Minute
	maxAutoDelay      = 1 << 14
	maxAutoCovariates = 12
)

// auto is the fixed part of an Auto or Light model: its scalings, and which features each regression takes.
// The weights are in the stream's state, since they go on changing.
type auto struct {
	m         *core
	target    scaling
	used      []covariate // those that vary, the main one first
	words     []scaling   // of signature words, in the order that features builds them
	winter    time.Duration
	firstDate int64
	experts   []expert
}

type covariate struct {
	index int // into Info.Covariates
	scaling
}

func (c covariate) scale(x float64) float64 { return soften(c.apply(x), 6) }

// expert is one regression for each time of day, on some of the features.
type expert struct {
	columns []int
	dynamics

	// A Light model stops learning all but its own states when the fit ends. The weights of the other columns
	// are then here, slot after slot.
	frozen []float32
}

// live returns the number of columns whose weights a filter holds.
func (e *expert) live() int { return len(e.daily) }

func (a *auto) slots() int { return int(min(day/a.m.info.Step, maxSlots)) }

func (a *auto) week() int { return steps(7*day, a.m.info.Step) }

func (a *auto) window() int { return steps(day, a.m.info.Step) }

// windows returns the lengths in steps of the windows over a.used[i]. They differ even at coarse steps.
func (a *auto) windows(i int) []int {
	windows := make([]int, len(spans))
	for k := range windows {
		windows[k] = max(steps(spans[k].length, a.m.info.Step), k+1)
	}
	switch {
	case i > 0:
		return windows[:sideSpans]
	case a.m.info.Kind == Light:
		return windows[:nineDays+1]
	}
	return windows
}

func (a *auto) longest() int {
	if a.m.info.Kind == Light {
		return steps(spans[nineDays].length, a.m.info.Step)
	}
	return steps(spans[len(spans)-1].length, a.m.info.Step)
}

func (a *auto) reach() int { return max(a.longest(), a.m.info.Delay+a.week()+2) }

func (a *auto) learnt() int {
	values := a.m.info.Delay * recordFeatures
	for _, e := range a.experts {
		n := padded(e.live())
		values += a.slots()*(triangleLen(n)+2*n) + a.m.info.Delay*n
	}
	return values
}

func (a *auto) dynamics(daily []float64) dynamics {
	return dynamics{daily, true, float64(day) / float64(a.m.info.Step) / float64(a.slots())}
}

func (a *auto) code(c *coder) {
	const maxColumns = 1024
	info := &a.m.info
	if !c.require(info.Step >= minAutoStep && info.Step <= day && info.Delay <= maxAutoDelay &&
		len(info.Covariates) <= maxAutoCovariates && info.Level > 0 && info.Level < 1, "a setting is out of range") {
		return
	}
	a.target.code(c)
	codeList(c, &a.used, 3*8, func(u *covariate) {
		c.int(&u.index, 0, len(info.Covariates)-1)
		u.code(c)
	})
	c.require(len(a.used) <= len(info.Covariates), "it uses a covariate twice")
	codeList(c, &a.words, 2*8, func(s *scaling) { s.code(c) })
	c.int64((*int64)(&a.winter), math.MinInt64, math.MaxInt64)
	c.int64(&a.firstDate, -maxDate, maxDate)
	codeList(c, &a.experts, 3*8, func(e *expert) {
		codeList(c, &e.columns, 8, func(column *int) { c.int(column, 0, maxColumns-1) })
		codeList(c, &e.daily, 8, c.float)
		codeList(c, &e.frozen, 4, c.float32)
		rest := len(e.columns) - e.live()
		if c.require(e.live() >= ownStates && rest >= 0 && len(e.columns) <= maxColumns && len(e.frozen) == rest*a.slots() &&
			len(a.experts) <= maxExperts, "a regression has the wrong size") && c.reading {
			e.dynamics = a.dynamics(e.daily)
		}
	})
	if !c.reading || !c.require(len(a.experts) > 0, "it has no regression") {
		return
	}
	f, err := newFeatures(a, nil)
	if c.err = err; err != nil {
		return
	}
	c.require(f.word == len(a.words), "it has the wrong number of scalings")
	for _, e := range a.experts {
		for _, column := range e.columns {
			c.require(column < len(f.row.labels), "it uses a feature that does not exist")
		}
	}
}
