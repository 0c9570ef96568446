package input

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

const (
	maxSeries     = 10_000_000
	maxSeriesName = 1024    // bytes
	heldBytes     = 1 << 29 // of rows whose series are not complete; beyond it, they go to a temporary file
)

// A Fleet reads files in which a column names the series of each row.
//
// It skims the files once for the names and the last row of each, so that a
// series can be handed out as soon as it is complete. Input grouped by series
// is then held one series at a time. Interleaved input is held whole: in memory,
// or if it is too large in a temporary file.
type Fleet struct {
	job     *job
	copies  Copies
	index   map[string]int32
	former  map[int]string // by entry, the name to hand it out under, where that is not its own
	entries []entry        // in order of first appearance
	budget  int64          // of rows held at once
	spill   *spill         // nil unless there are more

	mu          sync.Mutex
	fileNotes   notes
	seriesNotes notes
}

type entry struct {
	name        string
	rows        int64
	first, last int64 // counting the rows of all files
}

// isCalled reports whether a cell is exactly the name, which is not empty.
func (e *entry) isCalled(name []byte) bool { return len(name) > 0 && string(name) == e.name }

// OpenFleet skims the files of req, whose column of that name tells the series
// apart. Pipes are copied to a temporary file. Callers defer Close.
func OpenFleet(ctx context.Context, opt Options, req Request, column string) (*Fleet, error) {
	return openFleet(ctx, newJob(opt, req, column))
}

func openFleet(ctx context.Context, j *job) (*Fleet, error) {
	f := &Fleet{job: j, index: map[string]int32{}, former: map[int]string{}, budget: heldBytes / int64(24+8*len(j.names))}
	if j.req.Copies == nil {
		j.req.Copies = &f.copies
	}
	var row int64
	for _, name := range j.req.Files {
		if err := f.job.scan(ctx, name, new(notes), func(s *scanner) error { return f.skim(s, &row) }); err != nil {
			f.copies.Close()
			return nil, err
		}
	}
	return f, nil
}

func (f *Fleet) skim(s *scanner, row *int64) error {
	if err := s.table.Skim(s.labels()); err != nil {
		return err
	}
	if !s.rowByRow {
		s.parse = func(b *batch) { b.Column(s.name) }
	}
	for id := -1; s.next(); *row++ {
		name := s.label(s.name)
		if id = f.find(name, id); id < 0 {
			if id = len(f.entries); id == maxSeries {
				return fmt.Errorf("%s: more than the limit of %d series", s.here(), maxSeries)
			}
			f.entries = append(f.entries, entry{name: string(name[:min(len(name), maxSeriesName+1)]), first: *row})
			f.index[f.entries[id].name] = int32(id)
			f.findFormerName(s, id)
		}
		f.entries[id].rows++
		f.entries[id].last = *row
		if s.batch != nil && len(s.tests) == 0 {
			id = f.skimKnown(s, id, row)
		}
	}
	return s.err
}

// findFormerName follows Request.Saved.
func (f *Fleet) findFormerName(s *scanner, id int) {
	if saved, name := s.req.Saved, f.entries[id].name; saved != nil {
		if former := s.table.FormerText(s.name, name); former != name && saved(former) && !saved(name) {
			f.former[id] = former
		}
	}
}

// skimKnown counts the next rows of the batch, for as long as each is plainly of the
// series before or of the next. It returns the last one's.
func (f *Fleet) skimKnown(s *scanner, id int, row *int64) int {
	names, n := s.batch.Column(s.name), 0
	for i := s.at + 1; i < s.batch.Len; i = s.at + 1 + n {
		name, count := names.At(i), 1
		switch {
		case id+1 < len(f.entries) && f.entries[id+1].isCalled(name):
			id++
		case f.entries[id].isCalled(name):
			count += names.Repeats(i, s.batch.Len-1-i)
		default:
			count = 0
		}
		if count == 0 {
			break
		}
		n += count
		f.entries[id].rows += int64(count)
		f.entries[id].last = *row + int64(n)
	}
	s.skip(n)
	*row += int64(n)
	return id
}

// number finds the series of each row, from its name in a column.
func (f *Fleet) number(b *batch, column int) {
	b.series = resize(b.series, b.Len)
	names, id := b.Column(column), -1
	for i := 0; i < b.Len; {
		name, count := names.At(i), 1
		switch {
		case id+1 < len(f.entries) && f.entries[id+1].isCalled(name):
			id++
		case len(name) == 0:
			id = -1
		default:
			id, count = f.find(cell.Trim(name), id), 1+names.Repeats(i, b.Len-1-i)
		}
		for end := i + count; i < end; i++ {
			b.series[i] = int32(id)
		}
	}
}

// find returns the index of a series, or -1. It is mostly that of the row
// before, or the next.
func (f *Fleet) find(name []byte, before int) int {
	name = name[:min(len(name), maxSeriesName+1)]
	for id := max(before, 0); id <= before+1 && id < len(f.entries); id++ {
		if f.entries[id].name == string(name) {
			return id
		}
	}
	if id, ok := f.index[string(name)]; ok {
		return int(id)
	}
	return -1
}

// Len returns the number of series, for showing progress. Lines of text among
// the rows can make it a little high.
func (f *Fleet) Len() int {
	_, blank := f.index[""]
	return len(f.entries) - count(blank)
}

// A Member is one series of a Fleet.
type Member struct {
	Name  string // as in the files, without spaces around it
	Index int    // counted from 0 in the order handed out

	fleet   *Fleet
	records *records
}

// Series lays the member's rows on their grid, or returns the first fault in
// them. It may be called once, on any goroutine, while the fleet reads on.
func (m *Member) Series() (*Series, error) {
	r := m.records
	m.records = nil
	if r.spilled != nil {
		if err := m.fleet.spill.load(r); err != nil {
			return nil, err
		}
	}
	rows := rowBuffers.Get().(*[]row)
	defer rowBuffers.Put(rows)
	r.unfold(*rows)
	*rows = r.rows
	switch {
	case r.err == nil && m.Name == "":
		return nil, fmt.Errorf("%s: the row has no name in column %q", r.place(r.rows[0]), r.job.series)
	case r.err == nil && len(m.Name) > maxSeriesName:
		return nil, fmt.Errorf("%s: the name of the series is longer than the limit of %d bytes", r.place(r.rows[0]), maxSeriesName)
	}
	s, err := r.series()
	if err == nil {
		m.fleet.mu.Lock()
		defer m.fleet.mu.Unlock()
		m.fleet.seriesNotes.absorb(r.notes, m.Index, m.Name)
	}
	return s, err
}

var rowBuffers = sync.Pool{New: func() any { return new([]row) }}

// SeriesWith is Series for a member that continues a model of its own.
// It lets adjust say so in a copy of the fleet's request.
func (m *Member) SeriesWith(adjust func(*Request)) (*Series, error) {
	own := *m.records.job
	adjust(&own.req)
	if own.req.Reading != "" {
		var err error
		if own.opt.fitted, err = own.req.Reading.decode(); err != nil {
			return nil, err
		}
	}
	m.records.job = &own
	return m.Series()
}

// All yields the series in order of first appearance. An error is about the
// files as a whole and is the last thing yielded; a fault in one series' rows
// comes from its Series method. Each range over it reads the files again, and
// must wait until the members of the last are done with.
func (f *Fleet) All(ctx context.Context) iter.Seq2[*Member, error] {
	return func(yield func(*Member, error) bool) {
		f.removeSpill()
		f.fileNotes, f.seriesNotes = nil, nil
		p := &pass{Fleet: f, yield: yield, held: make([]*records, len(f.entries)), orders: cell.DMY | cell.MDY | cell.YMD}
		err := p.run(ctx)
		if err == nil && p.yielded == 0 {
			_, err = f.job.newRecords().series()
		}
		if err != nil && !errors.Is(err, errStopped) {
			yield(nil, err)
		}
	}
}

// Close writes the notes on the series so far, summed, and deletes any temporary files.
func (f *Fleet) Close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.fileNotes.print(f.job.req.Notes)
	f.seriesNotes.print(f.job.req.Notes)
	f.fileNotes, f.seriesNotes = nil, nil
	f.copies.Close()
	f.removeSpill()
}

func (f *Fleet) removeSpill() {
	if f.spill != nil {
		_ = table.RemoveTemp(f.spill.file) // Its contents are no longer wanted.
	}
	f.spill = nil
}

var errStopped = errors.New("the caller wants no more series")
