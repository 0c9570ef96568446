package command

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/live"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/fleet"
)

// servingFlags are those of the commands that go on from a saved model.
type servingFlags struct {
	data      dataFlags
	fleet     fleetFlags
	state     string
	horizon   span.Span
	quantiles quantileFlag
	revise    span.Span
}

func (s *servingFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&s.state, "state", "", "keep a checkpoint in this `file`, and go on from it if it exists")
	flags.Var(&s.horizon, "horizon", "how far to forecast, up to the model's horizon (default: that)")
	flags.Var(&s.quantiles, "quantiles", "with a horizon: add a column for each of these, such as 0.1,0.5,0.9 (default: as when fitted)")
	flags.Var(&s.revise, "revise", "with a horizon: how far before the newest actual a row can still be corrected (default 3d)")
	flags.StringVar(&s.data.target, "target", "", "`column` of the target (default: as when fitted)")
	s.fleet.add(cmd)
}

// check refuses a checkpoint that would replace one of the command's other files.
func (s *servingFlags) check(cmd *cobra.Command, others []string) error {
	if s.state == output.Stdout || s.state == "" && cmd.Flags().Changed("state") {
		return usagef("--state needs the name of a file")
	}
	if s.state != "" {
		file, lock := live.StateFiles(s.state)
		if err := output.Distinct(append(others, input.Stdin), file, lock); err != nil {
			return usagef("--state: %w", err)
		}
	}
	return s.fleet.check(cmd, &s.data)
}

// savedModels are those of a file: one, or a fleet.
type savedModels struct {
	info   model.Info // as far as they share it
	single *model.Model
	fleet  *fleet.File
}

// open opens the models at path, and takes from them what the flags leave open. Callers defer close.
func (s *servingFlags) open(cmd *cobra.Command, path string) (m *savedModels, err error) {
	m = new(savedModels)
	if m.fleet, err = s.fleet.open(path); err != nil {
		return nil, err
	}
	if m.fleet != nil {
		m.info, s.data.savedFleet = sharedInfo(m.fleet), m.fleet
		err = s.data.recall(cmd, m.info)
	} else if m.single, err = model.Load(path); err == nil {
		m.info = m.single.Info()
		err = s.data.recallModel(cmd, m.single)
	}
	for _, flag := range []string{"horizon", "quantiles", "revise", "every", "origin", "now"} {
		if err == nil && m.info.Horizon == 0 && cmd.Flags().Changed(flag) {
			err = usagef("--%s needs a model with a horizon, and %s has a fixed delay: fit it with --horizon", flag, path)
		}
	}
	if err != nil {
		m.close()
		return nil, err
	}
	return m, nil
}

func (m *savedModels) close() {
	if m.fleet != nil {
		_ = m.fleet.Close() // It is only read.
	}
}

func (m *savedModels) model(name string) (*model.Model, error) {
	if m.fleet != nil {
		return m.fleet.Model(name)
	}
	return m.single, nil
}

// calendar returns one that has the models' holidays, or nil.
func (m *savedModels) calendar() *calendar.Calendar {
	if m.fleet != nil {
		return sharedCalendar(m.fleet)
	}
	return m.single.Calendar()
}

func (m *savedModels) newServer(options fleet.Options) (*fleet.Server, error) {
	if m.fleet != nil {
		return fleet.NewServer(m.fleet, options), nil
	}
	return fleet.NewSingleServer(m.single, options)
}

// levels returns the quantiles to write. It is never nil, which would mean each model's own.
func (s *servingFlags) levels(m *savedModels) []float64 {
	if s.quantiles != nil {
		return s.quantiles
	}
	return append([]float64{}, m.info.Quantiles...)
}

func (s *servingFlags) options(m *savedModels) fleet.Options {
	return fleet.Options{
		Zone: s.data.read.Zone.String(), Threads: s.fleet.threads, Quantiles: s.levels(m),
		MaxGap:  func(step time.Duration) (int, error) { return s.data.read.GapSteps(step), nil },
		Horizon: exactly("horizon", s.horizon), Revise: atMost(s.revise),
	}
}

// exactly returns a flag's span, which must be one whole step or more, or nil if it was not given.
func exactly(flag string, s span.Span) fleet.Span {
	if !s.Given() {
		return nil
	}
	return func(step time.Duration) (int, error) { return steps(flag, s, step) }
}

// atMost returns the whole steps that fit in a flag's span, or nil if it was not given.
func atMost(s span.Span) fleet.Span {
	if !s.Given() {
		return nil
	}
	return func(step time.Duration) (int, error) { return s.WholeSteps(step), nil }
}
