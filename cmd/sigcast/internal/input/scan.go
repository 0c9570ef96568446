package input

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"regexp"
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// maxFooter is the most rows with numbers and no time that may end a file.
const maxFooter = 20

var prose = regexp.MustCompile(`\pL{3}`)

// A scanner takes the rows of one file into records.
type scanner struct {
	*job
	table *table.Table
	file  *file
	notes *notes

	times   *timeColumns
	numbers []int  // the column of each of job.names
	typed   []bool // by number: it comes as a number and not as text
	coded   []bool // by number: it is a weather station's value and quality; nil if none is
	where   Filters
	tests   []int // the column of each of where
	tags    []int // the column of each of Request.Tags
	name    int   // the column of job.series, or -1
	station int   // the column of Options.Average, or -1
	missing missingWords

	mostRows int  // of a series
	keyed    bool // rows are added up, so each needs its identity

	timeNames []string
	intervals bool // the first time was written with its end
	tableInFile

	readAhead
	row            table.Row // has the current row's Line, and after a call of cells the rest
	err            error
	taken, dropped int       // rows of data, and rows that a filter left out
	footer         []suspect // rows with numbers and no time, since the last with a time
}

// A suspect is an error unless it turns out to be in the footer.
type suspect struct {
	in   *records
	line int
	err  error
}

// scan calls use with a scanner for each table in the file, folder or archive of that name.
func (j *job) scan(ctx context.Context, name string, ns *notes, use func(*scanner) error) error {
	return j.tables(ctx, name, ns, func(t *table.Table) error {
		s, err := j.newScanner(t, ns)
		if err != nil {
			return err
		}
		defer s.close()
		return use(s)
	})
}

func (s *scanner) close() {
	s.stopReading()
	s.dropBatch()
	s.file.isNumber = nil
}

// labels returns the columns that say which series a row is of, and whether it is wanted.
func (s *scanner) labels() []int {
	return slices.DeleteFunc(slices.Concat([]int{s.name, s.station}, s.tests, s.tags), func(i int) bool { return i < 0 })
}

// selectColumns prepares to take the rows.
func (s *scanner) selectColumns() (err error) {
	if !s.rowByRow {
		s.parse = s.newParser()
	}
	text := append(s.labels(), s.times.columns()...)
	if s.opt.merge().adds() && s.station < 0 { // Only the whole row tells a repeat from a coincidence.
		for i := range s.table.Header {
			text = append(text, i)
		}
	}
	if len(s.numbers) > 0 && s.numbers[0] == noColumn {
		s.typed, err = s.table.Select(text, s.numbers[1:])
		s.typed = slices.Insert(s.typed, 0, false)
		return err
	}
	s.typed, err = s.table.Select(text, s.numbers)
	return err
}

// next moves to the next row that passes the filters.
func (s *scanner) next() bool {
	for s.err == nil {
		if !s.advance() && !s.nextAlone() {
			return false
		}
		if len(s.tests) == 0 || s.passes() {
			return true
		}
		s.drop()
	}
	return false
}

// nextAlone moves to a row that is in no batch.
func (s *scanner) nextAlone() bool {
	err := s.table.Next(&s.row)
	if err != nil && !errors.Is(err, io.EOF) {
		s.err = err
	}
	return err == nil
}

// drop counts a row that a filter leaves out, unless it is blank or a header.
func (s *scanner) drop() {
	data := !s.row.Blank()
	if skimming := s.typed == nil; !skimming { // A skimmed row lacks cells.
		data = !s.followHeaders()
	}
	s.dropped += count(data)
}

func (s *scanner) passes() bool {
	mark := s.opt.Decimal
	if mark == 0 {
		mark = s.file.marks.only()
	}
	return s.where.pass(s.cells(), s.tests, mark)
}

func (s *scanner) here() string { return s.file.At(s.row.Line) }

// take adds the current row to r, or else sets r.err. It reports whether the
// row has a time, which clears the rows before it of being a footer.
func (s *scanner) take(r *records) (dated bool) {
	var when rowTime
	routine := s.isRoutine() && !s.moved
	if routine {
		when = s.batch.time(s.at)
	} else if !s.times.readAll(s.cells(), &when) {
		s.takeUndated(r)
		return false
	}
	if s.elsewhere {
		s.notes.add("rows left out under the header of another table", 1, s.here)
		return false
	}
	if len(s.footer) > 0 {
		s.condemnFooter()
	}
	if s.taken++; r.err != nil {
		return true
	}
	if r.file != s.file {
		s.intervals = when.Marks.Has(cell.Interval)
		s.enter(r)
	}
	var err error
	if (!routine || len(s.table.Header) != s.width) && (len(s.cells().Cells) != s.width || s.row.Broken) {
		err = s.checkWidth(r)
	}
	if err == nil {
		err = s.takeTime(r, &when)
	}
	if err == nil && s.tags != nil {
		err = s.takeTags(r)
	}
	for k := 0; k < len(s.numbers) && err == nil; k++ {
		if routine {
			s.keepNumber(r, k, s.batch.numbers[k].values[s.at], s.batch.numbers[k].notations[s.at])
		} else {
			err = s.takeNumber(r, k)
		}
	}
	if err != nil {
		r.fail(fmt.Errorf("%s: %w", s.here(), err))
	}
	return true
}

func (s *scanner) condemnFooter() {
	for _, row := range s.footer {
		row.in.fail(row.err)
	}
	s.footer = s.footer[:0]
}

// takeUndated deals with a row whose time cannot be read: a blank line, a
// remark, units, the header again, a total at the end, or a fault.
func (s *scanner) takeUndated(r *records) {
	numbers := false
	for k, i := range s.numbers {
		x, _ := cell.Number(s.row.Cell(i))
		if s.typed[k] {
			x = s.row.Numbers[i]
		}
		// A column may be named by a number.
		numbers = numbers || !isNaN(x) && i != noColumn && string(cell.Trim(s.row.Cell(i))) != s.header[i]
	}
	if !numbers {
		if done := s.followHeaders(); done {
			return
		}
	}
	if s.elsewhere {
		return
	}
	text := s.times.text(&s.row)
	dateLike := s.mergedCells(text) || len(text) >= 5 && text[0]-'0' <= 9 && (numbers || !prose.Match(text))
	if bytes.HasPrefix(cell.Trim(s.row.Cell(0)), []byte("#")) && s.table.Kind == table.Text && !isMissing(s.row.Cell(0)) ||
		!numbers && !dateLike {
		s.notes.add("lines of text skipped", 1, s.here)
		return
	}
	err := fmt.Errorf("%s: %s", s.here(), s.whyNoTime(text))
	if s.footer = append(s.footer, suspect{r, s.row.Line, err}); dateLike || len(s.footer) > maxFooter || s.table.Kind == table.Parquet {
		s.condemnFooter()
	}
}

func isMissing(text []byte) bool {
	_, notation := cell.Number(text)
	return notation == cell.Missing
}

// mergedCells reports whether the row starts as a row of data would with another separator.
func (s *scanner) mergedCells(text []byte) bool {
	if len(text) == 0 {
		text = s.row.Cell(0)
	}
	i := bytes.IndexAny(text, ",;\t|")
	if i < 0 {
		return false
	}
	_, ok := cell.Time(text[:i], 0)
	return ok
}

func (s *scanner) whyNoTime(text []byte) string {
	switch {
	case s.row.Broken:
		return "unbalanced quotes"
	case len(text) == 0:
		return "the row has values and no time"
	case isLongPeriod(text):
		return fmt.Sprintf("%.60q %s", text, longPeriodFault)
	case s.mergedCells(text):
		return fmt.Sprintf("%.60q is not separated as the header is", text)
	}
	why := fmt.Sprintf("%.60q is not a time such as 2015-01-31T18:30:00 (years %d to %d)", text, cell.MinYear, cell.MaxYear)
	if len(s.times.clock) > 0 {
		why += "; a time of day is written 18:30 or 1830, or as the number of an hour or a shorter period"
	}
	if s.taken == 0 {
		why += "; --time names the column of times"
	}
	return why
}

// checkWidth looks at a row that has more or fewer cells than the header.
func (s *scanner) checkWidth(r *records) error {
	cells := s.row.Cells
	mismatch := func(advice string) error {
		return fmt.Errorf("%d fields, but the header has %d: %s", len(cells), s.width, advice)
	}
	switch {
	case s.row.Broken:
		return errors.New("unbalanced quotes")
	case len(cells) < s.width && s.row.Unended:
		return mismatch("the file looks cut short")
	case len(cells) < s.width && s.table.Separator == ' ':
		return mismatch("between spaces, a missing value needs a word such as NA")
	case len(cells) < s.width:
		r.notes.add("short rows whose last cells count as empty", 1, s.here)
		return nil
	case s.table.Kind != table.Text:
		return nil
	}
	for i := s.width; i < len(cells); i++ {
		text := cell.Trim(cells[i])
		unnamed := i < len(s.table.Header) && (s.table.Separator != ',' || !cell.IsNumeric(text) || slices.Contains(s.times.columns(), i))
		if len(text) > 0 && !unnamed {
			return mismatch("a cell that holds the separator needs quotes")
		}
	}
	return nil
}

var rowSeed = maphash.MakeSeed()

// identity returns what a row has in common with its repeats, besides its values.
func (s *scanner) identity(st *cell.Stamp) uint64 {
	var h maphash.Hash
	h.SetSeed(rowSeed)
	maphash.WriteComparable(&h, st.Unix)
	maphash.WriteComparable(&h, st.Marks.Has(cell.Repeated))
	times := s.times.columns()
	for i, text := range s.cells().Cells {
		text = cell.Trim(text)
		if len(text) > 0 && (i == s.station || s.station < 0 && !slices.Contains(s.numbers, i) && !slices.Contains(times, i)) {
			_, _ = h.Write(text) // It cannot fail.
			_ = h.WriteByte(0)
		}
	}
	return h.Sum64()
}

// finish reports on a file that has been read to its end.
func (s *scanner) finish() error {
	switch {
	case s.err != nil:
		return s.err
	case s.taken == 0 && len(s.footer) > 0:
		return s.footer[0].err
	case s.taken == 0 && s.dropped == 0 && len(s.req.Files) == 1 && !s.table.Member:
		return fmt.Errorf("%s has no rows of data", s.file.Name)
	case s.taken == 0 && s.dropped == 0:
		s.notes.add("files with no rows of data", 1, func() string { return s.file.Name })
	}
	s.notes.add("rows with numbers and no time skipped as a footer", len(s.footer), func() string { return s.file.At(s.footer[0].line) })
	for _, remark := range s.table.Remarks() {
		s.notes.add(remark.What, remark.Count, func() string { return s.file.At(remark.Line) })
	}
	s.notes.add("rows left out by --where", s.dropped, nil)
	s.notes.add("files read as Windows-1252, not being UTF-8", count(s.table.Legacy()), nil)
	return nil
}
