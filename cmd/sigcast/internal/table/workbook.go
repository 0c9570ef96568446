package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/xuri/excelize/v2"
)

// maxWorkbook limits the unpacked size of an xlsx file, which is held in memory.
const maxWorkbook = 1 << 30

// sheetRows reads cells as they are stored, so that a date is a serial number.
type sheetRows struct {
	ctx   context.Context
	t     *Table
	book  *excelize.File
	sheet string
	rows  *excelize.Rows
	line  int
	text  []byte
}

func (s *sheetRows) next(row *Row) (err error) {
	defer s.t.guard(&err)
	if err := s.ctx.Err(); err != nil {
		return err
	}
	more := s.rows.Next()
	var cells []string
	if err = s.rows.Error(); more && err == nil {
		cells, err = s.rows.Columns(excelize.Options{RawCellValue: true})
	}
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", s.t.Name, err)
	case !more:
		return io.EOF
	}
	s.line++
	row.Line, row.Cells, s.text = s.line, row.Cells[:0], s.text[:0]
	for _, text := range cells {
		s.text = append(s.text, text...)
		row.Cells = append(row.Cells, s.text[len(s.text)-len(text):])
	}
	for len(row.Cells) < max(len(s.t.Header), 2) { // Empty cells at the end are not stored.
		row.Cells = append(row.Cells, nil)
	}
	return nil
}

// IsNumber reports whether a workbook stores a cell as a number, whose text
// then has a decimal point whatever its writer's habits. The first call loads
// the whole sheet.
func (t *Table) IsNumber(line, column int) bool {
	s, ok := t.rows.(*sheetRows)
	if !ok {
		return false
	}
	defer t.guard(new(error))
	name, _ := excelize.CoordinatesToCellName(column+1, line)
	kind, err := s.book.GetCellType(s.sheet, name)
	return err == nil && (kind == excelize.CellTypeUnset || kind == excelize.CellTypeNumber)
}

func (t *Table) openSheet(ctx context.Context, book *excelize.File, name string) (*sheetRows, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Name, err)
	}
	t.closers = append(t.closers, rows)
	return &sheetRows{ctx: ctx, t: t, book: book, sheet: name, rows: rows}, nil
}

func (t *Table) openWorkbook(ctx context.Context, r *io.SectionReader, hints Hints) (err error) {
	defer t.guard(&err)
	t.Kind = Workbook
	options := excelize.Options{UnzipSizeLimit: maxWorkbook, UnzipXMLSizeLimit: maxWorkbook}
	book, err := excelize.OpenReader(io.NewSectionReader(r, 0, r.Size()), options)
	if err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	t.closers = append(t.closers, book)
	if props, err := book.GetWorkbookProps(); err == nil && props.Date1904 != nil && *props.Date1904 {
		t.DayZero = 1462 * 86400
	}
	sheet, header, err := t.findSheet(ctx, book, hints)
	if err != nil {
		return err
	}
	if len(book.GetSheetList()) > 1 {
		t.Name += fmt.Sprintf(" sheet %q", sheet)
	}
	if err := t.adopt(header); err != nil {
		return err
	}
	rows, err := t.openSheet(ctx, book, sheet)
	t.rows = rows
	for row := (Row{}); err == nil && row.Line < t.HeaderAt; {
		err = rows.next(&row)
	}
	return err
}

// findSheet returns the sheet that was named, or else the one visible sheet
// that has the columns looked for.
func (t *Table) findSheet(ctx context.Context, book *excelize.File, hints Hints) (sheet string, best candidate, err error) {
	var rival string
	best.at = -1
	for _, name := range book.GetSheetList() {
		visible, _ := book.GetSheetVisible(name)
		if hints.Sheet == "" && !visible || hints.Sheet != "" && !strings.EqualFold(name, hints.Sheet) {
			continue
		}
		src, err := t.openSheet(ctx, book, name)
		if err != nil {
			return "", best, err
		}
		rows, err := sample(src)
		if err != nil {
			return "", best, err
		}
		switch c := findHeader(rows, hints.Columns); {
		case c.followed && best.followed && c.matches == best.matches && (c.matches > 0 || len(hints.Columns) == 0):
			rival = name
		case sheet == "" || c.beats(best):
			sheet, best, rival = name, c, ""
		}
	}
	switch {
	case sheet == "" && hints.Sheet == "":
		err = errors.New(t.Name + " has no visible sheet")
	case sheet == "":
		err = fmt.Errorf("%s has no sheet %q among %q", t.Name, hints.Sheet, book.GetSheetList())
	case rival != "":
		err = fmt.Errorf("%s: the sheets %q and %q could both be meant: choose with --sheet", t.Name, sheet, rival)
	}
	return sheet, best, err
}
