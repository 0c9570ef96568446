package adaptive

import (
	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/weather"
)

// maxLateDays is the age of the last actual at which intervals stop growing.
const maxLateDays = 60

// A Request says what to forecast from an origin.
type Request struct {
	Leads     int
	Quantiles []float64
}

// An Outlook is the forecast from an origin. Element k of each slice is for lead k+1.
type Outlook struct {
	Value, Lower, Upper []float64
	Quantiles           [][]float64
	Guessed             int   // leads whose weather had no forecast
	Latest              int64 // the last row with a reading
}

// NewOutlook returns one whose forecasts are all missing.
func NewOutlook(req Request, latest int64) *Outlook {
	o := &Outlook{Value: grid.Missing(req.Leads), Lower: grid.Missing(req.Leads), Upper: grid.Missing(req.Leads), Latest: latest}
	for range req.Quantiles {
		o.Quantiles = append(o.Quantiles, grid.Missing(req.Leads))
	}
	return o
}

// A plan is what the first pass knew at an origin.
type plan struct {
	origin int64
	path   *weather.Path
	guess  *weather.Path // nil unless path has forecasts
	mark   design.Mark
	limits limits
}

// A future is the scratch in which the rows after an origin are built.
type future struct {
	builder    *design.Builder
	covariates grid.History
	x          example
}

// plan notes what is known at the row last described, for a schedule or else for the forecasts as issued.
func (r *Origins) plan(h *grid.History, s *Schedule) (plan, error) {
	p := plan{origin: r.Origin(), mark: r.builder.Mark(), limits: r.limits()}
	if s != nil && s.Realised {
		covariates := h.Covariates()
		p.path = r.weather.Realised(&covariates, r.m.Horizon)
	} else {
		p.path = r.weather.Expected(r.m.Horizon)
		if r.doubts != nil {
			p.guess = r.weather.Guess(r.m.Horizon)
		}
	}
	if r.future != nil {
		return p, nil
	}
	builder, err := r.m.design.NewBuilder(r.calendar)
	r.future = &future{builder, grid.NewHistory(len(r.weather.Filled.Cols), r.m.design.Reach()+1+r.m.Horizon), example{features: kernel.Alloc(r.m.liveFeatures())}}
	return p, err
}

// walk goes through the rows after a plan's origin, on some weather. It calls visit with those that are wanted and
// have features. Each window is then its observed part times its forecast part.
func (r *Origins) walk(p *plan, path *weather.Path, leads int, wanted func(lead int) bool, visit func(lead int, x *example)) {
	f, past := r.future, r.m.design.Reach()+1
	f.covariates.Blank(p.origin+1-int64(past), past+leads)
	for column, values := range path.Values {
		if values != nil {
			copy(f.covariates.Cols[column], r.weather.Filled.Cols[column][f.covariates.First-r.weather.Filled.First:][:past])
			copy(f.covariates.Cols[column][past:], values)
		}
	}
	f.builder.Branch(p.mark, &f.covariates, p.origin+1)
	for lead := 1; lead <= leads; lead++ {
		row := p.origin + int64(lead)
		complete := f.builder.Move(&f.covariates, row)
		if complete && wanted(lead) {
			r.m.describe(&f.x, f.builder, row)
			visit(lead, &f.x)
		}
	}
}

// Forecast forecasts from the row last observed. It changes nothing that a later forecast could tell.
func (r *Origins) Forecast(req Request) (*Outlook, error) {
	p, err := r.plan(nil, nil)
	if err != nil {
		return nil, err
	}
	return r.outlook(&p, req), nil
}

// question asks for a lead. If the last actuals are missing, it counts from the newest that is there.
func (r *Origins) question(p *plan, lead int, x *example, b base) question {
	t := r.second.trace
	late := int(min(p.origin-t.seen, int64(maxLateDays*t.day)))
	return question{x: x, row: p.origin + int64(lead), lead: late + lead, then: &t.latest, base: b, newest: p.origin}
}

// outlook forecasts from a plan's origin, at which the second stage stands.
func (r *Origins) outlook(p *plan, req Request) *Outlook {
	o := NewOutlook(req, p.limits.newest)
	all := func(int) bool { return true }
	smoother, blind := r.smoother, r.blind(p, req.Leads, all)
	r.walk(p, p.path, req.Leads, all, func(lead int, x *example) {
		e := r.consult(x, p.origin, r.m.age(lead))
		q := r.question(p, lead, x, smoother.next(&r.second.profile, x, e))
		a := r.second.answer(&q)
		if p.path.Guessed[lead-1] {
			o.Guessed++
			a.weather = a.scale // until guesses have a record
		}
		if blind != nil {
			r.doubts.adjust(&a, p.path, lead, x, blind[lead-1]-e.mean, r.second.trace.overall.residual)
		}
		band := r.m.band(&a, p.limits)
		o.Value[lead-1], o.Lower[lead-1], o.Upper[lead-1] = band.Value, band.Lower, band.Upper
		for i, level := range req.Quantiles {
			o.Quantiles[i][lead-1] = r.m.quantile(&a, level, p.limits)
		}
	})
	return o
}

// practise notes what the experts forecast from a plan's origin, to compare with what they make of the weather observed.
func (r *Origins) practise(p *plan) {
	d := r.doubts
	blind := r.blind(p, r.m.Horizon, d.has)
	r.walk(p, p.path, r.m.Horizon, d.has, func(lead int, x *example) {
		if e := r.estimate(x, p.origin, r.m.age(lead)); e.trained {
			d.note(p, lead, x, e.mean, blind[lead-1], r.second.trace.overall.residual)
		}
	})
}

// blind returns the experts' forecasts from the guessed weather alone, or nil if there is no other.
func (r *Origins) blind(p *plan, leads int, wanted func(lead int) bool) []float64 {
	if p.guess == nil {
		return nil
	}
	means := grid.Missing(leads)
	r.walk(p, p.guess, leads, wanted, func(lead int, x *example) { means[lead-1] = r.estimate(x, p.origin, r.m.age(lead)).mean })
	return means
}
