package paper

import (
	"context"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/stationarity"
)

// increments are the changes of a series over a lag, which the paper's theory needs to be stationary.
type increments struct {
	series, lag string
	rows        int
	adf, kpss   stationarity.Result
	err         error // why they cannot be tested, which does not stop the other experiments
}

// verdict says what the two tests find at the 5% level.
func (in *increments) verdict() string {
	adf, kpss := in.adf.Statistic < in.adf.Critical, in.kpss.Statistic < in.kpss.Critical
	switch {
	case in.err != nil:
		return "untested"
	case adf != kpss:
		return "tests disagree"
	case adf:
		return "stationary"
	}
	return "not stationary"
}

func (r *Results) planStationarity() (jobs []func(context.Context) error) {
	cases := []struct {
		name string
		x    []float64
		lag  int
	}{
		{"temperature", r.temperature, 1},
		{"demand", r.series.Target, realDelay * r.perDay},
		{"synthetic demand", r.synthetic, syntheticDelay * r.perDay},
	}
	r.stationarity = make([]increments, len(cases))
	for i, c := range cases {
		jobs = append(jobs, func(context.Context) error {
			changes := known(floats.SubTo(make([]float64, len(c.x)), c.x, lagged(c.x, c.lag)))
			in := &r.stationarity[i]
			in.series, in.lag, in.rows = c.name, span.Format(time.Duration(c.lag)*r.series.Step), len(changes)
			if in.adf, in.err = stationarity.ADF(changes); in.err == nil {
				in.kpss, in.err = stationarity.KPSS(changes)
			}
			if in.err != nil {
				in.adf = stationarity.Result{Statistic: nan, P: nan, Critical: nan}
				in.kpss = in.adf
			}
			return nil
		})
	}
	return jobs
}
