package paper

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
)

// driftSteps are the numbers of slides after which the error is measured.
var driftSteps = powersOfTen(1, 6, 5)

// A driftPoint has the relative error of two ways to slide a window, in the
// level of the signature where it is largest.
type driftPoint struct{ steps, algorithm1, updater float64 }

// measureDrift slides the window of Table 2 over the temperature, forwards and
// backwards in turn, and compares it with a signature computed afresh.
func (r *Results) measureDrift(ctx context.Context) error {
	shape, err := tensor.NewShape(2, realOrder)
	if err != nil {
		return err
	}
	algebra, err := tensor.New(shape, tensor.Options{})
	if err != nil {
		return err
	}
	cfg := sliding.Config{Shape: shape, Window: window * r.perDay, Time: true}
	algorithm1, err := sliding.NewAlgorithm1(cfg, 0)
	if err != nil {
		return err
	}
	updater, err := sliding.NewUpdater(cfg)
	if err != nil {
		return err
	}

	temperature := known(r.temperature)
	point := func(i int) []float64 {
		period := 2 * (len(temperature) - 1)
		return temperature[min(i%period, period-i%period):][:1]
	}
	got, want := make([]float64, shape.Len()), make([]float64, shape.Len())
	errorOf := func(signature func(dst []float64)) (worst float64) {
		signature(got)
		for k := 1; k <= shape.Order(); k++ {
			level := shape.Level(want, k)
			worst = max(worst, floats.Distance(shape.Level(got, k), level, 2)/floats.Norm(level, 2))
		}
		return worst
	}
	pushed := 0
	for _, at := range driftSteps {
		steps := int(math.Round(at))
		for ; pushed <= steps+cfg.Window; pushed++ {
			algorithm1.Push(point(pushed))
			updater.Push(point(pushed))
		}
		var path []float64
		for i := range cfg.Window + 1 {
			path = append(path, float64(i)/float64(cfg.Window), point(steps + i)[0])
		}
		if err := tensor.Signature(ctx, algebra, want, path); err != nil {
			return err
		}
		r.drift = append(r.drift, driftPoint{float64(steps), errorOf(algorithm1.Signature), errorOf(updater.Signature)})
	}
	return nil
}
