package model

import (
	"context"
	"math"
	"math/bits"

	"github.com/sigcast/sigcast/kernel"
)

// autoRunner forecasts in two stages. Each expert's filter for the time of day gives a forecast, and the blend
// corrects their mean from recent errors and sets the interval.
type autoRunner struct {
	a        *auto
	b        kernel.Backend
	features *features
	filters  [][]filter // by expert and slot
	blend    *blend
	idle     int // rows since the last actual, counted up to a week

	// records is a ring with a record of each of the last Delay rows, for when its actual comes, and room for
	// the rows of a batch. The next row's is at head.
	records      []float64
	stride, head int
	batch        []pending
	scratch      []float64
}

// The fields of a record. They are followed by the inputs of the blend and the intervals, and by each expert's features.
const (
	recordNoise = iota // zero if the row had no features
	recordSlot
	recordDate
	recordFrozen // the frozen columns' part of the forecast
	recordMean   // of the experts' forecasts
	recordValue  // the blend's forecast
	recordScale  // the error to expect; zero if no forecast was made
	recordWidth  // half of the interval
	recordInputs
	recordRisks    = recordInputs + blendInputs
	recordFeatures = recordRisks + riskInputs
)

// pending is the work for one row of a batch: to learn from the row a delay earlier, and then to forecast.
type pending struct {
	old, new         []float64 // their records
	oldSlot, newSlot int       // -1 if there is nothing to do
	actual           float64   // of the old row, standardised
	residual         float64   // the experts' error on it when they were up to date
	seasoned         bool      // they had learnt enough for the blend to learn from their errors
	forecasts        [maxExperts]float64
}

// batchRows is the size of a batch when whole series are run: some weeks, in a few megabytes.
const batchRows = 1024

func (a *auto) newRunner(cal Calendar) (runner, error) { return newAutoRunner(a, cal) }

func newAutoRunner(a *auto, cal Calendar) (*autoRunner, error) {
	r := &autoRunner{a: a, b: a.m.backend, stride: recordFeatures, idle: a.week()}
	var err error
	if r.features, err = newFeatures(a, cal); err != nil {
		return nil, err
	}
	if r.blend, err = newBlend(a); err != nil {
		return nil, err
	}
	longest := 0
	for _, e := range a.experts {
		n := padded(e.live())
		r.filters = append(r.filters, newFilters(a.slots(), n))
		r.stride, longest = r.stride+n, max(longest, n)
	}
	r.scratch = kernel.Alloc(longest)
	r.resize(1, r.stride)
	return r, nil
}

// resize makes room for batches of so many rows, and keeps the first stride values of each record.
func (r *autoRunner) resize(batch, stride int) {
	delay := r.a.m.info.Delay
	records := kernel.Alloc((delay + batch) * stride)
	for i := 0; i < delay && r.records != nil; i++ {
		copy(records[i*stride:][:stride], r.record(i-delay))
	}
	r.records, r.stride, r.head, r.batch = records, stride, delay, make([]pending, batch)
}

// record returns the record of the i-th row from the next.
func (r *autoRunner) record(i int) []float64 {
	n := r.a.m.info.Delay + len(r.batch)
	return r.records[(r.head+i+n)%n*r.stride:][:r.stride]
}

func (r *autoRunner) code(c *coder) {
	r.features.code(c)
	c.int(&r.idle, 0, r.a.week())
	c.reserve(8*(r.a.learnt()+r.blend.kept()) + 1<<13)
	for _, filters := range r.filters {
		for i := range filters {
			filters[i].code(c)
		}
	}
	r.blend.code(c)
	for i := -r.a.m.info.Delay; i < 0; i++ {
		record := r.record(i)
		c.floats(record)
		c.require(record[recordSlot] >= 0 && record[recordSlot] < float64(r.a.slots()), "a time of day is out of range")
		c.require(math.Abs(record[recordDate]) <= maxDate, "a date is out of range")
	}
}

func (r *autoRunner) seek(h *history, row int64) {
	r.features.seek(h, row)
	r.blend.seek(h, row-int64(r.a.m.info.Delay))
}

func (r *autoRunner) forget() {
	clear(r.records)
	r.blend.forget()
	r.features.holidays, r.idle = 0, r.a.week()
}

func (r *autoRunner) advance(h *history, row int64) (value, lower, upper float64) {
	r.runBatch(h, row, r.batch[:1], func(_ int64, v, width float64) { value, lower, upper = v, v-width, v+width })
	return value, lower, upper
}

// run advances through the rows from..to-1, and gives emit each forecast and half the width of its interval.
func (r *autoRunner) run(ctx context.Context, h *history, from, to int64, emit func(row int64, value, width float64)) error {
	for ; from < to && ctx.Err() == nil; from += int64(len(r.batch)) {
		r.runBatch(h, from, r.batch[:min(int64(len(r.batch)), to-from)], emit)
	}
	return ctx.Err()
}

// runBatch advances through some rows. The times of day do not depend on one another or on the blend, so it
// takes them one at a time, which keeps each one's covariance in cache. The size of a batch changes no result.
func (r *autoRunner) runBatch(h *history, first int64, batch []pending, emit func(row int64, value, width float64)) {
	delay := r.a.m.info.Delay
	var slots uint64
	for i := range batch {
		p, row := &batch[i], first+int64(i)
		*p = pending{old: r.record(i - delay), new: r.record(i), oldSlot: -1, newSlot: -1}
		if p.actual = clamp(r.a.target.apply(h.target(row-int64(delay))), 1e12); finite(p.actual) && p.old[recordNoise] > 0 {
			p.oldSlot = int(p.old[recordSlot])
			slots |= 1 << p.oldSlot
		}
		if r.describe(h, row, p.new) {
			p.newSlot = r.features.slot
			slots |= 1 << p.newSlot
		}
	}
	r.head = (r.head + len(batch)) % (delay + len(r.batch))

	for ; slots != 0; slots &= slots - 1 {
		slot := bits.TrailingZeros64(slots)
		for i := range batch {
			if batch[i].oldSlot == slot {
				r.learn(&batch[i])
			}
			if batch[i].newSlot == slot {
				r.predict(&batch[i])
			}
		}
	}

	for i := range batch {
		p, row := &batch[i], first+int64(i)
		if p.seasoned && p.old[recordScale] > 0 {
			r.blend.learn(p.old, p.actual)
		}
		r.blend.push(h, row-int64(delay), p.residual)
		if r.idle = min(r.idle+1, r.a.week()); finite(p.actual) {
			r.idle = 0
		}
		// Without covariates, a week without actuals leaves nothing but the calendar to go on.
		if p.newSlot < 0 || len(r.a.used) == 0 && r.idle == r.a.week() {
			clear(p.new[recordMean:recordRisks])
			emit(row, math.NaN(), math.NaN())
			continue
		}
		r.blend.forecast(h, row, p.new, p.forecasts[:len(r.filters)])
		emit(row, r.a.target.centre+p.new[recordValue]/r.a.target.factor, p.new[recordWidth]/r.a.target.factor)
	}
}

// describe starts the record of a row with its features, or reports that it has none.
func (r *autoRunner) describe(h *history, row int64, record []float64) bool {
	if !r.features.move(h, row) {
		clear(record)
		return false
	}
	all, slot := r.features.build(row), r.features.slot
	xs, frozen := record[recordFeatures:], 0.0
	for i := range r.a.experts {
		e := &r.a.experts[i]
		for k, column := range e.columns[:e.live()] {
			xs[k] = all[column]
		}
		rest := e.columns[e.live():]
		for k, w := range e.frozen[slot*len(rest):][:len(rest)] {
			frozen += float64(w) * all[rest[k]]
		}
		xs = xs[padded(e.live()):]
	}
	r.features.risks(record[recordRisks:][:riskInputs])
	record[recordNoise], record[recordFrozen] = r.features.noise(), frozen
	record[recordSlot], record[recordDate] = float64(slot), float64(r.features.date)
	return true
}

func (r *autoRunner) learn(p *pending) {
	days := r.filters[0][p.oldSlot].count
	if days < warmUp && math.Abs(p.actual) > wild {
		return
	}
	p.seasoned = days >= 5
	xs, y := p.old[recordFeatures:], p.actual-p.old[recordFrozen]
	for i := range r.filters {
		e, f := &r.a.experts[i], &r.filters[i][p.oldSlot]
		n := len(f.weights)
		err := f.update(r.b, &e.dynamics, xs[:n], r.scratch[:n], y, p.old[recordNoise]*e.perDay, int64(p.old[recordDate]))
		p.residual, xs = p.residual+err/float64(len(r.filters)), xs[n:]
	}
}

func (r *autoRunner) predict(p *pending) {
	xs := p.new[recordFeatures:]
	for i := range r.filters {
		f := &r.filters[i][p.newSlot]
		n := len(f.weights)
		p.forecasts[i] = p.new[recordFrozen] + f.predict(r.b, &r.a.experts[i].dynamics, xs[:n], int64(p.new[recordDate]))
		xs = xs[n:]
	}
}
