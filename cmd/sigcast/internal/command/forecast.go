package command

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/report"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model"
)

type forecastFlags struct {
	data    dataFlags
	model   modelFlags
	fleet   fleetFlags
	origin  input.Date
	out     string
	report  string
	subject string // of the report, if not the target's name
}

func newForecast() *cobra.Command {
	f := forecastFlags{model: modelFlags{horizonFlags: horizonFlags{always: true}}}
	cmd := &cobra.Command{
		Use:   "forecast FILE... --target COLUMN",
		Short: "Forecast the coming hours from a file",
		Long: `Forecast fits a model on the files, and forecasts every step of the horizon from
the newest actual, with an interval. It saves nothing: for a daily job, see fit and
predict.

Covariates need values for the times forecast. These come from --future, or else
from later rows of FILE whose target is empty, or from a --join file that goes on.`,
		Example: `  sigcast forecast load.csv --target demand --horizon 48h --report forecast.html
  sigcast forecast load.csv --target demand --covariates temperature --future weather.csv \
    --holidays FR --quantiles 0.1,0.5,0.9 --out forecast.csv`,
		Args: needArgs("FILE"),
		RunE: action(f.run),
	}
	f.data.add(cmd)
	f.data.extras.addFuture(cmd)
	f.model.addAdaptive(cmd)
	flags := cmd.Flags()
	flags.Var(&f.origin, "origin", "forecast from this time, with what was known then (default: the newest actual)")
	f.fleet.add(cmd)
	flags.StringVar(&f.out, "out", output.Stdout, "write the forecasts to this .csv, .tsv or .parquet `file`")
	flags.StringVar(&f.report, "report", "", "write a page with a fan chart to this HTML `file`")
	return cmd
}

func (f *forecastFlags) check(cmd *cobra.Command, files []string) error {
	inputs, err := checkInputs(cmd, files, &f.data, &f.model, &f.fleet)
	if err != nil {
		return err
	}
	if err := checkForecastPath("out", f.out); err != nil {
		return err
	}
	if f.report == output.Stdout && !cmd.Flags().Changed("out") {
		return usagef("--report - and the forecasts would both go to standard output: give --out")
	}
	return checkOutputs(inputs, f.out, f.report)
}

func (f *forecastFlags) run(cmd *cobra.Command, files []string) error {
	if err := f.check(cmd, files); err != nil {
		return err
	}
	req := f.data.request(cmd, files)
	req.ForecastFrom = func(in *input.Series) time.Time {
		origin, _ := f.originOf(in) // use reports any fault.
		return origin.Add(in.Step)
	}
	plan, err := f.data.open(cmd, req, f.fleet.column)
	if err != nil {
		return err
	}
	defer plan.Close()
	leaveGaps(plan, model.Kind(f.model.kind))
	if f.fleet.column != "" {
		return f.runFleet(cmd, plan)
	}
	t, err := readAlone(cmd, plan, f.use)
	if err != nil {
		return err
	}
	to := alone(cmd, f.out)
	page, err := f.forecast(to, t)
	if err == nil && f.report != "" {
		err = writePage(cmd, f.report, page)
	}
	if err != nil {
		return err
	}
	return f.writeTable(to, t, page.Outlook)
}

func (f *forecastFlags) writeTable(to destination, t *tidy.Table, o *model.Outlook) error {
	table, err := openOutlooks(to, t.Clock, f.model.quantiles, false)
	if err != nil {
		return err
	}
	defer table.Discard()
	if err := table.add(o, nil); err != nil {
		return err
	}
	return table.Commit()
}

// originOf returns the time that a series is forecast from.
func (f *forecastFlags) originOf(in *input.Series) (time.Time, error) {
	newest := in.Time(in.Known() - 1)
	origin, err := in.Clock.Time(f.origin)
	switch {
	case err != nil:
		return newest, fmt.Errorf("--origin: %w", err)
	case origin.IsZero():
		return newest, nil
	case origin.Before(in.Start):
		return newest, fmt.Errorf("--origin %s is before the data, which start at %s", f.origin, in.Clock.Format(in.Start))
	case origin.Sub(in.Start)%in.Step != 0:
		return newest, fmt.Errorf("--origin %s is not one of the data's steps; the one before it is %s",
			f.origin, in.Clock.Format(in.Time(int(origin.Sub(in.Start)/in.Step))))
	}
	return origin, nil
}

// use asks for the rows of the horizon, and empties the actuals after the origin.
func (f *forecastFlags) use(in *input.Series) (use tidy.Use, err error) {
	if use.Origin, err = f.originOf(in); err != nil {
		return use, err
	}
	for row := in.Len - 1; row >= 0 && in.Time(row).After(use.Origin); row-- {
		in.Target[row] = math.NaN()
	}
	horizon, err := f.model.steps(in.Step)
	use.Until = use.Origin.Add(time.Duration(horizon) * in.Step)
	return use, err
}

// forecast fits a model on a series and forecasts from its origin. The result is
// complete as a page only if there is to be a report on it alone.
func (f *forecastFlags) forecast(to destination, t *tidy.Table) (*report.Forecast, error) {
	origin, err := f.originOf(t.Series)
	if err != nil {
		return nil, err
	}
	cfg, series, err := f.model.prepare(&f.data, t)
	if err != nil {
		return nil, err
	}
	series.Issues = slices.DeleteFunc(slices.Clone(t.Issues), func(issue model.Issue) bool { return issue.Issued.After(origin) })
	if f.origin.String() != "" { // That later issues are left out needs no note.
		t.Issues = series.Issues
	}
	if t.Known() > 0 { // Otherwise the fit has the better message.
		if err := checkFuture(t, f.data.covariates, origin, cfg.Horizon, to.notes); err != nil {
			return nil, err
		}
	}
	page := &report.Forecast{Subject: cmp.Or(f.subject, f.data.target), Series: series, Footer: footer()}
	if err := f.look(to.ctx, page, cfg, origin); err != nil {
		return nil, err
	}
	for k, name := range f.data.covariates {
		page.Ahead = append(page.Ahead, knownAhead(t, k, name, origin))
	}
	page.Notes = slices.Concat(page.Outlook.Notes, f.data.holidayNotes(t.Series, page.Outlook))
	printNotes(to, page.Notes)
	return page, nil
}

// look gives a page its model and its outlooks.
func (f *forecastFlags) look(ctx context.Context, page *report.Forecast, cfg model.Config, origin time.Time) error {
	m, err := model.Fit(ctx, page.Series, cfg)
	if err != nil {
		return err
	}
	page.Info = m.Info()
	if page.Outlook, err = m.Forecast(ctx, page.Series, model.Request{Origin: origin}); err != nil || f.report == "" || f.fleet.column != "" {
		return err
	}
	page.Fan, err = m.Forecast(ctx, page.Series, model.Request{Origin: origin, Quantiles: report.FanLevels()})
	return err
}
