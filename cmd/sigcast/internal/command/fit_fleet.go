package command

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/fleet"
)

// A fleetFit is one run of fit with --series. It writes the fleet's models as they come.
type fleetFit struct {
	*fitFlags
	*fleetRun
	models *fleet.Writer
	shared fleet.Settings
	list   *seriesList // nil without --json
	groups int         // of the fleet model, that were fitted
	renewal
}

// runFleet is fit with --series. plan is nil if there are no files.
func (f *fitFlags) runFleet(cmd *cobra.Command, plan *tidy.Plan) error {
	file, err := output.Create(f.out, cmd.OutOrStdout())
	if err != nil {
		return err
	}
	defer file.Discard()
	r := &fleetFit{fitFlags: f, fleetRun: f.fleet.start(cmd, ""), models: fleet.NewWriter(file)}
	r.shared = fleet.Settings{Series: f.fleet.column, Covariates: f.data.covariates, Meta: f.data.sharedMeta()}
	if f.json {
		r.list = newSeriesList(r.fleetRun, cmd.OutOrStdout())
	}
	if err := r.startRenewal(); err != nil {
		return err
	}
	if plan != nil {
		if err := r.fitAll(plan); err != nil {
			return err
		}
	}
	if err := r.carryOver(); err != nil {
		return err
	}
	if err := r.models.Finish(r.shared); err != nil {
		return err
	}
	f.closePrevious() // Windows replaces no file that is open.
	if err := file.Commit(); err != nil {
		return err
	}
	return cmp.Or(r.report(), r.outcome())
}

func (r *fleetFit) fitAll(plan *tidy.Plan) error {
	if model.Kind(r.model.kind) == model.Fleet {
		return r.fitGroups(plan)
	}
	return r.each(plan.Options, plan.Request, func(job *seriesJob) error {
		in, err := job.read(plan, r.use)
		if err != nil {
			return err
		}
		info, data, err := r.fit(job.destination, in)
		job.then = func() error { return r.add(job.member.Name, info, data) }
		return err
	})
}

// add writes the model of a series, in its turn.
func (r *fleetFit) add(name string, info model.Info, data []byte) error {
	if r.done == 1 {
		r.shared.Kind, r.shared.Level, r.shared.Horizon, r.shared.Quantiles = info.Kind, info.Level, info.Horizon, info.Quantiles
		r.shared.Meta[readingKey] = info.Meta[readingKey]
		if err := r.checkUpdate(); err != nil {
			return err
		}
		r.noteSize(info.Kind, len(data))
	}
	if err := cmp.Or(r.renew(name), r.models.Add(name, data)); err != nil || r.list == nil {
		return err
	}
	return r.list.add(name, settingsOf(info))
}

// noteSize warns, from the first model's size, of a fleet that will be large.
func (r *fleetFit) noteSize(kind model.Kind, size int) {
	const megabyte, gigabyte = 1e6, 1e9
	if all := float64(size) * float64(r.expected); kind == model.Auto && all > gigabyte {
		fmt.Fprintf(r.progress.above(r.cmd.ErrOrStderr()), "note: at %.1f MB a series these models will take about %.1f GB, on disk and to serve; --model fleet takes about 40 KB a series\n",
			float64(size)/megabyte, all/gigabyte)
	}
}

// report says what the file holds.
func (r *fleetFit) report() error {
	var groups string
	if r.groups > 1 && r.copied == 0 {
		groups = fmt.Sprintf(" in %d groups", r.groups)
	}
	fmt.Fprintf(r.cmd.ErrOrStderr(), "wrote %s: %s models of %d series%s%s\n", r.out, r.shared.Kind, r.done+r.copied, groups, r.changes())
	if r.list == nil {
		return nil
	}
	return r.list.finish(struct {
		Model model.Kind `json:"model"`
		Kept  []string   `json:"kept,omitempty"`
	}{r.shared.Kind, r.kept})
}
