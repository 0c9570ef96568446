package group

import (
	"math"
	"time"

	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/kalman"
	"github.com/sigcast/sigcast/model/internal/screen"
	"github.com/sigcast/sigcast/model/internal/weather"
)

// fading is the number of the filter's first weights that fade. A member keeps them apart from the others.
const fading = kalman.Level

// An input is all that the group needs of a row.
type input struct {
	values []float64 // the covariates, or NaN
	day    calendar.Day
}

func (in *input) read(covariates *grid.History, row int64, axis grid.Axis, cal design.Calendar) {
	covariates.ReadRow(in.values, row)
	if cal != nil {
		in.day = cal(axis.Time(row))
	}
}

func (in *input) serialize(c *codec.Coder) {
	c.Floats(in.values)
	c.Int64((*int64)(&in.day.Offset), -int64(2*grid.Day), int64(2*grid.Day))
	c.Int(&in.day.HolidayID, 0, math.MaxInt32)
	flags := [...]byte{flag(in.day.Summer), flag(in.day.Holiday), flag(in.day.Eve)}
	c.Fixed(flags[:])
	if c.Reading {
		in.day.Summer, in.day.Holiday, in.day.Eve = flags[0] != 0, flags[1] != 0, flags[2] != 0
	}
}

// features are a row as the members see it.
type features struct {
	x         []float32 // nil until a day of covariates has come
	row, date int64
	slot      int
	closes    bool // it is the last of its slot for the day
	rest      bool
	present   bool // it had its covariates, or is in a short gap
	guessed   bool
	noise     float32
	sin, cos  float32        // of the time of day
	faults    []screen.Event // of its covariates
}

// A reader turns inputs into features, one row after another.
type reader struct {
	g       *Group
	screen  *screen.Screen
	weather *weather.Weather
	builder *design.Builder
	absent  int // rows since the covariates were last present

	day calendar.Day // of the row being built
	row grid.History
}

func (g *Group) newScreen() *screen.Screen {
	s, h := screen.New(g.Day(), g.Covariates), g.History()
	h.Cols = append([][]float64{nil}, h.Cols...) // There is no target.
	s.Prime(h)
	return s
}

func (g *Group) newWeather() *weather.Weather {
	return weather.New(&g.design, g.newScreen(), 0, g.first())
}

// newReader returns one that stands before the first row fitted.
func (g *Group) newReader() (*reader, error) { return g.readerWith(g.newScreen()) }

func (g *Group) readerWith(s *screen.Screen) (r *reader, err error) {
	r = &reader{g: g, screen: s, weather: weather.New(&g.design, s, g.Horizon, g.first()), row: grid.History{Cols: make([][]float64, g.Covariates)}}
	r.builder, err = g.design.NewBuilder(func(time.Time) calendar.Day { return r.day })
	return r, err
}

// readerFrom returns a copy of the reader that saved some bytes in this process.
func (g *Group) readerFrom(saved []byte) *reader {
	r, err := g.readerWith(screen.New(g.Day(), g.Covariates))
	if err == nil {
		err = codec.Decode(saved, codec.Latest, r.serialize)
	}
	if err != nil {
		panic("group: a reader cannot be copied: " + err.Error())
	}
	return r
}

func (r *reader) save() []byte { return codec.Encode(nil, codec.Latest, r.serialize) }

func (r *reader) serialize(c *codec.Coder) {
	r.screen.Serialize(c)
	r.weather.Serialize(c)
	r.builder.Serialize(c)
	c.Int(&r.absent, 0, math.MaxInt32)
	if c.Reading && !c.Failed() {
		r.builder.Seek(&r.weather.Filled, r.weather.Filled.End())
	}
}

// next takes the input of a row. If that is not the next one, those between are missing.
func (r *reader) next(in *input, row int64) features {
	if row != r.weather.Filled.End() {
		r.weather.Jump(row)
		r.builder.Forget()
		r.builder.Seek(&r.weather.Filled, row)
		r.absent = math.MaxInt32
	}
	r.day, r.row.First = in.day, row
	for i := range in.values {
		r.row.Cols[i] = in.values[i : i+1]
	}
	present, sound := r.weather.Observe(&r.row, row)
	r.absent = min(r.absent, math.MaxInt32-1) + 1
	if present {
		r.absent = 0
	}
	f := r.build(r.builder, &r.weather.Filled, row)
	f.present, f.guessed, f.faults = r.absent <= r.g.bridge, !sound, r.screen.Events(row)
	if len(f.faults) == 0 {
		f.faults = nil
	}
	return f
}

func (r *reader) build(b *design.Builder, covariates *grid.History, row int64) features {
	complete := b.Move(covariates, row)
	f := features{row: row, date: b.Date(), slot: b.Slot(), closes: b.LeftInSlot() == 0}
	if !complete {
		return f
	}
	all := b.Build()
	f.x, f.rest, f.noise = make([]float32, r.g.width), b.Rest(), float32(b.Noise())
	for i, column := range r.g.columns[fading:] {
		f.x[i] = float32(all[column])
	}
	sin, cos := math.Sincos(2 * math.Pi * float64(b.Phase()) / float64(r.g.Day()))
	f.sin, f.cos = float32(sin), float32(cos)
	return f
}

// ahead returns the features of the rows after the last, on the weather that is expected, with one of the calendar's
// days for each.
func (r *reader) ahead(days []calendar.Day) ([]features, error) {
	filled, past := &r.weather.Filled, r.g.design.Reach()+1
	next, path := filled.End(), r.weather.Expected(len(days))
	covariates := grid.NewHistory(len(filled.Cols), past+len(days))
	covariates.Blank(next-int64(past), past+len(days))
	covariates.Overlay(filled)
	for column, values := range path.Values {
		copy(covariates.Cols[column][past:], values)
	}
	var day calendar.Day
	b, err := r.g.design.NewBuilder(func(time.Time) calendar.Day { return day })
	if err != nil {
		return nil, err
	}
	b.Branch(r.builder.Mark(), &covariates, next)
	rows := make([]features, len(days))
	for k := range rows {
		day = days[k]
		rows[k] = r.build(b, &covariates, next+int64(k))
		rows[k].guessed = path.Guessed[k]
	}
	return rows, nil
}
