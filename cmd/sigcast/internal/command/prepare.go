package command

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
)

type prepareFlags struct {
	recipe tidy.Recipe
	join   []string
	out    string
}

func newPrepare() *cobra.Command {
	var p prepareFlags
	cmd := &cobra.Command{
		Use:   "prepare FILE...",
		Short: "Make one tidy file of operators' and weather files",
		Long: `Prepare writes the chosen columns on one regular grid, with ISO times and plain
numbers. The grid and the clock are those of the target in FILE. A covariate that
FILE lacks is taken from the --join files and interpolated to that grid.

A column is written SOURCE or NAME=SOURCE, and may end with a constant to add,
such as -273.15. With no columns named, all columns of numbers are kept and none
of FILE's is filled. --where and --average apply to the files that have their column.`,
		Example: `  sigcast prepare export.xlsx --out load.csv
  sigcast prepare eCO2mix_RTE_*.zip --target demand=Consommation --zone Europe/Paris \
    --join 'synop.*.csv.gz' --join-zone UTC --covariates temperature=t-273.15 \
    --where 'numer_sta=07*' --average numer_sta --out france.csv`,
		Args: needArgs("FILE"),
		RunE: action(p.run),
	}
	flags, r := cmd.Flags(), &p.recipe
	flags.StringVar(&r.Target, "target", "", "`column` that sets the step and is never filled")
	flags.StringSliceVar(&r.Covariates, "covariates", nil, "other `columns`, from FILE or else from --join")
	flags.StringArrayVar(&p.join, "join", nil, "a `file` with more columns, or a quoted pattern for many; may be repeated")
	flags.Var(&r.JoinZone, "join-zone", "time zone of joined times that have no offset (default: the clock of FILE)")
	flags.StringVar(&r.JoinTime, "join-time", "", "`column` of times in the joined files, where it is not obvious")
	flags.StringVar(&r.Read.Average, "average", "", "average each time's rows over this `column` of stations")
	flags.Var(&r.From, "from", "first time or day to write")
	flags.Var(&r.To, "to", "last time or day to write")
	flags.StringVar(&p.out, "out", output.Stdout, "write to this .csv, .tsv or .parquet `file`")
	r.Read.AddFlags(flags)
	return cmd
}

func (p *prepareFlags) run(cmd *cobra.Command, files []string) (err error) {
	r := p.recipe
	if err := checkCovariates(r.Covariates); err != nil {
		return err
	}
	if format, err := output.FormatOf(p.out); err != nil || format == output.NPY {
		return usagef("--out must be a .csv, .tsv or .parquet file")
	}
	if len(p.join) == 0 && (r.JoinZone.String() != "" || r.JoinTime != "") {
		return usagef("--join-zone and --join-time need --join")
	}
	if r.Join, err = tidy.Expand(p.join); err != nil {
		return err
	}
	if err := checkOutputs(slices.Concat(files, r.Join), p.out); err != nil {
		return err
	}
	r.Files, r.Stdin, r.Notes = files, cancellable(cmd.Context(), cmd.InOrStdin()), cmd.ErrOrStderr()
	t, err := tidy.Make(cmd.Context(), r)
	if err != nil {
		return err
	}
	if err := p.write(cmd, t); err != nil {
		return err
	}
	if p.out != output.Stdout {
		fmt.Fprintf(cmd.ErrOrStderr(), "wrote %s: %d rows, one every %s from %s to %s\n",
			p.out, t.Len, span.Format(t.Step), t.Clock.Format(t.Start), t.Clock.Format(t.Time(t.Len-1)))
	}
	return nil
}

func (p *prepareFlags) write(cmd *cobra.Command, t *tidy.Table) error {
	table, err := output.CreateTable(p.out, cmd.OutOrStdout(), output.Layout{Time: t.Clock, Numbers: t.Names})
	if err != nil {
		return err
	}
	defer table.Discard()
	row := make([]float64, len(t.Names))
	for i := range t.Len {
		for k, values := range t.Covariates {
			row[k] = values[i]
		}
		if err := table.Row(nil, t.Time(i), row); err != nil {
			return err
		}
		if i%4096 == 0 && cmd.Context().Err() != nil {
			return cmd.Context().Err()
		}
	}
	return table.Commit()
}
