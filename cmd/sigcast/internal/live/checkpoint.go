package live

import (
	"context"
	"fmt"
	"os"
	"time"
)

// save writes a checkpoint. The forecasts of all rows so far must have been written.
func (e *engine) save() error {
	if err := e.sink.sync(); err != nil {
		return err
	}
	if err := e.state.Write(e.cfg.Server, uint64(e.line)); err != nil {
		return err
	}
	e.health.savedAt, e.health.savedRows = time.Now(), e.tally.rows
	return nil
}

// restore reads the checkpoint, if there is one.
func (e *engine) restore(ctx context.Context) error {
	line, found, err := e.state.Read(ctx, e.cfg.Server, e.tally.w)
	if !found {
		return err
	}
	if stat, err := os.Stat(e.state.path); err == nil {
		e.health.savedAt = stat.ModTime()
	}
	for served := range e.cfg.Server.All() {
		e.enrol(served)
	}
	fmt.Fprintf(e.tally.w, "resuming %d series from %s", len(e.byName), e.state.name)
	if line > 0 { // predict counts no lines.
		fmt.Fprintf(e.tally.w, ", written after line %d of that run's input", line)
	}
	fmt.Fprintln(e.tally.w)
	return nil
}
