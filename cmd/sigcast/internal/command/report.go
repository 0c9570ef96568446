package command

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/report"
	"github.com/sigcast/sigcast/model"
)

// writeReport writes the page on a backtest. For the comparison it also runs
// the paper's model, with its default settings, on the same period.
func (b *backtestFlags) writeReport(cmd *cobra.Command, s *model.Series, cfg model.Config, result *model.Result, notes []string) error {
	r := report.Backtest{
		Subject: cmp.Or(b.subject, b.data.target), Series: s, Zone: b.data.read.Zone.String(),
		Result: result, Notes: notes, Footer: "Made by sigcast " + version() + ".",
	}
	if cfg.Kind != model.Paper {
		var err error
		r.Paper, err = model.Backtest(cmd.Context(), s, model.Config{Kind: model.Paper, Delay: cfg.Delay, Threads: cfg.Threads}, s.Time(result.First))
		if cmd.Context().Err() != nil {
			return cmd.Context().Err()
		}
		if err != nil {
			r.Notes = append(r.Notes, fmt.Sprintf("The paper's model is left out: %v.", err))
		}
	}
	html, err := r.HTML()
	if err != nil {
		return err
	}
	return writeFile(cmd, b.report, html)
}
