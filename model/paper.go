package model

import (
	"context"
	"fmt"
	"math"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
)

// maxPaperFeatures bounds the signature, and so XᵀX at under 300 MB.
const maxPaperFeatures = 6000

// paper forecasts the target's change over the delay as a linear function of one window's signature.
type paper struct {
	m     *core
	shape tensor.Shape
	fit   linear // on the whole signature; pure-time words have no weight
}

func paperShape(covariates, order int) (tensor.Shape, error) {
	if order < 1 {
		return tensor.Shape{}, fmt.Errorf("the order must be at least 1, not %d", order)
	}
	shape, err := tensor.NewShape(1+covariates, order)
	if err != nil || shape.Len() > maxPaperFeatures {
		return shape, fmt.Errorf("order %d in dimension %d gives more than the limit of %d features",
			order, 1+covariates, maxPaperFeatures)
	}
	return shape, nil
}

func (p *paper) window() int { return p.m.info.Window }

func (p *paper) reach() int { return max(p.m.info.Window, p.m.info.Delay) }

func (p *paper) learnt() int { return 0 }

func (p *paper) code(c *coder) {
	info := &p.m.info
	c.int(&info.Window, 1, lagLimit(info.Step))
	c.int(&info.Order, 1, maxPaperFeatures)
	c.float(&info.Lambda)
	c.time(&info.ValidFrom)
	codeList(c, &info.Grid, 4*8, func(t *Trial) {
		c.int(&t.Window, 1, maxLag)
		c.int(&t.Order, 1, maxPaperFeatures)
		c.float(&t.Lambda)
		c.float(&t.RMSE)
	})
	if c.err != nil {
		return
	}
	if c.reading {
		if p.shape, c.err = paperShape(len(info.Covariates), info.Order); c.err != nil {
			return
		}
		p.fit.weights = make([]float64, p.shape.Len())
	}
	c.float(&p.fit.intercept)
	c.floats(p.fit.weights)
}

func (p *paper) backtest(ctx context.Context, s *Series, _ int, cfg Config, r *Result) error {
	b, h := p.m.backend, view(s, 0)
	w, err := newWindows(b, s, p.shape, p.window())
	if err != nil {
		return err
	}
	var lags, change []float64
	if cfg.Explain {
		lags, change = missing(len(r.Forecast)), missing(len(r.Forecast))
		r.Contributions = []Column{{"lags", lags}, {"signature", change}}
	}
	return w.each(ctx, r.First, len(s.Target), func(row int, sig []float64) {
		lag, delta := h.target(int64(row-cfg.Delay)), p.fit.intercept+b.Dot(p.fit.weights, sig)
		if i := row - r.First; finite(lag + delta) {
			r.Forecast[i] = lag + delta
			if cfg.Explain {
				lags[i], change[i] = lag, delta
			}
		}
	})
}

// windows computes the signatures of (time, covariates) over stretches of a series.
type windows struct {
	s       *Series
	window  int
	size    int
	series  *sliding.Series // nil without covariates
	scratch []float64
}

func newWindows(b kernel.Backend, s *Series, shape tensor.Shape, window int) (*windows, error) {
	w := &windows{s: s, window: window, size: shape.Len()}
	if len(s.Covariates) == 0 {
		return w, nil
	}
	var err error
	w.series, err = sliding.NewSeries(sliding.Config{Shape: shape, Window: window, Time: true, Kernel: b})
	return w, err
}

// each calls fn, in order, for the rows from..to-1 that end a whole window.
func (w *windows) each(ctx context.Context, from, to int, fn func(row int, sig []float64)) error {
	if w.series == nil { // only pure-time words, which never have weight
		sig := make([]float64, w.size)
		for row := from; row < to; row++ {
			fn(row, sig)
		}
		return ctx.Err()
	}
	if from = max(from, w.window); from >= to {
		return ctx.Err()
	}
	return w.series.Each(ctx, w.points(from-w.window, to), func(first int, rows []float64) error {
		for row := from + first; len(rows) > 0; row, rows = row+1, rows[w.size:] {
			fn(row, rows[:w.size])
		}
		return nil
	})
}

// points returns the covariates of rows from..to-1 as a path.
func (w *windows) points(from, to int) []float64 {
	if len(w.s.Covariates) == 1 {
		return w.s.Covariates[0].Values[from:to]
	}
	w.scratch = w.scratch[:0]
	for row := from; row < to; row++ {
		for _, c := range w.s.Covariates {
			w.scratch = append(w.scratch, c.Values[row])
		}
	}
	return w.scratch
}

// paperRunner slides the window one row at a time. It learns nothing, so the history is all its state.
type paperRunner struct {
	*paper
	slider *slider // nil without covariates
}

func (p *paper) newRunner(Calendar) (runner, error) {
	r := &paperRunner{paper: p}
	var columns []int
	for i := range p.m.info.Covariates {
		columns = append(columns, 1+i)
	}
	var err error
	if columns != nil {
		r.slider, err = newSlider(p.m.backend, p.shape, p.window(), columns)
	}
	return r, err
}

func (r *paperRunner) advance(h *history, row int64) (value, lower, upper float64) {
	delta := r.fit.intercept
	if r.slider != nil {
		delta += r.m.backend.Dot(r.fit.weights, r.slider.next(h, row))
	}
	return h.target(row-int64(r.m.info.Delay)) + delta, math.NaN(), math.NaN()
}

func (r *paperRunner) seek(h *history, row int64) {
	if r.slider != nil {
		r.slider.seek(h, row)
	}
}

func (r *paperRunner) forget() {}

func (r *paperRunner) code(*coder) {}
