package command

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model"
)

const (
	defaultDelay   = 2 * span.Day
	defaultHorizon = 2 * span.Day
)

var kinds = []string{string(model.Auto), string(model.Light), string(model.Fleet), string(model.Paper)}

// modelFlags choose a model and its settings.
type modelFlags struct {
	horizonFlags
	kind      string
	delay     span.Span
	level     level
	validFrom input.Date
	windows   span.List
	orders    span.Counts
	lambdas   []float64
	threads   int

	groups *grouping // of a fleet that is fitted one series at a time
}

// addAdaptive registers the flags of the models that have a horizon.
func (m *modelFlags) addAdaptive(cmd *cobra.Command) {
	flags := cmd.Flags()
	m.horizonFlags.add(cmd)
	flags.StringVar(&m.kind, "model", string(model.Auto), "`kind` of model: auto, light (smaller), fleet (for many series that share weather) or, at a fixed delay, paper")
	flags.Var(&m.level, "level", "level of the prediction intervals, such as 80% or 0.8 (default 90%)")
	flags.IntVar(&m.threads, "threads", 0, "cores to use; results do not depend on it (default: all)")
	complete(cmd, "model", kinds...)
}

// add registers the flags of every model.
func (m *modelFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(&m.delay, "delay", "age of the newest target that a forecast may use (default 2d)")
	m.addAdaptive(cmd)
	flags.Var(&m.windows, "window", "paper: windows to choose from, such as 9d or 3d,9d or 2d..32d:2d (default 9d)")
	flags.Var(&m.orders, "order", "paper: orders to choose from, such as 6 or 2..7 (default 6, less with several covariates)")
	flags.Float64SliceVar(&m.lambdas, "lambda", nil, "paper: ridge `penalties` to choose from (default 1e-4 to 1e2)")
	flags.Lookup("lambda").DefValue = ""
	flags.Var(&m.validFrom, "valid-from", "paper: start of the period they are chosen on (default: the last year or quarter fitted)")
}

func (m *modelFlags) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	switch {
	case !slices.Contains(kinds, m.kind):
		return usagef("--model %q is not one of %s", m.kind, strings.Join(kinds, ", "))
	case m.threads < 0:
		return usagef("--threads cannot be negative")
	case model.Kind(m.kind) == model.Paper && given("level"):
		return usagef("--level does not apply to --model paper, which has no intervals")
	case model.Kind(m.kind) != model.Paper:
		for _, flag := range []string{"window", "order", "lambda"} {
			if given(flag) {
				return usagef("--%s needs --model paper: the %s model chooses its own settings", flag, m.kind)
			}
		}
		if given("valid-from") {
			fmt.Fprintf(cmd.ErrOrStderr(), "--valid-from has no effect: the %s model validates as it goes\n", m.kind)
		}
	}
	for _, lambda := range m.lambdas {
		if !(lambda > 0) || math.IsInf(lambda, 0) {
			return usagef("--lambda must be positive and finite, not %v", lambda)
		}
	}
	return m.horizonFlags.check(cmd, model.Kind(m.kind))
}

// checkInputs checks the flags of a command that fits models, and returns all the files that it reads.
func checkInputs(cmd *cobra.Command, files []string, d *dataFlags, m *modelFlags, f *fleetFlags) ([]string, error) {
	if err := d.check(cmd); err != nil {
		return nil, err
	}
	if err := m.check(cmd); err != nil {
		return nil, err
	}
	if err := f.check(cmd, d); err != nil {
		return nil, err
	}
	if f.column != "" {
		m.threads = 1 // The series have the cores.
	}
	return d.extras.inputs(cmd, d.withHolidayFile(files))
}

// prepare returns the settings to fit a series with, and the model's view of it, without its issues.
func (m *modelFlags) prepare(d *dataFlags, t *tidy.Table) (cfg model.Config, s *model.Series, err error) {
	if cfg, err = m.config(t.Series); err != nil {
		return cfg, nil, err
	}
	if cfg.Calendar, err = d.newCalendar(t.Series, cfg.Kind); err != nil {
		return cfg, nil, err
	}
	if s, err = d.series(t.Series, cfg.Calendar); err != nil || m.groups == nil {
		return cfg, s, err
	}
	err = m.groups.place(&cfg, s, t)
	return cfg, s, err
}

// config turns the flags into settings for the series' step and clock.
func (m *modelFlags) config(in *input.Series) (cfg model.Config, err error) {
	cfg = model.Config{
		Kind: model.Kind(m.kind), Level: float64(m.level), Orders: m.orders, Lambdas: m.lambdas,
		Quantiles: m.quantiles, Threads: cmp.Or(m.threads, runtime.GOMAXPROCS(0)),
	}
	if m.wanted() {
		cfg.Horizon, err = m.steps(in.Step)
	} else {
		cfg.Delay, err = stepsOr("delay", m.delay, defaultDelay, in.Step)
	}
	if err != nil {
		return cfg, err
	}
	for _, window := range m.windows {
		n, err := steps("window", window, in.Step)
		if err != nil {
			return cfg, err
		}
		cfg.Windows = append(cfg.Windows, n)
	}
	cfg.ValidFrom, err = dateInside("valid-from", m.validFrom, in)
	return cfg, err
}

// A level is the share of actuals that intervals should hold, or 0 for the default.
type level float64

func (l *level) Set(text string) error {
	digits, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	x, err := strconv.ParseFloat(digits, 64)
	if percent || x > 1 {
		x /= 100
	}
	if err != nil || !(x > 0 && x < 1) {
		return errors.New("want a level between 0 and 100%, such as 90% or 0.9")
	}
	*l = level(x)
	return nil
}

func (l level) String() string { return strconv.FormatFloat(float64(l), 'g', -1, 64) }
func (*level) Type() string    { return "percent" }

// steps returns the positive length of a flag's span.
func steps(flag string, s span.Span, step time.Duration) (int, error) {
	n, err := s.Steps(step)
	if err != nil {
		return 0, fmt.Errorf("--%s: %w", flag, err)
	}
	if n == 0 {
		return 0, usagef("--%s must be at least one step", flag)
	}
	return n, nil
}

// dateInside returns a flag's date, which must leave rows on both sides, or the
// zero time if the flag was not given.
func dateInside(flag string, d input.Date, in *input.Series) (time.Time, error) {
	t, err := in.Clock.Time(d)
	if err != nil {
		return t, fmt.Errorf("--%s: %w", flag, err)
	}
	if end := in.Time(in.Len - 1); d.String() != "" && (!t.After(in.Start) || t.After(end)) {
		return t, fmt.Errorf("--%s %s is not inside the data, which run from %s to %s",
			flag, d, in.Clock.Format(in.Start), in.Clock.Format(end))
	}
	return t, nil
}

// describe returns a line on a fitted model.
func describe(info model.Info) string {
	length := func(n int) string { return span.Format(time.Duration(n) * info.Step) }
	if info.Horizon > 0 {
		return fmt.Sprintf("%s, horizon %s", info.Kind, length(info.Horizon))
	}
	text := fmt.Sprintf("%s, delay %s", info.Kind, length(info.Delay))
	if info.Kind == model.Paper {
		text += fmt.Sprintf(", window %s, order %d, lambda %g", length(info.Window), info.Order, info.Lambda)
	}
	return text
}
