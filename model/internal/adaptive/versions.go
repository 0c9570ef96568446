package adaptive

import (
	"math"
	"slices"

	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
)

// A version is the weights of one slot's experts, as they stood after one day.
type version struct {
	date    int64   // of that day
	end     int64   // its last row in the slot
	updated int64   // the filters' date
	days    float64 // that they had learnt from
	weights []float64
}

// versions keeps each slot's last versions. With them, the forecast that an earlier origin would have made of a row
// can be worked out when the row comes, and no forecast has to be kept until then.
type versions struct {
	m     *Model
	keep  int
	slots [][]version // oldest first
	spare [][]float64
}

func newVersions(m *Model, ages int) versions {
	const extra = 2 // for the day under way, and for an hour that the clock repeats
	v := versions{m: m, keep: ages + extra, slots: make([][]version, m.design.Slots())}
	if m.borrows() {
		v.keep++ // A later slot may not have been complete at the origin.
	}
	for slot := range v.slots {
		v.slots[slot] = make([]version, 0, v.keep+1)
	}
	return v
}

func (v *versions) newWeights() []float64 {
	last := len(v.spare) - 1
	if last < 0 {
		return make([]float64, v.m.liveFeatures())
	}
	weights := v.spare[last]
	v.spare = v.spare[:last]
	return weights
}

// log records the weights of a slot that has just learnt from x.
func (v *versions) log(s *firstStage, x *example) {
	list := v.slots[x.slot]
	if len(list) == 0 || list[len(list)-1].end != x.slotEnd {
		list = append(list, version{date: x.date, end: x.slotEnd, weights: v.newWeights()})
		v.slots[x.slot] = list
	}
	newest, at := &list[len(list)-1], 0
	for _, filters := range s.filters {
		f := &filters[x.slot]
		newest.updated, newest.days = f.Date, f.Days
		at += copy(newest.weights[at:], f.Weights)
	}
}

// prune drops a slot's versions that no row to come will need.
func (v *versions) prune(slot int) { v.dropOldest(slot, len(v.slots[slot])-v.keep) }

func (v *versions) dropOldest(slot, n int) {
	if n <= 0 {
		return
	}
	for _, old := range v.slots[slot][:n] {
		v.spare = append(v.spare, old.weights)
	}
	v.slots[slot] = slices.Delete(v.slots[slot], 0, n)
}

// rewind makes each slot's newest version serve any row, for a jump back in time.
func (v *versions) rewind() {
	for slot := range v.slots {
		v.dropOldest(slot, len(v.slots[slot])-1)
		for i := range v.slots[slot] {
			v.slots[slot][i].date, v.slots[slot][i].end = -grid.MaxDate, math.MinInt64/16
		}
	}
}

// find returns a slot's newest version up to a date that was complete at the origin, or nil.
func (v *versions) find(slot int, date, origin int64) *version {
	list := v.slots[slot]
	for i := len(list) - 1; i >= 0; i-- {
		if list[i].end <= origin && list[i].date <= date {
			return &list[i]
		}
	}
	return nil
}

// An estimate is the first stage's forecast of a row.
type estimate struct {
	mean    float64 // of the experts; NaN if they have learnt nothing of the slot
	dissent float64 // the first expert's forecast, less the mean
	trained bool

	around neighbours // the forecasts of other slots' weights, less the mean; zero unless they were consulted
}

// estimate returns a version's forecast for x. The version may be nil.
func (m *Model) estimate(v *version, x *example) estimate {
	if v == nil {
		return estimate{mean: math.NaN()}
	}
	e, first, at := estimate{trained: v.days >= trainedDays}, 0.0, 0
	for i := range m.experts {
		n := kalman.Padded(m.experts[i].live())
		f := x.frozen + kalman.Predict(m.Backend, v.weights[at:at+n], v.updated, x.features[at:at+n], x.date)
		f = m.warp.undo(f)
		if i == 0 {
			first = f
		}
		e.mean, at = e.mean+f/float64(len(m.experts)), at+n
	}
	e.dissent = first - e.mean
	return e
}

// freeze cuts each version to the filters' own states.
func (v *versions) freeze() {
	v.spare = nil
	for _, list := range v.slots {
		for i := range list {
			list[i].weights = slices.Clone(list[i].weights[:kalman.OwnStates])
		}
	}
}

func (v *versions) serialize(c *codec.Coder) {
	for slot, list := range v.slots {
		n := len(list)
		c.Int(&n, 0, v.keep)
		for len(list) < n {
			list = append(list, version{weights: v.newWeights()})
		}
		for i := range list {
			c.Int64(&list[i].date, -grid.MaxDate, grid.MaxDate)
			c.Row(&list[i].end)
			c.Int64(&list[i].updated, -grid.MaxDate, grid.MaxDate)
			c.Float(&list[i].days)
			c.Floats(list[i].weights)
		}
		if c.Reading {
			v.slots[slot] = list
		}
	}
}
