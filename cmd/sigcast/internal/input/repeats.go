package input

import (
	"cmp"
	"slices"
	"time"
)

// sort puts the rows in time order, and rows of one time in the order read. It
// reports whether they mostly ran backwards.
func (r *records) sort() (backwards bool) {
	falls, first := 0, 0
	for i := len(r.rows) - 1; i > 0; i-- {
		if r.compareTimes(i, i-1) < 0 {
			falls, first = falls+1, i
		}
	}
	if falls == 0 {
		return false
	}
	r.notes.add("rows earlier than the row before them, sorted", falls, func() string { return r.place(r.rows[first]) })
	order := make([]uint64, len(r.rows)) // 35 bits hold any time, and 25 any row
	const rowBits, before1800 = 25, 1 << 33
	for i, at := range r.rows {
		order[i] = uint64(at.unix+before1800)<<rowBits | uint64(i)
	}
	slices.Sort(order)
	for i := range order {
		order[i] &= 1<<rowBits - 1
	}
	if r.nanos != nil {
		slices.SortStableFunc(order, func(a, b uint64) int { return r.compareTimes(int(a), int(b)) })
	}
	r.rows, r.keys, r.nanos = gather(r.rows, order), gather(r.keys, order), gather(r.nanos, order)
	for k := range r.columns {
		c := &r.columns[k]
		c.values, c.spans = gather(c.values, order), gather(c.spans, order)
	}
	return 2*falls > len(r.rows)
}

func (r *records) compareTimes(a, b int) int {
	if order := cmp.Compare(r.rows[a].unix, r.rows[b].unix); order != 0 || r.nanos == nil {
		return order
	}
	return cmp.Compare(r.nanos[a], r.nanos[b])
}

func gather[T any](from []T, order []uint64) []T {
	if from == nil {
		return nil
	}
	to := make([]T, len(order))
	for i, j := range order {
		to[i] = from[j]
	}
	return to
}

// A merger makes one row of each run of rows that have the same time.
type merger struct {
	*records
	how       merging
	hows      []merging // by column, where rows are added up
	backwards bool
	weighted  bool             // the first column has spans
	zones     []*time.Location // whose clock changes explain the conflicts so far
	group     []int            // the rows of the current run, without exact repeats
	covered   [][]int64        // by column and merged row: see column.span
}

// mergeRepeats leaves one row for each time.
func (r *records) mergeRepeats(how merging, backwards bool) (err error) {
	m := merger{records: r, how: how, backwards: backwards, weighted: len(r.columns) > 0 && r.columns[0].spans != nil}
	if m.hows, err = r.mergings(how); err != nil {
		return err
	}
	if how.adds() {
		m.covered = make([][]int64, len(r.columns))
	}
	kept := 0
	for from, to := 0, 0; from < len(r.rows); from, kept = to, kept+1 {
		for to = from + 1; to < len(r.rows) && r.compareTimes(to, from) == 0; {
			to++
		}
		if to > from+1 || m.how.adds() {
			if err := m.merge(from, to, kept); err != nil {
				return err
			}
		}
		if kept != from {
			r.move(kept, from)
		}
	}
	r.truncate(kept)
	if !r.req.OwnTimes { // Otherwise a time has no usual number of rows.
		m.dropThin()
	}
	return nil
}

func (r *records) move(to, from int) {
	r.rows[to] = r.rows[from]
	if r.keys != nil {
		r.keys[to] = r.keys[from]
	}
	if r.nanos != nil {
		r.nanos[to] = r.nanos[from]
	}
	for k := range r.columns {
		r.columns[k].values[to] = r.columns[k].values[from]
	}
}

func (r *records) truncate(n int) {
	r.rows = r.rows[:n]
	for k := range r.columns {
		r.columns[k].values, r.columns[k].spans = r.columns[k].values[:n], nil
	}
}

// merge puts the rows from..to-1 together in row from. Rows before kept are done.
func (m *merger) merge(from, to, kept int) error {
	where := func() string { return m.place(m.rows[from+1]) }
	m.group = m.group[:0]
	for i := from; i < to; i++ {
		m.group = append(m.group, i)
	}
	how := m.how
	k, a, b := m.conflict()
	switch {
	case how.adds() && m.keys == nil: // The rows of a register, which is not merged, have no repeats left.
	case how.adds():
		m.dropCopies()
		m.notes.add("repeated rows collapsed", to-from-len(m.group), where)
		m.notes.add("rows merged into another by taking the "+string(how), len(m.group)-1, where)
	case k < 0:
		how = mergeFirst
		m.notes.add("repeated rows collapsed", to-from-1, where)
	case how != "":
		m.notes.add("rows merged into another by taking the "+string(how), to-from-1, where)
	case !m.style.Absolute() && m.clockGoesBack(m.rows[from].unix):
		if how = mergeFirst; m.backwards {
			how = mergeLast
		}
		m.notes.add("rows left out in the second of an hour that the clock repeats", to-from-1, where)
	case m.style.Absolute() && m.clockWentForward(kept):
		how = mergeLast
		slices.SortStableFunc(m.group, func(a, b int) int { return cmp.Compare(m.rows[a].offset, m.rows[b].offset) })
		m.rows[from].offset = m.rows[m.group[len(m.group)-1]].offset
		m.notes.add("rows left out in an hour that the clock skips", to-from-1, where)
	default:
		return m.clash(k, a, b)
	}
	for k := range m.columns {
		c := &m.columns[k]
		if m.covered == nil {
			c.values[from], _ = c.combine(m.group, how)
			continue
		}
		x, covered := c.combine(m.group, m.hows[k])
		c.values[from], m.covered[k] = x, append(m.covered[k], covered)
	}
	return nil
}

// dropCopies leaves one of each set of rows in the group that repeat one another whole.
func (m *merger) dropCopies() {
	slices.SortStableFunc(m.group, m.compare)
	m.group = slices.CompactFunc(m.group, func(a, b int) bool { return m.compare(a, b) == 0 })
	slices.Sort(m.group) // The order of the sum must not depend on the keys.
}

// format writes a row's time as its file does.
func (r *records) format(at row) string {
	return time.Unix(at.unix, 0).In(time.FixedZone("", int(at.offset))).Format(r.style.Layout())
}

// conflict returns a column in which two rows of the group have different
// values, or -1. A missing value agrees with any.
func (m *merger) conflict() (column, a, b int) {
	for k := range m.columns {
		values, a := m.columns[k].values, -1
		for _, b := range m.group {
			switch {
			case isNaN(values[b]):
			case a < 0:
				a = b
			case values[a] != values[b]:
				return k, a, b
			}
		}
	}
	return -1, 0, 0
}

// compare orders rows so that exact repeats are equal.
func (m *merger) compare(a, b int) int {
	order := cmp.Compare(m.keys[a], m.keys[b])
	for k := 0; order == 0 && k < len(m.columns); k++ {
		order = cmp.Compare(m.columns[k].values[a], m.columns[k].values[b])
	}
	return order
}
