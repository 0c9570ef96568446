package adaptive

import (
	"context"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
)

// Delayed runs a model at a fixed delay. Observing a row brings its covariates, and the actual a delay before it.
type Delayed struct {
	learner
	ahead  smoother // of the forecasts at the delay
	jumped bool     // and no row has come since

	// waiting is a ring with each of the last Delay rows, for when its actual comes, and room for the rows of a
	// batch. The next row's place is head.
	waiting []waitingRow
	head    int
	lessons []lesson
	made    []Band // by the last batch
}

// A waitingRow is a row, and the base that its forecast had.
type waitingRow struct {
	example
	present bool // it had its covariates
	base    base
}

// NewDelayed returns a runner that has learnt nothing, and stands before a row.
func (m *Model) NewDelayed(cal design.Calendar, next int64) (*Delayed, error) {
	l, err := newLearner(m, cal, grid.Knots{m.Delay}, 1, next)
	r := &Delayed{learner: l}
	r.resize(1)
	return r, err
}

// resize makes room for batches of so many rows. It cuts the features of each row to the live ones.
func (r *Delayed) resize(batch int) {
	delay, n := r.m.Delay, r.m.liveFeatures()
	waiting, features := make([]waitingRow, delay+batch), kernel.Alloc((delay+batch)*n)
	for i := range waiting {
		own := features[i*n:][:n]
		if i < delay && r.waiting != nil {
			waiting[i] = *r.row(i - delay)
			copy(own, waiting[i].features)
		}
		waiting[i].features = own
	}
	r.waiting, r.head, r.lessons, r.made = waiting, delay, make([]lesson, batch), make([]Band, batch)
}

// row returns the i-th row from the next.
func (r *Delayed) row(i int) *waitingRow { return &r.waiting[(r.head+i+len(r.waiting))%len(r.waiting)] }

func (r *Delayed) freeze() {
	r.learner.freeze()
	for i := -r.m.Delay; i < 0; i++ {
		x := r.row(i)
		for k, w := range r.m.experts[0].frozenWeights(x.slot) {
			x.frozen += float64(w) * x.features[kalman.OwnStates+k]
		}
	}
	r.resize(1)
}

// Serialize lays the runner out in a saved file.
func (r *Delayed) Serialize(c *codec.Coder) {
	c.Reserve(r.m.savedSize())
	r.first.serialize(c)
	r.serialize(c)
	r.ahead.serialize(c)
	for i := -r.m.Delay; i < 0; i++ {
		x := r.row(i)
		x.serialize(c, r.m)
		for _, field := range [...]*float64{&x.base.mean, &x.base.dissent, &x.base.away, &x.base.roughness} {
			c.Float(field)
		}
		c.Floats(x.base.around[:])
		c.Bool(&x.base.trained)
	}
}

// Seek makes row the next one. If that is a jump in time, the covariates before it are those of h.
func (r *Delayed) Seek(h *grid.History, row int64) {
	if row != r.weather.Filled.End() {
		r.jump(row)
		r.jumped = true
	}
	if covariates := h.Covariates(); r.jumped && len(covariates.Cols) > 0 {
		r.weather.Filled.Overlay(&covariates)
		r.builder.Seek(&r.weather.Filled, row)
	}
}

// Forget drops the rows that still wait for their actuals, ahead of a jump in time.
func (r *Delayed) Forget() {
	for i := range r.waiting {
		r.waiting[i] = waitingRow{example: example{features: r.waiting[i].features}}
	}
}

// Observe takes the covariates of the next row, and learns from the actual a delay before it.
func (r *Delayed) Observe(h *grid.History, row int64) { r.observe(h, row, 1) }

// Forecast returns the forecast for the row last observed, or NaN.
func (r *Delayed) Forecast() (value, lower, upper float64) {
	return r.made[0].Value, r.made[0].Lower, r.made[0].Upper
}

// Run observes the rows from..to-1, faster than one at a time, and gives each forecast to emit unless that is nil.
func (r *Delayed) Run(ctx context.Context, h *grid.History, from, to int64, emit func(row int64, b Band)) error {
	r.resize(batchRows)
	if emit == nil {
		r.made = nil
	}
	for ; from < to && ctx.Err() == nil; from += batchRows {
		n := int(min(batchRows, to-from))
		r.observe(h, from, n)
		for i, b := range r.made[:min(n, len(r.made))] {
			emit(from+int64(i), b)
		}
	}
	return ctx.Err()
}

// observe takes n rows.
func (r *Delayed) observe(h *grid.History, first int64, n int) {
	delay, covariates := r.m.Delay, h.Covariates()
	for i := range n {
		row, x := first+int64(i), r.row(i)
		r.lessons[i] = r.read(&r.row(i-delay).example, h, row-int64(delay))
		x.present = r.describe(&x.example, &covariates, row)
	}
	slots := r.teach(r.lessons[:n])
	for i := range n {
		row := first + int64(i)
		origin, due := row-int64(delay), &r.lessons[i]
		r.review(origin, due, r.row(i-delay).base, r.consult(due.x, origin-1, 1))
		x := r.row(i)
		x.base = r.ahead.next(&r.second.profile, &x.example, r.consult(&x.example, origin, r.m.age(delay)))
		if r.made != nil {
			r.made[i] = r.forecast(row, x, due.limits)
		}
	}
	r.tidy(slots)
	r.head, r.jumped = (r.head+n)%len(r.waiting), false
}

// review is the third pass over a row whose forecast had a base. fresh is its estimate from the day before.
func (r *Delayed) review(row int64, s *lesson, b base, fresh estimate) {
	if k := &r.second.knots[0]; k.due(row) && grid.Finite(s.actual) && !s.x.guessed {
		r.second.learn(k, s.x, row, b, s.actual)
	}
	r.remember(row, s, fresh, r.smoother.next(&r.second.profile, s.x, fresh))
}

func (r *Delayed) forecast(row int64, x *waitingRow, lim limits) Band {
	origin := row - int64(r.m.Delay)
	then := r.second.trace.snapshot(origin)
	// Without covariates, a week without actuals leaves nothing but the calendar to go on.
	if !x.present || len(r.m.design.Used) == 0 && origin-lim.newest >= int64(r.second.trace.week) {
		return noBand
	}
	a := r.second.answer(&question{x: &x.example, row: row, lead: r.m.Delay, then: then, base: x.base, newest: origin})
	return r.m.band(&a, lim)
}
