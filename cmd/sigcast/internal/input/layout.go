package input

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// valueName is that of the values in a layout that does not name them. They
// take instead the first name asked for, if no column has it.
const valueName = "value"

var (
	numberedName = regexp.MustCompile(`^(\D*)(\d{1,4})(\D*)$`)
	// slotWords may stand beside the number in the name of a column for a time of day.
	slotWords = slices.Concat(clockWords, periodNames, words("h i p q t v value val kwh mwh kw mw load ending half 시 時 时"))
)

// A layout is a table with one row for each time of a series, and the columns of
// its times if they are already known.
type layout struct {
	table    *table.Table
	times    *timeColumns
	unfolded bool // from a row for each day
}

// layOut makes a row of each cell, where t has a column for each time of day or for each series.
func (j *job) layOut(t *table.Table, ns *notes) (layout, error) {
	name := valueName
	if len(j.names) > 0 {
		name = j.names[0]
		if cell.Matches(t.Header, name) != nil {
			return layout{table: t}, nil
		}
	}
	if column := t.Values(); column >= 0 {
		t.Header[column] = name
		return layout{table: t}, nil
	}
	if l, err := j.unfoldDays(t, name, ns); l.table != nil || err != nil {
		return l, err
	}
	if j.series != "" && cell.Matches(t.Header, j.series) == nil && len(j.names) > 0 {
		return j.meltSeries(t, name, ns)
	}
	return layout{table: t}, nil
}

// slots are the columns for the times of a day.
type slots struct {
	columns []int
	labels  []string // a period's number from 1, or the time of day at which it starts
	length  int64    // of a period, in seconds
}

// unfoldDays returns the zero layout unless t has a row for each day.
func (j *job) unfoldDays(t *table.Table, name string, ns *notes) (layout, error) {
	day := clockSlots(t.Header)
	if day.columns == nil {
		day = numberedSlots(t.Header)
	}
	if day.columns == nil {
		return layout{}, nil
	}
	var own notes
	dates, err := findTimes(t, &j.opt, day.columns, &own)
	if err != nil || len(dates.clock) > 0 || (timeFinder{t: t}).survey(dates).clocked {
		return layout{}, nil //nolint:nilerr // It is no such table, and is read or refused as any other.
	}
	m := table.Melt{Melted: day.columns, Labels: day.labels, Label: "time of day", Value: name}
	for i := range t.Header {
		if !slices.Contains(day.columns, i) {
			m.Kept = append(m.Kept, i)
		}
	}
	m.Count = func(row *table.Row) int {
		if !dates.read(row, new(cell.Stamp)) {
			return 0
		}
		return day.used(row)
	}
	l := layout{times: dates.among(m.Kept), unfolded: true}
	l.times.clock, l.times.ends = []int{len(m.Kept)}, false
	l.times.settlePlain()
	ns.remark("each row is read as a day, and its columns %.80q to %.80q as the values of %q in that day's periods",
		t.Header[day.columns[0]], t.Header[day.columns[len(day.columns)-1]], name)
	l.table, err = t.Melt(m)
	return l, err
}

// used returns how many of the slots a day has: as many as any day, unless the
// row's last value shows it to be an hour shorter or longer.
func (s *slots) used(row *table.Row) int {
	usual, n := int(cell.Day/s.length), len(s.columns)
	for ; n > 0; n-- {
		if x, notation := cell.Number(row.Cell(s.columns[n-1])); notation != cell.Missing && (x != 0 || n <= usual) {
			break
		}
	}
	if n > usual || n == usual-int(hour/s.length) {
		return n
	}
	return usual
}

// numberedSlots finds columns named like h1 to h24, or hh_0 to hh_47, in any order.
// Of 3A and 3B for the repeated hour, it takes the first.
func numberedSlots(header []string) (found slots) {
	columns := map[int]int{} // by number
	for i, name := range header {
		m := numberedName.FindStringSubmatch(name)
		if m == nil || slices.ContainsFunc(words(m[1]+" "+strings.TrimSuffix(m[3], "A")), func(w string) bool { return !slices.Contains(slotWords, w) }) {
			continue
		}
		n, _ := strconv.Atoi(m[2])
		if _, twice := columns[n]; twice && m[3] != "*" {
			return slots{}
		} else if !twice {
			columns[n] = i
		}
	}
	numbers := slices.Sorted(maps.Keys(columns))
	for _, length := range periodLengths {
		if excess := int64(len(numbers))*length - cell.Day; excess != 0 && excess != hour || numbers[0] > 1 || numbers[len(numbers)-1] != numbers[0]+len(numbers)-1 {
			continue
		}
		for i, n := range numbers {
			found.columns, found.labels = append(found.columns, columns[n]), append(found.labels, strconv.Itoa(i+1))
		}
		found.length = length
	}
	return found
}

// clockSlots finds columns named by times of day that cut it evenly. These are
// the periods' starts, unless midnight is written 24:00 or comes last.
func clockSlots(header []string) (found slots) {
	columns, last := map[int64]int{}, int64(0) // by seconds from midnight
	for i, name := range header {
		st, ok := cell.TimeOfDay([]byte(name))
		if x, _ := cell.Number([]byte(name)); x >= 0 && x <= 1 { // A workbook's time of day.
			st, ok = cell.Stamp{Unix: int64(x*cell.Day/60+0.5) * 60}, true
		}
		if _, twice := columns[st.Unix]; ok && !twice {
			columns[st.Unix], last = i, st.Unix
		}
	}
	if len(columns) == 0 || !slices.Contains(periodLengths, cell.Day/int64(len(columns))) {
		return slots{}
	}
	found.length = cell.Day / int64(len(columns))
	if i, ok := columns[0]; ok && last == 0 && columns[found.length] < columns[cell.Day-found.length] {
		columns[cell.Day] = i
	}
	_, ends := columns[cell.Day]
	for start := int64(0); start < cell.Day; start += found.length {
		i, ok := columns[start+found.length*int64(count(ends))]
		if !ok {
			return slots{}
		}
		found.columns, found.labels = append(found.columns, i), append(found.labels, time.Unix(start, 0).UTC().Format("15:04"))
	}
	return found
}

// meltSeries reads each column of numbers that is not otherwise asked for as a
// series, or those that name matches if it is a pattern.
func (j *job) meltSeries(t *table.Table, name string, ns *notes) (layout, error) {
	var asked []int
	for _, other := range slices.Concat(j.names[1:], j.opt.Where.columns(), []string{j.opt.Average}) {
		asked = append(asked, cell.Matches(t.Header, other)...)
	}
	times, err := findTimes(t, &j.opt, asked, ns)
	if err != nil {
		return layout{}, err
	}
	m := table.Melt{Kept: append(times.columns(), asked...), Label: j.series, Value: name}
	slices.Sort(m.Kept)
	m.Kept = slices.Compact(m.Kept)
	chosen, least := regexp.MustCompile("."), 2-count(j.opt.recalled)
	if strings.ContainsAny(name, "*?") {
		if chosen, err = compilePattern(name); err != nil {
			return layout{}, err
		}
		least = 1
	}
	var leftOut []string
	for i, label := range t.Header {
		switch {
		case !chosen.MatchString(label) || slices.Contains(m.Kept, i) || sampleOf(t, i, times).text():
		case (timeFinder{t: t}).tellsTime(i):
			leftOut = append(leftOut, label)
		default:
			m.Melted, m.Labels = append(m.Melted, i), append(m.Labels, cell.Unique(t.Header, i))
		}
	}
	if len(m.Melted) < least {
		return layout{table: t}, nil
	}
	m.Count = func(row *table.Row) int { return count(times.read(row, new(cell.Stamp))) * len(m.Melted) }
	ns.remark("there is no column %q or %q, so each of %d columns from %.80q on is read as a series", j.series, name, len(m.Melted), m.Labels[0])
	if leftOut != nil {
		ns.remark("the columns %.80q are taken to tell the time, and are no series", leftOut)
	}
	l := layout{times: times.among(m.Kept)}
	l.table, err = t.Melt(m)
	return l, err
}

// adviseOnColumns adds to the error for a first column that is not there what a
// table of many series would need, and to that for a covariate where it may be.
func (s *scanner) adviseOnColumns(err error) error {
	const least = 3 // the time, and two series
	lacks := func(name string) bool { return cell.Matches(s.table.Header, name) == nil }
	if s.series != "" && !s.opt.recalled && lacks(s.series) {
		if len(s.names) > 0 && lacks(s.names[0]) { // It takes two columns to be sure that the names are not misspelt.
			return fmt.Errorf("%w. If each column is a meter's, --target '*' takes them however few", err)
		}
		return fmt.Errorf("%w. If each column is a meter's, give --target a name for their values that no column has", err)
	}
	if len(s.req.Files) > 1 && s.req.Target != "" && !lacks(s.req.Target) && slices.ContainsFunc(s.req.Covariates, lacks) {
		return fmt.Errorf("%w. Files that are given together continue one another: one with other columns goes in --join", err)
	}
	if s.series != "" || s.req.Alone || s.opt.recalled || len(s.names) == 0 || len(s.table.Header) < least || cell.Matches(s.table.Header, s.names[0]) != nil {
		return err
	}
	return fmt.Errorf("%w. If each column is a meter's, --series meter reads them as a fleet", err)
}
