package command

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model"
)

type fitFlags struct {
	data  dataFlags
	model modelFlags
	fleet fleetFlags
	updateFlags
	out  string
	json bool
}

func newFit() *cobra.Command {
	var f fitFlags
	cmd := &cobra.Command{
		Use:   "fit FILE... --target COLUMN --out MODEL",
		Short: "Fit a model and save it",
		Long: `Fit fits a model on all the rows up to the last known target, and saves it with
the names of its columns and the recent history that predict needs.

With --horizon, one model serves every lead. Give it an archive of weather forecasts
with --future, so that its intervals allow for their errors.

With --series, it fits a fleet. A series that fails keeps the model that --out has
for it. --update adds and refits some series, and --remove takes some out, without
disturbing the others or their checkpoint.`,
		Example: `  sigcast fit load.csv --target demand --covariates temperature --delay 1d --out load.model
  sigcast fit load.csv --target demand --covariates temperature --horizon 48h \
    --future archive.csv --out load.model
  sigcast fit new-meters.csv --update --out meters.model`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(f.remove) > 0 {
				return nil
			}
			return needArgs("FILE")(cmd, args)
		},
		RunE: action(f.run),
	}
	f.data.add(cmd)
	f.data.extras.addFuture(cmd)
	f.model.add(cmd)
	f.fleet.add(cmd)
	f.addUpdate(cmd)
	cmd.Flags().StringVar(&f.out, "out", "", "write the model to this `file` (required)")
	cmd.Flags().BoolVar(&f.json, "json", false, "print the model's settings as JSON")
	return cmd
}

func (f *fitFlags) check(cmd *cobra.Command, files []string) error {
	inputs, err := checkInputs(cmd, files, &f.data, &f.model, &f.fleet)
	if err != nil {
		return err
	}
	if err := needFlags(cmd, "out"); err != nil {
		return err
	}
	if f.json && f.out == output.Stdout {
		return usagef("--json and --out - would both write to standard output")
	}
	return checkOutputs(inputs, f.out)
}

func (f *fitFlags) run(cmd *cobra.Command, files []string) error {
	defer f.closePrevious()
	if err := f.openPrevious(cmd); err != nil {
		return err
	}
	if err := f.check(cmd, files); err != nil {
		return err
	}
	if len(files) == 0 {
		return f.runFleet(cmd, nil)
	}
	req := f.data.request(cmd, files)
	req.ForecastFrom = afterLastTarget
	plan, err := f.data.open(cmd, req, f.fleet.column)
	if err != nil {
		return err
	}
	defer plan.Close()
	leaveGaps(plan, model.Kind(f.model.kind))
	if f.fleet.column != "" {
		return f.data.extras.advise(f.runFleet(cmd, plan))
	}
	in, err := readAlone(cmd, plan, f.use)
	if err != nil {
		return err
	}
	info, data, err := f.fit(alone(cmd, ""), in)
	if err != nil {
		return err
	}
	if err := writeFile(cmd, f.out, data); err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "wrote %s: %s, fitted on %d rows up to %s\n", f.out, describe(info), info.Rows, in.Clock.Format(info.End))
	switch {
	case f.json:
		return printJSON(cmd.OutOrStdout(), settingsOf(info))
	case f.out != output.Stdout:
		_, err = fmt.Fprint(cmd.OutOrStdout(), gridText(info))
	}
	return err
}

func (f *fitFlags) use(in *input.Series) (tidy.Use, error) {
	return tidy.Use{Origin: in.Time(in.Known() - 1)}, nil
}

// fit fits the model on a series and returns its file.
func (f *fitFlags) fit(to destination, t *tidy.Table) (info model.Info, data []byte, err error) {
	cfg, series, err := f.model.prepare(&f.data, t)
	if err != nil {
		return info, nil, err
	}
	cfg.Meta = f.data.meta(t)
	daily := int((span.Day + t.Step - 1) / t.Step)
	issues, undated := dateIssues(t.Issues, t.Series, t.Time(t.Known()-1), daily, cfg.Horizon)
	series.Issues = issues
	if undated {
		printNotes(to, []string{undatedNote})
	}
	m, err := model.Fit(to.ctx, series, cfg)
	if err != nil {
		return info, nil, err
	}
	notes, err := m.Review(to.ctx, nil)
	if err != nil {
		return info, nil, err
	}
	if cfg.Horizon > 0 && len(series.Covariates) > 0 && m.Info().Issues == 0 {
		notes = append(notes, "The model has seen no forecast of the covariates, so its intervals assume perfect weather: give an archive of them with --future.")
	}
	printNotes(to, notes)
	data, err = m.MarshalBinary()
	return m.Info(), data, err
}
