package group

import (
	"math"
	"slices"

	"github.com/sigcast/sigcast/model/internal/adaptive"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/kalman"
)

// priorScales multiply the light recipe's priors. They are evenly spaced over the scales that it comes to itself, from
// a load as smooth as a grid's to one as noisy as a home's.
var priorScales = [...]float64{4, 1.0 / 4, 1.0 / 64}

const numPriors = len(priorScales)

// rareTerms come last among the columns, where a fit can skip those that its calendar never sets.
var rareTerms = []design.Term{design.SummerTime, design.Holiday, design.NearHoliday, design.LongHoliday, design.HolidayByIdentity}

// A recipe is all that a group takes from the light one. It is saved, so that one can be tuned again.
type recipe struct {
	columns  []int // of the design, which the regression takes
	prior    [numPriors][]float64
	dynamics [numPriors]kalman.Dynamics

	residualPrior, leverage, maxLeap, histogramDays float64 // see adaptive.Settings
}

func (r *recipe) setRecipe(spec *design.Spec) error {
	builder, err := spec.NewBuilder(nil)
	if err != nil {
		return err
	}
	light, expert := &adaptive.Light, &adaptive.Light.Experts[0]
	r.residualPrior, r.leverage, r.maxLeap, r.histogramDays = light.ResidualPrior, light.Leverage, light.MaxLeap, light.HistogramDays
	labels := builder.Labels()
	for column, l := range labels {
		if !math.IsInf(expert.Prior[l.Term], -1) {
			r.columns = append(r.columns, column)
		}
	}
	rarity := func(column int) int { return slices.Index(rareTerms, labels[column].Term) }
	slices.SortStableFunc(r.columns, func(a, b int) int { return rarity(a) - rarity(b) })
	for _, column := range r.columns {
		l := labels[column]
		for p, scale := range priorScales {
			if l.Family() == design.LevelFamily {
				scale = 1
			}
			r.prior[p] = append(r.prior[p], scale*math.Exp(expert.Prior[l.Term]))
			r.dynamics[p].Drift = append(r.dynamics[p].Drift, min(scale, 1)*math.Exp(expert.Drift[l.Term]))
		}
	}
	return nil
}

func (r *recipe) serializeRecipe(c *codec.Coder, spec *design.Spec) {
	if c.Failed() {
		return
	}
	builder, err := spec.NewBuilder(nil)
	if err != nil {
		c.Fail(err)
		return
	}
	features := len(builder.Labels())
	codec.List(c, &r.columns, codec.Word, func(column *int) { c.Int(column, 0, features-1) })
	for p := range numPriors {
		codec.List(c, &r.prior[p], codec.Word, c.Float)
		codec.List(c, &r.dynamics[p].Drift, codec.Word, c.Float)
		n := len(r.columns)
		c.Require(n >= kalman.OwnStates && n <= features && len(r.prior[p]) == n && len(r.dynamics[p].Drift) == n, "a regression has the wrong size")
	}
	for _, x := range [...]*float64{&r.residualPrior, &r.leverage, &r.maxLeap, &r.histogramDays} {
		c.Float(x)
	}
}
