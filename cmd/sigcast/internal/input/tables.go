package input

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// A tableInFile is the one that a scanner has reached, where a file has several.
type tableInFile struct {
	header    []string
	width     int  // of header, without trailing empty names
	before    int  // rows of data above header
	gap       int  // the last blank line
	elsewhere bool // it lacks the job's columns, and its rows are left out
	moved     bool // its columns may not be those of the first table
}

// followHeaders looks at a row that is not one of data, and reports whether it is
// blank or the header of another table.
func (s *scanner) followHeaders() bool {
	switch {
	case s.row.Blank():
		s.gap = s.row.Line
	case (s.elsewhere || s.taken+s.dropped > s.before) && s.isHeader(): // Units may come just below a header.
		s.changeTable()
	default:
		return false
	}
	return true
}

// isHeader reports whether the current row is of names: it has that of a time above the
// times, or else it is all words, and either names a time or comes after a blank line.
func (s *scanner) isHeader() bool {
	namesTime := func(text []byte) bool {
		name := string(cell.Trim(text))
		return name != "" && name == s.timeNames[0] || timeliness(name) > 1 && isTimeName(name) && name[0]-'0' > 9
	}
	filled, words := 0, 0
	for i, text := range s.row.Cells {
		if text = cell.Trim(text); len(text) == 0 {
			continue
		}
		_, notation := cell.Number(text)
		_, dated := cell.Time(text, 0)
		mistyped := text[0]-'0' <= 9 && (i == 0 || slices.Contains(s.times.date, i)) // Elsewhere a name may start so, as 2m does.
		filled, words = filled+1, words+count(notation == cell.Invalid && !dated && !mistyped && text[0] != '#')
	}
	switch {
	case words < 2 || s.table.Kind == table.Parquet:
		return false
	case words < filled:
		return namesTime(s.row.Cell(s.times.date[0])) && !bytes.HasPrefix(cell.Trim(s.row.Cell(0)), []byte("#"))
	}
	return s.gap == s.row.Line-1 && words >= s.width || slices.ContainsFunc(s.row.Cells, namesTime)
}

// changeTable takes the current row for the header of those that follow. They go
// on with the series if it has the job's columns.
func (s *scanner) changeTable() {
	header := make([]string, len(s.row.Cells))
	for i, text := range s.row.Cells {
		header[i] = string(cell.Trim(text))
	}
	s.notes.add("lines of text skipped", 1, s.here)
	numbers, err := s.findNumbers(header)
	s.elsewhere = err != nil || slices.Contains(numbers, noColumn) != slices.Contains(s.numbers, noColumn)
	if s.elsewhere {
		return
	}
	if err := s.checkNewHeader(header, numbers); err != nil {
		s.err = fmt.Errorf("%s: %w", s.here(), err)
	}
	moved := s.moved || !slices.Equal(numbers, s.numbers) || namedWidth(header) != s.width
	s.numbers, s.tableInFile = numbers, tableInFile{header: header, width: namedWidth(header), before: s.taken + s.dropped, moved: moved}
}

// checkNewHeader refuses one that moves other columns than those of numbers, or changes their units.
func (s *scanner) checkNewHeader(header []string, numbers []int) error {
	moved := func(i int) bool { return i >= len(header) || cell.Fold(header[i]) != cell.Fold(s.table.Header[i]) }
	timeMoved := func(i int) bool { return moved(i) && (i >= len(header) || !isTimeName(header[i])) }
	// The columns that a folder's names give to a member have their values even in this row.
	if slices.ContainsFunc(s.times.columns(), timeMoved) || !s.table.Member && slices.ContainsFunc(s.labels(), moved) {
		return errMovedColumns
	}
	for k, i := range numbers {
		if i == noColumn {
			continue
		}
		if err := compareHeaders(s.names[k], header[i], s.file.headers[k], "the table above has"); err != nil {
			return err
		}
	}
	return nil
}

var errMovedColumns = errors.New("a new header puts the times or the names of series in other columns: give each table a file of its own")
