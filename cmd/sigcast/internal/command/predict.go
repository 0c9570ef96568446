package command

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/live"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model/fleet"
)

type predictFlags struct {
	servingFlags
	origin, now input.Date
	out         string
}

func newPredict() *cobra.Command {
	var p predictFlags
	cmd := &cobra.Command{
		Use:   "predict MODEL [FILE...]",
		Short: "Forecast from a saved model and the rows since",
		Long: `Predict forecasts from a saved model. The files hold the rows since it was fitted;
earlier ones do no harm. Columns are matched by name.

A model with a horizon forecasts every step of it from the newest actual. Its
covariates' forecasts come from --future, or from later rows whose target is empty.

A model with a delay forecasts the rows whose target is empty, which need their
covariates. These can reach as far as the delay beyond the last known target.

With --state, it goes on from its last run, so the files need hold only what is
new. Running it twice does no harm.`,
		Example: `  sigcast predict load.model since-the-fit.csv --future weather.csv
  sigcast predict load.model yesterday.csv --future weather.csv --state load.state --out forecasts.csv`,
		Args: needArgs("MODEL"),
		RunE: action(p.run),
	}
	flags := cmd.Flags()
	flags.StringVar(&p.out, "out", output.Stdout, "write the forecasts to this .csv, .tsv or .parquet `file`")
	flags.Var(&p.origin, "origin", "with a horizon: forecast from this time (default: the newest actual)")
	flags.Var(&p.now, "now", "with a horizon: the time that a silent meter keeps up with (default: the newest actual of half the fleet)")
	p.add(cmd)
	p.data.read.AddFlags(flags)
	p.data.extras.addJoin(cmd)
	p.data.extras.addFuture(cmd)
	p.data.holidayYears.noteAfter(cmd)
	return cmd
}

func (p *predictFlags) check(cmd *cobra.Command, args []string) error {
	if err := checkForecastPath("out", p.out); err != nil {
		return err
	}
	inputs, err := p.data.extras.inputs(cmd, args)
	if err != nil {
		return err
	}
	if p.state == "" && cmd.Flags().Changed("revise") {
		return usagef("--revise needs --state: without it, every row of the files counts")
	}
	return cmp.Or(checkOutputs(inputs, p.out), p.servingFlags.check(cmd, append(inputs, p.out)))
}

// A prediction is one run of predict.
type prediction struct {
	*predictFlags
	cmd    *cobra.Command
	models *savedModels
	plan   *tidy.Plan
	files  []string

	mu     sync.Mutex    // guards the server's list of series
	server *fleet.Server // nil without --state
}

func (p *predictFlags) run(cmd *cobra.Command, args []string) (err error) {
	if err := p.check(cmd, args); err != nil {
		return err
	}
	r := &prediction{predictFlags: p, cmd: cmd, files: args[1:]}
	bare := len(r.files)+len(p.data.extras.Future.Paths) == 0
	r.models, err = p.open(cmd, args[0])
	if bare && errors.Is(err, fs.ErrNotExist) { // The one argument may have been meant as FILE.
		return usagef("%w: give MODEL, and then any FILE", err)
	}
	if err != nil {
		return err
	}
	defer r.models.close()
	if bare && r.models.info.Horizon == 0 {
		return usagef("missing FILE, with the rows to forecast: only a model fitted with --horizon needs none")
	}
	if r.plan, err = p.data.open(cmd, p.data.request(cmd, r.files), p.fleet.column); err != nil {
		return err
	}
	defer r.plan.Close()
	leaveGaps(r.plan, r.models.info.Kind)
	if p.state == "" {
		return r.all()
	}
	return r.allWithState()
}

// allWithState keeps what the files taught even if some forecast fails. The forecasts can be made again from it.
func (r *prediction) allWithState() error {
	options := r.options(r.models)
	options.OnRequest = true
	var err error
	if r.server, err = r.models.newServer(options); err != nil {
		return err
	}
	state, err := live.LockState(r.state)
	if err != nil {
		return err
	}
	defer state.Unlock()
	if _, _, err := state.Read(r.cmd.Context(), r.server, r.cmd.ErrOrStderr()); err != nil {
		return err
	}
	err = r.all()
	if r.server.Now().IsZero() || r.cmd.Context().Err() != nil {
		return err
	}
	return errors.Join(err, state.Write(r.server, 0))
}

// all writes the forecasts of every series.
func (r *prediction) all() error {
	if r.models.fleet != nil {
		return r.data.extras.advise(r.allOfFleet())
	}
	var read seriesReader
	if len(r.files) > 0 {
		read = func(adjust func(*input.Request)) (*input.Series, error) {
			req := r.plan.Request
			adjust(&req)
			return input.Read(r.cmd.Context(), r.plan.Options.WithRegister(req.Reading), req)
		}
	}
	return r.one(alone(r.cmd, r.out), &subject{read: read})
}

func (r *prediction) allOfFleet() error {
	run := r.fleet.start(r.cmd, r.out)
	defer run.discard()
	absent, err := r.expected()
	if err != nil {
		return err
	}
	if r.plan.SharesForecasts() && hasSeveralWeathers(r.models.fleet) {
		fmt.Fprintln(r.cmd.ErrOrStderr(), "note: the fleet was fitted on several weathers, but --future gives all its series the same forecast; "+
			"to give each its own, add a column that tells them apart, and name it with --join-on")
	}
	if len(r.files) > 0 {
		err = run.each(r.plan.Options, r.plan.Request, func(job *seriesJob) error {
			r.mu.Lock()
			delete(absent, job.member.Name)
			r.mu.Unlock()
			return r.one(job.destination, &subject{name: job.member.Name, read: job.member.SeriesWith})
		})
	}
	if err == nil && len(absent) > 0 {
		err = r.allAbsent(run, slices.Sorted(maps.Keys(absent)))
	}
	if err != nil {
		return err
	}
	return cmp.Or(run.table.commit(), run.outcome())
}

// hasDelivery reports whether this run brings the day's rows, so that a series without any is silent. With --now there
// may be none at all.
func (r *prediction) hasDelivery() bool { return len(r.files) > 0 || r.now.String() != "" }

// expected returns the series that are forecast even if the files have no row of theirs: those that have had rows in
// earlier runs, or all if there are no files and no such series.
func (r *prediction) expected() (map[string]bool, error) {
	names := map[string]bool{}
	if r.server != nil && r.models.info.Horizon > 0 && r.hasDelivery() {
		for series := range r.server.All() {
			names[series.Name()] = true
		}
	}
	if len(r.files) == 0 && len(names) == 0 {
		for name, err := range r.models.fleet.Names() {
			if err != nil {
				return nil, err
			}
			names[name] = true
		}
	}
	return names, nil
}

// allAbsent forecasts series without rows. Those that have fallen silent keep up with the others.
func (r *prediction) allAbsent(run *fleetRun, names []string) error {
	var absent subject
	if r.server != nil {
		absent.now = r.server.Now()
	}
	return run.eachNamed(names, func(job *seriesJob) error {
		s := absent
		s.name = job.member.Name
		return r.one(job.destination, &s)
	})
}

// one writes the forecasts for one series.
func (r *prediction) one(to destination, s *subject) (err error) {
	if s.model, err = r.models.model(s.name); err != nil {
		return err
	}
	s.info = s.model.Info()
	if r.server != nil {
		r.mu.Lock()
		s.served, err = r.server.Series(s.name)
		r.mu.Unlock()
		if err != nil {
			return err
		}
		if err := s.served.Err(); err != nil {
			return err
		}
	}
	if err := r.read(to, s); err != nil {
		return err
	}
	if s.info.Horizon > 0 {
		return r.fromOrigin(to, s)
	}
	return r.atDelay(to, s)
}

func writeNote(to destination, format string, args ...any) {
	printNotes(to, []string{fmt.Sprintf(format, args...)})
}
