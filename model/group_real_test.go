package model_test

import (
	"flag"
	"math"
	"testing"

	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/testdata/realdata"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

var groupScores = flag.Bool("group-scores", false, "score the fleet model against auto on the real fleets")

// TestFleetBesideAuto prints the figures of docs/groups.md: the geometric mean over a set's series of the ratio of the RMSEs.
func TestFleetBesideAuto(t *testing.T) {
	if !*groupScores {
		t.Skip("needs -group-scores")
	}
	for _, set := range must(sigtest.DataSets(sigtest.Root(t))) {
		if set.SeriesColumn == "" {
			continue
		}
		all := must(realdata.Load(sigtest.Shared(t, "data"), set))
		perDay := int(day / all[0].Step)
		for name, delay := range map[string]int{"step": 1, "day": perDay, "week": 7 * perDay} {
			t.Run(set.Name+"/"+name, func(t *testing.T) {
				t.Parallel()
				cfg, from, n := model.Config{Kind: model.Fleet, Delay: delay}, all[0].Time(all[0].First), float64(len(all))
				cfg.Group = must(model.NewGroup(t.Context(), cut(all[0].Series, 0, all[0].First), cfg))
				var logRatio, coverage float64
				for _, s := range all {
					fleet, auto := must(model.Backtest(t.Context(), s.Series, cfg, from)), must(model.Backtest(t.Context(), s.Series, model.Config{Delay: delay}, from))
					wantSame(t, auto.Scores.Rows, fleet.Scores.Rows)
					logRatio, coverage = logRatio+math.Log(fleet.Scores.RMSE/auto.Scores.RMSE)/n, coverage+fleet.Coverage/n
				}
				t.Logf("%s, %s: RMSE %.3f of auto's, coverage %.1f%%", set.Name, name, math.Exp(logRatio), 100*coverage)
				if !(math.Exp(logRatio) <= 1.02) {
					t.Error("want an RMSE within 2% of auto's")
				}
			})
		}
	}
}
