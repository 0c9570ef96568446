package group

import (
	"slices"
	"time"

	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/grid"
)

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
