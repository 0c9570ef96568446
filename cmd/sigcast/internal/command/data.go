package command

import (
	"context"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/tidy"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/fleet"
)

// dataFlags say which columns to forecast from, and how to read them.
type dataFlags struct {
	target     string
	covariates []string
	holidays   holidayFlag
	read       input.Options
	extras     extraFlags
	joined     string // what a model keeps of how the extra files were read

	savedFleet   *fleet.File // whose series the files go on with; nil if there is none
	holidayYears holidayYears
}

func (d *dataFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&d.target, "target", "", "`column` to forecast (required)")
	flags.StringSliceVar(&d.covariates, "covariates", nil, "`columns` known up to the time forecast, such as temperature")
	d.addHolidays(cmd, "public holidays")
	d.read.AddFlags(flags)
	d.extras.addJoin(cmd)
}

func (d *dataFlags) check(cmd *cobra.Command) error {
	if err := needFlags(cmd, "target"); err != nil {
		return err
	}
	if err := checkCovariates(d.covariates); err != nil {
		return err
	}
	if slices.ContainsFunc(d.covariates, func(name string) bool { return sameName(name, d.target) }) {
		return usagef("%q is the target, so as a covariate it would give the answer away", d.target)
	}
	if sameName(d.holidays.Column, d.target) {
		return usagef("%q cannot be both the target and the holidays", d.target)
	}
	return nil
}

// checkCovariates trims the names in place, and refuses empty and repeated ones.
func checkCovariates(names []string) error {
	for i := range names {
		if names[i] = strings.TrimSpace(names[i]); names[i] == "" {
			return usagef("--covariates has an empty name")
		}
		if slices.ContainsFunc(names[:i], func(name string) bool { return sameName(name, names[i]) }) {
			return usagef("--covariates names %q twice", names[i])
		}
	}
	return nil
}

func sameName(a, b string) bool { return strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b)) }

// request asks for the flags' columns from files.
func (d *dataFlags) request(cmd *cobra.Command, files []string) input.Request {
	req := input.Request{
		Files:      files,
		Stdin:      cancellable(cmd.Context(), cmd.InOrStdin()),
		Notes:      cmd.ErrOrStderr(),
		Target:     d.target,
		Covariates: d.covariates,
		Holiday:    d.holidays.Column,

		TargetOptional: cmd.Name() == "predict",
		Alone:          cmd.Flags().Lookup("series") == nil,
		HasFlag:        func(name string) bool { return cmd.Flags().Lookup(name) != nil },
	}
	if saved := d.savedFleet; saved != nil {
		req.Saved = func(series string) bool {
			_, err := saved.Model(series)
			return err == nil
		}
	}
	return req
}

// series returns the model's view of what was read, on a calendar. It shares the columns.
func (d *dataFlags) series(in *input.Series, cal *calendar.Calendar) (s *model.Series, err error) {
	s = &model.Series{Start: in.Start, Step: in.Step, Target: in.Target}
	for i, name := range d.covariates {
		s.Covariates = append(s.Covariates, model.Column{Name: name, Values: in.Covariates[i]})
	}
	d.holidayYears.check(cal, in)
	s.Calendar, err = d.follow(cal, in)
	return s, err
}

// seriesToScore is series on a new calendar, for a kind of model that will not be saved.
func (d *dataFlags) seriesToScore(in *input.Series, kind model.Kind) (*model.Series, error) {
	cal, err := d.newCalendar(in, kind)
	if err != nil {
		return nil, err
	}
	return d.series(in, cal)
}

// meta returns what a saved model must remember to read later files. The keys
// are part of the model file's format.
func (d *dataFlags) meta(in *tidy.Table) map[string]string {
	meta := d.sharedMeta()
	if in.Region != "" {
		meta[regionKey] = in.Region
	}
	meta["clock"], meta[readingKey] = clockKind(in.Clock), string(in.Reading(&d.read))
	if row := in.Known() - 1; row >= 0 { // A stream holds these if its first row lacks them.
		var last []string
		for _, values := range in.Covariates {
			last = append(last, strconv.FormatFloat(values[row], 'g', -1, 64))
		}
		meta["last_covariates"] = strings.Join(last, " ")
	}
	return meta
}

// sharedMeta returns the part of meta that is the same for all of a fleet's models.
func (d *dataFlags) sharedMeta() map[string]string {
	meta := map[string]string{
		"target": d.target, "zone": d.read.Zone.String(),
		"holiday_country": d.holidays.Country, "holiday_column": d.holidays.Column,
	}
	if d.joined != "" {
		meta[joinKey] = d.joined
	}
	return meta
}

// recall takes the columns and holidays from a saved model, and its zone and
// reading flags if none were given.
func (d *dataFlags) recall(cmd *cobra.Command, info model.Info) error {
	if err := d.recallReading(cmd, info); err != nil {
		return err
	}
	if err := d.extras.Recall(info.Meta[joinKey]); err != nil {
		return err
	}
	d.covariates, d.holidayYears.ahead = info.Covariates, info.Horizon
	if info.Kind != model.Paper { // The paper's model has no use for holidays.
		d.holidays = holidayFlag{Country: info.Meta["holiday_country"], Column: info.Meta["holiday_column"]}
	}
	if d.target == "" {
		d.target = info.Meta["target"]
	}
	if d.target == "" {
		return usagef("the model does not name its target: give --target")
	}
	if d.read.Zone.String() == "" {
		return d.read.Zone.Set(info.Meta["zone"])
	}
	return nil
}

func clockKind(clock *input.Clock) string {
	if clock.Absolute() {
		return "absolute"
	}
	return "wall"
}

// cancellable returns a reader of r whose Read, even when blocked on a terminal
// or a pipe, returns once ctx is done.
func cancellable(ctx context.Context, r io.Reader) io.Reader {
	return &contextReader{ctx: ctx, r: r, done: make(chan struct{}, 1)}
}

type contextReader struct {
	ctx  context.Context
	r    io.Reader
	buf  []byte // An abandoned read must not write to the caller's slice.
	done chan struct{}
}

func (c *contextReader) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	c.buf = slices.Grow(c.buf[:0], len(p))[:len(p)]
	var n int
	var err error
	go func() {
		n, err = c.r.Read(c.buf)
		c.done <- struct{}{}
	}()
	select {
	case <-c.done:
		return copy(p, c.buf[:n]), err
	case <-c.ctx.Done():
		return 0, c.ctx.Err()
	}
}
