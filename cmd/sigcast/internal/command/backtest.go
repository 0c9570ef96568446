package command

import (
	"context"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/report"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model"
)

type backtestFlags struct {
	data      dataFlags
	model     modelFlags
	fleet     fleetFlags
	testFrom  input.Date
	every     span.Span
	json      bool
	forecasts string
	report    string
	subject   string // of the report, if not the target's name
}

func newBacktest() *cobra.Command {
	var b backtestFlags
	cmd := &cobra.Command{
		Use:   "backtest FILE... --target COLUMN",
		Short: "Score a model on the end of a series",
		Long: `Backtest fits a model on the rows before --test-from, forecasts the rest, and
prints the scores beside those of two naive forecasts. The forecast for time t
uses the target up to t minus --delay and the covariates up to t.

With --horizon, it forecasts every lead from one origin after another, as a daily
job would. With an archive in --future, each origin has only the weather forecasts
that had been issued by then.

A span is a duration (9d, 36h, 30m) or a count of steps. The file - is standard
input.`,
		Example: `  sigcast backtest load.csv --target demand --covariates temperature
  sigcast backtest load.csv --target demand --covariates temperature --delay 1d \
    --holidays FR --zone Europe/Paris --forecasts forecasts.csv --report report.html
  sigcast backtest load.csv --target demand --covariates temperature --horizon 48h \
    --future archive.csv --quantiles 0.1,0.5,0.9
  sigcast backtest load.csv --target demand --covariates temperature --model paper \
    --window 3d..12d:3d --order 2..6 --delay 7d --test-from 2023-01-01 --json`,
		Args: needArgs("FILE"),
		RunE: action(b.run),
	}
	b.data.add(cmd)
	b.data.extras.addFuture(cmd)
	cmd.Flags().Var(&b.testFrom, "test-from", "start of the test period (default: the last year of three or more, else the last quarter of the rows)")
	b.model.add(cmd)
	cmd.Flags().Var(&b.every, "every", "with --horizon, the time from one origin to the next (default 1d)")
	b.fleet.add(cmd)
	b.addOutputs(cmd)
	return cmd
}

func (b *backtestFlags) addOutputs(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&b.json, "json", false, "print the scores as JSON")
	cmd.Flags().StringVar(&b.forecasts, "forecasts", "", "write the forecasts to this .csv, .tsv or .parquet `file`")
	cmd.Flags().StringVar(&b.report, "report", b.report, "write a page of scores and charts to this HTML `file`")
}

func (b *backtestFlags) run(cmd *cobra.Command, files []string) error {
	inputs, err := checkInputs(cmd, files, &b.data, &b.model, &b.fleet)
	if err != nil {
		return err
	}
	if err := b.checkOutputs(inputs); err != nil {
		return err
	}
	req := b.data.request(cmd, files)
	req.ForecastFrom = testStart(b.testFrom)
	plan, err := b.data.open(cmd, req, b.fleet.column)
	if err != nil {
		return err
	}
	defer plan.Close()
	leaveGaps(plan, model.Kind(b.model.kind))
	if b.fleet.column != "" {
		return b.runFleet(cmd, plan)
	}
	in, err := readAlone(cmd, plan, b.use)
	if err != nil {
		return err
	}
	result, err := b.score(cmd.Context(), in)
	if err != nil {
		return err
	}
	return b.write(cmd, result)
}

// use gives the origins of the test period.
func (b *backtestFlags) use(in *input.Series) (tidy.Use, error) {
	every, err := b.everySteps(in.Step)
	return tidy.Use{Origin: firstOrigin(in, testStart(b.testFrom)(in)), Every: every}, err
}

// checkOutputs refuses outputs that clash with the inputs, each other or more.
func (b *backtestFlags) checkOutputs(inputs []string, more ...string) error {
	if b.json && b.takesStdout() {
		return usagef("--json and the file - would both write to standard output")
	}
	if err := checkForecastPath("forecasts", b.forecasts); err != nil {
		return err
	}
	return checkOutputs(inputs, append(more, b.forecasts, b.report)...)
}

// takesStdout reports whether an output other than the scores goes to standard output.
func (b *backtestFlags) takesStdout() bool {
	return b.forecasts == output.Stdout || b.report == output.Stdout
}

// scoresWriter returns where the scores go.
func (b *backtestFlags) scoresWriter(cmd *cobra.Command) io.Writer {
	if b.takesStdout() {
		return cmd.ErrOrStderr()
	}
	return cmd.OutOrStdout()
}

// tested is the backtest of one series, at a fixed delay or with a horizon.
type tested struct {
	*summary
	write func(destination) error // the forecasts
	page  func(context.Context) (pager, error)
	meter func() report.Meter // for the page of its fleet
}

// reportsAlone reports whether there is to be a page on one series.
func (b *backtestFlags) reportsAlone() bool { return b.report != "" && b.fleet.column == "" }

// score backtests the model on a series.
func (b *backtestFlags) score(ctx context.Context, t *tidy.Table) (*tested, error) {
	if _, err := dateInside("test-from", b.testFrom, t.Series); err != nil {
		return nil, err
	}
	cfg, series, err := b.model.prepare(&b.data, t)
	if err != nil {
		return nil, err
	}
	if cfg.Horizon > 0 {
		return b.scoreOrigins(ctx, t, series, cfg)
	}
	cfg.Explain = b.reportsAlone()
	result, err := model.Backtest(ctx, series, cfg, testStart(b.testFrom)(t.Series))
	if err != nil {
		return nil, err
	}
	if cfg.Kind == model.Paper {
		if result.Notes, err = result.Model.Review(ctx, series); err != nil {
			return nil, err
		}
	}
	scores := summarise(t.Series, result)
	return &tested{
		summary: scores,
		write:   func(to destination) error { return writeBacktest(to, t.Series, result) },
		page:    func(ctx context.Context) (pager, error) { return withPaper(ctx, b.page(series, scores), cfg, result) },
		meter:   func() report.Meter { return backtestMeter(series, scores, result.First, result.Forecast) },
	}, nil
}

// write writes all that was asked for of one series.
func (b *backtestFlags) write(cmd *cobra.Command, result *tested) error {
	if b.forecasts != "" {
		if err := result.write(alone(cmd, b.forecasts)); err != nil {
			return err
		}
	}
	if b.report != "" {
		page, err := result.page(cmd.Context())
		if err != nil {
			return err
		}
		if err := writePage(cmd, b.report, page); err != nil {
			return err
		}
	}
	if b.json {
		return printJSON(b.scoresWriter(cmd), result.summary)
	}
	return result.print(b.scoresWriter(cmd))
}

// writeBacktest writes a row for each time that has a forecast.
func writeBacktest(to destination, in *input.Series, r *model.Result) error {
	layout := output.Layout{Time: in.Clock, Numbers: append([]string{"actual"}, forecastColumns(r.Model.Info())...)}
	table, err := to.open(layout)
	if err != nil {
		return err
	}
	defer table.Discard()
	row := make([]float64, len(layout.Numbers))
	for i, forecast := range r.Forecast {
		if math.IsNaN(forecast) {
			continue
		}
		row[0], row[1] = r.Actual[i], forecast
		if r.Lower != nil {
			row[2], row[3] = r.Lower[i], r.Upper[i]
		}
		if err := table.Row(nil, in.Time(r.First+i), row); err != nil {
			return err
		}
	}
	return table.Commit()
}
