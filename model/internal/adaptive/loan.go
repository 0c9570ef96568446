package adaptive

import (
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// Each slot is fitted alone, so on a noisy series its weights hold noise that those of the slots around it do not
// share. The loan lets a slot borrow from them, as far as that has paid.

// neighbourHours are the distances of the slots that are asked, on either side.
var neighbourHours = [...]int{1, 3}

// neighbours hold a value for each of those distances.
type neighbours [len(neighbourHours)]float64

func (n *neighbours) dot(other *neighbours) (sum float64) {
	for i, x := range n {
		sum += x * other[i]
	}
	return sum
}

// borrows reports whether the model's slots borrow from one another.
func (m *Model) borrows() bool { return m.settings.LoanPrior > 0 && m.design.Slots() > 1 }

// consult returns the estimate of a row, with what the weights of the slots around its own make of its features.
func (l *learner) consult(x *example, origin int64, age int) estimate {
	e := l.estimate(x, origin, age)
	if !l.m.borrows() || !grid.Finite(e.mean) {
		return e
	}
	departure := func(slot int) float64 {
		if slot < 0 || slot >= len(l.versions.slots) { // Across midnight it would be another day's calendar.
			return 0
		}
		other := l.m.estimate(l.versions.find(slot, x.date-int64(age), origin), x)
		if !grid.Finite(other.mean) {
			return 0
		}
		return other.mean - e.mean
	}
	for i, hours := range neighbourHours {
		apart := max(len(l.versions.slots)*hours/24, 1)
		e.around[i] = (departure(x.slot-apart) + departure(x.slot+apart)) / 2
	}
	return e
}

// A loan is a regression of the experts' errors on the departures of the neighbours' forecasts, over all slots.
type loan struct {
	m        *Model
	filter   kalman.Robust
	dynamics kalman.Dynamics
	in, room neighbours
}

func newLoan(m *Model) *loan {
	l := &loan{m: m, filter: kalman.NewRobust(1, len(neighbours{}))[0], dynamics: kalman.Dynamics{PerDay: m.rowsPerDay()}}
	var prior []float64
	for range neighbourHours {
		prior = append(prior, m.settings.LoanPrior)
		l.dynamics.Drift = append(l.dynamics.Drift, m.settings.LoanDrift*m.settings.LoanPrior)
	}
	l.filter.Reset(prior)
	return l
}

func (l *loan) weights() neighbours { return neighbours(l.filter.Weights) }

// learn takes the error of a forecast that had no loan, and the usual size of one.
func (l *loan) learn(x *example, around *neighbours, err, unit float64) {
	const (
		errorsPerDay = 6  // A day's errors move together, and say as much as so many independent ones.
		maxError     = 10 // times the usual
	)
	for i, departure := range around {
		l.in[i] = departure / unit
	}
	sample := kalman.Sample{X: l.in[:], Y: stats.Clamp(err/unit, maxError), Noise: l.dynamics.PerDay / errorsPerDay, Date: x.date}
	l.filter.Learn(l.m.Backend, &l.dynamics, sample, l.room[:])
}

func (l *loan) serialize(c *codec.Coder) { l.filter.Serialize(c) }
