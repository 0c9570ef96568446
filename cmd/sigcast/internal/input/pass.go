package input

import (
	"cmp"
	"context"
	"errors"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// A pass reads the files of a fleet that has been skimmed, and hands out its series.
type pass struct {
	*Fleet
	yield   func(*Member, error) bool
	yielded int

	next    int        // the series to hand out
	started int        // series before it have been given records
	held    []*records // nil outside next..started-1
	queues  *queues    // nil unless many series are interleaved
	share   float64    // of each series' rows that memory holds
	row     int64
	orders  cell.Form // of dates, that the series so far agree on
}

var errChanged = errors.New("a file changed while it was being read")

func (p *pass) run(ctx context.Context) error {
	series, peak := p.peak()
	p.queues, p.share = newQueues(len(p.entries), series, len(p.job.names)), 1
	if peak > p.budget {
		var err error
		if p.spill, err = newSpill(); err == nil {
			p.share = float64(p.budget) / float64(peak)
		} else {
			p.fileNotes.remark("interleaved rows are all held in memory, for want of a temporary file: %v", err)
		}
	}
	for _, file := range p.job.req.Files {
		if err := p.job.scan(ctx, file, &p.fileNotes, p.read); err != nil {
			return err
		}
	}
	if p.next < len(p.entries) {
		return errChanged
	}
	return nil
}

// peak returns the most series that are started and not handed out, and the most rows that several have between them.
func (f *Fleet) peak() (series int, rows int64) {
	var held int64
	next := 0
	for i, e := range f.entries {
		for ; f.entries[next].last < e.first; next++ {
			held -= f.entries[next].rows
		}
		if held += e.rows; next < i {
			series, rows = max(series, i+1-next), max(rows, held)
		}
	}
	return series, rows
}

func (p *pass) read(s *scanner) error {
	if err := s.selectColumns(); err != nil {
		return err
	}
	if parse := s.parse; parse != nil {
		s.parse = func(b *batch) {
			parse(b)
			p.number(b, s.name)
		}
	}
	for id := -1; s.next(); p.row++ {
		if s.batch != nil && s.batch.series[s.at] >= 0 {
			id = int(s.batch.series[s.at])
		} else {
			id = p.find(s.label(s.name), id)
		}
		if id < p.next || id > p.started || p.row > p.entries[id].last {
			return errChanged
		}
		if id == p.started {
			p.start()
		}
		dated, err := p.take(s, id)
		if err != nil {
			return err
		}
		// Until a row has a time, those before it may be faults or a footer.
		if dated && p.entries[p.next].last <= p.row {
			if err := p.handOut(p.row); err != nil {
				return err
			}
		}
	}
	if err := s.finish(); err != nil {
		return err
	}
	for id := p.next; id < p.started; id++ {
		p.gather(id).endFile()
	}
	return p.handOut(p.row - 1)
}

// take gives a series the current row and its run, and queues what it can of the rows
// after them. It reports whether they have times.
func (p *pass) take(s *scanner, id int) (dated bool, err error) {
	r := p.gather(id)
	dated = s.take(r)
	p.row += int64(s.takeRun(r, p.entries[id].last-p.row))
	if err := p.spillIfFull(id); err != nil || p.queues == nil || !s.isRoutine() || !s.allowsRuns() {
		return dated, err
	}
	p.queues.open(id, s, r, p.entries[id].last)
	for {
		n, full := p.queues.hold(s, p.row)
		p.row += int64(n)
		if full < 0 {
			return dated, nil
		}
		p.queues.drain(full, p.held[full])
		if err := p.spillIfFull(full); err != nil {
			return dated, err
		}
	}
}

func (p *pass) spillIfFull(id int) error {
	r := p.held[id]
	if r.spillAt == 0 || r.count < r.spillAt {
		return nil
	}
	r.spillAt = r.count + p.room(id)
	return p.spill.store(r)
}

// gather returns the records of a series, with all its rows so far.
func (p *pass) gather(id int) *records {
	if p.queues != nil {
		p.queues.close(id, p.held[id])
	}
	return p.held[id]
}

// room returns how many of a series' rows memory holds.
func (p *pass) room(id int) int {
	const least = 16 // Fewer would take more to keep track of than to hold.
	rows := p.entries[id].rows
	return int(min(rows, max(int64(p.share*float64(rows)), least)))
}

// start gives the next series its records.
func (p *pass) start() {
	r, rows := p.job.newRecords(), p.entries[p.started].rows
	if rows > int64(p.job.rowLimit()) {
		r.fail(p.job.tooManyRows())
	} else {
		room := p.room(p.started)
		if int64(room) < rows {
			r.spillAt = room
		}
		p.reserve(r, int(min(rows, int64(room+queueDepth))))
	}
	p.held[p.started] = r
	p.started++
}

// reserve gives r room for some rows. Interleaved series fill theirs at one pace, so
// each column starts at another place in its page, or all would share a set of the cache.
func (p *pass) reserve(r *records, rows int) {
	const line, page = 8, 512 // in values
	for k := range r.columns {
		skip := 0
		if rows > page {
			skip = (p.started*len(r.columns) + k) * line % page
		}
		r.columns[k].values = make([]float64, skip, skip+rows)[skip:]
	}
}

// handOut yields the series that are next in turn and end at or before a row.
func (p *pass) handOut(row int64) error {
	for ; p.next < p.started && p.entries[p.next].last <= row; p.next++ {
		r := p.gather(p.next)
		p.held[p.next] = nil
		if r.endFile(); r.err == nil && r.count == 0 {
			continue // A line of text, not a series.
		}
		if r.spilled != nil {
			if err := p.spill.flush(); err != nil {
				return err
			}
		}
		if r.dates.others = p.orders; p.orders&r.dates.orders != 0 {
			p.orders &= r.dates.orders
		}
		if !p.yield(&Member{Name: cmp.Or(p.former[p.next], p.entries[p.next].name), Index: p.yielded, fleet: p.Fleet, records: r}, nil) {
			return errStopped
		}
		p.yielded++
	}
	return nil
}
