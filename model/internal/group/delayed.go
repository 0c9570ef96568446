package group

import (
	"context"
	"math"

	"github.com/sigcast/sigcast/model/internal/adaptive"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
)

// A follower is a member and its place on the group's tape.
type follower struct {
	*Member
	calendar design.Calendar
	lean     bool
	at       *node
	engine   *engine // which is likely to make its next rows
	input    input   // scratch
}

func (m *Member) follow(cal design.Calendar, lean bool) follower {
	return follower{Member: m, calendar: cal, lean: lean, at: m.g.tape.end, input: input{values: make([]float64, m.g.Covariates)}}
}

// advance moves on to the next row.
func (f *follower) advance(in *input) {
	next := f.g.tape.next(f.at, in)
	if f.engine == nil || next.engine != f.at.engine {
		f.engine = next.engine.Value()
	}
	f.at = next
}

// read returns the input of a row, valid until the next call.
func (f *follower) read(covariates *grid.History, row int64) *input {
	f.input.read(covariates, row, f.g.Axis, f.calendar)
	return &f.input
}

// leap returns a node on the way to a row, over rows of which the member has nothing. See tape.skip.
func (f *follower) leap(row int64) *node {
	return f.g.tape.skip(f.at, row, f.read(f.nothing(), row))
}

func (f *follower) nothing() *grid.History {
	return &grid.History{Cols: make([][]float64, f.g.Covariates)}
}

// Delayed runs a member at a fixed delay. Observing a row brings its covariates, and the actual a delay before it.
// It cannot go back in time: rows that it has passed get no forecast.
type Delayed struct {
	follower
	waiting ring[*node] // the last rows, whose actuals are not yet due; nil before a jump
	passed  bool        // the row last observed was one that it had passed
}

// NewDelayed returns a runner that stands at the end of the fit. A lean one saves none of the group's state.
func (m *Member) NewDelayed(cal design.Calendar, lean bool) *Delayed {
	r := &Delayed{follower: m.follow(cal, lean), waiting: ring[*node]{rows: make([]*node, m.g.Delay)}}
	r.wait()
	return r
}

// wait fills the ring with the rows that lead up to the runner's.
func (r *Delayed) wait() {
	clear(r.waiting.rows)
	for k, n := 0, r.at; k < r.g.Delay && n.row == r.at.row-int64(k); k, n = k+1, n.parent {
		*r.waiting.back(k) = n
	}
}

// Serialize lays the runner out in a saved file.
func (r *Delayed) Serialize(c *codec.Coder) {
	r.serialize(c)
	r.g.tape.serializePlace(c, &r.at, r.lean)
	if c.Require(r.at.row >= 0, "it stands before the end of the fit"); c.Reading && !c.Failed() {
		r.wait()
	}
}

// Seek makes row the next one, if it is later. It walks through the rows between, as a backtest would, taking their
// covariates from the group. Only a gap too long for that is leapt over, and then the member forgets its last rows.
func (r *Delayed) Seek(_ *grid.History, row int64) {
	if row <= r.at.row+1 {
		return
	}
	if far := r.leap(row - 1); far != r.at {
		r.at = far
		r.forget()
		r.wait()
	}
	for empty := grid.NewHistory(1+r.g.Covariates, 0); r.at.row < row-1; {
		r.Observe(&empty, r.at.row+1)
	}
}

// Forget is called ahead of Seek over a gap. It does nothing: the rows that wait for their actuals leave the ring as
// Seek walks on, and it is for Seek to tell whether it leaps.
func (r *Delayed) Forget() {}

// Observe takes the covariates of the next row, and learns from the actual a delay before it.
func (r *Delayed) Observe(h *grid.History, row int64) {
	r.passed = row != r.at.row+1
	if r.passed {
		return
	}
	covariates := h.Covariates()
	r.advance(r.read(&covariates, row))
	r.fetch(&r.at.features)
	place := r.waiting.push()
	if due := *place; due != nil {
		r.observe(&due.lesson, h.Target(due.row))
	}
	*place = r.at
}

// Forecast returns the forecast for the row last observed, or NaN.
func (r *Delayed) Forecast() (value, lower, upper float64) {
	// Without covariates, a week without actuals leaves nothing but the calendar to go on.
	silent := len(r.g.design.Used) == 0 && r.at.row-int64(r.g.Delay)-r.screen.Newest() >= int64(r.g.rates.week)
	if r.passed || !r.at.present || silent {
		return math.NaN(), math.NaN(), math.NaN()
	}
	a := r.answer(&r.at.features, r.g.Delay, 0)
	b := r.band(&a, r.screen.Bounds(r.negative))
	return b.Value, b.Lower, b.Upper
}

// Run observes the rows from..to-1, and gives each forecast to emit, for a backtest. That may not have those of a
// member which was sized on actuals within their delay.
func (r *Delayed) Run(ctx context.Context, h *grid.History, from, to int64, emit func(row int64, b adaptive.Band)) error {
	return grid.EachRow(ctx, from, to, func(row int64) {
		r.Observe(h, row)
		if r.early && row < int64(r.g.Delay) {
			return
		}
		value, lower, upper := r.Forecast()
		emit(row, adaptive.Band{Value: value, Lower: lower, Upper: upper})
	})
}
