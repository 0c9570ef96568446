package group

import (
	"bytes"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/sigcast/sigcast/model/internal/adaptive"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
)

// goOn reads a group and a member, and returns the member's state after some weeks of rows.
func goOn(t *testing.T, cfg Config, savedGroup, savedMember []byte) []byte {
	g := New(cfg)
	if err := codec.Decode(savedGroup, codec.Latest, g.Serialize); err != nil {
		t.Fatal(err)
	}
	r := g.NewMember().NewOrigins(nil, false)
	if err := codec.Decode(savedMember, codec.Latest, r.Serialize); err != nil {
		t.Fatal(err)
	}
	rows := grid.History{First: 1, Cols: [][]float64{testTargets(g, 4)[3].Target.Cols[0], g.History().Cols[0]}}
	if err := r.Run(t.Context(), &rows, rows.End(), nil, nil); err != nil {
		t.Fatal(err)
	}
	return codec.Encode(nil, codec.Latest, r.Serialize)
}

func TestASavedGroupOwesNothingToTheDefaults(t *testing.T) {
	const step, rows = 3 * time.Hour, 50 * 8
	for _, horizon := range []int{1, 20} { // with a local correction, and with several knots
		fit := func() (cfg Config, group, member []byte) {
			g := testGroup(t, step, rows, horizon, true)
			candidates := testTargets(g, 1)
			if err := g.FitAll(t.Context(), candidates); err != nil {
				t.Fatal(err)
			}
			return g.Config, codec.Encode(nil, codec.Latest, g.Serialize), codec.Encode(nil, codec.Latest, candidates[0].Member.NewOrigins(nil, false).Serialize)
		}
		cfg, group, member := fit()
		want, tuned, auto := goOn(t, cfg, group, member), Tuned, adaptive.Auto

		for _, setting := range reflect.ValueOf(&Tuned).Elem().Fields() {
			setting.SetFloat(2 * setting.Float())
		}
		adaptive.Auto.Experts = slices.Clone(auto.Experts)
		slices.Reverse(adaptive.Auto.Experts)
		adaptive.Auto.MaxLeap, adaptive.Auto.HistogramDays = auto.MaxLeap/4, auto.HistogramDays/4
		got := goOn(t, cfg, group, member)
		_, otherGroup, otherMember := fit()
		refitted := goOn(t, cfg, otherGroup, otherMember)
		Tuned, adaptive.Auto = tuned, auto

		if !bytes.Equal(got, want) || bytes.Equal(refitted, want) {
			t.Errorf("at a horizon of %d, other defaults must change a new group and no saved one", horizon)
		}
	}
}
