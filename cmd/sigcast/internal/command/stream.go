package command

import (
	"os"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/holiday"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/live"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
)

// servingGCPercent keeps a serving fleet's memory close to what it uses. That
// is nearly all numbers, which a collection does not have to look at.
const servingGCPercent = 10

type streamFlags struct {
	servingFlags
	format          string
	checkpointEvery time.Duration
	every, patience span.Span
	strict, relay   bool
	metrics         string
}

func newStream() *cobra.Command {
	var s streamFlags
	cmd := &cobra.Command{
		Use:   "stream MODEL",
		Short: "Forecast rows as they arrive on standard input",
		Long: `Stream reads rows on standard input, as CSV with a header or as JSON Lines, and
writes each forecast as soon as it can be made. A time's covariates and its actual
may come in one row or in two. The model adapts as actuals come, and the forecasts
are those of backtest.

A model with a horizon forecasts all of it from one origin after another. Newer
rows revise older ones, a column called issued dates a forecast of the covariates,
and a silent meter goes on getting forecasts.

A model with a delay forecasts a time once the covariates have reached it and the
actuals have reached it minus the delay.

A malformed, late or repeated row is reported and counted, and the stream goes
on. With --state, a stream that was stopped or killed goes on where its
checkpoint ends; replaying earlier rows does no harm.`,
		Example: `  sigcast stream load.model < tomorrow.csv
  tail -F -n +1 readings.jsonl | sigcast stream meters.model --state meters.state`,
		Args: cobra.MatchAll(needArgs("MODEL"), func(_ *cobra.Command, args []string) error {
			if len(args) > 1 {
				return usagef("stream reads its rows on standard input: write < %s", args[1])
			}
			return nil
		}),
		RunE: action(s.run),
	}
	flags := cmd.Flags()
	s.add(cmd)
	flags.DurationVar(&s.checkpointEvery, "checkpoint-every", 30*time.Second, "longest that a row waits for a checkpoint; 0 writes one as often as possible")
	flags.BoolVar(&s.strict, "strict", false, "end with status 1 if any row was refused, other than in a replay")
	flags.StringVar(&s.metrics, "metrics", "", "keep the stream's health in this `file`, in Prometheus' text format")
	flags.BoolVar(&s.relay, "relay", false, "for a program such as sigcast-kafka: it orders the checkpoints, by lines that start with @")
	flags.StringVar(&s.format, "format", "", "`format` of the forecasts: csv or jsonl (default: that of the input)")
	flags.Var(&s.every, "every", "with a horizon: from one origin to the next, counting from the end of the fit (default 1d)")
	flags.Var(&s.patience, "patience", "how much later than usual actuals may be before their meter counts as silent (default 1d)")
	var reader pflag.FlagSet
	s.data.read.AddFlags(&reader)
	reader.VisitAll(func(flag *pflag.Flag) {
		if flag.Name != "sheet" {
			flags.AddFlag(flag)
		}
	})
	complete(cmd, "format", string(live.CSV), string(live.JSONLines))
	return cmd
}

func (s *streamFlags) check(cmd *cobra.Command, path string) error {
	switch format := live.Format(s.format); {
	case format != "" && format != live.CSV && format != live.JSONLines:
		return usagef("--format %q is not csv or jsonl", s.format)
	case s.checkpointEvery < 0:
		return usagef("--checkpoint-every cannot be negative")
	case s.state == "" && cmd.Flags().Changed("checkpoint-every"):
		return usagef("--checkpoint-every needs --state")
	case s.relay && s.state == "":
		return usagef("--relay needs --state")
	case s.relay && (format == live.CSV || cmd.Flags().Changed("checkpoint-every")):
		return usagef("with --relay the forecasts are JSON Lines and the relay orders the checkpoints: leave out --format and --checkpoint-every")
	case s.metrics == output.Stdout || s.metrics == "" && cmd.Flags().Changed("metrics"):
		return usagef("--metrics needs the name of a file")
	}
	if err := s.servingFlags.check(cmd, []string{path}); err != nil {
		return err
	}
	var state, lock string
	if s.state != "" {
		state, lock = live.StateFiles(s.state)
	}
	if err := output.Distinct([]string{path, input.Stdin}, state, lock, s.metrics); err != nil {
		return usagef("--metrics: %w", err)
	}
	return nil
}

func (s *streamFlags) run(cmd *cobra.Command, args []string) error {
	if err := s.check(cmd, args[0]); err != nil {
		return err
	}
	models, err := s.open(cmd, args[0])
	if err != nil {
		return err
	}
	defer models.close()
	if models.fleet != nil && os.Getenv("GOGC") == "" {
		defer debug.SetGCPercent(debug.SetGCPercent(servingGCPercent))
	}
	options := s.options(models)
	options.Every, options.Patience = exactly("every", s.every), atMost(s.patience)
	server, err := models.newServer(options)
	if err != nil {
		return err
	}
	gathering, err := input.NewGathering(&s.data.read, s.data.request(cmd, nil))
	if err != nil {
		return err
	}
	reportBrokenPipes()
	return live.Run(cmd.Context(), live.Config{
		Server: server, Series: s.fleet.column, Target: s.data.target, Covariates: s.data.covariates,
		Holiday: s.data.holidays.Column, HolidayYears: holiday.YearsOf(models.calendar()),
		Read: s.data.read, Gathering: gathering, Continue: s.data.continuation(models.model),
		Kind: models.info.Kind, Intervals: models.info.Level != 0, Horizon: models.info.Horizon > 0, Quantiles: quantileNames(options.Quantiles),
		Format: live.Format(s.format), Threads: s.fleet.threads, State: s.state, Every: s.checkpointEvery, Strict: s.strict,
		Relay: s.relay, Metrics: s.metrics, Zone: options.Zone,
	}, cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr())
}
