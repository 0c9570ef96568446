package model

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
)

const (
	defaultWindow   = 9 * day
	defaultOrder    = 6
	defaultFeatures = 400     // the default order falls until the signature is no longer than this
	maxTrials       = 100_000 // windows × orders × lambdas
	minPaperRows    = 2
	chunkRows       = 8192 // rows summed at a time: the unit of work, whatever the number of threads
)

// paperSearch is Algorithm 2 of the paper, over windows and orders as well as lambdas.
type paperSearch struct {
	b      kernel.Backend
	s      *Series
	cfg    Config
	shapes []tensor.Shape // one for each order; the last holds the others as its leading words
	split  int            // the first row of validation; the number of rows if there is none
}

func fitPaper(ctx context.Context, m *core, s *Series, cfg Config) (runner, error) {
	ps, err := newPaperSearch(s, cfg)
	if err != nil {
		return nil, err
	}
	cfg, info, validating := ps.cfg, &m.info, ps.split < len(s.Target)
	expand := newExpansion(ps.b, ps.shapes[len(ps.shapes)-1])
	best := Trial{cfg.Windows[0], cfg.Orders[0], cfg.Lambdas[0], math.Inf(1)}
	var all *moments // of the best window
	for _, window := range cfg.Windows {
		train, valid, err := ps.sum(ctx, window)
		if err != nil {
			return nil, err
		}
		if validating {
			trials, err := ps.try(ctx, window, expand.apply(ps.b, train), expand.apply(ps.b, valid))
			if err != nil {
				return nil, err
			}
			info.Grid = append(info.Grid, trials...)
			for _, t := range trials {
				if t.RMSE < best.RMSE {
					best = t
				}
			}
		}
		if best.Window == window {
			train.merge(ps.b, valid, 1)
			all = train
		}
	}

	shape, full := ps.shapes[slices.Index(cfg.Orders, best.Order)], expand.apply(ps.b, all)
	fit, ok := ridge(full, ps.varying(full, shape, best.Window), best.Lambda)
	if !ok || validating && len(info.Grid) == 0 {
		return nil, fmt.Errorf("lambda %g is too small to solve for these collinear features", best.Lambda)
	}
	fit.weights = slices.Clone(fit.weights[:shape.Len()])
	info.Window, info.Order, info.Lambda = best.Window, best.Order, best.Lambda
	info.Rows, info.Features = int(all.n), shape.Len()-best.Order
	if validating {
		info.ValidFrom = s.Time(ps.split)
	}
	m.fitted = &paper{m, shape, fit}
	return m.fitted.newRunner(nil)
}

func newPaperSearch(s *Series, cfg Config) (*paperSearch, error) {
	order := defaultOrder
	for ; order > 1; order-- {
		if shape, err := paperShape(len(s.Covariates), order); err == nil && shape.Len() <= defaultFeatures {
			break
		}
	}
	cfg.Windows = candidates(cfg.Windows, steps(defaultWindow, s.Step))
	cfg.Orders = candidates(cfg.Orders, order)
	cfg.Lambdas = candidates(cfg.Lambdas, 1e-4, 1e-3, 1e-2, 1e-1, 1, 1e1, 1e2)
	trials := float64(len(cfg.Windows)) * float64(len(cfg.Orders)) * float64(len(cfg.Lambdas))
	if trials > maxTrials {
		return nil, fmt.Errorf("%.0f combinations of window, order and lambda are more than the limit of %d", trials, maxTrials)
	}
	for _, window := range cfg.Windows {
		if !validLag(window, s.Step) {
			return nil, fmt.Errorf("the window must be from 1 to %d steps, not %d", lagLimit(s.Step), window)
		}
	}
	for _, lambda := range cfg.Lambdas {
		if !(lambda > 0 && finite(lambda)) {
			return nil, fmt.Errorf("lambda must be positive and finite, not %g", lambda)
		}
	}
	n := len(s.Target)
	ps := &paperSearch{b: cfg.Kernel, s: s, cfg: cfg, split: n}
	for _, order := range cfg.Orders {
		shape, err := paperShape(len(s.Covariates), order)
		if err != nil {
			return nil, err
		}
		ps.shapes = append(ps.shapes, shape)
	}

	before := cfg.Delay // rows before the first that can be fitted
	if len(s.Covariates) > 0 {
		before = max(before, slices.Max(cfg.Windows))
	}
	need := before + minPaperRows
	switch {
	case !cfg.ValidFrom.IsZero():
		if ps.split = s.rowFrom(cfg.ValidFrom); ps.split == n {
			return nil, fmt.Errorf("the validation period must start no later than %s, the last row fitted, not at %s",
				stamp(s.Time(n-1)), stamp(cfg.ValidFrom.In(s.Start.Location())))
		}
		if ps.split < need {
			return nil, fmt.Errorf("too little history: the window and the delay need %d rows before the validation period, and there are %d",
				need, ps.split)
		}
	case trials > 1:
		ps.split, need = holdOut(s, 2), max((4*need+2)/3, 4)
	}
	if n < need || ps.split < before+minPaperRows {
		return nil, fmt.Errorf("too little history: the window and the delay need %d rows to fit on, and there are %d",
			max(need, n-ps.split+before+minPaperRows), n)
	}
	return ps, nil
}

// candidates returns the distinct values given in ascending order, or else the defaults.
func candidates[T int | float64](given []T, defaults ...T) []T {
	if len(given) == 0 {
		return defaults
	}
	return slices.Compact(slices.Sorted(slices.Values(given)))
}

// sum returns the moments of the basis words and the target's change, over training and over validation rows.
func (ps *paperSearch) sum(ctx context.Context, window int) (train, valid *moments, err error) {
	type chunk struct {
		from, to int
		into     *moments
	}
	type worker struct {
		windows *windows
		acc     *accumulator
		row     []float64
		part    *moments
	}
	shape, h := ps.shapes[len(ps.shapes)-1], view(ps.s, 0)
	cols := basisLen(shape) + 1
	train, valid = newMoments(cols), newMoments(cols)
	var chunks []chunk
	for _, period := range []chunk{{0, ps.split, train}, {ps.split, len(ps.s.Target), valid}} {
		for size := max(chunkRows, 4*window); period.from < period.to; period.from += size {
			chunks = append(chunks, chunk{period.from, min(period.from+size, period.to), period.into})
		}
	}
	workers := make([]worker, min(ps.cfg.Threads, len(chunks)))
	for i := range workers {
		w, err := newWindows(ps.b, ps.s, shape, window)
		if err != nil {
			return nil, nil, err
		}
		workers[i] = worker{w, newAccumulator(ps.b, cols), make([]float64, cols), newMoments(cols)}
	}
	for wave := range slices.Chunk(chunks, len(workers)) {
		err := together(len(wave), func(i int) error {
			w := workers[i]
			defer w.acc.take(w.part)
			return w.windows.each(ctx, wave[i].from, wave[i].to, func(row int, sig []float64) {
				gatherBasis(w.row, sig, shape.Dim())
				w.row[cols-1] = h.target(int64(row)) - h.target(int64(row-ps.cfg.Delay))
				w.acc.add(w.row)
			})
		})
		if err != nil {
			return nil, nil, err
		}
		for i, c := range wave {
			c.into.merge(ps.b, workers[i].part, 1)
		}
	}
	const complete = "with the target, its value a delay earlier and the covariates over a whole window"
	if train.n < minPaperRows {
		return nil, nil, fmt.Errorf("too many gaps: training needs %d rows %s of %d steps, and has %.0f",
			minPaperRows, complete, window, train.n)
	}
	if valid.n == 0 && ps.split < len(ps.s.Target) {
		return nil, nil, fmt.Errorf("too many gaps: the validation period from %s has no row %s of %d steps",
			stamp(ps.s.Time(ps.split)), complete, window)
	}
	return train, valid, nil
}

// try scores every order and lambda for one window, and leaves out those that cannot be solved.
func (ps *paperSearch) try(ctx context.Context, window int, train, valid *moments) ([]Trial, error) {
	var trials []Trial
	for _, shape := range ps.shapes {
		columns := ps.varying(train, shape, window)
		for _, lambda := range ps.cfg.Lambdas {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if fit, ok := ridge(train, columns, lambda); ok {
				if rmse := fit.rmse(ps.b, valid); finite(rmse) {
					trials = append(trials, Trial{window, shape.Order(), lambda, rmse})
				}
			}
		}
	}
	return trials, nil
}

// varying lists the words of a shape that vary by more than rounding, which standardising would blow up.
// That leaves out the pure-time words, those of a constant covariate, and the net change of a periodic one.
func (ps *paperSearch) varying(m *moments, shape tensor.Shape, window int) []int {
	travel := []float64{1} // how far each channel typically moves in a window
	for _, c := range ps.s.Covariates {
		sum := 0.0
		for i := 1; i < len(c.Values); i++ {
			if d := math.Abs(c.Values[i] - c.Values[i-1]); finite(d) {
				sum += d
			}
		}
		travel = append(travel, sum/float64(len(c.Values))*math.Sqrt(float64(window)))
	}
	var columns []int
	for i := range shape.Len() {
		size := 1.0
		for k, letter := range shape.Word(i) {
			size *= travel[letter] / float64(k+1)
		}
		if math.Sqrt(m.row(i)[i]/m.n) > 1e-10*max(size, math.Abs(m.mean[i])) {
			columns = append(columns, i)
		}
	}
	return columns
}
