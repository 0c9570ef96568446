package model

import (
	"context"
	"math"
	"slices"
)

// The pilot is a small fit that suits the priors to the data: a few times of day, over the last years.
const (
	pilotSlots  = 4
	pilotDays   = 2 * 365
	pilotRounds = 2
)

// pilotRow is one row of the design, with its standardised target.
type pilotRow struct {
	features []float32
	y, noise float64
	date     int64
}

// setPriors chooses the experts, and returns the prior variances of each one's weights.
func (a *auto) setPriors(ctx context.Context, h *history, cal Calendar) ([][]float64, error) {
	f, err := newFeatures(a, cal)
	if err != nil {
		return nil, err
	}
	// Rows are one a day for each pilot slot, whatever the step.
	slots, from := min(pilotSlots, a.slots()), max(h.first, h.end()-int64(pilotDays*a.window()))
	rows := make([][]pilotRow, slots)
	f.seek(h, from)
	err = eachRow(ctx, from, h.end(), func(row int64) {
		ok, y := f.move(h, row), a.target.apply(h.target(row))
		k := f.slot * slots / a.slots()
		if !ok || !(math.Abs(y) < wild) || f.slot != (2*k+1)*a.slots()/(2*slots) ||
			len(rows[k]) > 0 && rows[k][len(rows[k])-1].date == f.date {
			return
		}
		features := make([]float32, len(f.row.labels))
		for i, x := range f.build(row) {
			features[i] = float32(x)
		}
		rows[k] = append(rows[k], pilotRow{features, y, f.noise(), f.date})
	})
	if err != nil {
		return nil, err
	}

	views := []int{basedView, shapeView}
	if a.m.info.Kind == Light {
		views = []int{lightView}
	}
	var variances [][]float64
	var columns []int
	for _, view := range views {
		e, prior, err := a.pilot(ctx, view, f.row.labels, rows)
		if err != nil {
			return nil, err
		}
		a.experts, variances, columns = append(a.experts, e), append(variances, prior), append(columns, e.columns...)
	}
	slices.Sort(columns)
	a.m.info.Features = len(slices.Compact(columns)) - ownStates
	return variances, nil
}

// pilot returns the expert for a view and its prior variances. It scales each family of priors towards the value
// that makes the rows most likely (MacKay's fixed point for the evidence), so that a noisy target, a short
// history or an idle covariate gets a simpler model.
func (a *auto) pilot(ctx context.Context, view int, labels []label, rows [][]pilotRow) (expert, []float64, error) {
	var e expert
	var families []int
	for column, l := range labels {
		if p := priors[l.term]; p.variance[view] != unused {
			if p.family == covariateFamily {
				p.family += int(l.covariate)
			}
			e.columns, families = append(e.columns, column), append(families, p.family)
		}
	}
	scales := slices.Repeat([]float64{1}, covariateFamily+len(a.m.info.Covariates))
	prior, daily := make([]float64, len(e.columns)), make([]float64, len(e.columns))
	e.dynamics = a.dynamics(daily)
	once := e.dynamics
	once.perDay = 1
	n := padded(len(e.columns))
	f, x, scratch := &newFilters(1, n)[0], make([]float64, n), make([]float64, n)
	// Part of a year cannot show how far a weight will have to extrapolate, so it may only tighten the priors.
	years := float64(a.m.info.Rows) / float64(a.window()) / daysPerYear
	ceiling := 1 + 5*max(min(years, 2)-0.75, 0)
	for round := 0; ; round++ {
		for i, column := range e.columns {
			p, scale := priors[labels[column].term], scales[families[i]]
			prior[i], daily[i] = scale*math.Exp(p.variance[view]), min(scale, 1)*math.Exp(p.daily)
		}
		if round == pilotRounds {
			return e, prior, nil
		}
		// size is what the weights came to, and freedom how many of them the data determined.
		size, freedom := make([]float64, len(scales)), make([]float64, len(scales))
		for _, slot := range rows {
			if err := ctx.Err(); err != nil {
				return e, nil, err
			}
			f.reset(prior)
			variance := minVariance
			for _, row := range slot {
				for i, column := range e.columns {
					x[i] = float64(row.features[column])
				}
				f.update(a.m.backend, &once, x, scratch, row.y, row.noise, row.date)
				variance += (max(f.variance, minVariance) - variance) * 2 / (f.count + 1)
			}
			for i, family := range families {
				total := prior[i] + daily[i]*f.count
				size[family] += f.weights[i] * f.weights[i] / variance / total * scales[family] / float64(len(rows))
				freedom[family] += max(1-*f.diagonal(i)/total, 0) / float64(len(rows))
			}
		}
		for family := weekFamily; family < len(scales); family++ {
			// One more degree of freedom at the present scale steadies a family that the data say little about.
			scales[family] = min(max((size[family]+scales[family])/(freedom[family]+1), 1e-4), ceiling)
		}
	}
}
