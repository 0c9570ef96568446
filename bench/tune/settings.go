//go:build tune

package main

import (
	"log"
	"math"
	"reflect"

	"github.com/sigcast/sigcast/bench/internal/search"
	"github.com/sigcast/sigcast/model"
)

// The intervals count for less than the forecasts, and calibration for more than sharpness: a point by which a
// quarter's quantiles are out is as bad as intervals that are three percent wider.
const (
	intervalWeight    = 0.3
	calibrationWeight = 3
)

// startSettings are round guesses. MaxLeap is left at its own: clean data would only ever raise it.
var startSettings = model.Settings{
	ResidualPrior: 0.01, TargetPrior: 0.01, CorrectionDrift: 1e-3, LocalPrior: 0.01, LoanPrior: 0.01, LoanDrift: 1e-3,
	Leverage: 0.01, MaxLeap: 12,
	VoteDays: 14, VoteLean: 0.25, VoteWeight: 1, MeritDays: 60, MeritDoubt: 0.5, MeritRows: 2,
	ScalePrior: 0.03, ScaleDrift: 1e-4, ScaleLevelDrift: 3e-4, HistogramDays: 200, ShiftDays: 12,
}

// record runs a recipe's first stage on every study.
func record(sets []set, recipe *model.Recipe) []*model.Tape {
	tapes, _ := eachStudy(sets, func(_ int, s *model.Study) *model.Tape { return must(s.Record(ctx, recipe)) })
	return tapes
}

// replay returns the loss of a second stage on those tapes, at leads of a step, a day and a week.
func replay(sets []set, tapes []*model.Tape, settings model.Settings) (loss float64) {
	losses, weights := eachStudy(sets, func(i int, _ *model.Study) float64 {
		marks := tapes[i].Replay(settings)
		return marks.LogRMSE + intervalWeight*(marks.LogInterval+calibrationWeight*marks.Miscoverage)
	})
	for i, l := range losses {
		loss += weights[i] * l
	}
	return loss
}

// refineDrifts searches the drifts again, on the whole model. The experts alone would drift to follow what the second
// stage follows anyway.
func refineDrifts(sets []set, recipe *model.Recipe) {
	loss := func() float64 { return replay(sets, record(sets, recipe), recipe.Settings) }
	log.Printf("%s, drifts in the whole model: %.4f", recipe.Name, search.Descend(driftMoves(recipe.Experts), searchStep, minGain, loss))
}

// deriveSettings searches the second stage's settings by factors of two.
func deriveSettings(sets []set, recipe *model.Recipe) {
	var moves []func(by float64)
	for field, value := range reflect.ValueOf(&recipe.Settings).Elem().Fields() {
		if field.Name != "MaxLeap" && value.Float() != 0 {
			moves = append(moves, func(by float64) { value.SetFloat(value.Float() * math.Exp2(by)) })
		}
	}
	tapes := record(sets, recipe)
	loss := func() float64 { return replay(sets, tapes, recipe.Settings) }
	log.Printf("%s, settings: %.4f", recipe.Name, search.Descend(moves, 1, minGain, loss))
}
