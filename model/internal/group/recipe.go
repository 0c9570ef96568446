package group

import (
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/model/gaps"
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
	// These multiply the priors of the expert that a group builds on, for a load as smooth as a grid's: those of the
	// covariates, of the time of year, and of the days of the week and holidays.
	WeatherScale, YearScale, DayScale float64
	// Within the hour the last residuals tell more than finely fitted weights do, so a model with no longer lead has
	// these in their place.
	ShortWeatherScale, ShortYearScale, ShortDayScale float64
	// NoisyScale multiplies all of them, for a load as noisy as a home's. The third prior lies halfway between.
	NoisyScale float64
	// These multiply the expert's drifts: of the two errors that fade, and of the weights that do not.
	FastDrift, SlowDrift, WeightDrift float64

	// The prior variances of the correction's weights: of the last residual, which may well be near 1, of the other
	// residuals, and of the target's own past.
	LastPrior, ResidualPrior, TargetPrior float64
	// LocalPrior is that of the weights of a local correction.
	LocalPrior float64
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

// A recipe is the settings, and all that a group takes from the auto recipe and from other defaults. It is saved, so
// that any of them can change, and saved groups go on as they were.
type recipe struct {
	Settings
	columns  []int // of the design, which the regression takes
	prior    [numPriors][]float64
	dynamics [numPriors]kalman.Dynamics

	maxLeap, histogramDays float64 // see adaptive.Settings

	leads   grid.Knots
	strides []int // between the origins that each lead learns from
	// bridge is the longest gap in the covariates that rows are forecast in: as long as a series of another kind holds
	// a covariate for. See model.Kind.HoldsCovariates.
	bridge int
}

// scales returns what multiplies a feature's prior variance and its drift, in a model whose longest lead is so long.
func (s *Settings) scales(l design.Label, prior int, lead time.Duration) (variance, drift float64) {
	short, long := s.ShortDayScale, s.DayScale
	switch family := l.Family(); {
	case l.Term == design.FastError:
		return 1, s.FastDrift
	case l.Term == design.SlowError:
		return 1, s.SlowDrift
	case family == design.LevelFamily:
		return 1, 1
	case family == design.YearFamily:
		short, long = s.ShortYearScale, s.YearScale
	case family >= design.CovariateFamily:
		short, long = s.ShortWeatherScale, s.WeatherScale
	}
	between := func(x, y, share float64) float64 { return x * math.Pow(y/x, share) }
	// This is 0 up to a lead of an hour, 1 from a day, and logarithmic between.
	howLong := min(max(math.Log(lead.Hours())/math.Log(grid.Day.Hours()), 0), 1)
	smooth := between(short, long, howLong)
	variance = between(smooth, s.NoisyScale, float64(prior)/(numPriors-1))
	return variance, s.WeightDrift * min(variance, 1)
}

// reachedInADay reports which features are other than zero in the first day. The rows of a slot fall on few of the
// places in it that have a feature.
func reachedInADay(builder *design.Builder, covariates *grid.History, day int) []bool {
	reached := make([]bool, len(builder.Labels()))
	for row := range int64(day) {
		builder.Move(covariates, covariates.First+row)
		for column, x := range builder.Build() {
			reached[column] = reached[column] || x != 0
		}
	}
	return reached
}

func (r *recipe) setRecipe(spec *design.Spec, covariates *grid.History, cal design.Calendar, lead time.Duration) error {
	builder, err := spec.NewBuilder(cal)
	if err != nil {
		return err
	}
	auto, expert := &adaptive.Auto, &adaptive.Auto.Experts[0]
	r.Settings, r.maxLeap, r.histogramDays = Tuned, auto.MaxLeap, auto.HistogramDays
	r.bridge = gaps.DefaultLimit(spec.Axis.Step)
	labels := builder.Labels()
	reached := reachedInADay(builder, covariates, spec.Day())
	for column, l := range labels {
		if !math.IsInf(expert.Prior[l.Term], -1) && (l.Term != design.WithinSlot || reached[column]) {
			r.columns = append(r.columns, column)
		}
	}
	rarity := func(column int) int { return slices.Index(rareTerms, labels[column].Term) }
	slices.SortStableFunc(r.columns, func(a, b int) int { return rarity(a) - rarity(b) })
	for _, column := range r.columns {
		l := labels[column]
		for p := range numPriors {
			scale, drift := r.scales(l, p, lead)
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
		&r.LastPrior, &r.ResidualPrior, &r.TargetPrior, &r.LocalPrior, &r.Leverage, &r.MemoryDays, &r.WidthDays, &r.MaxBoost, &r.BorrowedVisits,
		&r.maxLeap, &r.histogramDays,
	} {
		c.Float(x)
		c.Require(*x > 0 && grid.Finite(*x), "a setting is out of range")
	}
	c.Int(&r.bridge, 0, maxLead)
}
