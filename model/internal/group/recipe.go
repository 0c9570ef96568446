package group

import (
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/model/internal/adaptive"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
)

// numPriors is how many a member can choose from.
const numPriors = 3

// Settings are the constants that bench/tunefleet derives. All are positive.
type Settings struct {
	// These multiply the light recipe's priors, for loads from as smooth as a grid's to as noisy as a home's.
	// A third lies halfway between. Within the hour the last residuals tell more than finely fitted weights do, so a
	// model with no longer lead has the short scale in place of the smooth one.
	SmoothScale, NoisyScale, ShortScale float64
	// DriftScale multiplies the drifts of the weights that do not fade.
	DriftScale float64

	// The prior variances of the correction's weights: of the last residual, which may well be near 1, of the other
	// residuals, and of the target's own past.
	LastPrior, ResidualPrior, TargetPrior float64
	// Leverage is how much less a row with large inputs counts at a long lead.
	Leverage float64
	// MemoryDays and WidthDays are how far back a knot's correction and its width look.
	MemoryDays, WidthDays float64

	// MaxBoost is how many times as fast as its group a member learns that has had fewer rows.
	MaxBoost float64
	// BorrowedVisits is how many of its own a level that was borrowed is worth.
	BorrowedVisits float64
}

// rareTerms come last among the columns, where a fit can skip those that its calendar never sets.
var rareTerms = []design.Term{design.SummerTime, design.Holiday, design.NearHoliday, design.LongHoliday, design.HolidayByIdentity}

// A recipe is the settings, and all that a group takes from the light recipe. It is saved, so both can be tuned again.
type recipe struct {
	Settings
	columns  []int // of the design, which the regression takes
	prior    [numPriors][]float64
	dynamics [numPriors]kalman.Dynamics

	maxLeap, histogramDays float64 // see adaptive.Settings
}

// scales returns those of the priors, for a model whose longest lead is so long.
func (s *Settings) scales(lead time.Duration) [numPriors]float64 {
	long := min(max(math.Log(lead.Hours())/math.Log(grid.Day.Hours()), 0), 1)
	top := s.ShortScale * math.Pow(s.SmoothScale/s.ShortScale, long)
	return [...]float64{top, math.Sqrt(top * s.NoisyScale), s.NoisyScale}
}

func (r *recipe) setRecipe(spec *design.Spec, lead time.Duration) error {
	builder, err := spec.NewBuilder(nil)
	if err != nil {
		return err
	}
	light, expert := &adaptive.Light, &adaptive.Light.Experts[0]
	r.Settings, r.maxLeap, r.histogramDays = Tuned, light.MaxLeap, light.HistogramDays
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
		for p, scale := range r.scales(lead) {
			drift := r.DriftScale * min(scale, 1)
			if l.Family() == design.LevelFamily {
				scale, drift = 1, 1
			}
			r.prior[p] = append(r.prior[p], scale*math.Exp(expert.Prior[l.Term]))
			r.dynamics[p].Drift = append(r.dynamics[p].Drift, drift*math.Exp(expert.Drift[l.Term]))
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
	for _, x := range [...]*float64{
		&r.LastPrior, &r.ResidualPrior, &r.TargetPrior, &r.Leverage, &r.MemoryDays, &r.WidthDays, &r.MaxBoost, &r.BorrowedVisits,
		&r.maxLeap, &r.histogramDays,
	} {
		c.Float(x)
		c.Require(*x > 0 && grid.Finite(*x), "a setting is out of range")
	}
}
