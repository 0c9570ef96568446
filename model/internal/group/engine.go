package group

import (
	"math"
	"slices"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
)

// guessedNoise is the relative noise of a row whose covariates had to be guessed.
const guessedNoise = 4

// A lesson is all that a member needs to learn from a row.
//
// The rows of one slot on one day are a visit. Members forecast them all with the weights from before it, and learn
// from them together when it closes, so that every residual is that of a forecast from the day before.
type lesson struct {
	features
	pooled  int    // how many rows before its own it also stands for: see syllabus
	index   int    // in its visit
	due     uint16 // see Group.due
	updates [numPriors]*update
	echoes  [numPriors][]echo
}

// An update is what a visit teaches: w ← w + Σ gains[i]·(the residual of row i).
type update struct {
	gains     []float32 // of the weights that do not fade, row after row
	shares    []float32 // of each row's residual in the rows of a tally, row after row
	precision float32   // the noise's variance, over that which was expected of a residual
	leverage  float32   // the share of a residual that the weights which do not fade take up
	visits    float32   // so far, with this one
	maxBoost  float32
}

func (u *update) rows() int { return len(u.shares) / tallyRows }

// An echo is how much an earlier visit has moved the forecast of a row, for each unit of its mean residual. Taking
// the echoes off gives the forecast that an earlier origin would have made, with no need to keep old weights.
type echo struct {
	ago, rows int32 // from the visit's last row, and its length
	weight    float32
}

// An engine turns inputs into lessons. It holds the covariances, which are nearly all of a group's size.
type engine struct {
	g       *Group
	at      *node // the last row that it has had, if it is a tape's
	reader  *reader
	slots   [numPriors][]slotCovariance
	x, work []float64
	live    int // features past these have all been zero
}

type slotCovariance struct {
	filter *kalman.Robust // whose weights stay zero
	open   visit
	spare  [][]float64 // gains that are no longer needed
	closed []visit     // those within a lead, oldest first, each with its gains summed
}

func (s *slotCovariance) newGain(n int) []float64 {
	if len(s.spare) == 0 {
		return make([]float64, n)
	}
	gain := s.spare[len(s.spare)-1]
	s.spare = s.spare[:len(s.spare)-1]
	clear(gain)
	return gain
}

type visit struct {
	last, date int64
	rows       int
	spread     float64
	gains      [][]float64
}

func (v visit) clone() visit {
	v.gains = slices.Clone(v.gains)
	for i, gain := range v.gains {
		v.gains[i] = slices.Clone(gain)
	}
	return v
}

func (g *Group) newEngine(r *reader) *engine {
	e := &engine{g: g, reader: r}
	e.newScratch()
	for p := range e.slots {
		filters := kalman.NewRobust(g.design.Slots(), len(e.x))
		for i := range filters {
			filters[i].Reset(g.prior[p])
			e.slots[p] = append(e.slots[p], slotCovariance{filter: &filters[i]})
		}
	}
	return e
}

func (e *engine) newScratch() {
	n := kalman.Padded(len(e.g.columns))
	e.x, e.work, e.live = kernel.Alloc(n), kernel.Alloc(n), n
}

func (e *engine) clone() *engine {
	clone := e.g.newEngine(e.g.readerFrom(e.reader.save()))
	clone.at = e.at
	for p := range e.slots {
		for i, from := range e.slots[p] {
			to := &clone.slots[p][i]
			to.filter.CopyFrom(from.filter)
			to.open = from.open.clone()
			for _, v := range from.closed {
				to.closed = append(to.closed, v.clone())
			}
		}
	}
	return clone
}

// next returns the lesson of a row.
func (e *engine) next(in *input, row int64) lesson {
	l := lesson{features: e.reader.next(in, row)}
	for p := range numPriors {
		e.teach(&l, p, nil)
	}
	return l
}

// teach fills in a lesson for one prior. If it closes a visit, the gains go to the last rows of store, unless that is nil.
func (e *engine) teach(l *lesson, prior int, store []float32) {
	if l.x == nil {
		return
	}
	b, s, d := e.g.Backend, &e.slots[prior][l.slot], e.g.dynamics[prior]
	d.PerDay /= float64(1 + l.pooled)
	e.x[kalman.FastError], e.x[kalman.SlowError] = 1, 1
	convert(e.x[fading:], l.x[:len(e.g.columns)-fading])
	for len(s.closed) > 0 && l.row-s.closed[0].last >= int64(e.g.lead()) {
		s.spare, s.closed = append(s.spare, s.closed[0].gains[0]), slices.Delete(s.closed, 0, 1)
	}
	if l.row >= e.g.firstReviewed() {
		l.due = e.g.due(l.row)
	}
	for i := 0; i < len(s.closed) && l.due != 0; i++ {
		v := &s.closed[i]
		weight := kalman.Predict(b, v.gains[0], v.date, e.x, l.date)
		l.echoes[prior] = append(l.echoes[prior], echo{int32(l.row - v.last), int32(v.rows), float32(weight)})
	}

	noise := float64(l.noise) * d.PerDay
	if l.guessed {
		noise *= guessedNoise
	}
	direction, spread := s.filter.ShareGain(b, &d, kalman.Sample{X: e.x[:e.live], Noise: noise, Date: l.date}, e.work)
	v := &s.open
	if v.last != l.row-1 || v.rows == 0 || v.rows == e.g.maxVisit() {
		*v = visit{spread: spread + float64(l.pooled)*noise} // as of one row
	}
	// A row's innovation is its residual less what the visit's earlier rows have taught, which lessens their gains.
	for _, earlier := range v.gains {
		b.Axpy(earlier, -b.Dot(earlier, e.x)/spread, direction)
	}
	own := s.newGain(len(direction))
	b.Axpy(own, 1/spread, direction)
	l.index = v.rows
	v.last, v.date, v.rows, v.gains = l.row, l.date, v.rows+1, append(v.gains, own)
	if l.closes {
		l.updates[prior] = e.close(s, store)
	}
}

// close ends a slot's visit, whose last row's features are in e.x.
func (e *engine) close(s *slotCovariance, store []float32) *update {
	v, width := s.open, e.g.width
	if store == nil {
		store = make([]float32, v.rows*width)
	}
	u := &update{
		gains: store[len(store)-v.rows*width:], shares: make([]float32, v.rows*tallyRows),
		precision: float32(1 / v.spread), visits: float32(math.Round(s.filter.Days)), maxBoost: float32(e.g.MaxBoost),
	}
	for i, from := range v.gains {
		share := u.shares[i*tallyRows:]
		share[tallyMean], share[tallyFast], share[tallySlow] = 1/float32(v.rows), float32(from[kalman.FastError]), float32(from[kalman.SlowError])
		convert(u.gains[i*width:], from[fading:len(e.g.columns)])
		if i > 0 {
			e.g.Backend.Axpy(v.gains[0], 1, from)
			s.spare = append(s.spare, from)
		}
	}
	v.gains = v.gains[:1:1]
	u.leverage = float32(max(e.g.Backend.Dot(v.gains[0][fading:], e.x[fading:]), 0))
	s.open, s.closed = visit{}, append(s.closed, v)
	return u
}

// maxVisit returns the most rows in a visit.
func (g *Group) maxVisit() int { return int(math.Ceil(g.dynamics[0].PerDay)) + 1 }

func (e *engine) serialize(c *codec.Coder) {
	c.Reserve(numPriors * len(e.slots[0]) * (kalman.StateSize(len(e.x)) + 8*len(e.x)) * codec.Word)
	e.reader.serialize(c)
	layOut := func(v *visit) {
		c.Row(&v.last)
		c.Int64(&v.date, -grid.MaxDate, grid.MaxDate)
		c.Int(&v.rows, 0, e.g.maxVisit())
		c.Float(&v.spread)
		codec.List(c, &v.gains, len(e.x)*codec.Word, func(gain *[]float64) {
			if c.Reading {
				*gain = make([]float64, len(e.x))
			}
			c.Floats(*gain)
		})
	}
	for p := range e.slots {
		for i := range e.slots[p] {
			s := &e.slots[p][i]
			s.filter.Filter.Serialize(c)
			layOut(&s.open)
			codec.List(c, &s.closed, len(e.x)*codec.Word, layOut)
			unsummed := func(v visit) bool { return len(v.gains) != 1 || v.rows == 0 || v.last > e.g.root() }
			c.Require(len(s.open.gains) == s.open.rows && !slices.ContainsFunc(s.closed, unsummed), "a visit has the wrong size")
		}
	}
}
