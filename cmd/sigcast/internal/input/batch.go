package input

import (
	"context"
	"slices"
	"sync"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/ordered"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// A batch is a block of rows whose cells have been parsed ahead, a column at a time
// and perhaps on another core. Parsing decides nothing: the scanner still takes the
// rows in turn, and reads afresh any that is not routine.
type batch struct {
	table.Block
	// A row is routine if it is Whole, and has a time and only valid numbers.
	form    []int32   // by row: the place of its time in forms, or notRoutine
	unix    []int64   // by row: its time's Unix
	forms   []rowTime // each stands for times that differ only in Unix
	numbers []parsedNumbers
	series  []int32 // by row, in a fleet: its index, or -1 if that is still to be found
}

const notRoutine = -1

func (b *batch) routine(i int) bool { return b.form[i] != notRoutine }

// time returns that of a routine row.
func (b *batch) time(i int) rowTime {
	when := b.forms[b.form[i]]
	when.Unix = b.unix[i]
	return when
}

// setTime gives row i its time.
func (b *batch) setTime(i int, when rowTime) {
	b.unix[i], when.Unix = when.Unix, 0
	if len(b.forms) == 0 || b.forms[len(b.forms)-1] != when {
		b.forms = append(b.forms, when)
	}
	b.form[i] = int32(len(b.forms) - 1)
}

// parsedNumbers are a batch's in one column, by row.
type parsedNumbers struct {
	values    []float64
	notations []cell.Notation
	seen      notationSet // the valid ones among them
	typed     bool        // they were stored as numbers, and so show nothing of a decimal mark
}

// A rowTime is what a row's columns of times say.
type rowTime struct {
	cell.Stamp
	numbered bool // it has an ordinal, and so far only a rough time
	ordinal  ordinal
}

var batches = sync.Pool{New: func() any { return new(batch) }}

func resize[T any](list []T, n int) []T { return slices.Grow(list[:0], n)[:n] }

// A readAhead gives a scanner its table's rows in batches, wherever the table has blocks.
type readAhead struct {
	parse func(*batch) // safe for concurrent use; nil for no batches

	batch *batch // that of the current row; nil if it came by itself
	at    int    // the row's place in it
	split bool   // scanner.row has its cells

	ready  chan *batch // nil unless other goroutines are reading the table
	cancel context.CancelFunc
}

// advance moves to the next row, if that is in a batch.
func (s *scanner) advance() bool {
	if s.at++; s.batch == nil || s.at == s.batch.Len {
		if s.nextBatch(); s.batch == nil {
			return false
		}
	}
	s.row.Line, s.split = s.batch.Line+s.at, false
	return true
}

func (s *scanner) nextBatch() {
	s.dropBatch()
	if s.ready == nil && (s.parse == nil || !s.table.MayHaveBlock()) {
		return
	}
	if s.req.Threads <= 1 {
		if s.batch = s.readBlock(); s.batch != nil {
			s.decode(s.batch)
		}
		return
	}
	if s.ready == nil {
		s.startReading()
	}
	if s.batch = <-s.ready; s.batch == nil {
		s.stopReading()
	}
}

func (s *scanner) dropBatch() {
	if s.batch != nil {
		batches.Put(s.batch)
	}
	s.batch, s.at = nil, 0
}

func (s *scanner) readBlock() *batch {
	b := batches.Get().(*batch)
	if s.table.ReadBlock(&b.Block) {
		return b
	}
	batches.Put(b)
	return nil
}

func (s *scanner) decode(b *batch) {
	b.Decode()
	s.parse(b)
}

// maxParsers is how many goroutines the one that takes the rows can keep busy.
const maxParsers = 4

// startReading has other goroutines send batches, until the table has no more blocks.
func (s *scanner) startReading() {
	ctx, cancel := context.WithCancel(context.Background()) // The table itself heeds the command's.
	ready := make(chan *batch, maxParsers)
	s.ready, s.cancel = ready, cancel
	s.table.UseMoreCores()
	blocks := func(yield func(*batch, error) bool) {
		for b := s.readBlock(); b != nil && yield(b, nil); {
			b = s.readBlock()
		}
	}
	go func() {
		defer close(ready)
		_ = ordered.Each(ctx, blocks, min(s.req.Threads, maxParsers), func(_ context.Context, b *batch, _ ordered.Turn) func() error {
			s.decode(b)
			return func() error { ready <- b; return nil }
		}) // It fails only if it is cancelled.
	}()
}

// stopReading returns once the table is the scanner's alone.
func (s *scanner) stopReading() {
	if s.ready == nil {
		return
	}
	s.cancel()
	for b := range s.ready {
		batches.Put(b)
	}
	s.ready = nil
}

// cells returns the current row, with its cells.
func (s *scanner) cells() *table.Row {
	if s.batch != nil && !s.split {
		s.batch.Row(s.at, &s.row)
		s.split = true
	}
	return &s.row
}

// label returns a cell of the current row, trimmed.
func (s *scanner) label(column int) []byte {
	if s.batch != nil && s.batch.Whole(s.at) {
		return cell.Trim(s.batch.Column(column).At(s.at))
	}
	return cell.Trim(s.cells().Cell(column))
}
