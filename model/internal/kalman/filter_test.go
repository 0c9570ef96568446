package kalman

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// samples returns rows of n features, the first of which are a filter's own states, at uneven dates and noises.
func samples(rows, n int) []Sample {
	r := sigtest.Rand(n)
	truth, all, date := sigtest.Normal(r, n), make([]Sample, rows), int64(0)
	for i := range all {
		x := make([]float64, Padded(n))
		copy(x, sigtest.Normal(r, n))
		x[FastError], x[SlowError], x[Level] = 1, 1, 1
		date += int64(r.IntN(3))
		all[i] = Sample{X: x, Y: kernel.Go.Dot(truth, x[:n]) + r.NormFloat64(), Noise: 0.5 + r.Float64(), Date: date}
	}
	return all
}

func priors(n int, scale float64) []float64 {
	prior := make([]float64, n)
	for i := range prior {
		prior[i] = scale * math.Exp(float64(i%5)-2)
	}
	return prior
}

func wantClose(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if e := sigtest.RelativeError(got, want); e > 1e-10 {
		t.Fatalf("%s: relative error %.3g\n got %v\nwant %v", what, e, got, want)
	}
}

func TestWithoutDriftItIsRidgeRegression(t *testing.T) {
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, n := range []int{3, 7, 8, 21, 64} {
			f, prior := &NewRobust(1, Padded(n))[0].Filter, priors(n, 1)
			f.Reset(prior)
			normal, rhs := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
			for i, v := range prior {
				normal.SetSym(i, i, 1/v)
			}
			for _, s := range samples(150, n) {
				f.Learn(b, &Dynamics{PerDay: 1}, s, make([]float64, len(s.X)))

				x := mat.NewVecDense(n, s.X[:n])
				normal.SymRankOne(normal, 1/s.Noise, x)
				rhs.AddScaledVec(rhs, s.Y/s.Noise, x)
				var want mat.VecDense
				if err := want.SolveVec(normal, rhs); err != nil {
					t.Fatal(err)
				}
				wantClose(t, "weights", f.Weights[:n], want.RawVector().Data)
			}
		}
	})
}

func TestWithDriftItIsTheTextbookFilter(t *testing.T) {
	sigtest.EachBackend(t, func(t *testing.T, b kernel.Backend) {
		for _, n := range []int{3, 8, 21} {
			f, d := &NewRobust(1, Padded(n))[0].Filter, &Dynamics{Drift: priors(n, 0.01), OwnStates: true, PerDay: 1}
			f.Reset(priors(n, 1))
			decay := slices.Repeat([]float64{1}, n)
			decay[FastError], decay[SlowError] = FastDecay, SlowDecay
			transition, drift := mat.NewDiagDense(n, decay), mat.NewDiagDense(n, d.Drift)
			w, p := mat.NewVecDense(n, nil), mat.DenseCopyOf(mat.NewDiagDense(n, priors(n, 1)))
			all := samples(100, n)
			for i, s := range all {
				for range s.Date - all[max(i-1, 0)].Date {
					w.MulVec(transition, mat.VecDenseCopyOf(w))
					p.Product(transition, mat.DenseCopyOf(p), transition)
					p.Add(p, drift)
				}
				x, gain := mat.NewVecDense(n, s.X[:n]), new(mat.VecDense)
				wantClose(t, "prediction", []float64{Predict(b, f.Weights, f.Date, s.X, s.Date), 1}, []float64{mat.Dot(w, x), 1})
				gain.MulVec(p, x)
				spread := s.Noise + mat.Dot(gain, x)
				w.AddScaledVec(w, (s.Y-mat.Dot(w, x))/spread, gain)
				p.RankOne(p, -1/spread, gain, gain)

				f.Learn(b, d, s, make([]float64, len(s.X)))
				wantClose(t, "weights", f.Weights[:n], w.RawVector().Data)
			}
		}
	})
}

func TestALoneOutlierHasLittlePullAndALastingOneMovesTheLevel(t *testing.T) {
	const n, shift = 8, 1000
	r, d := &NewRobust(1, n)[0], &Dynamics{Drift: priors(n, 1e-4), OwnStates: true, PerDay: 1}
	r.Reset(priors(n, 1))
	for day, s := range samples(220, n) {
		s.Date = int64(day)
		if day == 100 || day >= 200 {
			s.Y += shift
		}
		err := r.Learn(kernel.Go, d, s, make([]float64, n))
		if settled := day > 100 && day < 200 || day > 205; settled && math.Abs(err) > 6 {
			t.Errorf("day %d: error %.1f, where the noise is 1", day, err)
		}
	}
}

func TestOneOddSaturdayIsAnEventAndTwoAreAHabit(t *testing.T) {
	const n, change, shift, saturday = 16, 203, 100, 6
	week := Week{Weekdays: OwnStates, RestDays: OwnStates + daysPerWeek, End: OwnStates + daysPerWeek}
	for name, c := range map[string]struct {
		saturdays int
		special   bool
		learnt    float64
	}{"one": {1, false, 0}, "two": {2, false, shift}, "two holidays": {2, true, 0}} {
		r, d := &NewRobust(1, n)[0], &Dynamics{Drift: priors(n, 1e-4), OwnStates: true, PerDay: 1, Week: week}
		r.Reset(priors(n, 1))
		rng := rand.New(rand.NewPCG(3, 4))
		for day := range change + c.saturdays*daysPerWeek {
			s := Sample{X: make([]float64, n), Y: rng.NormFloat64(), Noise: 1, Date: int64(day)}
			s.X[FastError], s.X[SlowError], s.X[Level], s.X[week.Weekdays+day%daysPerWeek] = 1, 1, 1, 1
			if day >= change && day%daysPerWeek == saturday {
				s.Y, s.Special = s.Y+shift, c.special
			}
			r.Learn(kernel.Go, d, s, make([]float64, n))
		}
		if got := r.Weights[Level] + r.Weights[week.Weekdays+saturday]; math.Abs(got-c.learnt) > 3 {
			t.Errorf("%s: Saturday is expected at %.1f, want %g", name, got, c.learnt)
		}
	}
}
