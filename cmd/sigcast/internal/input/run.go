package input

import "github.com/sigcast/sigcast/cmd/sigcast/internal/cell"

// A run is the rows of a batch that follow the current one: they are so like it that
// whatever the scanner decided for that row holds for them. In one series, or in input
// grouped by series, nearly all rows are in runs.

// runLength counts the routine rows, up to most, that have the series and the tags of the
// current one, and a time that is complete and written in the same way.
func (s *scanner) runLength(most int) (n int) {
	b, at := s.batch, s.at
	form, forms := b.form[at], b.form[at+1:]
	forms = forms[:max(min(len(forms), most), 0)]
	if !b.forms[form].complete() {
		return 0
	}
	if s.name < 0 {
		for n < len(forms) && forms[n] == form {
			n++
		}
	} else {
		id, series := b.series[at], b.series[at+1:][:len(forms)]
		for n < len(forms) && forms[n] == form && series[n] == id && id >= 0 {
			n++
		}
	}
	for _, column := range s.tags {
		n = b.Column(column).Repeats(at, n)
	}
	return n
}

// complete reports whether a time depends on no other rows.
func (t *rowTime) complete() bool { return t.Open == 0 && !t.numbered }

// like reports whether a time is complete, and written in a given way.
func (t *rowTime) like(style cell.Style, marks cell.Marks) bool {
	return t.complete() && t.Style == style && t.Marks == marks
}

// allowsRuns reports whether a routine row needs nothing done but for its time and numbers to be kept.
func (s *scanner) allowsRuns() bool {
	return !s.moved && !s.elsewhere && !s.keyed && !s.req.OwnTimes && len(s.tests) == 0 && len(s.footer) == 0 && len(s.table.Header) == s.width
}

// isRoutine reports whether the current row is a routine one of a batch.
func (s *scanner) isRoutine() bool { return s.batch != nil && s.batch.routine(s.at) }

// skip moves on by n rows of the batch.
func (s *scanner) skip(n int) {
	if n > 0 {
		s.at, s.row.Line, s.split = s.at+n, s.row.Line+n, false
	}
}

// takeRun is take for the run, once r has taken the current row. It returns how many rows it took.
func (s *scanner) takeRun(r *records, most int64) int {
	if r.err != nil || !s.isRoutine() || !s.allowsRuns() {
		return 0
	}
	b, from, line := s.batch, s.at+1, s.row.Line+1
	n := s.runLength(int(min(most, int64(s.mostRows-r.count))))
	for k := 0; k < len(r.columns) && n > 0; k++ {
		if p := &b.numbers[k]; p.seen&^r.columns[k].notations != 0 {
			n = r.columns[k].known(p.notations[from : from+n])
		}
	}
	if n == 0 {
		return 0
	}
	for k := range r.columns {
		c, p := &r.columns[k], &b.numbers[k]
		if !p.typed && !c.indifferent(p.seen) {
			for i := range n {
				c.observe(p.values[from+i], p.notations[from+i], r.count+i, line+i)
			}
		}
		c.values = append(c.values, p.values[from:from+n]...)
	}
	r.addLines(row{offset: b.forms[b.form[from]].Offset, file: r.fileIndex, line: line}, b.unix[from:from+n])
	s.taken += n
	s.skip(n)
	return n
}

// known returns how many of some notations come before the first that has no example yet.
func (c *shown) known(notations []cell.Notation) int {
	for i, notation := range notations {
		if !c.notations.has(notation) {
			return i
		}
	}
	return len(notations)
}
