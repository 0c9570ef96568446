package input

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// findTimes returns the columns of times that opt names, or else the likeliest
// in the table's first rows, leaving out those that are taken.
func findTimes(t *table.Table, opt *Options, taken []int, ns *notes) (*timeColumns, error) {
	f := timeFinder{t, opt, taken}
	if opt.Time != "" {
		return f.named(opt.Time)
	}
	if opt.fitted.Time != "" {
		if c, err := f.named(opt.fitted.Time); err == nil {
			return c, nil
		}
		ns.remark("the model was fitted with --time %s, which the file lacks, so its times are looked for", opt.fitted.Time)
	}
	var found []survey
	for i := range t.Header {
		if s := f.survey(f.layout([]int{i}, nil)); !slices.Contains(taken, i) && s.plausible(t.Header[i], i) {
			found = append(found, s)
		}
	}
	// DE and HR are also countries, and a load of five digits is also a spreadsheet's day.
	if slices.ContainsFunc(found, func(s survey) bool { return !s.numeric || s.regular }) {
		found = slices.DeleteFunc(found, func(s survey) bool { return s.serial && !isOrdered(s.stamps) && !s.regular && !s.repeats })
	}
	if parts := f.dateParts(); parts != nil && !slices.ContainsFunc(found, func(s survey) bool { return !s.numeric }) {
		found = []survey{f.survey(f.layout(parts, nil))}
	}
	if len(found) == 0 {
		return f.lastResort()
	}
	for i, s := range found {
		if clock := f.clockFor(s); clock != nil {
			found[i] = f.survey(f.layout(s.date, clock))
		}
	}
	slices.SortStableFunc(found, func(a, b survey) int { return slices.Compare(b.rank(t), a.rank(t)) })
	if len(found) > 1 && slices.Equal(found[0].rank(t), found[1].rank(t)) && found[1].starts(found[0]) {
		found[0], found[1] = found[1], found[0]
	}
	best := found[0]
	for _, rival := range found[1:] {
		switch a, b := f.describe(best.timeColumns), f.describe(rival.timeColumns); {
		case slices.Equal(best.stamps, rival.stamps) || slices.Equal(best.walls, rival.walls):
		case slices.Equal(best.rank(t), rival.rank(t)) && !best.starts(rival):
			return nil, fmt.Errorf("%s: the times could be those of %s or %s: choose with --time %s or --time %s",
				t.Place().At(t.HeaderAt), a, b, f.flag(best.timeColumns), f.flag(rival.timeColumns))
		default:
			ns.remark("times are read from %s, not %s; --time chooses", a, b)
			return best.timeColumns, nil
		}
	}
	if len(best.clock) > 0 && timeliness(t.Header[best.clock[0]]) < 2 {
		ns.remark("times are read from %s; --time chooses", f.describe(best.timeColumns))
	}
	return best.timeColumns, nil
}

type timeFinder struct {
	t     *table.Table
	opt   *Options
	taken []int
}

// at leads a message with the place of the header, unless that is a stream's.
func (f timeFinder) at() string {
	if f.t.Name == "" {
		return ""
	}
	return f.t.Place().At(f.t.HeaderAt) + ": "
}

func (f timeFinder) describe(c *timeColumns) string {
	var names []string
	for _, i := range c.columns() {
		names = append(names, fmt.Sprintf("%.80q", f.t.Header[i]))
	}
	return strings.Join(names, " with ")
}

// flag returns the value of --time that names some columns.
func (f timeFinder) flag(c *timeColumns) string {
	var names []string
	for _, i := range c.columns() {
		names = append(names, cell.Unique(f.t.Header, i))
	}
	return typed(strings.Join(names, ","))
}

// named finds the columns of --time: TIME, DATE,HOUR[,MINUTE] or YEAR,MONTH,DAY[,HOUR[,MINUTE]].
func (f timeFinder) named(text string) (*timeColumns, error) {
	names := []string{text}
	if cell.Matches(f.t.Header, text) == nil {
		names = strings.Split(text, ",")
	}
	var columns []int
	for _, name := range names {
		i, err := cell.Find(f.t.Header, name)
		if err != nil {
			return nil, fmt.Errorf("%s--time: %w", f.at(), err)
		}
		columns = append(columns, i)
	}
	switch n := len(columns); {
	case n > 5:
		return nil, fmt.Errorf("--time names %d columns: at most year, month, day, hour and minute", n)
	case n > 3, n == 3 && f.survey(f.layout(columns[:1], nil)).read == 0 && (len(f.t.Sample) > 0 || hasWord(names[0], partWords[0])):
		return f.layout(columns[:3], columns[3:]), nil
	case n == 1:
		// A date that repeats cannot be all of the time.
		s := f.survey(f.layout(columns, nil))
		if clock := f.clockFor(s); s.repeats && clock != nil && (timeliness(f.t.Header[clock[0]]) > 1 || f.countsPeriods(columns, clock[0])) {
			return f.layout(columns, clock), nil
		}
	}
	return f.layout(columns[:1], columns[1:]), nil
}

// lastResort returns the column most likely meant for times although its first
// rows are not, so that the error can name a line.
func (f timeFinder) lastResort() (*timeColumns, error) {
	for i, name := range f.t.Header {
		if len(f.t.Sample) > 0 && !slices.Contains(f.taken, i) && (isLongPeriod(f.t.Sample[0].Cell(i)) || f.column(partWords[0]) == i && f.column(partWords[2]) < 0) {
			return nil, fmt.Errorf("%s: %.40q in column %.80q %s", f.t.Place().At(f.t.Sample[0].Line), f.t.Sample[0].Cell(i), name, longPeriodFault)
		}
	}
	for i, name := range f.t.Header {
		if timeliness(name) == 3 && hasWord(name, timeWords) && !slices.Contains(f.taken, i) {
			return f.layout([]int{i}, nil), nil
		}
	}
	return nil, fmt.Errorf("%s: no column of times among %.40q: --time names it",
		f.t.Place().At(f.t.HeaderAt), f.t.Header[:min(len(f.t.Header), 20)])
}

// column returns the first free column called by one of names, or -1.
func (f timeFinder) column(names []string) int {
	for i, name := range f.t.Header {
		if slices.Contains(names, cell.Fold(name)) && !slices.Contains(f.taken, i) {
			return i
		}
	}
	return -1
}

func (f timeFinder) dateParts() (columns []int) {
	for _, names := range partWords {
		columns = append(columns, f.column(names))
	}
	if slices.Contains(columns, -1) {
		return nil
	}
	return columns
}

// clockFor returns the columns that give the time of day to a column of dates, if any do.
func (f timeFinder) clockFor(dates survey) (best []int) {
	if dates.clocked {
		return nil
	}
	bestRank := 0
	for i, name := range f.t.Header {
		if slices.Contains(f.taken, i) || slices.Contains(dates.date, i) {
			continue
		}
		written := slices.ContainsFunc(f.t.Sample, func(row table.Row) bool {
			_, ok := cell.TimeOfDay(row.Cell(i))
			return ok
		})
		// One row to a date is daily data, whose "peak time" is not the row's time.
		rank := timeliness(name) + 2
		plain := rank >= 4
		if plain && namesEnd(name) && namesEnd(f.t.Header[dates.date[0]]) {
			rank += 2 // An interval's last day goes with its last time.
		}
		likely := written && (plain || dates.repeats) || plain && hasWord(name, clockWords) && (dates.repeats || dates.read == 1)
		likely = likely || dates.repeats && (f.countsPeriods(dates.date, i) || plain && f.holdsFractionsOfDays(dates.date, i))
		if !likely || rank <= bestRank {
			continue
		}
		clock := []int{i}
		if !written && f.layout(dates.date, clock).numbers == ordinals {
			clock = append(clock, f.withinHour(dates.date, i)...)
		}
		if 2*f.survey(f.layout(dates.date, clock)).read > dates.read {
			best, bestRank = clock, rank
		}
	}
	return best
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
