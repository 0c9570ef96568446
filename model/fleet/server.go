package fleet

import (
	"crypto/sha256"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/sigcast/sigcast/model"
)

// A Span is a length of time, which it returns in steps of a given length: a fleet's series may differ in those.
// Nil stands for a default.
type Span func(step time.Duration) (steps int, err error)

// Duration returns the Span of as many whole steps as fit in d.
func Duration(d time.Duration) Span {
	return func(step time.Duration) (int, error) { return int(min(d/step, maxSteps)), nil }
}

const maxSteps = 1 << 30

func (s Span) seconds(step, byDefault int64) (int64, error) {
	if s == nil {
		return byDefault, nil
	}
	steps, err := s(time.Duration(step) * time.Second)
	if err == nil && steps < 0 {
		err = fmt.Errorf("a span of %d steps is negative", steps)
	}
	return min(int64(steps), maxSteps, (maxTime-minTime)/step) * step, err
}

// Options say how a Server treats its rows. The zero Options are the defaults of `sigcast stream`.
type Options struct {
	// Zone names the local clock, for models that were fitted without one. See calendar.Calendar.WithZone.
	Zone string

	// MaxGap is how long a missing covariate keeps its last value. The default is gaps.DefaultLimit.
	MaxGap Span

	// Patience is how much later than usual actuals may be before their meter counts as silent. The default is
	// the longest of a day, two steps and Every.
	Patience Span

	// Threads is how many series ReadCheckpoint restores at once; zero means 1.
	Threads int

	// The rest is for models with a horizon.
	Horizon   Span      // by default the model's, which is also the most
	Quantiles []float64 // by default the model's
	Every     Span      // from one origin to the next, counting from the end of the fit; by default a day
	Revise    Span      // how far before the newest actual a row can still change a value; by default 3 days
	OnRequest bool      // no origin is ever due: the caller asks with Series.Forecast
}

// A Server forecasts the rows of a fleet's series. Its methods are for one goroutine at a time and, but for Series,
// only while no series is in use. Different series may take rows at the same time.
type Server struct {
	// Bookmark is the caller's note of where its feed stands, such as a broker's offset. Checkpoints save and restore it.
	Bookmark []byte

	options    Options
	covariates []string
	horizons   bool              // the models have them
	identity   [sha256.Size]byte // of all the models
	mayHold    func(name string) bool
	model      func(name string) (*model.Model, error)
	groups     map[string]func() (*model.Group, error) // of the fleet, by the names of their records
	restored   map[string]*model.Group                 // those that the last checkpoint read had

	all     []*Series // in the order first seen
	byName  map[string]*Series
	changes Changes
	record  []byte // scratch for checkpoints
}

// NewServer returns a server whose series start where their fits ended. It reads each model from f when its series
// is first used.
func NewServer(f *File, options Options) *Server {
	s := newServer(options, f.Settings.Covariates, f.Settings.Horizon)
	s.identity, s.mayHold, s.model = f.identity(), f.records.MayHold, f.Model
	s.groups = f.groups
	return s
}

// NewSingleServer returns a server of one series, whose name is empty.
func NewSingleServer(m *model.Model, options Options) (*Server, error) {
	info := m.Info()
	s := newServer(options, info.Covariates, info.Horizon)
	s.identity = m.Checksum()
	s.mayHold = func(name string) bool { return name == "" }
	s.model = func(string) (*model.Model, error) { return m, nil }
	if _, _, err := (&Series{server: s}).load(); err != nil {
		return nil, err
	}
	return s, nil
}

func newServer(options Options, covariates []string, horizon int) *Server {
	return &Server{options: options, covariates: covariates, horizons: horizon > 0, byName: map[string]*Series{}}
}

// Series returns the series of a name, or ErrNoModel.
func (s *Server) Series(name string) (*Series, error) {
	series := s.byName[name]
	if series == nil {
		if !s.mayHold(name) {
			return nil, ErrNoModel
		}
		series = &Series{server: s, name: name}
		s.enrol(series)
	}
	return series, nil
}

// All yields the series that have been asked for or restored.
func (s *Server) All() iter.Seq[*Series] { return slices.Values(s.all) }

// Now returns the time that the actuals of half the series have reached, or zero if none has started.
func (s *Server) Now() time.Time {
	var newest []int64
	for _, series := range s.all {
		if series.started() {
			newest = append(newest, series.newest[actualLane])
		}
	}
	if len(newest) == 0 {
		return time.Time{}
	}
	slices.Sort(newest)
	return time.Unix(newest[len(newest)/2], 0).UTC()
}

func (s *Server) enrol(series *Series) { s.all, s.byName[series.name] = append(s.all, series), series }
