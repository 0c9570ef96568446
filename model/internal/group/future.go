package group

import (
	"hash/maphash"
	"slices"
	"sync"
	"time"

	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/weather"
)

// maxFutureRows is how many rows ahead of their origins a group keeps, in about 50 MB: a year of daily origins.
const maxFutureRows = 50_000

// futures keeps the features of the rows after the last origins, for the other members that forecast from them.
type futures struct {
	mu    sync.Mutex
	rows  map[futureKey][]features
	order []futureKey // oldest first
}

type futureKey struct {
	origin *node
	inputs uint64 // a hash of the forecasts and the days
}

var futureSeed = maphash.MakeSeed()

// future returns the features of so many days' rows after a node, on some forecasts of the covariates.
func (t *tape) future(origin *node, issues []weather.Issue, days []calendar.Day) ([]features, error) {
	var hash maphash.Hash
	hash.SetSeed(futureSeed)
	hash.Write(codec.Encode(nil, codec.Latest, func(c *codec.Coder) {
		serializeIssues(c, &issues, t.g.Covariates)
		for _, day := range days {
			(&input{day: day}).serialize(c)
		}
	}))
	f, key := &t.futures, futureKey{origin, hash.Sum64()}
	f.mu.Lock()
	defer f.mu.Unlock()
	if rows := f.rows[key]; rows != nil {
		return rows, nil
	}
	r := t.readerAt(origin)
	for i := range issues {
		r.weather.Expect(&issues[i])
	}
	rows, err := r.ahead(days)
	if err != nil {
		return nil, err
	}
	if f.rows == nil {
		f.rows = map[futureKey][]features{}
	}
	if len(f.order)*len(days) > maxFutureRows {
		delete(f.rows, f.order[0])
		f.order = f.order[1:]
	}
	f.rows[key], f.order = rows, append(f.order, key)
	return rows, nil
}

func serializeIssues(c *codec.Coder, issues *[]weather.Issue, covariates int) {
	codec.List(c, issues, 4*codec.Word, func(issue *weather.Issue) {
		if c.Require(covariates > 0, "it has forecasts of no covariate"); c.Failed() {
			return
		}
		c.Row(&issue.Row)
		c.Bool(&issue.Undated)
		if c.Reading {
			issue.Cols = make([][]float64, covariates)
		}
		issue.Serialize(c)
	})
}

const (
	practiceEvery = 19 * time.Hour // or a little less, so as to visit every time of day
	practiceSpan  = 180 * grid.Day // the end of the fit
)

// A practice is the error that a forecast of the weather made in the features of a row. Times a member's weights, it
// is the error that it made in the load.
type practice struct {
	knot, slot int
	errors     []float32
}

func (p *practice) serialize(c *codec.Coder, g *Group) {
	c.Int(&p.knot, 0, len(g.knots)-1)
	c.Int(&p.slot, 0, g.design.Slots()-1)
	if c.Reading {
		p.errors = make([]float32, g.width)
	}
	c.Float32s(p.errors)
}

// trials make the practices of a fit.
type trials struct {
	g       *Group
	pending map[int64][]practice // by row, with the features as forecast
	done    []practice
	origins int
	err     error
}

// next takes the row that a reader has just read.
func (t *trials) next(r *reader, l *features) {
	g := t.g
	for _, p := range t.pending[l.row] {
		if l.x != nil && !l.guessed {
			for i, x := range l.x {
				p.errors[i] -= x
			}
			t.done = append(t.done, p)
		}
	}
	delete(t.pending, l.row)
	due := grid.Mod(l.row, grid.Stride(g.design.Steps(practiceEvery), g.Day())) == 0
	if !due || r.weather.Issues() == 0 || l.row < -int64(g.design.Steps(practiceSpan)) || l.row+int64(g.Horizon) > 0 || t.err != nil {
		return
	}
	var days []calendar.Day
	for _, in := range g.inputs[l.row+1-g.first():][:g.Horizon] {
		days = append(days, in.day)
	}
	var rows []features
	if rows, t.err = r.ahead(days); t.err != nil || rows[0].guessed {
		return
	}
	if t.pending == nil {
		t.pending = map[int64][]practice{}
	}
	t.origins++
	for knot, lead := range g.leads {
		if f := &rows[lead-1]; f.x != nil {
			t.pending[f.row] = append(t.pending[f.row], practice{knot, f.slot, slices.Clone(f.x)})
		}
	}
}

// weighWeather sets how far the errors of the weather's forecasts move the member's, at each knot.
func (m *Member) weighWeather() {
	counts := make([]float32, len(m.knots))
	for _, p := range m.g.practices {
		k := &m.knots[p.knot]
		counts[p.knot]++
		k.weather += (abs(m.times(m.slotWeights(p.slot), p.errors)) - k.weather) / counts[p.knot]
	}
}
