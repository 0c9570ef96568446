package group

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/internal/grid"
)

// testGroup returns a group fitted on synthetic weather. Its clock goes forward once, which cuts a visit short.
func testGroup(t *testing.T, step time.Duration, rows, horizon int, holidays bool) *Group {
	backend, err := kernel.Auto.Resolve()
	if err != nil {
		t.Fatal(err)
	}
	axis := grid.Axis{Zero: time.Date(2021, 4, 20, 11, 0, 0, 0, time.UTC), Step: step}
	g := New(Config{Backend: backend, Axis: axis, Covariates: 1, Horizon: horizon, Level: 0.9, Threads: 2})
	weather := grid.History{First: int64(1 - rows), Cols: [][]float64{make([]float64, rows)}}
	for i := range rows {
		weather.Cols[0][i] = 10*math.Sin(float64(i)/97) + math.Sin(float64(i)/3)
	}
	days := func(at time.Time) calendar.Day {
		day := calendar.Day{Holiday: holidays && at.YearDay() == 103}
		if at.After(axis.Time(-int64(rows / 3))) {
			day.Offset = 30 * time.Minute
		}
		return day
	}
	if err := g.Fit(t.Context(), &weather, nil, days, nil); err != nil {
		t.Fatal(err)
	}
	return g
}

// testTargets returns synthetic loads with all that a visit has rules for: gaps, late starts, spikes and a new level.
func testTargets(g *Group, n int) (all []*Candidate) {
	for k := range n {
		random, values := rand.New(rand.NewPCG(uint64(k), 1)), make([]float64, len(g.inputs))
		for i, in := range g.inputs {
			values[i] = 100 + float64(k%5)*in.values[0] + float64(1+k%3*k)*random.NormFloat64()/10
			switch late := i > len(values)*3/4; {
			case k%4 == 1 && random.IntN(5) == 0, k%4 == 2 && i < len(values)/4:
				values[i] = math.NaN()
			case k%4 == 3 && late, random.IntN(200) == 0:
				values[i] += 60
			}
		}
		all = append(all, &Candidate{Target: grid.History{First: g.first(), Cols: [][]float64{values}}})
	}
	return all
}

func TestPanelsLearnAsMembersDo(t *testing.T) {
	for _, c := range []struct {
		step     time.Duration
		days     int
		holidays bool
	}{{20 * time.Minute, 28, false}, {6 * time.Hour, 90, true}} {
		g := testGroup(t, c.step, c.days*int(grid.Day/c.step), 2, c.holidays)
		candidates := testTargets(g, lanes+3)
		if err := g.FitAll(t.Context(), candidates); err != nil {
			t.Fatal(err)
		}
		for k, candidate := range candidates {
			got, want := candidate.Member, g.NewMember()
			want.target, want.first.prior = got.target, got.first.prior
			want.screen.Prime(&candidate.Target)
			for i := range g.syllabus.lessons {
				l := &g.syllabus.lessons[i]
				want.observe(l, candidate.Target.Target(l.row))
			}
			last := &g.syllabus.lessons[len(g.syllabus.lessons)-1]
			if x, y := got.first.residuals[0], want.first.residuals[0]; !last.closes && (abs(x-y) > 1e-3 || (x == x) != (y == y)) {
				t.Errorf("at a step of %v, member %d has the open residual %v, want %v", c.step, k, x, y)
			}
			for _, l := range g.syllabus.lessons[len(g.syllabus.lessons)-g.Day():] {
				if x, y := got.answer(&l.features, 1, 0), want.answer(&l.features, 1, 0); !(math.Abs(x.value-y.value)+math.Abs(x.scale-y.scale) < 1e-3) {
					t.Fatalf("at a step of %v, member %d forecasts %v ± %v, want %v ± %v", c.step, k, x.value, x.scale, y.value, y.scale)
				}
			}
		}
	}
}

func TestGramSolvesTheRidgeRegression(t *testing.T) {
	for _, size := range []int{narrow, wide} {
		random, sums := rand.New(rand.NewPCG(1, 1)), make(gram, gramSize(size))
		z, weights, penalties := make([]float32, size), make([]float32, size), [wide]float64{3: 1e9}
		for range 500 {
			z[size-1] = 0
			for i := range size - 1 {
				z[i] = float32(random.NormFloat64())
				z[size-1] += float32(i-3) * z[i]
			}
			sums.add(kernel.Go, z, []float32{1}, make([]float32, lanes))
		}
		sums.solve(weights, &penalties)
		for i, w := range weights[:size-1] {
			if !(abs(w-float32(i-3)) < 0.01) {
				t.Errorf("of %d, weight %d is %v, want %d", size, i, w, i-3)
			}
		}
	}
}

func TestStepsAreNamedAsTheFlagsTakeThem(t *testing.T) {
	err := New(Config{Axis: grid.Axis{Step: grid.Week}}).check()
	if want := "steps of 7d are not"; err == nil || err.Error()[:len(want)] != want {
		t.Errorf("got %v", err)
	}
}
