//go:build tune

package main

import (
	"log"
	"math"
	"reflect"
	"slices"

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

// deriveSettings searches the second stage's settings by factors of two, at leads of a step, a day and a week.
func deriveSettings(sets []set, recipe *model.Recipe) model.Settings {
	sets = slices.DeleteFunc(slices.Clone(sets), func(s set) bool { return s.weight == youngWeight }) // too short to judge coverage
	tapes, _ := eachStudy(sets, func(_ int, s *model.Study) *model.Tape { return must(s.Record(ctx, recipe)) })
	settings := startSettings
	var moves []func(by float64)
	for field, value := range reflect.ValueOf(&settings).Elem().Fields() {
		if field.Name != "MaxLeap" {
			moves = append(moves, func(by float64) { value.SetFloat(value.Float() * math.Exp2(by)) })
		}
	}
	loss := func() (sum float64) {
		losses, weights := eachStudy(sets, func(i int, _ *model.Study) float64 {
			marks := tapes[i].Replay(settings)
			return marks.LogRMSE + intervalWeight*(marks.LogInterval+calibrationWeight*marks.Miscoverage)
		})
		for i, l := range losses {
			sum += weights[i] * l
		}
		return sum
	}
	log.Printf("settings, at the start: %.4f", loss())
	log.Printf("settings, after the search: %.4f", search.Descend(moves, 1, minGain, loss))
	return settings
}
