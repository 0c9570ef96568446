//go:build tune

package main

import (
	"log"
	"math"
	"slices"

	"github.com/sigcast/sigcast/bench/internal/search"
	"github.com/sigcast/sigcast/model"
)

// The search starts from priors that know nothing: every weight is about as large as the noise, and takes sixty years
// to drift that far. The level is free, and the errors that fade are a third of the noise.
const (
	startPrior = 0
	startDrift = -10
	freeLevel  = 11
	startError = -2

	evidenceRounds = 15
	searchStep     = 1.5
	minGain        = 1.5e-4 // in the logarithm of an error: less is taken for chance
	// An effect that none of the sets has may still be in a user's series. At this prior a year of rows learns most of it.
	leastPrior = -2.5
)

// A group is the terms from one to another, in the order of model/internal/design/terms.go.
type group struct{ first, last string }

func (g group) terms() (from, to int) {
	return slices.Index(termNames, g.first), slices.Index(termNames, g.last) + 1
}

// move returns one that shifts the group's terms in every expert, in its priors or its drifts.
func (g group) move(experts []model.Expert, which func(*model.Expert) []float64) func(by float64) {
	return func(by float64) {
		for i := range experts {
			for term, to := g.terms(); term < to; term++ {
				which(&experts[i])[term] += by
			}
		}
	}
}

var (
	driftGroups = []group{
		{"FastError", "FastError"}, {"SlowError", "SlowError"}, {"Level", "Level"}, {"Trend", "Trend"}, {"Weekday", "RestDay"},
		{"SummerTime", "WeekdaySeason"}, {"Mean", "SideCross"},
	}
	priorGroups = []group{
		{"Trend", "Trend"}, {"Weekday", "Weekday"}, {"Holiday", "LongHoliday"}, {"YearEnd", "YearEndWorkFine"}, {"Annual", "Season"}, {"WorkSeason", "WeekdaySeason"},
		{"Mean", "ShapeDaysByLevel"}, {"Mean", "Slope"}, {"HingeNow", "HingeDays"}, {"Extreme", "MeanBySeason"}, {"BasedHours", "BasedDaysLinear"},
		{"ShapeHours", "ShapeDaysByLevel"}, {"SideMean", "SideHinge"},
	}
)

// deriveExperts returns the priors of a kind's experts, whose terms are those that it has now. The evidence sets each
// term's variance. That judges forecasts of the next day alone, and cannot see the drifts, so a search on the errors
// a day and a week ahead then moves groups of terms.
func deriveExperts(sets []set, kind model.Kind) []model.Expert {
	experts, s := slices.Clone(model.RecipeOf(kind).Experts), newScorer(sets)
	for i := range experts {
		start(&experts[i])
	}
	for i := range experts {
		for range evidenceRounds {
			s.followEvidence(&experts[i])
		}
	}
	if len(experts) > 1 { // The second is the quick one.
		experts[1].Haste = startHaste
	}
	moves, loss := driftMoves(experts), func() float64 { return s.loss(experts) }
	for _, g := range priorGroups {
		moves = append(moves, g.move(experts, func(e *model.Expert) []float64 { return e.Prior[:] }))
	}
	log.Printf("%s, after the evidence: %.4f", kind, loss())
	for _, size := range []float64{2 * searchStep, searchStep, searchStep / 2} {
		log.Printf("%s, after steps of %g: %.4f", kind, size, search.Descend(moves, size, minGain, loss))
	}
	return experts
}

// driftMoves returns the moves of the haste, if there is any, and of each group's drift.
func driftMoves(experts []model.Expert) (moves []func(by float64)) {
	if h := &experts[len(experts)-1].Haste; h.Calm > 0 {
		for _, x := range []*float64{&h.Level, &h.Week, &h.Year} {
			moves = append(moves, func(by float64) { *x *= math.Exp(by) })
		}
		moves = append(moves, func(by float64) { h.Calm += by / 3 })
	}
	for _, g := range driftGroups {
		moves = append(moves, g.move(experts, func(e *model.Expert) []float64 { return e.Drift[:] }))
	}
	return moves
}

// startHaste begins where errors are half as large again as usual, and frees a weight in some weeks.
var startHaste = model.Haste{Level: 0.05, Week: 0.05, Year: 0.05, Calm: 2.25}

func start(e *model.Expert) {
	e.Haste = model.Haste{}
	for term, name := range termNames {
		used := !math.IsInf(e.Prior[term], -1)
		e.Drift[term] = startDrift
		if used {
			e.Prior[term] = startPrior
		}
		switch name {
		case "FastError", "SlowError":
			e.Drift[term] = startError
		case "Level":
			e.Prior[term] = freeLevel
		}
	}
}

// A scorer remembers how each expert has fared.
type scorer struct {
	sets     []set
	weights  []float64
	studies  []*model.Study
	attempts map[model.Expert][]*model.Attempt
}

func newScorer(sets []set) *scorer {
	s := &scorer{sets: sets, attempts: map[model.Expert][]*model.Attempt{}}
	s.studies, s.weights = eachStudy(sets, func(_ int, study *model.Study) *model.Study { return study })
	return s
}

func (s *scorer) try(e model.Expert) []*model.Attempt {
	if s.attempts[e] == nil {
		s.attempts[e], _ = eachStudy(s.sets, func(_ int, study *model.Study) *model.Attempt { return must(study.Try(ctx, &e)) })
	}
	return s.attempts[e]
}

func (s *scorer) loss(experts []model.Expert) (loss float64) {
	var attempts [][]*model.Attempt
	for _, e := range experts {
		attempts = append(attempts, s.try(e))
	}
	for study, weight := range s.weights {
		var together []*model.Attempt
		for _, a := range attempts {
			together = append(together, a[study])
		}
		loss += weight * s.studies[study].Loss(together, &startSettings)
	}
	return loss
}

// followEvidence takes one step towards MacKay's fixed point, at which a term's weights are as large as its prior
// says. The sets are pooled in logarithms, so that no one of them decides.
func (s *scorer) followEvidence(e *model.Expert) {
	const steady = 0.05 // degrees of freedom at the present value, in each study
	attempts := s.try(*e)
	for term := slices.Index(termNames, "Trend"); term < len(termNames); term++ {
		sum, total := 0.0, 0.0
		for study, a := range attempts {
			weight := s.weights[study] * a.Freedom[term]
			sum, total = sum+weight*math.Log((a.Size[term]+steady)/(a.Freedom[term]+steady)), total+weight
		}
		if total > 0 {
			e.Prior[term] = max(e.Prior[term]+sum/total, leastPrior)
		}
	}
}
