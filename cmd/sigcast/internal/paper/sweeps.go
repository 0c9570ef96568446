package paper

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Sweep is RidgeSig's test RMSE on synthetic demand for each window, with
// lambda chosen on the validation year.
type Sweep struct {
	Alpha     float64
	Order     int
	Published int // the best window in days, or 0 if the paper names none

	days, rmse, lambda []float64
}

func (w *Sweep) plan(s *Study, target []float64) (jobs []func(context.Context) error) {
	const n = lastWindow - firstWindow + 1
	w.days, w.rmse, w.lambda = make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		w.days[i] = float64(firstWindow + i)
		jobs = append(jobs, func(ctx context.Context) error {
			result, err := s.ridgeSig(ctx, ridgeSig{target, syntheticDelay, firstWindow + i, w.Order, narrowGrid})
			if err == nil {
				w.rmse[i], w.lambda[i] = result.Scores.RMSE, result.Model.Info().Lambda
			}
			return err
		})
	}
	return jobs
}

// Best returns the window, in days, with the least RMSE on the test year, as the paper picks it.
func (w *Sweep) Best() (days int, rmse float64) {
	i := floats.MinIdx(w.rmse)
	return firstWindow + i, w.rmse[i]
}

// A penalty is how the model of Table 2 does with one lambda.
type penalty struct {
	lambda, validation float64
	test               Score
}

func (r *Results) planPenalties() (jobs []func(context.Context) error) {
	r.penalties = make([]penalty, len(wideGrid))
	for i, lambda := range wideGrid {
		p := &r.penalties[i]
		p.lambda, p.validation = lambda, math.NaN()
		jobs = append(jobs, func(ctx context.Context) error {
			result, err := r.ridgeSig(ctx, r.headline(lambda))
			if err == nil {
				p.test = Score{result.Scores.RMSE, result.Scores.MAPE}
			}
			return err
		})
	}
	return append(jobs, func(ctx context.Context) error {
		result, err := r.ridgeSig(ctx, r.headline(wideGrid...))
		if err != nil {
			return err
		}
		for _, trial := range result.Model.Info().Grid {
			r.penalties[slices.Index(wideGrid, trial.Lambda)].validation = trial.RMSE
		}
		return nil
	})
}
