package table

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// maxFooter limits the description at the end of a Parquet file.
const maxFooter = 256 << 20

// parquetRows reads the chosen columns side by side.
type parquetRows struct {
	ctx     context.Context
	t       *Table
	file    *parquet.File
	columns []converter // by place in the header
	cursors []*cursor
	line    int

	irregular bool  // the rows to come are not for blocks
	err       error // that ended a block
}

func (t *Table) openParquet(ctx context.Context, r *io.SectionReader, hints Hints) (err error) {
	defer t.guard(&err)
	t.Kind = Parquet
	var tail [8]byte
	if _, err := r.ReadAt(tail[:], r.Size()-8); err != nil || string(tail[4:]) != "PAR1" ||
		int64(binary.LittleEndian.Uint32(tail[:])) > min(r.Size(), maxFooter) {
		return fmt.Errorf("%s: the Parquet file is cut short, damaged or encrypted", t.Name)
	}
	file, err := parquet.OpenFile(r, r.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	p := &parquetRows{ctx: ctx, t: t, file: file, columns: converters(file, hints.FormerZones)}
	t.rows, t.Rows = p, int(min(max(file.NumRows(), 0), math.MaxInt32))
	t.closers = append(t.closers, p)
	for i, column := range file.Root().Columns() {
		name := column.Name()
		// The numbers of pandas' rows are no data. As in its CSV files, their column has no name.
		if strings.HasPrefix(name, "__index_level_") && p.columns[i].numeric() && !hints.asksFor(name) {
			name = ""
		}
		t.Header = append(t.Header, name)
	}
	if len(t.Header) > MaxColumns {
		return nil
	}
	return p.sample(hints)
}

// sample reads the first rows a column at a time, so that one page is held at once.
func (p *parquetRows) sample(hints Hints) error {
	width := len(p.t.Header)
	idle := make([]bool, width)
	if hints.Idle != nil {
		idle = hints.Idle(p.t.Header)
	}
	p.t.Sample = make([]Row, min(max(p.file.NumRows(), 0), sampleRows, int64(1<<18/max(width, 1))))
	for i := range p.t.Sample {
		p.t.Sample[i] = Row{Line: i + 1, Cells: make([][]byte, width)}
	}
	for index := range width {
		c, err := p.cursor(index)
		if err != nil {
			continue // A list or a record, which only matters if it is asked for.
		}
		if idle[index] && c.numeric() {
			continue
		}
		c.wanted = int64(len(p.t.Sample))
		for i := range p.t.Sample {
			v, err := c.next()
			if err != nil {
				c.close()
				return p.fail(c, err)
			}
			text := c.text(v)
			p.t.Sample[i].Cells[index] = slices.Clone(text[:min(len(text), 256)])
		}
		c.close()
	}
	return nil
}

func (p *parquetRows) cursor(index int) (*cursor, error) {
	column := p.file.Root().Columns()[index]
	if !column.Leaf() || column.Repeated() {
		return nil, fmt.Errorf("%s: the column %q holds lists or records", p.t.Name, column.Name())
	}
	return &cursor{converter: p.columns[index], file: p.file, column: column, index: index, wanted: p.file.NumRows()}, nil
}

func (p *parquetRows) choose(text, numbers []int) (typed []bool, err error) {
	_ = p.Close() // It cannot fail.
	p.cursors, p.line = nil, 0
	for index := range p.columns {
		asText, asNumber := slices.Contains(text, index), slices.Contains(numbers, index)
		if !asText && !asNumber {
			continue
		}
		c, err := p.cursor(index)
		if err != nil && !asNumber {
			continue
		} else if err != nil {
			return nil, err
		}
		c.asNumber = asNumber && c.numeric()
		c.asText = asText || !c.asNumber
		p.cursors = append(p.cursors, c)
	}
	// Even if all that was chosen is in the path, some column's values must bear out the number of rows.
	for index := 0; len(p.cursors) == 0 && index < len(p.columns); index++ {
		if c, err := p.cursor(index); err == nil {
			p.cursors = append(p.cursors, c)
		}
	}
	for _, index := range numbers {
		typed = append(typed, slices.ContainsFunc(p.cursors, func(c *cursor) bool { return c.index == index && c.asNumber }))
	}
	return typed, nil
}

func (p *parquetRows) next(row *Row) (err error) {
	defer p.t.guard(&err)
	if p.err != nil {
		return p.err
	}
	if int64(p.line) >= p.file.NumRows() || len(p.cursors) == 0 {
		return io.EOF
	}
	if p.line%4096 == 0 {
		if err := p.ctx.Err(); err != nil {
			return err
		}
	}
	if p.line == 0 || len(row.Numbers) == 0 {
		row.Cells, row.Numbers = make([][]byte, len(p.t.Header)), make([]float64, len(p.t.Header))
	}
	p.line++
	row.Line, row.Cells = p.line, row.Cells[:len(p.columns)]
	for _, c := range p.cursors {
		v, err := c.next()
		if err != nil {
			return p.fail(c, err)
		}
		if c.asNumber {
			row.Numbers[c.index] = c.number(v)
		}
		if c.asText {
			row.Cells[c.index] = c.text(v)
		}
	}
	return nil
}

func (p *parquetRows) fail(c *cursor, err error) error {
	if errors.Is(err, io.EOF) {
		err = errors.New("the file is damaged: its values end early")
	}
	return fmt.Errorf("%s, column %q: %w", p.t.Name, c.column.Name(), err)
}

// Close implements io.Closer.
func (p *parquetRows) Close() error {
	for _, c := range p.cursors {
		c.close()
	}
	return nil
}
