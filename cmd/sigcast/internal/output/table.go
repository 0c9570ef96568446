package output

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"
)

// A Format is a kind of table file.
type Format int

// The formats. NPY holds the numbers alone, without names, text or times.
const (
	CSV Format = iota
	TSV
	NPY
	Parquet
)

// FormatOf chooses the format by the path's extension. Standard output, and a
// name with no extension or with .txt, get CSV.
func FormatOf(path string) (Format, error) {
	switch ext := filepath.Ext(path); strings.ToLower(ext) {
	case "", ".csv", ".txt":
		return CSV, nil
	case ".tsv":
		return TSV, nil
	case ".npy":
		return NPY, nil
	case ".parquet", ".pq":
		return Parquet, nil
	default:
		return 0, fmt.Errorf("cannot write %s files: name the output .csv, .tsv, .parquet or .npy", ext)
	}
}

// A TimeFormat says how a table's times are written.
type TimeFormat interface {
	// AppendTime appends t as text.
	AppendTime(dst []byte, t time.Time) []byte
	// Absolute reports whether times are instants. If not, they are readings
	// of a wall clock, and their location means nothing.
	Absolute() bool
	// ZoneName returns the local clock of instants: a zone's name, or an offset such as +01:00.
	ZoneName() string
}

// A Layout gives a table's columns, which come in the order of its fields.
type Layout struct {
	Text    []string   // names of the text columns
	Origin  bool       // there is a column of times called origin, written as Time is
	Time    TimeFormat // if not nil, there is a column called time
	Numbers []string   // names of the columns of numbers
	Float32 bool       // the numbers are written as float32, not float64
	Nanos   bool       // the times have fractions of a second, so Parquet counts them in nanoseconds
}

func (l Layout) names() []string {
	names := append([]string(nil), l.Text...)
	if l.Origin {
		names = append(names, "origin")
	}
	if l.Time != nil {
		names = append(names, "time")
	}
	return append(names, l.Numbers...)
}

// An encoder writes the rows of one format.
type encoder interface {
	row(text []string, origin, at time.Time, numbers []float64) error // origin is zero without its column
	finish() error
}

// A Table is a File written row by row, in constant memory. It is not safe for
// concurrent use.
type Table struct {
	file   *File
	buf    *bufio.Writer
	layout Layout
	enc    encoder
}

// CreateTable starts a table at path, in the format that FormatOf chooses.
// Callers defer Discard.
func CreateTable(path string, stdout io.Writer, layout Layout) (*Table, error) {
	format, err := FormatOf(path)
	if err != nil {
		return nil, err
	}
	file, err := Create(path, stdout)
	if err != nil {
		return nil, err
	}
	t := &Table{file: file, buf: bufio.NewWriterSize(file, 64<<10), layout: layout}
	switch format {
	case CSV:
		t.enc, err = newCSV(t.buf, layout, ',')
	case TSV:
		t.enc, err = newCSV(t.buf, layout, '\t')
	case NPY:
		t.enc, err = newNPY(t.buf, file, layout)
	case Parquet:
		t.enc, err = newParquet(t.buf, layout)
	}
	if err != nil {
		file.Discard()
		return nil, err
	}
	return t, nil
}

// Row adds a row, keeping none of its arguments. NaN stands for a missing
// number, and at is ignored in a table without times. Row panics if the
// lengths are not the layout's.
func (t *Table) Row(text []string, at time.Time, numbers []float64) error {
	return t.RowFrom(text, time.Time{}, at, numbers)
}

// RowFrom is Row for a layout that has an origin.
func (t *Table) RowFrom(text []string, origin, at time.Time, numbers []float64) error {
	if origin.IsZero() == t.layout.Origin || len(text) != len(t.layout.Text) || len(numbers) != len(t.layout.Numbers) {
		panic("output: row does not match the layout")
	}
	return t.enc.row(text, origin, at, numbers)
}

// Flush passes on the buffered rows of a text table, for a reader at the other
// end of a pipe.
func (t *Table) Flush() error { return t.buf.Flush() }

// Commit finishes the table and puts it in place.
func (t *Table) Commit() error {
	if err := t.enc.finish(); err != nil {
		return err
	}
	if err := t.buf.Flush(); err != nil {
		return err
	}
	return t.file.Commit()
}

// Discard drops a table that was not committed. It does nothing after Commit,
// or on a nil Table.
func (t *Table) Discard() {
	if t != nil {
		t.file.Discard()
	}
}
