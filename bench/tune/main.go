//go:build tune

// Tune derives the priors of auto and light, and the settings of their second stage, and writes them to
// model/internal/adaptive/tuned.go. It reads no row of any test period. Run it with `make tune`.
//
// Of each set's years before its test period, the first is fitted on, or the first half if there are under two, and
// the rest is scored. Two of the sets come again with synthetic changes of regime, since those years have none,
// and each also gives some stretches of six weeks, for the sake of young series.
//
// With -leave-out it writes nothing. It derives the priors once without each set, and prints how that set fares
// with them against those derived from all.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"slices"

	"github.com/sigcast/sigcast/model"
)

func main() {
	log.SetFlags(log.Ltime)
	data := flag.String("data", "../shared/data", "folder laid out as in docs/data.md")
	leaveOut := flag.Bool("leave-out", false, "show what carries over to a set that was left out")
	flag.Parse()
	auto := loadSets(*data, model.Auto)
	if *leaveOut {
		printLeftOut(auto)
		return
	}
	check(os.WriteFile(tunedFile, source(derive(auto, model.Auto), derive(loadSets(*data, model.Light), model.Light)), 0o666))
}

// derive returns a kind's recipe, which owes nothing to the present one but its terms.
func derive(sets []set, kind model.Kind) *model.Recipe {
	recipe := model.RecipeOf(kind)
	recipe.Experts, recipe.Settings = deriveExperts(sets, kind), startSettings
	// The young sets are too short to judge coverage.
	sets = slices.DeleteFunc(slices.Clone(sets), func(s set) bool { return s.weight == youngWeight })
	if recipe.Freeze { // It keeps no covariance or live weights for each slot.
		recipe.LocalPrior, recipe.LoanPrior = 0, 0
	} else {
		refineDrifts(sets, &recipe)
	}
	deriveSettings(sets, &recipe)
	return &recipe
}

func printLeftOut(sets []set) {
	withAll := deriveExperts(sets, model.Auto)
	fmt.Println("RMSE of the first stage with priors derived without a set, over that with priors derived from all")
	for _, left := range sets {
		if !left.plain {
			continue
		}
		others := slices.DeleteFunc(slices.Clone(sets), func(s set) bool { return s.name == left.name })
		alone := []set{left}
		fmt.Printf("%-12s %.3f\n", left.name, math.Exp(newScorer(alone).loss(deriveExperts(others, model.Auto))-newScorer(alone).loss(withAll)))
	}
}

var ctx = context.Background()

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](x T, err error) T {
	check(err)
	return x
}
