package input

import "github.com/sigcast/sigcast/cmd/sigcast/internal/cell"

// An intake is the times and places of a series' rows while it is being read. Most
// go on evenly from those before, and take no room.
type intake struct {
	count     int // of all the rows
	last      stretch
	stretches []stretch // before the last
}

// A stretch is rows whose times and lines advance evenly.
type stretch struct {
	end      row // the last of them
	step     int64
	lines, n int32
}

func (in *intake) add(at row) {
	in.count++
	s := &in.last
	step, lines := at.unix-s.end.unix, at.line-s.end.line
	alike := at.offset == s.end.offset && at.file == s.end.file
	switch {
	case alike && s.n > 1 && step == s.step && lines == int(s.lines):
	case alike && s.n == 1 && lines == int(int32(lines)):
		s.step, s.lines = step, int32(lines)
	case s.n > 0:
		in.stretches, s.n = append(in.stretches, *s), 0
	}
	s.end, s.n = at, s.n+1
}

// addLines adds a row for each of some times, on the lines from that of at on.
func (in *intake) addLines(at row, times []int64) {
	for len(times) > 0 {
		at.unix = times[0]
		in.add(at)
		n, s := 1, &in.last
		if s.n > 1 && s.lines == 1 {
			for step := s.step; n < len(times) && times[n]-times[n-1] == step; {
				n++
			}
			s.end.unix, s.end.line, s.n, in.count = times[n-1], at.line+n-1, s.n+int32(n-1), in.count+n-1
		}
		times, at.line = times[n:], at.line+n
	}
}

// unfold ends the reading of r. It lays out the rows, in buf if that has room, and
// gives the numbers that were in doubt their values.
func (r *records) unfold(buf []row) {
	r.rows = resize(buf, r.count)
	rest := r.rows
	for _, s := range append(r.stretches, r.last) {
		at, rows := s.end, rest[:s.n]
		for i := len(rows) - 1; i >= 0; i-- {
			rows[i] = at
			at.unix, at.line = at.unix-s.step, at.line-int(s.lines)
		}
		rest = rest[s.n:]
	}
	r.stretches = nil
	for k := range r.columns {
		c := &r.columns[k]
		for kind := 0; kind < len(c.doubtful) && c.thousands != nil; kind++ {
			for _, i := range c.doubtful[kind] {
				if c.thousands[r.rows[i].file] == cell.MaybePoint+cell.Notation(kind) {
					c.values[i] = cell.Thousands(c.values[i])
				}
			}
		}
	}
}
