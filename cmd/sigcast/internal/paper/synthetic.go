package paper

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/floats"
)

// A generator makes synthetic demand: a quadratic in smoothed temperature,
// fitted to all of the real demand, plus Gaussian noise.
type generator struct {
	smoothed, mean []float64
	seed           uint64
}

func (s *Study) newGenerator(alpha float64, seed uint64) (*generator, error) {
	g := &generator{smoothed: smooth(s.temperature, perStep(alpha, s.series.Step)), seed: seed}
	var err error
	if g.mean, err = regress(s.series.Target, s.rows(), g.smoothed, squares(g.smoothed)); err != nil {
		return nil, fmt.Errorf("fitting the synthetic demand: %w", err)
	}
	return g, nil
}

// demand returns the series with noise of a given deviation. Every call draws the same noise.
func (g *generator) demand(deviation float64) []float64 {
	random := rand.New(rand.NewPCG(g.seed, 0))
	y := make([]float64, len(g.mean))
	for i, mean := range g.mean {
		y[i] = mean + deviation*random.NormFloat64()
	}
	return y
}

// perStep turns the paper's smoothing parameter into the one with the same memory at another step.
func perStep(alpha float64, step time.Duration) float64 {
	return -math.Expm1(math.Log1p(-alpha) * float64(step) / float64(paperStep))
}

// smooth returns the exponential moving average of x, which starts at its first
// value. It is missing where x is, and carries on after a gap from where it was.
func smooth(x []float64, alpha float64) []float64 {
	smoothed, mean := make([]float64, len(x)), math.NaN()
	for i, v := range x {
		if math.IsNaN(mean) {
			mean = v
		}
		if smoothed[i] = mean + alpha*(v-mean); !math.IsNaN(v) {
			mean = smoothed[i]
		}
	}
	return smoothed
}

// noiseFor returns 2% of the mean size of demand, to one significant digit. On
// French demand that is the paper's 1000 MW.
func noiseFor(demand []float64) float64 {
	demand = known(demand)
	share := 0.02 * floats.Norm(demand, 1) / float64(len(demand))
	unit := math.Pow10(int(math.Floor(math.Log10(share))))
	return math.Round(share/unit) * unit
}

func squares(x []float64) []float64 { return floats.MulTo(make([]float64, len(x)), x, x) }
