package live

import (
	"cmp"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// A meter whose rows have all stopped shows only beside the others. A feedClock compares them as the rows come, but
// lags by a delivery. The rest are found when the input has ended or paused.
const (
	pause        = 2 * time.Second
	longestSweep = 10 * time.Minute // from one comparison to the next, in a feed that never pauses
)

// addTicks adds a tick to the batch for each series that is behind the feed's clock. Those that have had no row in this
// run write their times in the given style.
func (e *engine) addTicks(style cell.Style) {
	now, anyBehind := e.clock.read()
	if !anyBehind {
		return
	}
	for i, heard := range e.clock.heard {
		if heard < now {
			e.rows, e.stamps = append(e.rows, row{series: e.all[i], tick: true}), append(e.stamps, cell.Stamp{Unix: now, Style: style})
			e.values, e.next = append(e.values, e.parser.blank...), append(e.next, 0)
			e.all[i].ticked = true
			e.link(e.all[i], len(e.rows)-1)
		}
	}
}

// tick tells a series the time, and appends to w.out.
func (w *worker) tick(s *series, now *cell.Stamp) {
	if !s.styled {
		s.style = now.Style
	}
	s.served.Advance(&w.out, timeOf(now))
}

// sweep writes what is due to the series that have fallen behind the others.
func (e *engine) sweep() error {
	if e.relay.synced {
		return nil
	}
	now := e.cfg.Server.Now()
	return e.eachSeries(func(w *worker, s *series) { s.served.Advance(&w.out, now) })
}

// flush writes all that still waits for another row.
func (e *engine) flush() error {
	return e.eachSeries(func(w *worker, s *series) {
		if s.gatherer != nil {
			_ = w.pushSteps(s, s.gatherer.Flush()) // There is no line to report a refusal at.
		}
		s.served.Flush(&w.out)
	})
}

// eachSeries calls do on every series, and writes what it appends to the worker's output.
func (e *engine) eachSeries(do func(*worker, *series)) error {
	if e.parser.format == "" { // There has been no input, and so no header.
		return nil
	}
	const enough = 1 << 20 // bytes to write at once
	w := e.workers[0]
	for _, s := range e.all {
		w.out.Reset()
		do(w, s)
		if !s.styled {
			s.style = cmp.Or(e.latest.style, fullStyle(s.served.Wall()))
		}
		w.text = w.text[:0]
		e.tally.forecasts += int64(w.print(s, &w.out))
		e.tally.note(s, w.out.Notes)
		e.sink.add(w.text)
		if len(e.sink.text) < enough {
			continue
		}
		if err := e.sink.flush(); err != nil {
			return err
		}
	}
	e.tally.flush()
	return e.sink.flush()
}
