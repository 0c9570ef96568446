package input

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

const maxLine = 1 << 20

// A table collects the wanted columns of the rows read, in file order.
type table struct {
	timeName string
	names    []string

	files  []string
	rows   []row
	values []float64 // len(names) for each row
	style  style     // of the first time read
}

type row struct {
	unix   int64 // seconds on the Clock's scale
	offset int32 // seconds east of UTC, as written
	file   int32
	line   int
}

func (t *table) place(r row) string { return fmt.Sprintf("%s line %d", t.files[r.file], r.line) }

// readCSV appends the rows of a comma-separated file of about size bytes.
func (t *table) readCSV(ctx context.Context, name string, r io.Reader, size int64) error {
	at := row{file: int32(len(t.files))}
	t.files = append(t.files, name)
	lines := bufio.NewScanner(r)
	lines.Buffer(make([]byte, 64<<10), maxLine)
	var (
		fields       [][]byte
		width        int
		index        []int // of the time column, then of t.names
		err          error
		before, seen = len(t.rows), int64(0)
	)
	for lines.Scan() {
		line := lines.Bytes()
		seen += int64(len(line)) + 1
		if at.line++; at.line == 1 {
			line = bytes.TrimPrefix(line, []byte("\ufeff"))
		}
		if at.line%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if at.line == 256 && size > seen {
			more := int(min(size/(seen/256)*17/16, 1<<22))
			t.rows, t.values = slices.Grow(t.rows, more), slices.Grow(t.values, more*len(t.names))
		}
		if len(line) == 0 {
			continue
		}
		switch fields, err = split(fields, line); {
		case err != nil:
		case index == nil:
			width = len(fields)
			index, err = t.findColumns(fields)
		case len(fields) != width:
			err = fmt.Errorf("%d fields, but the header has %d", len(fields), width)
		default:
			err = t.addRow(at, fields, index)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", t.place(at), err)
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("%s line %d: longer than the limit of %d bytes", name, at.line+1, maxLine)
	case err != nil:
		return fmt.Errorf("%s: %w", name, err)
	case len(t.rows) == before:
		return fmt.Errorf("%s has no rows of data", name)
	}
	return nil
}

// split returns the fields of a line in place of the old ones. They alias the
// line unless it has quotes.
func split(old [][]byte, line []byte) ([][]byte, error) {
	fields, start := old[:0], 0
	for i, c := range line {
		switch {
		case c > ',':
		case c == ',':
			fields, start = append(fields, line[start:i]), i+1
		case c == '"':
			return splitQuoted(old[:0], line)
		}
	}
	return append(fields, line[start:]), nil
}

func splitQuoted(fields [][]byte, line []byte) ([][]byte, error) {
	record, err := csv.NewReader(bytes.NewReader(line)).Read()
	if err != nil {
		return nil, errors.New("unbalanced quotes")
	}
	for _, field := range record {
		fields = append(fields, []byte(field))
	}
	return fields, nil
}

func (t *table) findColumns(fields [][]byte) ([]int, error) {
	header := make([]string, len(fields))
	for i, f := range fields {
		header[i] = string(bytes.TrimSpace(f))
	}
	timeName := t.timeName
	if timeName == "" {
		i := slices.IndexFunc(header, func(h string) bool {
			return slices.Contains([]string{"time", "timestamp", "datetime", "date", "ds"}, strings.ToLower(h))
		})
		timeName = header[max(i, 0)]
	}
	var index []int
	for _, name := range append([]string{timeName}, t.names...) {
		i := slices.Index(header, name)
		if i < 0 {
			return nil, fmt.Errorf("no column %q among %.40q", name, header[:min(len(header), 30)])
		}
		if slices.Contains(header[i+1:], name) {
			return nil, fmt.Errorf("two columns are called %q", name)
		}
		index = append(index, i)
	}
	return index, nil
}

func (t *table) addRow(at row, fields [][]byte, index []int) error {
	text := bytes.TrimSpace(fields[index[0]])
	st, ok := parseTime(text)
	switch {
	case !ok:
		return fmt.Errorf("%.40q is not a time such as 2015-01-31T18:30:00; --time names the time column", text)
	case len(t.rows) == 0:
		t.style = st.style
	case st.style.absolute() != t.style.absolute():
		return fmt.Errorf("%q: times with and without an offset are mixed", text)
	default:
		t.style.parts = max(t.style.parts, st.style.parts)
	}
	at.unix, at.offset = st.unix, st.offset
	t.rows = append(t.rows, at)
	for j, i := range index[1:] {
		x, ok := parseNumber(bytes.TrimSpace(fields[i]))
		if !ok {
			return fmt.Errorf("%.40q in column %q is not a finite number", fields[i], t.names[j])
		}
		t.values = append(t.values, x)
	}
	return nil
}

func parseNumber(text []byte) (float64, bool) {
	if len(text) == 0 || string(text) == "NA" {
		return math.NaN(), true
	}
	if x, ok := parseShortDecimal(text); ok {
		return x, true
	}
	x, err := strconv.ParseFloat(string(text), 64)
	return x, err == nil && !math.IsInf(x, 0)
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14}

// parseShortDecimal reads a plain decimal of at most 15 digits. Its digits and
// its power of ten are both exact in a float64, so one division rounds rightly.
func parseShortDecimal(text []byte) (float64, bool) {
	sign := 1.0
	if text[0] == '-' {
		sign, text = -1, text[1:]
	}
	if len(text) == 0 || len(text) > len(powersOfTen) {
		return 0, false
	}
	var digits int64
	places := 0
	for i, c := range text {
		switch {
		case c-'0' <= 9:
			digits = digits*10 + int64(c-'0')
		case c == '.' && places == 0 && i < len(text)-1:
			places = len(text) - 1 - i
		default:
			return 0, false
		}
	}
	return sign * float64(digits) / powersOfTen[places], true
}
