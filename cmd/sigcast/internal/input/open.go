package input

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// tables calls use with each table in the file, folder or archive of that name.
func (j *job) tables(ctx context.Context, name string, ns *notes, use func(*table.Table) error) error {
	file, err := j.req.file(name)
	if err != nil {
		return err
	}
	expected := slices.Concat(j.names, strings.Split(j.opt.Time, ","), []string{j.series, j.opt.Average}, j.req.Tags)
	expected = slices.DeleteFunc(expected, func(name string) bool { return name == "" })
	hints := table.Hints{
		Columns: expected, Filtered: j.opt.Where.columns(), Sheet: j.opt.Sheet, SheetIfAny: j.opt.fitted.Sheet, FormerZones: j.opt.legacy,
	}
	hints.Idle = func(header []string) []bool {
		return j.idle(header, slices.Concat(expected, hints.Filtered, []string{j.opt.Time}, j.opt.fitted.Date, j.opt.fitted.Clock))
	}
	hints.Skipped = func(name string) { ns.add("files with no rows of data", 1, func() string { return name }) }
	return table.Each(ctx, file, hints, use)
}

// idle says of each column whether, if it holds numbers, it can be left unread:
// it is not among those used, and neither its place nor its name suggests a time.
// Until the job's first column is found, any could be wanted.
func (j *job) idle(header, used []string) []bool {
	idle := make([]bool, len(header))
	if len(j.names) == 0 || cell.Matches(header, j.names[0]) == nil {
		return idle
	}
	parts := slices.Concat(slices.Concat(partWords...), minuteWords, periodNames, partNames)
	for i, name := range header {
		timely := timeliness(name) > 0 && !cell.IsNumeric([]byte(name)) || hasWord(name, parts)
		idle[i] = i > 0 && !timely
	}
	for _, name := range used {
		for _, i := range cell.Matches(header, name) {
			idle[i] = false
		}
	}
	return idle
}

// Columns are those of a file. Numeric and Text are by names that tell them apart, and leave out its times.
type Columns struct {
	Header  []string
	Numeric []string // that start with numbers
	Text    []string // the others that have a name
}

// ReadColumns returns the columns of a file, or of the first in a folder. Those
// that req asks for help to find the header, and need not be in it.
func ReadColumns(ctx context.Context, opt Options, req Request, name string) (c Columns, err error) {
	j := newJob(opt, req, "")
	err = j.tables(ctx, name, new(notes), func(t *table.Table) (err error) {
		c, err = j.columnsOf(t)
		return cmp.Or(err, errStopped)
	})
	if errors.Is(err, errStopped) {
		err = nil
	}
	return c, err
}

func (j *job) columnsOf(t *table.Table) (c Columns, err error) {
	l, err := j.layOut(t, new(notes))
	if err != nil {
		return c, err
	}
	t, c.Header = l.table, l.table.Header
	if column := t.Values(); column >= 0 {
		c.Numeric = []string{t.Header[column]}
		return c, nil
	}
	times, err := findTimes(t, &j.opt, nil, new(notes))
	if err != nil {
		return c, err
	}
	for i, name := range t.Header {
		switch sample := sampleOf(t, i, times); {
		case name == "" || slices.Contains(times.columns(), i):
		case sample.numbers > 0 && sample.words == 0:
			c.Numeric = append(c.Numeric, cell.Unique(t.Header, i))
		default:
			c.Text = append(c.Text, cell.Unique(t.Header, i))
		}
	}
	return c, nil
}

// A columnSample is what the first rows of data show of a column.
type columnSample struct {
	numbers, words int
	marks          marks // that the numbers prove
}

// text reports whether the column is not one of numbers, with at most a few words for missing ones.
func (s columnSample) text() bool { return s.words > s.numbers }

func sampleOf(t *table.Table, column int, times *timeColumns) (s columnSample) {
	for i := range t.Sample {
		switch _, notation := cell.Number(t.Sample[i].Cell(column)); notation {
		case cell.Invalid:
			s.words += count(times.read(&t.Sample[i], new(cell.Stamp)))
		case cell.Missing:
		default:
			s.numbers++
			s.marks.point, s.marks.comma = s.marks.point || notation == cell.Point, s.marks.comma || notation == cell.Comma
		}
	}
	return s
}
