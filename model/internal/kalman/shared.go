package kalman

import "github.com/sigcast/sigcast/kernel"

// ShareGain takes a sample without its target, for regressions that share the covariance and keep their own weights.
// Each of those adds direction·e/spread to them, for its error e. The direction is valid until the next update.
//
// s.X may stop short, at a padded length, of features that have been zero in every sample. Those cost nothing.
func (f *Filter) ShareGain(b kernel.Backend, d *Dynamics, s Sample, scratch []float64) (direction []float64, spread float64) {
	if days := daysBetween(f.Date, s.Date); days > 0 && f.Days != 0 {
		f.evolve(d, days)
	}
	n := len(s.X)
	live := Covariance{matrix: f.matrix[:matrixLen(n)], gain: f.gain[:n], pendingUpdate: f.pendingUpdate}
	spread = s.Noise + live.project(b, s.X, scratch[:n])
	f.update(spread)
	f.Date, f.Days = s.Date, f.Days+1/d.PerDay
	return f.gain, spread
}
