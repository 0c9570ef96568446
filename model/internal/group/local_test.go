package group

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/sigcast/sigcast/model/internal/codec"
)

// In one load, yesterday's error comes again at every other time of day, and is undone at the rest. The other is noise.
func TestLocalCorrectionCountsAsFarAsItPays(t *testing.T) {
	const day = 8
	g := testGroup(t, 3*time.Hour, 300*day, 1, false)
	candidates, random := testTargets(g, 2), rand.New(rand.NewPCG(1, 1))
	patterned, plain := candidates[0].Target.Cols[0], candidates[1].Target.Cols[0]
	for i := range plain {
		patterned[i], plain[i] = 100+random.NormFloat64(), 100+random.NormFloat64()
		if i >= day {
			patterned[i] += []float64{0.8, -0.8}[i%2] * (patterned[i-day] - 100)
		}
	}
	if err := g.FitAll(t.Context(), candidates); err != nil {
		t.Fatal(err)
	}
	m := candidates[0].Member
	if paid, chance := m.local.merit(), candidates[1].Member.local.merit(); !(paid > 0.8 && chance < 0.4) {
		t.Errorf("the merit is %v with a pattern, and %v without", paid, chance)
	}

	restored, next := g.NewMember(), &g.syllabus.lessons[len(g.syllabus.lessons)-day].features
	if err := codec.Decode(codec.Encode(nil, codec.Latest, m.serialize), codec.Latest, restored.serialize); err != nil {
		t.Fatal(err)
	}
	want := m.answer(next, 1, 0).value
	if x, y := m.clone().answer(next, 1, 0).value, restored.answer(next, 1, 0).value; x != want || y != want {
		t.Errorf("a copy forecasts %v and a restored member %v, want %v", x, y, want)
	}
	m.local.product = 0
	if m.answer(next, 1, 0).value == want {
		t.Error("the forecast leaves the local correction out")
	}
}
