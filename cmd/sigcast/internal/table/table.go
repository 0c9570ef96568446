// Package table opens a file of rows and columns, or a folder or an archive of
// them, whatever its container, encoding and separator, and finds its header. It
// tells the kinds apart by content, never by name.
package table

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// Limits.
const (
	MaxLine    = 1 << 20 // bytes in a line of text
	MaxColumns = 1 << 14

	sampleRows = 300 // searched for the header
)

// A Row is valid until the next one is read.
type Row struct {
	Line    int       // counted from 1, as an editor or a spreadsheet does
	Cells   [][]byte  // UTF-8; there may be more or fewer than the header has
	Numbers []float64 // by column, for those that Select reported as typed
	Broken  bool      // a quote is not closed
	Unended bool      // the file ends without ending the line
}

// Cell returns the text in a column, which is empty beyond the row's end.
func (r *Row) Cell(column int) []byte {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return nil
}

// resize gives the row n cells and numbers.
func (r *Row) resize(n int) {
	r.Cells, r.Numbers = slices.Grow(r.Cells[:0], n)[:n], slices.Grow(r.Numbers[:0], n)[:n]
}

func (r *Row) clone() Row {
	c := Row{Line: r.Line, Cells: slices.Clone(r.Cells), Broken: r.Broken, Unended: r.Unended}
	all := slices.Concat(c.Cells...)
	for i, text := range c.Cells {
		c.Cells[i], all = all[:len(text):len(text)], all[len(text):]
	}
	return c
}

// A Kind is a file format.
type Kind int

// The kinds.
const (
	Text Kind = iota
	Parquet
	Workbook
)

// A Table is an open file whose header has been read. It is for one goroutine.
type Table struct {
	Name      string
	Kind      Kind
	Header    []string
	HeaderAt  int    // the header's line; 0 in Parquet
	Sample    []Row  // the first rows after the header that are not blank, all as text
	Titles    int    // lines of text above the header
	Separator byte   // of Text
	Rows      int    // how many there are: exactly in Parquet, and otherwise a guess, or 0
	Sheet     string // of a Workbook
	Member    bool   // it is one of several in a folder or an archive
	DayZero   int64  // seconds to add to a serial date: a workbook may count from 1904

	rows        source
	partition   [][]byte // cells that the file's path adds to each row
	partitionAt int      // the column of the first
	closers     []io.Closer
}

// A source yields the rows after the header.
type source interface {
	next(row *Row) error
}

// Hints help to find the tables in a file.
type Hints struct {
	Columns    []string // names that the header is expected to have
	Filtered   []string // names of other columns that will be looked at, if it has them
	Sheet      string   // of a workbook; "" finds it
	SheetIfAny string   // stands for an empty Sheet in a workbook that has one of this name

	// FormerZones reads Parquet's times as the first release did, whose models expect
	// that: only pandas names a zone, and INT96 without one is a wall clock.
	FormerZones bool

	// Idle, if not nil, says of each column in a header whether it is of no use
	// if it holds numbers. Parquet then leaves it out of Sample, and never reads it.
	Idle func(header []string) []bool
	// Skipped, if not nil, is told of each file in a folder or an archive that holds no rows.
	Skipped func(name string)
}

// asksFor reports whether one of the hints' names finds the column.
func (h *Hints) asksFor(column string) bool {
	finds := func(name string) bool { return cell.Matches([]string{column}, name) != nil }
	return slices.ContainsFunc(h.Columns, finds) || slices.ContainsFunc(h.Filtered, finds)
}

// Each calls use with the table in a file, or with each of those in a folder or
// an archive, until it fails. A table has been read up to its header, and is
// closed when use returns. Errors name the file.
func Each(ctx context.Context, file File, hints Hints, use func(*Table) error) (err error) {
	found := false
	o := opener{ctx: ctx, hints: hints, use: func(t *Table) error {
		found = true
		return use(t)
	}}
	// The folders that lead to what was named are columns only if they are asked for.
	at := origin{name: file.Name, partition: slices.DeleteFunc(labels(file.Path), func(l label) bool { return !hints.asksFor(l.name) })}
	if file.Stream != nil {
		err = o.openStream(file.Stream, at)
	} else {
		err = o.openPath(file.Path, at, nil)
	}
	if err == nil && !found {
		err = fmt.Errorf("%s holds no file with rows of data", file.Name)
	}
	return err
}

// Select says which columns will be read as text and which as numbers, before
// the first call to Next. Others may then be empty. It returns, for each of
// numbers, whether it comes in Row.Numbers and not as text. In Parquet, a second
// call starts again from the first row.
func (t *Table) Select(text, numbers []int) (typed []bool, err error) {
	if p, ok := t.rows.(*parquetRows); ok {
		return p.choose(text, numbers)
	}
	return make([]bool, len(numbers)), nil
}

// Skim is Select for a pass that needs a few cells and not the rows' lengths.
func (t *Table) Skim(columns []int) error {
	if text, ok := t.rows.(*textRows); ok {
		text.limit = slices.Max(columns) + 1
	}
	_, err := t.Select(columns, nil)
	return err
}

// Next reads a row into row, and returns io.EOF after the last.
func (t *Table) Next(row *Row) error {
	err := t.rows.next(row)
	if t.partition != nil && err == nil {
		t.label(row)
	}
	return err
}

// A Remark counts cells that may not have been read as their writer meant.
type Remark struct {
	What        string
	Count, Line int // the line of the first
}

// Remarks returns those on the rows read so far.
func (t *Table) Remarks() []Remark {
	if sheet, ok := t.rows.(*sheetRows); ok {
		return sheet.remarks()
	}
	return nil
}

// Legacy reports whether any text so far had to be read as Windows-1252.
func (t *Table) Legacy() bool {
	text, ok := t.rows.(*textRows)
	return ok && text.legacy
}

// Close releases the file. Each calls it.
func (t *Table) Close() {
	for _, c := range slices.Backward(t.closers) {
		_ = c.Close() // Nothing was written.
	}
	t.closers = nil
}

// A Place names the lines of a file in messages.
type Place struct {
	Name string
	Kind Kind
}

// Place returns what messages need to know of t.
func (t *Table) Place() Place { return Place{t.Name, t.Kind} }

// At names a line of the file, or for 0 the whole file.
func (p Place) At(line int) string {
	switch {
	case line == 0:
		return p.Name
	case p.Kind == Text:
		return fmt.Sprintf("%s line %d", p.Name, line)
	}
	return fmt.Sprintf("%s row %d", p.Name, line)
}

// guard turns a library's panic over a damaged file into an error.
func (t *Table) guard(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("%s is damaged: %v", t.Name, r)
	}
}
