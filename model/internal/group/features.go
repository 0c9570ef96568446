package group

import (
	"context"
	"slices"
	"time"

	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
)

// chooseFeatures sets the scalings. With no target to ask, the main covariate is the first that is more than a flag.
func (g *Group) chooseFeatures(ctx context.Context, covariates *grid.History, cal design.Calendar) error {
	used := g.design.Varying(*covariates)
	if main := slices.IndexFunc(used, func(c design.Covariate) bool { return !isFlag(covariates.Cols[c.Column]) }); main > 0 {
		used[0], used[main] = used[main], used[0]
	}
	g.design.Used, g.design.Weekend = used, design.Western
	g.design.SetOrigins(cal, g.first(), 1)
	survey, err := g.design.NewSurvey()
	if err != nil {
		return err
	}
	r, stride := g.newWeather(), grid.Stride(g.Day()/3, g.Day())
	err = grid.EachRow(ctx, g.first(), 1, func(row int64) {
		if _, sound := r.Observe(covariates, row); survey.Move(&r.Filled, row) && sound && grid.Mod(row, stride) == 0 {
			survey.Add()
		}
	})
	if err != nil {
		return err
	}
	survey.Finish()
	g.chooseKnots()
	return g.setRecipe(&g.design, covariates, cal, time.Duration(g.lead())*g.Axis.Step)
}

func isFlag(values []float64) bool {
	var distinct []float64
	for _, x := range values {
		if grid.Finite(x) && !slices.Contains(distinct, x) {
			if len(distinct) == 2 {
				return false
			}
			distinct = append(distinct, x)
		}
	}
	return true
}
