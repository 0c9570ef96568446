package adaptive

import (
	"math"
	"slices"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
	"github.com/sigcast/sigcast/model/internal/stats"
)

const (
	absurd      = 50   // a standardised target beyond this is ignored until the filters can tell an outlier
	maxActual   = 1e12 // keeps the square of an error finite
	trainedDays = 5    // before which an expert's errors say little about those to come
)

// When the other weights are frozen, a filter's own states stand in for all the learning that stops, and move faster.
var (
	frozenPrior = [kalman.OwnStates]float64{kalman.FastError: 0.3, kalman.SlowError: 0.3, kalman.Level: 0.1}
	frozenDrift = [kalman.OwnStates]float64{kalman.FastError: 0.4, kalman.SlowError: 0.12, kalman.Level: 0.002}
)

// An example is a row as the experts see it.
type example struct {
	noise    float64 // its relative variance; zero if the row has no features
	slot     int
	date     int64
	frozen   float64 // the frozen columns' part of the forecast
	risks    [design.NumRisks]float64
	features []float64 // each expert's live ones in turn, padded

	// The first edition has none of these.
	phase   int   // the time of day, in rows
	slotEnd int64 // the last of the rows that follow in the same slot
	rest    bool
	guessed bool // some of its covariates were
}

func (x *example) complete() bool { return x.noise > 0 }

func (x *example) serialize(c *codec.Coder, m *Model) {
	c.Float(&x.noise)
	c.Int(&x.slot, 0, m.design.Slots()-1)
	c.Int(&x.phase, 0, m.Day()-1)
	c.Int64(&x.date, -grid.MaxDate, grid.MaxDate)
	c.Row(&x.slotEnd)
	c.Bool(&x.rest)
	c.Bool(&x.guessed)
	c.Float(&x.frozen)
	c.Floats(x.risks[:])
	c.Floats(x.features)
}

// firstStage is the experts' filters.
type firstStage struct {
	m       *Model
	filters [][]kalman.Robust // by expert and slot
	scratch []float64
}

func newFirstStage(m *Model) firstStage {
	s, longest := firstStage{m: m}, 0
	for i := range m.experts {
		n := kalman.Padded(m.experts[i].live())
		s.filters, longest = append(s.filters, kalman.NewRobust(m.design.Slots(), n)), max(longest, n)
	}
	s.scratch = kernel.Alloc(longest)
	return s
}

func (s *firstStage) reset(priors [][]float64) {
	for i, filters := range s.filters {
		for slot := range filters {
			filters[slot].Reset(priors[i])
		}
	}
}

func (s *firstStage) serialize(c *codec.Coder) {
	for i, filters := range s.filters {
		for slot := range filters {
			filters[slot].Serialize(c)
			if s.m.experts[i].Haste != nil {
				filters[slot].SerializeHaste(c)
			}
		}
	}
}

// actual returns the standardised target of a row, or NaN.
func (m *Model) actual(h *grid.History, row int64) float64 {
	return stats.Clamp(m.target.Apply(h.Target(row)), maxActual)
}

// describe fills in an example from the row that the builder last moved to, which has features.
func (m *Model) describe(x *example, builder *design.Builder, row int64) {
	all, dst := builder.Build(), x.features
	x.noise, x.slot, x.date, x.risks = builder.Noise(), builder.Slot(), builder.Date(), builder.Risks()
	x.phase, x.slotEnd, x.rest = builder.Phase(), row+builder.LeftInSlot(), builder.Rest()
	frozen := 0.0
	for i := range m.experts {
		e := &m.experts[i]
		live, rest := e.columns[:e.live()], e.columns[e.live():]
		for k, column := range live {
			dst[k] = all[column]
		}
		for k, w := range e.frozenWeights(x.slot) {
			frozen += float64(w) * all[rest[k]]
		}
		dst = dst[kalman.Padded(len(live)):]
	}
	x.frozen = frozen
}

// learn takes the actual of an example. It returns the experts' mean error on it, and whether they had learnt enough
// for the second stage to learn from that.
func (s *firstStage) learn(x *example, actual float64) (residual float64, trained bool) {
	days := s.filters[0][x.slot].Days
	if days < kalman.WarmUp && math.Abs(actual) > absurd {
		return 0, false
	}
	features := x.features
	for i := range s.filters {
		e, f := &s.m.experts[i], &s.filters[i][x.slot]
		n := len(f.Weights)
		sample := kalman.Sample{X: features[:n], Y: s.m.warp.apply(actual) - x.frozen, Noise: x.noise * e.PerDay, Date: x.date, Special: design.Special(&x.risks)}
		residual += f.Learn(s.m.Backend, &e.Dynamics, sample, s.scratch[:n]) / float64(len(s.filters))
		features = features[n:]
	}
	return residual, days >= trainedDays
}

func (s *firstStage) copyFrom(other *firstStage) {
	for i, filters := range s.filters {
		for slot := range filters {
			filters[slot].CopyFrom(&other.filters[i][slot])
		}
	}
}

// freeze moves all but the filters' own states into the model, which has one expert.
func (s *firstStage) freeze() {
	e, full := &s.m.experts[0], s.filters[0]
	s.filters[0] = kalman.NewRobust(len(full), kalman.OwnStates)
	for slot, old := range full {
		for _, w := range old.Weights[kalman.OwnStates:e.live()] {
			e.frozen = append(e.frozen, float32(w))
		}
		freeze(&s.filters[0][slot], &old)
	}
	e.Drift = slices.Clone(frozenDrift[:])
	s.scratch = s.scratch[:kalman.OwnStates]
}

// freeze makes f the own states of a full filter.
func freeze(f, full *kalman.Robust) {
	f.Reset(frozenPrior[:])
	copy(f.Weights, full.Weights)
	f.Date, f.Days, f.Monitor = full.Date, full.Days, full.Monitor
}

// weight returns that of an expert's k-th column.
func (s *firstStage) weight(expert, slot, k int) float64 {
	e := &s.m.experts[expert]
	if k < e.live() {
		return s.filters[expert][slot].Weights[k]
	}
	return float64(e.frozenWeights(slot)[k-e.live()])
}
