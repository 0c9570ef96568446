package live

import (
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/model/fleet"
)

// A worker is the scratch of one goroutine.
type worker struct {
	printer
	index  int16
	stamps []cell.Stamp
	values []float64
	row    fleet.Row
	out    fleet.Output
}

// run gives a series its rows of the batch, one after another while its state is in the cache.
func (e *engine) run(w *worker, s *series) {
	s.inBatch = false
	// The rows lie far apart. Fetched in a loop of their own, they are waited for together.
	width, i := e.parser.width(), s.firstRow
	w.stamps, w.values = w.stamps[:0], w.values[:0]
	for more := true; more; more = i != 0 {
		w.stamps = append(w.stamps, e.stamps[i])
		for _, x := range e.values[int(i)*width:][:width] { //nolint:staticcheck // A call to copy three numbers would hold up the next fetch.
			w.values = append(w.values, x)
		}
		i = e.next[i]
	}
	i = s.firstRow
	for k := range w.stamps {
		w.out.Reset()
		start, values, issued := len(w.text), w.values[k*width:][:width], math.NaN()
		if e.cfg.Horizon {
			values, issued = values[:width-1], values[width-1]
		}
		var err error
		switch {
		case s.ticked && e.rows[i].tick:
			w.tick(s, &w.stamps[k])
		case e.cfg.Gathering != nil && math.IsNaN(issued):
			err = e.gather(w, s, input.Point{Stamp: w.stamps[k], Values: values, Identity: e.rows[i].identity})
		default:
			err = w.push(s, &w.stamps[k], values, issued)
		}
		if err != nil || len(w.out.Notes) > 0 {
			e.rows[i].fault, e.rows[i].notes = err, slices.Clone(w.out.Notes)
		}
		lines := w.print(s, &w.out)
		e.results[i] = result{start, len(w.text), int32(lines), w.index, int16(w.out.Dropped)}
		i = e.next[i]
	}
	s.ticked = false
	if s.gatherer != nil && e.state != nil {
		s.served.Extra = s.gatherer.Save()
	}
}

// push gives a series a row, whose issue is NaN if it has none, and appends to w.out.
func (w *worker) push(s *series, st *cell.Stamp, values []float64, issued float64) error {
	s.style, s.styled = st.Style, true
	w.row.Time, w.row.Wall, w.row.Issued = timeOf(st), !st.Style.Absolute(), time.Time{}
	w.row.Actual, w.row.Holiday, w.row.Covariates = values[actualAt], values[holidayAt], values[covariatesAt:]
	if !math.IsNaN(issued) {
		w.row.Issued = time.Unix(int64(issued), 0).In(w.row.Time.Location())
	}
	err := s.served.Push(&w.out, &w.row)
	if err != nil && errors.Is(err, fleet.ErrWaiting) && !math.IsNaN(w.row.Actual) && math.IsNaN(issued) {
		return firstActual{since: s.served.Latest().Format(fullStyle(s.served.Wall()).Layout())}
	}
	return err
}

// timeOf returns a time in the location that it was written in.
func timeOf(st *cell.Stamp) time.Time {
	if st.Offset == 0 {
		return time.Unix(st.Unix, 0).UTC()
	}
	return time.Unix(st.Unix, 0).In(time.FixedZone("", int(st.Offset)))
}

// parallel calls do for each i below n, on up to threads workers.
func (e *engine) parallel(threads, n int, do func(w *worker, i int)) {
	var next atomic.Int64
	work := func(w *worker) {
		for i := next.Add(1); i <= int64(n); i = next.Add(1) {
			do(w, int(i-1))
		}
	}
	var others sync.WaitGroup
	for _, w := range e.workers[1:max(1, min(threads, n))] {
		others.Go(func() { work(w) })
	}
	work(e.workers[0])
	others.Wait()
}
