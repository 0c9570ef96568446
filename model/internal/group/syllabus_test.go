package group

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/sigcast/sigcast/kernel"
)

func TestEarlyVisitsArePooled(t *testing.T) {
	g := &Group{Config: Config{Backend: kernel.Go, Horizon: 48}, inputs: make([]input, 10_000)}
	g.Axis.Step, g.dynamics[0].PerDay = 30*time.Minute, 2
	g.design.Axis = g.Axis
	var s syllabus
	for i := range int64(9) { // A row without features, two early visits of three rows, and a late one.
		f := features{row: g.firstReviewed() - 7 + i, slot: int((i + 2) / 3 % 2), closes: i%3 == 0, noise: float32(i)}
		if i > 0 {
			f.x = []float32{1, float32(i)}
		}
		s.add(g, f)
	}
	s.sort(2)
	actuals := make([]float32, len(s.lessons))
	s.arrange(actuals, []float32{0, 10, 20, 60, 40, nan, 50, 70, 80})
	if want := []float32{45, 30, 70, 80, 0}; !slices.Equal(actuals, want) || s.reviewed != 3 {
		t.Fatalf("got the actuals %v and %d early lessons, want %v and 3", actuals, s.reviewed, want)
	}
	for i, want := range []float32{2, 5, 7, 8} {
		if l := &s.lessons[1+i]; !slices.Equal(l.x, []float32{1, want}) || l.noise != want {
			t.Errorf("lesson %d has the features %v and the noise %v, want the mean %v", 1+i, l.x, l.noise, want)
		}
	}
}

// A member whose actuals are all early learns from pooled lessons alone.
func TestPooledLessonsTeachTheWeights(t *testing.T) {
	const day = 48
	g := testGroup(t, 30*time.Minute, 250*day, day, false)
	load := func(i int) float64 { return 100 + 3*g.inputs[i].values[0] }
	c, early := testTargets(g, 1)[0], int(g.firstReviewed()-g.first())
	c.Target.Cols[0] = c.Target.Cols[0][:early]
	for i := range early {
		c.Target.Cols[0][i] = load(i)
	}
	if err := g.FitAll(t.Context(), []*Candidate{c}); err != nil {
		t.Fatal(err)
	}
	var square float64
	for _, l := range g.syllabus.lessons[g.syllabus.reviewed:][:day] {
		miss := c.Member.target.Undo(float64(c.Member.regress(&l.features))) - load(int(l.row-g.first()))
		square += miss * miss / day
	}
	if !(math.Sqrt(square) < 2) { // The load's own deviation is 21.
		t.Errorf("the next day has an RMSE of %v", math.Sqrt(square))
	}
}
