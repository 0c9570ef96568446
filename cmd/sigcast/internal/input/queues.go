package input

import (
	"math"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

const (
	queueDepth  = 32 // rows: enough to spread the cost of fetching a series' records
	leastQueues = 16 // The records of fewer series stay in the cache.
)

// queues make runs of interleaved rows. Giving each row to its series' records would miss the cache
// several times, so rows that are like the last one taken wait here, for a few more.
type queues struct {
	queues []queue       // by series
	known  []notationSet // by queue, then by column: shown.notations
	width  int           // columns

	// By queue, then by place in it: the words of a row, which lie together so that it touches one line of the cache.
	words []uint64
}

// The words of a row in a queue.
const (
	unixWord = iota
	lineWord
	detailWord // the offset in its low half, and in its high half the notations
	firstValueWord

	notationBits  = 4
	maxQueueWidth = 32 / notationBits
)

// A queue has what a series' rows must be like to wait in it.
type queue struct {
	open    bool
	waiting uint8
	style   cell.Style
	marks   cell.Marks
	last    int64 // the series' last row in the files, which does not wait
	tags    []string
}

// newQueues returns nil unless many series are held at once, and those are a good part of all, with few columns.
func newQueues(series, held, width int) *queues {
	if held < leastQueues || held < series/4 || width > maxQueueWidth {
		return nil
	}
	return &queues{
		queues: make([]queue, series), known: make([]notationSet, series*width), width: width,
		words: make([]uint64, series*queueDepth*(firstValueWord+width)),
	}
}

// rows returns the words of a queue.
func (qs *queues) rows(id int) []uint64 {
	size := queueDepth * (firstValueWord + qs.width)
	return qs.words[id*size:][:size]
}

// open lets rows like the current one, which is routine and which r has taken, wait in a queue.
func (qs *queues) open(id int, s *scanner, r *records, last int64) {
	when := &s.batch.forms[s.batch.form[s.at]]
	qs.queues[id] = queue{open: r.err == nil, style: when.Style, marks: when.Marks, last: last, tags: r.tags}
	for k := range r.columns {
		qs.known[id*qs.width+k] = r.columns[k].notations
	}
}

// hold queues the rows of the batch after the current one, which has a given number in the files, for as long as
// each is like the last one that its series took. It returns how many, and the series whose full queue stopped it, or -1.
func (qs *queues) hold(s *scanner, number int64) (n, full int) {
	b, first, size := s.batch, s.at+1, firstValueWord+qs.width
	forms, series, unix := b.form[first:], b.series[first:], b.unix[first:]
	full = -1
rows:
	for ; n < len(forms) && forms[n] != notRoutine && series[n] >= 0; n++ {
		id, when, at := int(series[n]), &b.forms[forms[n]], first+n
		q := &qs.queues[id]
		if !q.open || !when.like(q.style, q.marks) || number+int64(n)+1 >= q.last || len(s.tags) > 0 && !q.hasTags(b, at, s.tags) {
			break
		}
		if q.waiting == queueDepth {
			full = id
			break
		}
		words, detail := qs.words[(id*queueDepth+int(q.waiting))*size:][:size], uint64(uint32(when.Offset))
		for k, known := range qs.known[id*qs.width:][:qs.width] {
			p := &b.numbers[k]
			if !known.has(p.notations[at]) {
				break rows
			}
			words[firstValueWord+k] = math.Float64bits(p.values[at])
			detail |= uint64(p.notations[at]) << (notationShift(k) % 64)
		}
		words[unixWord], words[lineWord], words[detailWord] = uint64(unix[n]), uint64(b.Line+at), detail
		q.waiting++
	}
	s.taken += n
	s.skip(n)
	return n, full
}

func notationShift(column int) uint { return uint(32 + column*notationBits) }

func (q *queue) hasTags(b *batch, at int, columns []int) bool {
	for k, column := range columns {
		if string(b.Column(column).At(at)) != q.tags[k] {
			return false
		}
	}
	return true
}

// drain gives r the rows that wait in its queue.
func (qs *queues) drain(id int, r *records) {
	size := firstValueWord + qs.width
	words := qs.rows(id)[:int(qs.queues[id].waiting)*size]
	qs.queues[id].waiting = 0
	if r.err != nil {
		return
	}
	for k := range r.columns {
		c := &r.columns[k]
		values, first := c.values, len(c.values)
		for at := firstValueWord + k; at < len(words); at += size {
			values = append(values, math.Float64frombits(words[at]))
		}
		c.values = values
		if c.indifferent(c.notations) {
			continue
		}
		for i, x := range values[first:] {
			notation := cell.Notation(words[i*size+detailWord] >> notationShift(k) % (1 << notationBits))
			c.observe(x, notation, r.count+i, int(words[i*size+lineWord]))
		}
	}
	for ; len(words) > 0; words = words[size:] {
		r.add(row{int64(words[unixWord]), int32(words[detailWord]), r.fileIndex, int(words[lineWord])})
	}
}

// close drains a queue, and lets no more rows wait in it.
func (qs *queues) close(id int, r *records) {
	if qs.queues[id].waiting > 0 {
		qs.drain(id, r)
	}
	qs.queues[id].open = false
}
