package model

import (
	"context"
	"fmt"
	"math"
	"slices"
)

const (
	minAutoSpan = 14 * day // of complete rows: enough to warm the filters up and size an interval
	maxSample   = 1 << 13  // values sorted for a robust scale
)

// fitAuto sets a model up and runs it over the series. The settings see no target later than the first forecast
// after the series may.
func fitAuto(ctx context.Context, m *core, s *Series, cfg Config) (runner, error) {
	switch {
	case s.Step < minAutoStep || s.Step > day:
		return nil, fmt.Errorf("the %s model takes steps from a minute to a day, not %v; the paper's model takes any", cfg.Kind, s.Step)
	case cfg.Delay > maxAutoDelay:
		return nil, fmt.Errorf("the %s model takes a delay of at most %d steps, not %d", cfg.Kind, maxAutoDelay, cfg.Delay)
	case len(s.Covariates) > maxAutoCovariates:
		return nil, fmt.Errorf("the %s model takes at most %d covariates, not %d", cfg.Kind, maxAutoCovariates, len(s.Covariates))
	}
	a, n := &auto{m: m}, len(s.Target)
	m.fitted, m.info.Level = a, cfg.Level
	if need := steps(minAutoSpan, s.Step) + a.window() + cfg.Delay; n < need {
		return nil, fmt.Errorf("too little history: the %s model needs %d rows (15 days and the delay) to fit on, and there are %d", cfg.Kind, need, n)
	}
	known := s.head(n - cfg.Delay + 1)
	a.setScalings(known)
	h := view(known, n-1)
	if err := a.survey(ctx, h, s.Calendar); err != nil {
		return nil, err
	}
	variances, err := a.setPriors(ctx, h, s.Calendar)
	if err != nil {
		return nil, err
	}

	r, err := newAutoRunner(a, s.Calendar)
	if err != nil {
		return nil, err
	}
	for i, filters := range r.filters {
		for slot := range filters {
			filters[slot].reset(variances[i])
		}
	}
	h = view(s, n-1)
	r.seek(h, h.first)
	r.resize(batchRows, r.stride)
	if err := r.run(ctx, h, h.first, h.end(), func(int64, float64, float64) {}); err != nil {
		return nil, err
	}
	if cfg.Kind == Light {
		r.freeze()
	}
	return r, nil
}

// eachRow calls fn for the rows from..to-1, until the context ends.
func eachRow(ctx context.Context, from, to int64, fn func(row int64)) error {
	for row := from; row < to; row++ {
		if (row-from)%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		fn(row)
	}
	return nil
}

// scalingSums are the running mean and spread of some values.
type scalingSums struct{ n, mean, squares float64 }

func (s *scalingSums) add(x float64) {
	s.n++
	d := x - s.mean
	s.mean += d / s.n
	s.squares += d * (x - s.mean)
}

func (s *scalingSums) deviation() float64 { return math.Sqrt(s.squares / max(s.n, 1)) }

// robustSums sums the known values, with those far outside the range of nearly all the others drawn in.
func robustSums(values []float64) scalingSums {
	var sample []float64
	for i, stride := 0, len(values)/maxSample|1; i < len(values); i += stride {
		if finite(values[i]) {
			sample = append(sample, values[i])
		}
	}
	slices.Sort(sample)
	low, high := -1e150, 1e150
	if tail := len(sample)/200 + 1; len(sample) > 2*tail && sample[tail] < sample[len(sample)-1-tail] {
		lo, hi := sample[tail], sample[len(sample)-1-tail]
		low, high = max(low, lo-(hi-lo)), min(high, hi+(hi-lo))
	}
	var sums scalingSums
	for _, x := range values {
		if finite(x) {
			sums.add(min(max(x, low), high))
		}
	}
	return sums
}

// setScalings standardises the target and the covariates that vary, and picks the main one.
func (a *auto) setScalings(s *Series) {
	target := robustSums(s.Target)
	a.target = scaling{target.mean, 1}
	if spread := max(target.deviation(), 1e-6*math.Abs(target.mean)); spread > 1e-150 {
		a.target.factor = 1 / spread
	}
	for i, c := range s.Covariates {
		sums := robustSums(c.Values)
		if spread := sums.deviation(); spread > max(1e-12*math.Abs(sums.mean), 1e-150) {
			// Part of a year shows only part of the range to come.
			years := sums.n * float64(s.Step) / float64(day) / daysPerYear
			spread *= 1 + 0.5*max(1-years, 0)
			a.used = append(a.used, covariate{i, scaling{sums.mean, 1 / spread}})
		}
	}
	if len(a.used) < 2 {
		return
	}
	main, best := 0, 0.0
	for i, c := range a.used {
		if explained := a.explained(s, c); explained > best {
			main, best = i, explained
		}
	}
	a.used[0], a.used[main] = a.used[main], a.used[0]
}

// explained returns the share of the target's weekly changes that a rough model on one covariate accounts for.
// A covariate with two values gets none: the main covariate's features would be wasted on it.
func (a *auto) explained(s *Series, c covariate) float64 {
	values, week := s.Covariates[c.index].Values, a.week()
	rows, smooth := make([][5]float64, week), 0.0
	acc, distinct := newAccumulator(a.m.backend, 5), map[float64]bool{}
	for i, raw := range values {
		x := c.scale(orNaN(raw))
		if finite(x) {
			if smooth += (x - smooth) / float64(a.window()); len(distinct) < 3 {
				distinct[x] = true
			}
		}
		row := [5]float64{x, bend(x), smooth, bend(smooth), clamp(a.target.apply(orNaN(s.Target[i])), 10)}
		old := &rows[i%week]
		if a.m.backend.Sub(old[:], row[:], old[:]); i >= week {
			acc.add(old[:])
		}
		*old = row
	}
	m := newMoments(5)
	acc.take(m)
	fit, ok := ridge(m, []int{0, 1, 2, 3}, 1)
	if !ok || len(distinct) < 3 {
		return 0
	}
	return 1 - math.Pow(fit.rmse(a.m.backend, m), 2)*m.n/m.row(4)[4]
}

// survey counts the complete rows, and sets the scalings of the signature words and the calendar's origins.
func (a *auto) survey(ctx context.Context, h *history, cal Calendar) error {
	info := &a.m.info
	a.firstDate = a.m.time(h.first).Unix() / secondsPerDay
	if cal != nil {
		a.winter = math.MaxInt64
		for row := h.first; row < h.end(); row += int64(a.week()) {
			a.winter = min(a.winter, cal(a.m.time(row)).Offset)
		}
	}
	f, err := newFeatures(a, nil)
	if err != nil {
		return err
	}
	f.survey = make([]scalingSums, f.word)
	// A sample will do. The stride shares no factor with the usual numbers of rows in a day.
	stride := 1
	if a.window() >= 12 {
		stride = 7
	}
	err = eachRow(ctx, h.first, h.end(), func(row int64) {
		if f.move(h, row) && finite(h.target(row)) {
			if info.Rows++; info.Rows%stride == 0 {
				f.build(row)
			}
		}
	})
	if err != nil {
		return err
	}
	if need := steps(minAutoSpan, info.Step); info.Rows < need {
		return fmt.Errorf("too many gaps: the %s model needs %d rows with a target and the last day's covariates, and there are %d",
			info.Kind, need, info.Rows)
	}
	for _, sums := range f.survey {
		a.words = append(a.words, scaling{sums.mean, 1 / max(sums.deviation(), 1e-4)})
	}
	return nil
}

// freeze turns a runner of one expert into a Light one, whose filters keep only their own states.
func (r *autoRunner) freeze() {
	e, full := &r.a.experts[0], r.filters[0]
	live := e.live()
	r.filters[0] = newFilters(len(full), ownStates)
	for slot, old := range full {
		for _, w := range old.weights[ownStates:live] {
			e.frozen = append(e.frozen, float32(w))
		}
		f := &r.filters[0][slot]
		f.reset([]float64{fastError: 0.3, slowError: 0.3, level: 0.1})
		copy(f.weights, old.weights)
		f.date, f.count, f.variance, f.bias = old.date, old.count, old.variance, old.bias
	}
	// These states now stand in for all the learning that stops, so they move faster.
	e.daily = []float64{fastError: 0.4, slowError: 0.12, level: 0.002}

	for i := -r.a.m.info.Delay; i < 0; i++ {
		record := r.record(i)
		weights := e.frozen[int(record[recordSlot])*(live-ownStates):]
		for k, x := range record[recordFeatures+ownStates : recordFeatures+live] {
			record[recordFrozen] += float64(weights[k]) * x
		}
	}
	r.resize(1, recordFeatures+ownStates)
	r.scratch = r.scratch[:ownStates]
}
