package model

// Ablation keeps only some of the covariate's terms.
type Ablation struct {
	Name string
	keep func(term) bool
}

// Ablations add the covariate's terms step by step. The first has none.
var Ablations = []Ablation{
	{"calendar", func(term) bool { return false }},
	{"present value", func(t term) bool { return t == bendNow || t == bendNowAlt }},
	{"window means", func(t term) bool { return t < basedHours }},
	{"other words", func(term) bool { return true }},
}

// Apply changes the priors for every fit, until the function it returns is called.
func (a Ablation) Apply() (restore func()) {
	saved := priors
	for t := range numTerms {
		if priors[t].family == covariateFamily && !a.keep(t) {
			priors[t].variance = [numViews]float64{unused, unused, unused}
		}
	}
	return func() { priors = saved }
}
