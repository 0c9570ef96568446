package live

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/sigcast/sigcast/model/atomicfile"
)

// healthEvery is how often the file of metrics is replaced: more often than Prometheus usually reads it.
const healthEvery = 10 * time.Second

// health is what the metrics need that the tally does not count.
type health struct {
	started   time.Time
	savedAt   time.Time // of the checkpoint; zero if there is none
	savedRows int64     // of this run, that it holds
	failing   bool      // the last write of the metrics failed
}

// writeHealth replaces the file of metrics, if one is wanted.
func (e *engine) writeHealth() error {
	if e.cfg.Metrics == "" {
		return nil
	}
	err := atomicfile.Write(e.cfg.Metrics, func(w io.Writer) error {
		_, err := io.WriteString(w, e.metrics(time.Now()))
		return err
	})
	if err != nil {
		return fmt.Errorf("cannot write the metrics to %s: %w", e.cfg.Metrics, err)
	}
	return nil
}

// updateHealth is writeHealth for a stream that is under way, whose forecasts matter more.
func (e *engine) updateHealth() {
	err := e.writeHealth()
	if err != nil && !e.health.failing {
		fmt.Fprintf(e.tally.w, "note: %v; the stream goes on\n", err)
		e.tally.flush()
	}
	e.health.failing = err != nil
}

// metrics returns the stream's health in Prometheus' text format.
func (e *engine) metrics(now time.Time) string {
	t, h, m := e.tally, &e.health, newExposition(e.cfg.Metrics)
	m.counter("rows_total", "Rows read, whether taken or refused.", t.rows)
	m.counter("forecasts_total", "Lines of forecasts written.", t.forecasts)
	m.describe("refused_rows_total", "counter", "Rows refused, by kind.")
	for kind, n := range t.total {
		m.sample(`,kind="`+strings.ReplaceAll(kindNames[kind], " ", "_")+`"`, float64(n))
	}
	var silent, waiting int
	var wall bool
	for s := range e.cfg.Server.All() {
		wall, waiting = wall || s.Wall(), waiting+s.Waiting()
		if s.Silent() {
			silent++
		}
	}
	m.gauge("series", "Series that have had a row, in this run or before its checkpoint.", float64(len(e.byName)))
	m.gauge("silent_series", "Series whose actuals are overdue.", float64(silent))
	m.gauge("waiting_rows", "Rows so far ahead that they wait for the next to agree.", float64(waiting))
	if reached := e.cfg.Server.Now(); !reached.IsZero() {
		if wall {
			reached = onClock(reached, e.cfg.Zone)
		}
		m.gauge("lag_seconds", "How long ago the time is that the actuals of half the series have reached.", unixSeconds(now)-unixSeconds(reached))
	}
	if e.state != nil {
		m.gauge("unsaved_rows", "Rows read since the last checkpoint.", float64(t.rows-h.savedRows))
		m.gauge("checkpoint_age_seconds", "Time since the last checkpoint, or since the start if there is none.", now.Sub(cmp.Or(h.savedAt, h.started)).Seconds())
	}
	if e.cfg.Relay {
		m.gauge("unread_rows", "Rows that waited at the broker when the relay last read from it.", float64(e.relay.behind))
	}
	m.gauge("updated_timestamp_seconds", "When this file was written.", unixSeconds(now))
	return m.String()
}

// onClock returns the instant at which a zone's clock reads what t does.
func onClock(t time.Time, name string) time.Time {
	zone, err := time.LoadLocation(cmp.Or(name, "Local"))
	if err != nil { // The series would not have started.
		return t
	}
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, zone)
}

func unixSeconds(t time.Time) float64 { return float64(t.Unix()) }

// An exposition is a text of metrics. All have the label "stream", the name of their file: the node
// exporter refuses a sample that another file has too.
type exposition struct {
	strings.Builder
	label string
	name  string // of the metric last described
}

func newExposition(path string) *exposition {
	name := strings.ToValidUTF8(strings.TrimSuffix(filepath.Base(path), ".prom"), "\uFFFD")
	return &exposition{label: `stream="` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(name) + `"`}
}

func (m *exposition) describe(name, kind, help string) {
	m.name = "sigcast_" + name
	fmt.Fprintf(m, "# HELP %s %s\n# TYPE %s %s\n", m.name, help, m.name, kind)
}

func (m *exposition) sample(moreLabels string, value float64) {
	fmt.Fprintf(m, "%s{%s%s} %s\n", m.name, m.label, moreLabels, strconv.FormatFloat(value, 'f', -1, 64))
}

func (m *exposition) counter(name, help string, value int64) {
	m.describe(name, "counter", help)
	m.sample("", float64(value))
}

func (m *exposition) gauge(name, help string, value float64) {
	m.describe(name, "gauge", help)
	m.sample("", value)
}
