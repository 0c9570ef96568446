// Package live serves a feed of text: it reads its lines, gives their rows to a
// fleet.Server, and writes the forecasts, the faults and the checkpoints.
//
// It works on batches: all the whole lines that have arrived, be it one or
// thousands. A batch is parsed, its series run in parallel, and their forecasts
// and faults are written in the order of the lines. So the output depends
// neither on the threads nor on how the input was cut into batches.
//
// Nothing is lost in a crash because of two rules. A checkpoint is written only
// after the forecasts of all its rows. And a row that the state has already
// seen, whether taken or refused, changes nothing when it comes again.
package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/holiday"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/fleet"
)

// A Format is a way to write rows.
type Format string

// The formats.
const (
	CSV       Format = "csv"
	JSONLines Format = "jsonl"
)

// Config says what to read and write.
type Config struct {
	Server     *fleet.Server // that has had no rows
	Series     string        // the column of names; "" for a single series
	Target     string
	Covariates []string
	Holiday    string        // the column of flags; "" for none
	Read       input.Options // for single rows
	Kind       model.Kind
	Intervals  bool     // the models have them
	Horizon    bool     // and this
	Quantiles  []string // names of the columns, with a horizon
	Format     Format   // of the output; "" follows the input
	Strict     bool     // refused rows are an error, once the input has ended
	Threads    int      // at least 1

	// Gathering, if not nil, puts rows together in steps. Continue then says how those of a series go on from its model's.
	Gathering *input.Gathering
	Continue  func(series string) (input.Request, error)

	HolidayYears holiday.Years // the first row outside them gets their note

	State string        // the checkpoint's path; "" for none
	Every time.Duration // the longest that a row waits for a checkpoint to start
	Relay bool          // the other end of the input and output orders the checkpoints

	Metrics string // the path of a file for the stream's health; "" for none
	Zone    string // that wall-clock times are on, for the lag; "" for this machine's
}

// backlog returns how many bytes of input a batch may have for each series. A
// row of the paper's model costs less than fetching the series' state into the
// cache, so that model gains from taking many at a time.
func (c *Config) backlog() int64 {
	if c.Kind == model.Paper {
		return 8192
	}
	return 512
}

// Run forecasts the rows of in until it ends or ctx is done, neither of which is
// an error. Forecasts go to out; refused rows and the final counts go to notes.
// A read that is blocked when Run returns is abandoned. So is a write that stays
// blocked once ctx is done, which is an error.
func Run(ctx context.Context, cfg Config, in io.Reader, out, notes io.Writer) error {
	if cfg.Relay { // It may have had the same signal, and will want a last checkpoint before it ends the input.
		ctx = context.WithoutCancel(ctx)
	}
	dog := new(watchdog)
	e := newEngine(&cfg, out, watched{notes, dog})
	e.sink.w = watched{out, dog}
	return dog.run(ctx, func() error { return e.serveAll(ctx, in) })
}

// serveAll is the work of Run.
func (e *engine) serveAll(ctx context.Context, in io.Reader) error {
	cfg := e.cfg
	defer e.tally.flush()
	if cfg.State != "" {
		var err error
		if e.state, err = LockState(cfg.State); err != nil {
			return err
		}
		defer e.state.Unlock()
		if err := e.restore(ctx); err != nil {
			return err
		}
	}
	e.tally.flush()
	if err := e.writeHealth(); err != nil {
		return err
	}
	defer e.updateHealth()
	if cfg.Relay {
		if err := e.greet(); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if err := e.serve(ctx, newFeed(ctx, in)); err != nil {
		return err
	}
	return e.tally.conclude(cfg)
}

// serve takes batches and writes checkpoints. After a failure to write
// forecasts it must not write one: the state is then ahead of the output.
func (e *engine) serve(ctx context.Context, f *feed) error {
	var due, paused, overdue <-chan time.Time // nil while the checkpoint, or the sweep, is up to date
	health := time.NewTicker(healthEvery)
	defer health.Stop()
	process := e.process
	if e.cfg.Relay {
		process = e.processRelayed
	}
	for f.err == nil && ctx.Err() == nil {
		var err error
		select {
		case <-ctx.Done():
			continue
		case <-health.C:
			e.updateHealth()
			continue
		case <-due:
			if err := e.save(); err != nil {
				return err
			}
			due = nil
			continue
		case <-paused:
			paused = nil
			if e.relay.behind == 0 { // Otherwise it is the broker that has paused, and not the meters.
				overdue, err = nil, e.sweep()
			}
		case <-overdue:
			paused, overdue, err = nil, nil, e.sweep()
		case c := <-f.chunks:
			err = process(f.lines(ctx, c))
			f.readAhead(int64(len(e.byName)) * e.cfg.backlog())
			paused = time.After(pause)
			if overdue == nil {
				overdue = time.After(longestSweep)
			}
		}
		if err != nil {
			return err
		}
		if due == nil && e.state != nil && !e.cfg.Relay {
			due = time.After(e.cfg.Every)
		}
	}
	if errors.Is(f.err, io.EOF) && ctx.Err() == nil && !e.cfg.Relay {
		if err := e.end(); err != nil {
			return err
		}
	}
	var err error
	if f.err != nil && !errors.Is(f.err, io.EOF) {
		err = fmt.Errorf("cannot read the input: %w", f.err)
	}
	if due != nil {
		err = cmp.Or(e.save(), err)
	}
	return err
}

// end writes what the end of the input makes due.
func (e *engine) end() error {
	if e.state == nil { // No later run can bring the rows that some wait for.
		if err := e.flush(); err != nil {
			return err
		}
	}
	return e.sweep()
}
