package command

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/fleet"
)

// updateFlags change some series of a fleet, and leave the others.
type updateFlags struct {
	update   bool
	remove   []string
	previous *fleet.File // the fleet that --out names; nil if there is none
}

func (u *updateFlags) addUpdate(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&u.update, "update", false, "fit the files' series into the fleet that --out names, and keep its others; flags default to the fleet's")
	cmd.Flags().StringSliceVar(&u.remove, "remove", nil, "take these `series` out of the fleet that --out names; implies --update, and needs no FILE")
}

// openPrevious opens the fleet that the fit is to replace or to update. Callers defer closePrevious.
func (f *fitFlags) openPrevious(cmd *cobra.Command) error {
	if f.update = f.update || len(f.remove) > 0; !f.update {
		if f.fleet.column != "" && f.out != output.Stdout {
			f.previous, _ = fleet.Open(f.out) // Whatever else is there is replaced.
		}
		return nil
	}
	if f.out == "" || f.out == output.Stdout {
		return usagef("--update and --remove need --out, with the fleet to change")
	}
	var err error
	if f.previous, err = fleet.Open(f.out); err != nil {
		return fmt.Errorf("%w; only a fleet can be updated: make one with --series, and without --update", err)
	}
	f.data.savedFleet = f.previous
	return f.recallFit(cmd)
}

func (u *updateFlags) closePrevious() {
	if u.previous != nil {
		_ = u.previous.Close() // It is only read.
	}
	u.previous = nil
}

// recallFit gives the flags that the command line lacks the values that the fleet was fitted with.
func (f *fitFlags) recallFit(cmd *cobra.Command) error {
	s, given := f.previous.Settings, cmd.Flags().Changed
	if given("model") && f.model.kind != string(s.Kind) {
		return f.otherFlag("--model")
	}
	flags := input.Reading(s.Meta[readingKey]).Flags()
	flags["series"], flags["target"], flags["model"] = []string{s.Series}, []string{s.Meta["target"]}, []string{string(s.Kind)}
	flags["zone"], flags["quantiles"] = []string{s.Meta["zone"]}, []string{quantileFlag(s.Quantiles).String()}
	if s.Level > 0 {
		flags["level"] = []string{level(s.Level).String()}
	}
	if !given("covariates") {
		f.data.covariates = slices.Clone(s.Covariates)
	}
	holidays := holidayFlag{Country: s.Meta["holiday_country"], Column: s.Meta["holiday_column"]}
	if m := anyModel(f.previous); m != nil {
		maps.Copy(flags, flagsOf(m.Info(), given))
		if cal := m.Calendar(); cal != nil {
			holidays.Dates = cal.Config().Dates
		}
	}
	if !given("holidays") {
		f.data.holidays = holidays
	}
	for _, name := range slices.Sorted(maps.Keys(flags)) {
		if given(name) {
			continue
		}
		for _, value := range slices.DeleteFunc(flags[name], func(value string) bool { return value == "" }) {
			if err := cmd.Flags().Set(name, value); err != nil {
				return fmt.Errorf("the fleet's --%s: %w", name, err)
			}
		}
	}
	return f.data.extras.Recall(s.Meta[joinKey])
}

// flagsOf returns the flags that a model has and its fleet's settings lack, but for those that the given ones exclude.
func flagsOf(info model.Info, given func(flag string) bool) map[string][]string {
	length := func(steps int) string { return span.Format(time.Duration(steps) * info.Step) }
	flags := map[string][]string{}
	switch {
	case given("delay") || given("horizon"):
	case info.Horizon > 0:
		flags["horizon"] = []string{length(info.Horizon)}
	default:
		flags["delay"] = []string{length(info.Delay)}
	}
	tried := map[string][]string{}
	for _, trial := range info.Grid {
		for name, value := range map[string]string{"window": length(trial.Window), "order": fmt.Sprint(trial.Order), "lambda": fmt.Sprint(trial.Lambda)} {
			if !slices.Contains(tried[name], value) {
				tried[name] = append(tried[name], value)
			}
		}
	}
	for name, values := range tried {
		flags[name] = []string{strings.Join(values, ",")}
	}
	return flags
}

// anyModel returns a fleet's first sound model, or nil. Serving reports what is damaged.
func anyModel(models *fleet.File) *model.Model {
	for name, err := range models.Names() {
		if err != nil {
			continue
		}
		if m, err := models.Model(name); err == nil {
			return m
		}
	}
	return nil
}

// differingFlag returns a flag by which two fleets' models cannot be served together, or "".
func differingFlag(a, b fleet.Settings) string {
	sameMeta := func(key string) bool { return sameName(a.Meta[key], b.Meta[key]) }
	sameReading := func(flag string) bool { // The first release's fleets do not say.
		x, y := input.Reading(a.Meta[readingKey]), input.Reading(b.Meta[readingKey])
		return x == "" || y == "" || slices.Equal(x.Flags()[flag], y.Flags()[flag])
	}
	for _, c := range []struct {
		flag string
		same bool
	}{
		{"model", a.Kind == b.Kind}, {"covariates", slices.Equal(a.Covariates, b.Covariates)}, {"horizon", (a.Horizon > 0) == (b.Horizon > 0)},
		{"level", a.Level == b.Level}, {"target", sameMeta("target")}, {"zone", sameMeta("zone")},
		{"holidays", sameMeta("holiday_country") && sameMeta("holiday_column")},
		{"step", sameReading("step")}, {"merge", sameReading("merge")}, {"cumulative", sameReading("cumulative")},
	} {
		if !c.same {
			return "--" + c.flag
		}
	}
	return ""
}

// A renewal follows what becomes of the series of the fleet that a fit replaces.
type renewal struct {
	fates    map[string]fate // of each of those
	kept     []string        // that failed, and have their last good models
	refitted int
	copied   int
}

type fate uint8

const (
	untouched fate = iota
	refitted
	failed
	removed
)

func (r *fleetFit) startRenewal() error {
	if r.previous == nil {
		return nil
	}
	r.fates = make(map[string]fate, r.previous.Len())
	for name, err := range r.previous.Names() {
		if err != nil {
			fmt.Fprintf(r.cmd.ErrOrStderr(), "note: %s: %v, so that series cannot be kept\n", r.out, err)
			continue
		}
		r.fates[name] = untouched
	}
	for _, name := range r.remove {
		if !r.settle(strings.TrimSpace(name), removed) {
			return fmt.Errorf("--remove: %s has no series %.200q; sigcast info lists them", r.out, name)
		}
	}
	r.onFailure = append(r.onFailure, func(name string, _ error) { r.settle(name, failed) })
	return nil
}

// settle gives a series its fate, and reports whether the previous fleet has it.
func (n *renewal) settle(name string, end fate) bool {
	was, known := n.fates[name]
	if known && was != removed {
		n.fates[name] = end
	}
	return known
}

// renew counts a series that has been fitted.
func (n *renewal) renew(name string) error {
	if n.fates[name] == removed {
		return fmt.Errorf("the series %.200q is both in the files and in --remove: leave it out of one", name)
	}
	if n.settle(name, refitted) {
		n.refitted++
	}
	return nil
}

// checkUpdate refuses to put models into a fleet whose others are not like them.
func (r *fleetFit) checkUpdate() error {
	if !r.update {
		return nil
	}
	if flag := differingFlag(r.previous.Settings, r.shared); flag != "" {
		return r.otherFlag(flag)
	}
	return nil
}

func (f *fitFlags) otherFlag(flag string) error {
	return usagef("%s was fitted with another %s: leave that flag out, or fit all the series again without --update", f.out, flag)
}

// carryOver copies the last good models of the series that failed and, in an update, those that were left alone.
func (r *fleetFit) carryOver() error {
	if r.previous == nil {
		return nil
	}
	if r.update {
		r.shared = r.previous.Settings
	}
	differs, stderr := differingFlag(r.previous.Settings, r.shared), r.cmd.ErrOrStderr()
	for _, name := range slices.Sorted(maps.Keys(r.fates)) {
		end := r.fates[name]
		if end != failed && (end != untouched || !r.update) {
			continue
		}
		if differs != "" {
			fmt.Fprintf(stderr, "series %.200q: its last good model is not kept, since it was fitted with another %s\n", name, differs)
			continue
		}
		if err := r.keep(name); err != nil {
			return err
		}
	}
	if r.done+r.copied == 0 {
		return errors.New("no series would be left in the fleet: delete the file instead")
	}
	if r.update || r.copied > 0 {
		r.models.Continue(r.previous)
	}
	return nil
}

// keep copies a series' model.
func (r *fleetFit) keep(name string) error {
	switch err := r.models.Copy(r.previous, name); {
	case errors.Is(err, fleet.ErrUnreadable) && r.fates[name] == failed:
		fmt.Fprintf(r.cmd.ErrOrStderr(), "series %.200q: %v\n", name, err)
		return nil
	case errors.Is(err, fleet.ErrUnreadable):
		return fmt.Errorf("%s: series %.200q: %w; fit it again, or give it to --remove", r.out, name, err)
	case err != nil:
		return err
	case r.fates[name] == failed:
		r.kept = append(r.kept, name)
		fmt.Fprintf(r.cmd.ErrOrStderr(), "series %.200q: its last good model is kept\n", name)
	}
	r.copied++
	return r.cmd.Context().Err()
}

// changes says how the fleet differs from the one that it replaces, if that is of note.
func (r *fleetFit) changes() string {
	gone := len(r.fates) - r.refitted - r.copied
	if !r.update && len(r.kept) == 0 && gone == 0 {
		return ""
	}
	var parts []string
	for _, part := range []struct {
		n    int
		what string
	}{{r.done - r.refitted, "new"}, {r.refitted, "refitted"}, {len(r.kept), "kept after a failure"}, {r.copied - len(r.kept), "unchanged"}, {gone, "removed"}} {
		if part.n > 0 {
			parts = append(parts, fmt.Sprint(part.n, " ", part.what))
		}
	}
	return " (" + strings.Join(parts, ", ") + ")"
}
