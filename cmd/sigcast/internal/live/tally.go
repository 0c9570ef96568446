package live

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/holiday"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/calendar"
	"github.com/sigcast/sigcast/model/fleet"
)

// The kinds of refused row.
const (
	malformed = iota
	late
	repeated
	offGrid
	stray
	noClock
	noModel
	kinds
)

var kindNames = [kinds]string{"malformed", "late", "repeated", "off the grid", "too far ahead", "on an unknown clock", "without a model"}

const (
	maxRun     = 20     // rows of one kind reported one by one, with no row taken between them
	maxUnknown = 10_000 // names of series without a model that are remembered
)

// An unknownSeries is the name of one that has no model.
type unknownSeries string

func (unknownSeries) Error() string { return fleet.ErrNoModel.Error() }

// A firstActual waits because of the gap in the actuals before it, although its row may follow the last one closely.
type firstActual struct{ since string }

func (f firstActual) Error() string {
	return "its actual is the first since " + f.since + ", so it waits for the next row to agree with its date"
}

func (firstActual) Unwrap() error { return fleet.ErrWaiting }

// A tally reports and counts the rows that are refused.
type tally struct {
	w               *bufio.Writer
	rows, forecasts int64
	faults          int64 // refused rows that are no replay
	total, run      [kinds]int64
	inRun           bool
	stamp           *cell.Stamp // of the row being counted
	line            int64       // of the last row refused
	failed          map[string]bool
	years           holiday.Years  // zero once their note has been given
	notes           map[string]int // for how many series each has been made
}

func newTally(w io.Writer) *tally {
	return &tally{w: bufio.NewWriter(w), failed: map[string]bool{}, notes: map[string]int{}}
}

// flush drops its error: forecasts must go on if nobody reads the messages.
func (t *tally) flush() { _ = t.w.Flush() }

func (t *tally) count(r *row, st *cell.Stamp, res *result) {
	t.forecasts += int64(res.forecasts)
	t.note(r.series, r.notes)
	if r.tick {
		return
	}
	t.rows, t.stamp = t.rows+1, st
	for range res.strays {
		t.total[stray]++
		t.faults++
		t.report(r, kindNames[stray], errors.New("the row that was waiting does not agree with this one, and is dropped"))
	}
	if r.fault == nil {
		r.series.underWay = true
		t.endRun()
		if !t.years.Has(st.Unix + int64(st.Offset)) {
			fmt.Fprintf(t.w, "line %d: note: %s\n", r.line, t.years.Note)
			t.years = holiday.Years{}
		}
		return
	}
	name, unknown := errors.AsType[unknownSeries](r.fault)
	switch {
	case unknown:
		t.fail(r, string(name))
	case r.series != nil && r.series.served.Err() != nil:
		t.fail(r, r.series.name)
	case errors.Is(r.fault, fleet.ErrWaiting):
		t.report(r, "note", r.fault)
	case errors.Is(r.fault, model.ErrRepeated):
		t.refuse(r, repeated)
	case errors.Is(r.fault, model.ErrLate):
		t.refuse(r, late)
	case errors.Is(r.fault, model.ErrOffGrid):
		t.refuse(r, offGrid)
	case errors.Is(r.fault, model.ErrFarAhead):
		t.refuse(r, stray)
	case errors.Is(r.fault, fleet.ErrNoOffset):
		r.fault = fmt.Errorf("%w: add it, or give --utc", r.fault)
		t.refuse(r, malformed)
	case errors.Is(r.fault, calendar.ErrUnknownClock):
		r.fault = fmt.Errorf("%w: give --zone", r.fault)
		t.refuse(r, noClock)
	default:
		t.refuse(r, malformed)
	}
}

// note passes on what a series has to say. Where many say the same, it names the first.
func (t *tally) note(s *series, notes []string) {
	for _, text := range notes {
		if len(t.notes) == maxUnknown {
			clear(t.notes)
		}
		t.notes[text]++
		switch n := t.notes[text]; {
		case s.name == "":
			fmt.Fprintf(t.w, "note: %s\n", text)
		case n <= maxRun:
			fmt.Fprintf(t.w, "series %.200q: note: %s\n", s.name, text)
		case n == maxRun+1:
			fmt.Fprintf(t.w, "more series, which are not named: note: %s\n", text)
		}
	}
}

// fail reports a series without a model, once.
func (t *tally) fail(r *row, name string) {
	t.total[noModel]++
	if !t.failed[name] && len(t.failed) < maxUnknown {
		t.failed[name] = true
		fmt.Fprintf(t.w, "line %d: series %.200q is left out: %v\n", r.line, name, r.fault)
	}
}

// refuse reports a row. Of a long run of them, such as a replay, it gives the first and then the count.
func (t *tally) refuse(r *row, kind int) {
	t.total[kind]++
	if replay := (kind == repeated || kind == stray) && !r.series.underWay; !replay {
		t.faults++
	}
	t.inRun, t.line = true, r.line
	t.run[kind]++
	if t.run[kind] <= maxRun {
		t.report(r, kindNames[kind], r.fault)
	}
	if t.run[kind] == maxRun+1 {
		fmt.Fprintf(t.w, "line %d: %s: more like these are only counted, until a row is taken\n", r.line, kindNames[kind])
	}
}

func (t *tally) endRun() {
	if !t.inRun {
		return
	}
	for kind, n := range t.run {
		if n > maxRun {
			fmt.Fprintf(t.w, "up to line %d: %s: %d more\n", t.line, kindNames[kind], n-maxRun)
		}
	}
	t.inRun, t.run = false, [kinds]int64{}
}

func (t *tally) report(r *row, kind string, why error) {
	fmt.Fprintf(t.w, "line %d", r.line)
	if r.series != nil {
		if r.series.name != "" {
			fmt.Fprintf(t.w, ", series %.200q", r.series.name)
		}
		fmt.Fprintf(t.w, ", %s", timeOf(t.stamp).Format(t.stamp.Style.Layout()))
	}
	fmt.Fprintf(t.w, ": %s: %v\n", kind, why)
}

// conclude writes the counts. It is an error if a series was left out, or needs --zone, and
// with cfg.Strict if any row was refused other than in a replay.
func (t *tally) conclude(cfg *Config) error {
	t.endRun()
	var counts []string
	for kind, n := range t.total {
		if n > 0 || kind <= repeated {
			counts = append(counts, fmt.Sprint(n, " ", kindNames[kind]))
		}
	}
	waiting := 0
	for s := range cfg.Server.All() {
		waiting += s.Waiting()
		if origin, ok := s.Pending(); ok {
			t.note(&series{name: s.Name()}, []string{"the forecast from " + origin.Format(fullStyle(s.Wall()).Layout()) +
				" waits for forecasts of the covariates up to its horizon, or for a later actual"})
		}
	}
	if waiting > 0 {
		counts = append(counts, fmt.Sprint(waiting, " far ahead and still waiting"))
	}
	fmt.Fprintf(t.w, "%d rows, %d forecasts; %s\n", t.rows, t.forecasts, strings.Join(counts, ", "))
	if len(t.failed) == maxUnknown {
		return fmt.Errorf("%d or more series were left out", maxUnknown)
	}
	if len(t.failed) > 0 {
		return fmt.Errorf("%d series left out; the forecasts are those of the others", len(t.failed))
	}
	if n := t.total[noClock]; n > 0 {
		return fmt.Errorf("%d rows were refused because their offsets do not tell the local clock: give --zone, and send them again", n)
	}
	if cfg.Strict && t.faults > 0 {
		return fmt.Errorf("--strict: %d rows were refused; the forecasts are those of the others", t.faults)
	}
	return nil
}
