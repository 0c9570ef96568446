package model

import (
	"math"
	"slices"

	"github.com/sigcast/sigcast/model/internal/adaptive"
	"github.com/sigcast/sigcast/model/internal/design"
)

// Ablation keeps only some of the covariate's terms.
type Ablation struct {
	Name string
	keep func(design.Term) bool
}

// Ablations add the covariate's terms step by step. The first has none.
var Ablations = []Ablation{
	{"calendar", func(design.Term) bool { return false }},
	{"present value", func(t design.Term) bool { return t == design.HingeNow || t == design.HingeNowAlt }},
	{"window means", func(t design.Term) bool { return t < design.BasedHours }},
	{"other words", func(design.Term) bool { return true }},
}

// Apply takes the other terms out of Auto.
func (a Ablation) Apply() (restore func()) {
	return changeAuto(func(recipe *adaptive.Recipe) {
		for i := range recipe.Experts {
			for t := range design.NumTerms {
				if (design.Label{Term: t}).Family() == design.CovariateFamily && !a.keep(t) {
					recipe.Experts[i].Prior[t] = math.Inf(-1)
				}
			}
		}
	})
}

// WithoutLoans keeps the slots of Auto from borrowing from one another.
func WithoutLoans() (restore func()) {
	return changeAuto(func(recipe *adaptive.Recipe) { recipe.LoanPrior = 0 })
}

// changeAuto changes the recipe of Auto for every fit, until the function it returns is called.
func changeAuto(change func(*adaptive.Recipe)) (restore func()) {
	saved := recipes[Auto]
	recipe := *saved
	recipe.Experts = slices.Clone(recipe.Experts)
	change(&recipe)
	recipes[Auto] = &recipe
	return func() { recipes[Auto] = saved }
}
