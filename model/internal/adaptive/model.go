package adaptive

import (
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
	"github.com/sigcast/sigcast/model/internal/stats"
)

// Limits. A model keeps a covariance for each slot, and the features of every row that awaits its actual.
const (
	minStep       = time.Minute
	maxDelay      = 1 << 14
	maxHorizon    = 32 * grid.Day
	maxCovariates = 12
	maxColumns    = 1024
)

// Config is what is settled before a model is fitted or read.
type Config struct {
	Recipe         *Recipe
	Backend        kernel.Backend
	Axis           grid.Axis // row 0 is the last one fitted
	Covariates     int
	Delay, Horizon int  // one is zero
	FirstEdition   bool // it was saved in format version 1
	Level          float64
}

// A Model is the part of a forecaster that never changes: its scalings, and which features each expert takes.
// The weights go on changing, and so are in a runner.
type Model struct {
	Config
	Rows, Features int // known only after Fit

	design   design.Spec
	target   stats.Scaling
	warp     warp
	settings Settings
	experts  []expert
}

// An expert is one regression for each slot, on some of the features.
type expert struct {
	columns []int
	kalman.Dynamics

	// Once frozen, only the first columns are live. The weights of the others are here, slot after slot.
	frozen []float32
}

// live returns the number of columns whose weights a filter holds.
func (e *expert) live() int { return len(e.Drift) }

func (e *expert) frozenWeights(slot int) []float32 {
	n := len(e.columns) - e.live()
	return e.frozen[slot*n:][:n]
}

// New returns a model that is ready to be fitted or read.
func New(cfg Config) *Model {
	return &Model{Config: cfg, settings: cfg.Recipe.Settings, design: design.Spec{
		Backend: cfg.Backend, Axis: cfg.Axis, Covariates: cfg.Covariates, ThreeWeeks: cfg.Recipe.ThreeWeeks, First: cfg.FirstEdition,
	}}
}

// Day returns how many rows of covariates before it a forecast cannot do without.
func (m *Model) Day() int { return m.design.Day() }

func (m *Model) week() int { return m.design.Steps(grid.Week) }

// rowsPerDay is not rounded, as Day is.
func (m *Model) rowsPerDay() float64 { return float64(grid.Day) / float64(m.Axis.Step) }

// Reach returns how many rows before the one being forecast a runner at a fixed delay may read.
func (m *Model) Reach() int { return max(m.design.Reach(), m.Delay+m.week()+2) }

// Origins returns the UTC midnight before the first row fitted, and the least offset of the local clock.
func (m *Model) Origins() (first time.Time, winter time.Duration) {
	return time.Unix(m.design.FirstDate*grid.SecondsPerDay, 0), m.design.Winter
}

// liveFeatures returns the length of an example's features.
func (m *Model) liveFeatures() (n int) {
	for i := range m.experts {
		n += kalman.Padded(m.experts[i].live())
	}
	return n
}

// StateSize returns the least number of values that a runner saves.
func (m *Model) StateSize() int {
	values := m.Delay*(design.NumRisks+m.liveFeatures()) + m.Horizon*design.NumRisks
	for i := range m.experts {
		values += m.design.Slots() * kalman.StateSize(kalman.Padded(m.experts[i].live()))
	}
	return values
}

// savedSize returns about how many bytes a runner saves.
func (m *Model) savedSize() int {
	const rest = 1 << 16
	return codec.Word*(m.StateSize()+(m.age(m.Horizon)+3)*m.design.Slots()*m.liveFeatures()) + rest
}

// fine reports whether a slot has several rows.
func (m *Model) fine() bool {
	return m.slotRows() >= 1.5 && m.design.Slots() > 2
}

// margin returns the most rows by which the end of a slot follows a row in it.
func (m *Model) margin() int {
	if !m.fine() {
		return 0
	}
	return int(math.Ceil(m.slotRows())) - 1
}

// age returns by how many days the weights that forecast a lead are older than the row forecast. Every row of a slot
// must have the same, or the forecast would be a saw.
func (m *Model) age(lead int) int {
	return max(int(math.Ceil(float64(lead+m.margin())/m.rowsPerDay())), 1)
}

// slotRows returns the rows that a slot has in a day.
func (m *Model) slotRows() float64 { return m.rowsPerDay() / float64(m.design.Slots()) }

// Serialize lays the model out in a saved file.
func (m *Model) Serialize(c *codec.Coder) {
	c.Require(m.check() == nil && m.Level > 0 && m.Level < 1, "a setting is out of range")
	if c.Failed() {
		return
	}
	m.target.Serialize(c)
	m.design.Serialize(c)
	if !m.FirstEdition {
		c.Float(&m.warp.zero)
		m.settings.serialize(c)
	}
	codec.List(c, &m.experts, 3*codec.Word, func(e *expert) {
		codec.List(c, &e.columns, codec.Word, func(column *int) { c.Int(column, 0, maxColumns-1) })
		codec.List(c, &e.Drift, codec.Word, c.Float)
		codec.List(c, &e.frozen, 4, c.Float32)
		if !m.FirstEdition {
			codec.List(c, &e.Haste, codec.Word, c.Float)
			c.Float(&e.Calm)
			e.Week.Serialize(c, len(e.Haste))
			c.Require(len(e.Haste) <= e.live(), "a regression has the wrong size")
		}
		rest := len(e.columns) - e.live()
		c.Require(e.live() >= kalman.OwnStates && rest >= 0 && len(e.columns) <= maxColumns && len(e.frozen) == rest*m.design.Slots(),
			"a regression has the wrong size")
	})
	c.Require(len(m.experts) > 0 && len(m.experts) <= maxExperts, "it has the wrong number of regressions")
	if !c.Reading || c.Failed() {
		return
	}
	builder, err := m.design.NewBuilder(nil)
	if err != nil {
		c.Fail(err)
		return
	}
	for i := range m.experts {
		e := &m.experts[i]
		c.Require(slices.Max(e.columns) < len(builder.Labels()), "it uses a feature that does not exist")
		e.OwnStates, e.PerDay = true, m.slotRows()
	}
}
