package adaptive

import (
	"context"
	"math"
	"time"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/codec"
	"github.com/sigcast/sigcast/model/internal/design"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/model/internal/weather"
)

// Origins runs a model with a horizon. Observing a row brings its actual and its covariates, and makes it the origin.
type Origins struct {
	learner
	calendar design.Calendar
	older    []smoother // of the forecasts from two days before, and so on
	doubts   *doubts    // nil until the weather has been forecast

	examples []example
	lessons  []lesson
	bases    []base // by age
	future   *future
}

// firstDayLeads are the knots within the first day, after the first four steps.
var firstDayLeads = []time.Duration{
	30 * time.Minute, time.Hour, 2 * time.Hour, 3 * time.Hour, 4 * time.Hour, 6 * time.Hour, 9 * time.Hour, 12 * time.Hour, 18 * time.Hour,
}

// knots returns the leads that the second stage learns. Errors grow fastest at first, and step up where the weights
// or the newest lags get a day older, so there is a knot on both sides of each such place.
func (m *Model) knots() grid.Knots {
	leads := []int{1, 2, 3, 4, m.design.Steps(10 * time.Minute), m.design.Steps(grid.Day + 6*time.Hour)}
	for _, lead := range firstDayLeads {
		leads = append(leads, m.design.Steps(lead))
	}
	for lead := 1; lead < m.Horizon; lead++ {
		if m.age(lead+1) != m.age(lead) || lead%m.Day() == 0 {
			leads = append(leads, lead, lead+1)
		}
	}
	return grid.NewKnots(leads, m.Horizon)
}

// NewOrigins returns a runner that has learnt nothing, and stands before a row.
func (m *Model) NewOrigins(cal design.Calendar, next int64) (*Origins, error) {
	ages := m.age(m.Horizon)
	l, err := newLearner(m, cal, m.knots(), ages, next)
	return &Origins{learner: l, calendar: cal, older: make([]smoother, ages-1), bases: make([]base, ages+1)}, err
}

// Origin returns the row last observed.
func (r *Origins) Origin() int64 { return r.weather.Filled.End() - 1 }

// Covers reports whether a covariate has a forecast for a row, or needs none.
func (r *Origins) Covers(row int64, column int) bool { return r.weather.Covers(row, column) }

// UsesWeather reports whether any covariate varied in the fit.
func (r *Origins) UsesWeather() bool { return len(r.m.design.Used) > 0 }

// Compared returns from how many origins a forecast of the weather has been compared with its observation.
func (r *Origins) Compared() int {
	if r.doubts == nil {
		return 0
	}
	return r.doubts.compared
}

// Serialize lays the runner out in a saved file.
func (r *Origins) Serialize(c *codec.Coder) {
	c.Reserve(r.m.savedSize())
	r.first.serialize(c)
	r.serializeRest(c)
}

func (r *Origins) serializeRest(c *codec.Coder) {
	r.serialize(c)
	for i := range r.older {
		r.older[i].serialize(c)
	}
	doubted := r.doubts != nil
	c.Bool(&doubted)
	if doubted && c.Reading {
		r.doubts = newDoubts(r.m, r.second.leads)
	}
	if doubted {
		r.doubts.serialize(c)
	}
}

// Clone returns a runner that goes on alone from where r stands.
func (r *Origins) Clone() (*Origins, error) {
	clone, err := r.m.NewOrigins(r.calendar, 0)
	if err != nil {
		return nil, err
	}
	clone.first.copyFrom(&r.first)
	return clone, codec.Decode(codec.Encode(nil, codec.Latest, r.serializeRest), codec.Latest, clone.serializeRest)
}

func (r *Origins) freeze() {
	r.learner.freeze()
	r.examples, r.future = nil, nil
}

// A Schedule asks a run for forecasts.
type Schedule struct {
	First int64 // origin
	Last  int64 // row forecast
	Every int
	Request
	Realised bool // the weather ahead is what was observed, and not what was forecast
	Emit     func(origin int64, o *Outlook)
}

// Has reports whether a row is one of the origins. s may be nil.
func (s *Schedule) Has(origin int64) bool {
	return s != nil && origin >= s.First && (origin-s.First)%int64(s.Every) == 0
}

// From returns what to forecast from an origin.
func (s *Schedule) From(origin int64) Request {
	return Request{int(min(int64(s.Leads), s.Last-origin)), s.Quantiles}
}

// Run observes the rows of h before end. The issues are in order, and each is taken once its row has been observed.
// With a schedule, it also forecasts from the origins that it passes and from the one that it starts at.
func (r *Origins) Run(ctx context.Context, h *grid.History, end int64, issues []weather.Issue, s *Schedule) error {
	// A gap is walked until nothing is left of the rows before it, and again for as long before its end.
	walk := int64(max(r.m.design.Reach(), 3*r.m.week()) + r.m.Horizon + r.m.design.Steps(weather.MaxAhead))
	issues = r.expect(issues)
	if s.Has(r.Origin()) {
		p, err := r.plan(h, s)
		if err != nil {
			return err
		}
		s.Emit(r.Origin(), r.outlook(&p, s.From(p.origin)))
	}
	for next := r.Origin() + 1; next < end; next = r.Origin() + 1 {
		if err := ctx.Err(); err != nil {
			return err
		}
		news := min(h.First, end) // the next row that brings anything
		if next >= h.End() {
			news = end
		}
		if len(issues) > 0 {
			news = min(news, issues[0].Row)
		}
		if s == nil && next-max(r.screen.Newest(), r.weather.Newest()) > walk && news-next > walk {
			r.jump(news - walk)
			continue
		}
		var err error
		if issues, err = r.observe(h, next, int(min(batchRows, end-next)), issues, s); err != nil {
			return err
		}
	}
	return nil
}

// expect takes the issues that are due, and returns the others.
func (r *Origins) expect(issues []weather.Issue) []weather.Issue {
	for len(issues) > 0 && issues[0].Row <= r.Origin() {
		r.weather.Expect(&issues[0])
		issues = issues[1:]
	}
	if r.doubts == nil && r.weather.Issues() > 0 {
		r.doubts = newDoubts(r.m, r.second.leads)
	}
	return issues
}

// reserve makes room for a batch of n rows.
func (r *Origins) reserve(n int) {
	if len(r.examples) >= n {
		return
	}
	size := r.m.liveFeatures()
	features := kernel.Alloc(n * size)
	r.examples, r.lessons = make([]example, n), make([]lesson, n)
	for i := range r.examples {
		r.examples[i].features = features[i*size:][:size]
	}
}

// Release frees the room of a large batch.
func (r *Origins) Release() {
	r.examples, r.lessons, r.versions.spare = nil, nil, nil
}

// observe takes n rows, and returns the issues that are still to come.
func (r *Origins) observe(h *grid.History, first int64, n int, issues []weather.Issue, s *Schedule) ([]weather.Issue, error) {
	r.reserve(n)
	r.weather.Keep(n)
	var asked, practice []plan
	covariates := h.Covariates()
	for i := range n {
		row := first + int64(i)
		if r.doubts.due(row - 1) { // only now has that origin had all its issues
			p, err := r.plan(h, nil)
			if err != nil {
				return nil, err
			}
			practice = append(practice, p)
		}
		r.lessons[i] = r.read(&r.examples[i], h, row)
		r.describe(&r.examples[i], &covariates, row)
		issues = r.expect(issues)
		if s.Has(row) {
			p, err := r.plan(h, s)
			if err != nil {
				return nil, err
			}
			asked = append(asked, p)
		}
	}
	slots := r.teach(r.lessons[:n])
	for i := range n {
		row := first + int64(i)
		if len(practice) > 0 && practice[0].origin == row-1 {
			r.practise(&practice[0])
			practice = practice[1:]
		}
		r.review(row, &r.lessons[i])
		if len(asked) > 0 && asked[0].origin == row {
			s.Emit(row, r.outlook(&asked[0], s.From(row)))
			asked = asked[1:]
		}
	}
	r.tidy(slots)
	return issues, nil
}

// review is the third pass over a row: the knots learn what their origins would have forecast of it.
func (r *Origins) review(row int64, s *lesson) {
	profile, fresh := &r.second.profile, r.consult(s.x, row-1, 1)
	r.bases[1] = r.smoother.next(profile, s.x, fresh)
	for i := range r.older {
		r.bases[2+i] = r.older[i].next(profile, s.x, r.consult(s.x, row-1, 2+i))
	}
	if grid.Finite(s.actual) && !s.x.guessed {
		for i := range r.second.knots {
			if k := &r.second.knots[i]; k.due(row) {
				r.second.learn(k, s.x, row, r.bases[k.age], s.actual)
			}
		}
	}
	if r.doubts != nil {
		r.doubts.review(row, s.actual, func(origin int64, lead int) float64 {
			if s.x.guessed {
				return math.NaN()
			}
			return r.estimate(s.x, origin, r.m.age(lead)).mean
		})
	}
	r.remember(row, s, fresh, r.bases[1])
}
