package model

import "context"

// The first contributions; the covariates' follow.
const (
	levelPart = iota
	calendarPart
	lagsPart
	covariateParts
)

func (a *auto) backtest(ctx context.Context, s *Series, end int, cfg Config, r *Result) error {
	st, err := r.Model.start(s.Calendar)
	if err != nil {
		return err
	}
	run, h, n := st.run.(*autoRunner), view(s, end), len(r.Forecast)
	r.Lower, r.Upper = missing(n), missing(n)
	var slots []int
	if cfg.Explain {
		slots = make([]int, n)
		for _, name := range append([]string{"level", "calendar", "lags"}, a.m.info.Covariates...) {
			r.Contributions = append(r.Contributions, Column{name, missing(n)})
		}
	} else {
		run.resize(batchRows, run.stride) // explaining needs the weights as they stand at each row
	}
	err = run.run(ctx, h, 1, h.end(), func(row int64, value, width float64) {
		if i := int(row) + end - r.First; i >= 0 && finite(value) {
			if r.Forecast[i], r.Lower[i], r.Upper[i] = value, value-width, value+width; cfg.Explain {
				slots[i] = run.features.slot
				run.explain(r.Contributions, i, value)
			}
		}
	})
	if cfg.Explain {
		centre(r.Contributions, slots, a.slots())
	}
	return err
}

// explain splits the forecast just made into element i of each part. What the features do not account for comes
// from past errors and the blend, and so goes to the lags.
func (r *autoRunner) explain(parts []Column, i int, value float64) {
	for _, p := range parts {
		p.Values[i] = 0
	}
	parts[levelPart].Values[i] = r.a.target.centre
	row, slot := &r.features.row, r.features.slot
	share := 1 / (r.a.target.factor * float64(len(r.filters)))
	for k, e := range r.a.experts {
		for j := int(level); j < len(e.columns); j++ {
			var weight float64
			if j < e.live() {
				weight = r.filters[k][slot].weights[j]
			} else {
				weight = float64(e.frozen[slot*(len(e.columns)-e.live())+j-e.live()])
			}
			part := calendarPart
			if l := row.labels[e.columns[j]]; l.term <= trend {
				part = levelPart
			} else if priors[l.term].family == covariateFamily {
				part = covariateParts + int(l.covariate)
			}
			parts[part].Values[i] += share * weight * row.values[e.columns[j]]
		}
	}
	for _, p := range parts {
		value -= p.Values[i]
	}
	parts[lagsPart].Values[i] = value
}

// centre settles the constants that the regressions leave open. Each covariate's part gets a mean of zero at each
// time of day, the daily profile goes to the calendar, and the overall mean to the level.
func centre(parts []Column, slots []int, count int) {
	move := func(from, to int, group func(i int) int) {
		means := make([]scalingSums, count)
		for i, x := range parts[from].Values {
			if finite(x) {
				means[group(i)].add(x)
			}
		}
		for i := range slots {
			parts[from].Values[i] -= means[group(i)].mean
			parts[to].Values[i] += means[group(i)].mean
		}
	}
	bySlot := func(i int) int { return slots[i] }
	move(levelPart, calendarPart, bySlot)
	for part := covariateParts; part < len(parts); part++ {
		move(part, calendarPart, bySlot)
	}
	move(calendarPart, levelPart, func(int) int { return 0 })
}
