package live

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/model/fleet"
)

// minParallel is the fewest rows that are worth waking other cores for.
const minParallel = 64

// An engine takes batches of lines to their forecasts.
type engine struct {
	cfg     *Config
	parser  *parser
	sink    *sink
	tally   *tally
	state   *StateFile // nil without one
	workers []*worker
	relay   relay
	health  health

	all    []*series // in the order of the server's and the clock's
	clock  feedClock
	byName map[string]*series
	latest *series // of the row before
	line   int64

	// The batch. A series' rows lie far apart in it, so what their worker reads and writes is kept small.
	rows    []row
	stamps  []cell.Stamp
	results []result
	values  []float64
	next    []int32 // for each row, the next of its series; 0 for none
	active  []*series
}

// A series is one of the server's, and its place in the batch.
type series struct {
	// What the engine needs for every row comes first, in one cache line.
	name              string
	follower          *series // of this one's last row
	inBatch           bool
	ticked            bool // some of its rows there are ticks
	underWay          bool // it has taken a row in this run, so any replay is over
	firstRow, lastRow int32
	served            *fleet.Series
	index             int // in engine.all

	label  []byte     // the name as the output has it
	style  cell.Style // of its last row's time
	styled bool       // it has had one in this run

	gatherer *input.Gatherer // nil until its first row, and without Config.Gathering
}

// A row is a line of a batch, or a tick of the feed's clock.
type row struct {
	line     int64
	series   *series // nil if the row does not reach one
	fault    error
	notes    []string
	tick     bool
	identity uint64 // only with Config.Gathering
}

// A result is what came of a row.
type result struct {
	start, end int // of the forecasts, in the worker's text
	forecasts  int32
	worker     int16
	strays     int16 // rows that its series kept waiting, and that it showed to be wrong
}

func newEngine(cfg *Config, out, notes io.Writer) *engine {
	e := &engine{cfg: cfg, sink: newSink(out), tally: newTally(notes), byName: map[string]*series{}, latest: new(series)}
	e.health.started = time.Now()
	e.tally.years = cfg.HolidayYears
	e.parser = newParser(cfg, e.tally.w)
	for i := range cfg.Threads {
		e.workers = append(e.workers, &worker{index: int16(i)})
	}
	return e
}

// process forecasts a batch of lines and writes all that comes of it.
func (e *engine) process(lines []byte) error {
	e.rows, e.stamps, e.values, e.next, e.active = e.rows[:0], e.stamps[:0], e.values[:0], e.next[:0], e.active[:0]
	e.parser.lookOver(lines)
	for line := range bytes.Lines(lines) {
		line = bytes.TrimSuffix(line, []byte("\n"))
		e.line++
		if e.parser.format == "" {
			if err := e.begin(line); err != nil {
				return fmt.Errorf("line %d: %w", e.line, err)
			}
		}
		e.add(line)
	}
	threads := 1
	if len(e.rows) >= minParallel {
		threads = len(e.workers)
	}
	for _, w := range e.workers {
		w.text = w.text[:0]
	}
	e.results = slices.Grow(e.results[:0], len(e.rows))[:len(e.rows)]
	clear(e.results)
	e.parallel(threads, len(e.active), func(w *worker, i int) { e.run(w, e.active[i]) })
	for i := range e.results { // The texts lie far apart. In a loop of their own, they are waited for together.
		r := &e.results[i]
		e.sink.add(e.workers[r.worker].text[r.start:r.end])
	}
	for i := range e.rows {
		e.tally.count(&e.rows[i], &e.stamps[i], &e.results[i])
	}
	e.tally.flush()
	return e.sink.flush()
}

// begin learns the format from the first line that is not blank.
func (e *engine) begin(line []byte) error {
	if err := e.parser.begin(line); err != nil || e.parser.format == "" {
		return err
	}
	p := newPrinter(e.cfg, cmp.Or(e.cfg.Format, e.parser.format))
	for _, w := range e.workers {
		w.printer = p
	}
	e.sink.begin(p.header())
	return nil
}

// add parses a line, and links its row to those of the same series.
func (e *engine) add(line []byte) {
	at, width := len(e.rows), e.parser.width()
	e.rows, e.stamps, e.values = append(e.rows, row{line: e.line}), append(e.stamps, cell.Stamp{}), append(e.values, e.parser.blank...)
	r := &e.rows[at]
	name, err := e.parser.parse(line, &e.stamps[at], e.values[at*width:])
	if err == errNoRow { //nolint:errorlint // It is never wrapped, and this runs for every row.
		e.rows, e.stamps, e.values = e.rows[:at], e.stamps[:at], e.values[:at*width]
		return
	}
	e.next = append(e.next, 0)
	if err == nil {
		r.series, err = e.find(name)
	}
	if err != nil {
		r.fault = err
		return
	}
	if e.cfg.Gathering != nil {
		r.identity = identity(line)
	}
	e.link(r.series, at)
	if !math.IsNaN(e.values[at*width+actualAt]) && e.clock.hear(r.series.index, e.stamps[at].Unix) {
		e.addTicks(e.stamps[at].Style)
	}
}

// link makes a row of the batch the last of its series.
func (e *engine) link(s *series, at int) {
	if s.inBatch {
		e.next[s.lastRow] = int32(at)
	} else {
		s.inBatch, s.firstRow, e.active = true, int32(at), append(e.active, s)
	}
	s.lastRow = int32(at)
}

// find returns the series of a name. Series mostly come in the order they came in before.
func (e *engine) find(name []byte) (*series, error) {
	if s := e.latest.follower; s != nil && s.name == string(name) {
		e.latest = s
		return s, nil
	}
	s := e.byName[string(name)]
	if s == nil {
		served, err := e.cfg.Server.Series(string(name))
		if err != nil {
			return nil, unknownSeries(name)
		}
		s = e.enrol(served)
	}
	e.latest.follower, e.latest = s, s
	return s, nil
}

func (e *engine) enrol(served *fleet.Series) *series {
	s := &series{name: served.Name(), served: served, index: len(e.all)}
	e.all, e.byName[s.name] = append(e.all, s), s
	e.clock.addSeries()
	return s
}
