package command

import (
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/model"
)

const defaultDelay = 2 * span.Day

// modelFlags choose a model and its settings.
type modelFlags struct {
	kind      string
	delay     span.Span
	validFrom input.Date
	window    span.Span
	order     int
	lambdas   []float64
	threads   int
}

func (m *modelFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(&m.delay, "delay", "age of the newest target that a forecast may use (default 2d)")
	flags.StringVar(&m.kind, "model", string(model.Paper), "`kind` of model: paper")
	flags.Var(&m.window, "window", "paper: length of the signature's window (default 9d)")
	flags.IntVar(&m.order, "order", 0, "paper: order of the signature (default 6, less with several covariates)")
	flags.Float64SliceVar(&m.lambdas, "lambda", nil, "paper: ridge `penalties` to choose from (default 1e-4 to 1e2)")
	flags.Lookup("lambda").DefValue = ""
	flags.Var(&m.validFrom, "valid-from", "paper: start of the validation period (default: the last year or quarter fitted)")
	flags.IntVar(&m.threads, "threads", 0, "cores to use; results do not depend on it (default: all)")
	complete(cmd, "model", string(model.Paper))
}

func (m *modelFlags) check(cmd *cobra.Command) error {
	if model.Kind(m.kind) != model.Paper {
		return usagef("--model %q is not paper", m.kind)
	}
	if cmd.Flags().Changed("order") && m.order < 1 {
		return usagef("--order must be at least 1")
	}
	for _, lambda := range m.lambdas {
		if !(lambda > 0) || math.IsInf(lambda, 0) {
			return usagef("--lambda must be positive and finite, not %v", lambda)
		}
	}
	if m.threads < 0 {
		return usagef("--threads cannot be negative")
	}
	return nil
}

// config turns the flags into settings for the series' step and clock.
func (m *modelFlags) config(in *input.Series) (cfg model.Config, err error) {
	cfg = model.Config{Kind: model.Kind(m.kind), Lambdas: m.lambdas, Threads: m.threads}
	if cfg.Threads == 0 {
		cfg.Threads = runtime.GOMAXPROCS(0)
	}
	cfg.Delay = int((defaultDelay + in.Step - 1) / in.Step)
	if m.delay.Given() {
		if cfg.Delay, err = steps("delay", m.delay, in.Step); err != nil {
			return cfg, err
		}
	}
	if m.window.Given() {
		cfg.Windows = make([]int, 1)
		if cfg.Windows[0], err = steps("window", m.window, in.Step); err != nil {
			return cfg, err
		}
	}
	if m.order > 0 {
		cfg.Orders = []int{m.order}
	}
	cfg.ValidFrom, err = dateInside("valid-from", m.validFrom, in)
	return cfg, err
}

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
	text := fmt.Sprintf("%s, delay %s", info.Kind, length(info.Delay))
	if info.Kind == model.Paper {
		text += fmt.Sprintf(", window %s, order %d, lambda %g", length(info.Window), info.Order, info.Lambda)
	}
	return text
}
