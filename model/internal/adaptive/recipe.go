// Package adaptive holds the forecasters that keep learning. Each is a [Recipe] for two stages.
//
// The first stage has one or two regressions, the experts, on the features of package design. Each expert has a
// Kalman filter for each time of day, or slot. The second stage is shared by all slots: it weighs the experts,
// corrects their mean from their latest errors, and sizes the interval.
package adaptive

import (
	"math"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/design"
)

const maxExperts = 2

// unused is the logarithm of the variance of a term that an expert leaves out.
var unused = math.Inf(-1)

// Priors give each term the natural logarithm of a variance, in units of the noise's.
type Priors [design.NumTerms]float64

// An Expert is one regression of a recipe.
type Expert struct {
	Prior Priors // of its weights: the inverses of its ridge penalties
	Drift Priors // what a day adds to those
	Haste Haste  // zero unless it is the quick one
}

// Haste is what a day of large errors adds to the variances of some weights: see kalman.Dynamics.
type Haste struct{ Level, Week, Year, Calm float64 }

func (h *Haste) of(l design.Label) float64 {
	switch {
	case l.Term == design.Level:
		return h.Level
	case l.Term == design.Weekday || l.Term == design.RestDay:
		return h.Week
	case l.Family() == design.YearFamily:
		return h.Year
	}
	return 0
}

// A Recipe says what a model is made of. A model file holds all that it takes from its recipe, so these can change.
type Recipe struct {
	Name       string
	ThreeWeeks bool // the main covariate has its longest window
	Experts    []Expert
	Freeze     bool // when the fit ends, only the filters' own states go on learning
	Settings
}

// Settings are those of the second stage. All are positive, but for the priors that leave a part out.
type Settings struct {
	// The prior variances of the correction's weights, and the share of those that a day adds.
	ResidualPrior, TargetPrior, CorrectionDrift float64
	// LocalPrior is that of the local correction's weights at short leads, or zero for none.
	LocalPrior float64
	// The prior variance of the loan's weights, or zero for none, and the share of that which a day adds.
	LoanPrior, LoanDrift float64
	// Leverage is how much less a row with large inputs counts at a long lead.
	Leverage float64
	// MaxLeap is how many times its usual change a residual may leap and still be believed at once.
	MaxLeap float64

	// The vote between the experts looks back over so many days. It starts at a lean, with the weight of so many days.
	VoteDays, VoteLean, VoteWeight float64

	// A correction's merit looks back over so many days. It starts below 1 by the doubt, with the weight of so many rows.
	MeritDays, MeritDoubt, MeritRows float64

	// The prior variance of the scale's weights, and what a day adds to that and to the variance of its level.
	ScalePrior, ScaleDrift, ScaleLevelDrift float64
	// HistogramDays is how far back the distribution of errors looks.
	HistogramDays float64
	// ShiftDays sets how fast the quantiles follow a bias, which fades in about three times as long.
	ShiftDays float64
}

func (s *Settings) fields() []*float64 {
	return []*float64{
		&s.ResidualPrior, &s.TargetPrior, &s.CorrectionDrift, &s.LocalPrior, &s.LoanPrior, &s.LoanDrift,
		&s.Leverage, &s.MaxLeap, &s.VoteDays, &s.VoteLean, &s.VoteWeight,
		&s.MeritDays, &s.MeritDoubt, &s.MeritRows,
		&s.ScalePrior, &s.ScaleDrift, &s.ScaleLevelDrift, &s.HistogramDays, &s.ShiftDays,
	}
}

func (s *Settings) serialize(c *codec.Coder) {
	for _, x := range s.fields() {
		c.Float(x)
		optional := x == &s.LocalPrior || x == &s.LoanPrior
		c.Require((*x > 0 || *x == 0 && optional) && !math.IsInf(*x, 0), "a setting is out of range")
	}
}

var (
	// Auto sees the same windows in two ways: as polynomials in the covariate's level and path, from basepointed
	// signatures, and as the path's shape times bounded functions of the level and the season.
	Auto = Recipe{Name: "auto", ThreeWeeks: true, Experts: []Expert{tunedExpert(based), tunedExpert(shape)}, Settings: autoSettings}
	// Light has one regression, and keeps no large covariance.
	Light = Recipe{Name: "light", Freeze: true, Experts: []Expert{tunedExpert(light)}, Settings: lightSettings}
)

// The columns of the tuned table.
const (
	based = iota
	shape
	light
	numColumns
)

type byExpert [numColumns]float64

// A tunedRow is one term's priors in each expert.
type tunedRow struct{ prior, drift byExpert }

func tunedExpert(column int) (e Expert) {
	for term, row := range tunedPriors {
		e.Prior[term], e.Drift[term] = row.prior[column], row.drift[column]
	}
	if column == shape {
		e.Haste = tunedHaste
	}
	return e
}
