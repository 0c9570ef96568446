package live

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// The places of a row's values.
const actualAt, holidayAt, covariatesAt = input.ActualAt, input.HolidayAt, input.CovariatesAt

const (
	maxName    = 1024 // bytes, as in files
	maxLayouts = 256  // sets of JSON keys remembered
	maxFields  = 1 << 16
)

var (
	errNoRow    = errors.New("a blank line, a header, or a row that --where leaves out")
	errQuote    = errors.New("a quoted field does not end")
	errLongLine = fmt.Errorf("it is longer than the limit of %d bytes", maxLine)
	errWideLine = fmt.Errorf("it has more than the limit of %d fields", maxFields)
)

// A parser reads lines of CSV or JSON Lines. What it makes of a line does not
// depend on the rows before, so that a replay reads them as they were read at first.
type parser struct {
	cfg    *Config
	notes  io.Writer
	names  []string  // of the values; "" for one that is not wanted
	blank  []float64 // a NaN for each
	format Format    // "" until the first line

	header []byte // of CSV
	layout *layout

	layouts map[string]*layout // of JSON, by their keys
	warned  bool

	splitter table.Splitter
	plain    bool // the lines of this batch need no cleaning
	object   object
	row      table.Row
}

// A layout says which fields hold what; -1 for none.
type layout struct {
	fields     int
	reader     *input.RowReader
	series     int
	issued     int
	issuedName string
	values     []int
	err        error // if rows with these fields cannot be read
}

func newParser(cfg *Config, notes io.Writer) *parser {
	p := &parser{cfg: cfg, notes: notes, names: append([]string{cfg.Target, cfg.Holiday}, cfg.Covariates...), layouts: map[string]*layout{}}
	p.blank = slices.Repeat([]float64{math.NaN()}, p.width())
	return p
}

// width returns the number of a row's values. With a horizon, the last is its issue in Unix seconds.
func (p *parser) width() int {
	if p.cfg.Horizon {
		return len(p.names) + 1
	}
	return len(p.names)
}

// lookOver is given each batch before its lines. Checking them all at once is several times as fast.
func (p *parser) lookOver(lines []byte) {
	p.plain = table.IsClean(lines)
}

// clean returns a line as UTF-8 and without a carriage return. It leaves spaces and tabs, which may be separators.
func (p *parser) clean(line []byte) []byte {
	if p.plain {
		return line
	}
	return p.splitter.Clean(line)
}

// begin sets the format from the first line, unless that is blank.
func (p *parser) begin(line []byte) error {
	line = p.clean(line)
	switch start := cell.Trim(line); {
	case len(start) == 0:
		return nil
	case start[0] == '{':
		p.format = JSONLines
		return nil
	case len(line) > maxLine:
		return errLongLine
	case bytes.IndexByte(line, 0) >= 0:
		return errors.New("the input is not UTF-8 text: stream reads CSV and JSON Lines, uncompressed")
	}
	p.format, p.header = CSV, bytes.Clone(line)
	var header []string
	var best byte
	for _, p.splitter.Separator = range []byte(",;\t|") {
		if p.splitCSV(line) == nil && len(p.row.Cells) > len(header) {
			best, header = p.splitter.Separator, texts(p.row.Cells)
		}
	}
	p.splitter.Separator = best
	p.layout = p.newLayout(header, best)
	if p.layout.err != nil {
		return fmt.Errorf("CSV must start with a header that fits the model: %w", p.layout.err)
	}
	return nil
}

func texts(fields [][]byte) (texts []string) {
	for _, f := range fields {
		texts = append(texts, string(f))
	}
	return texts
}

// newLayout finds the columns in a header. In JSON, values may be absent.
func (p *parser) newLayout(header []string, separator byte) *layout {
	l := &layout{fields: len(header), issued: -1}
	var taken []int
	var lacking []string
	find := func(name string, needed bool) int {
		if name == "" {
			return -1
		}
		i, err := cell.Find(header, name)
		switch {
		case err == nil:
			taken = append(taken, i)
			return i
		case l.err == nil && (needed || len(cell.Matches(header, name)) > 0):
			l.err = err
		default:
			lacking = append(lacking, name)
		}
		return -1
	}
	l.series = find(p.cfg.Series, true)
	for _, name := range p.names {
		l.values = append(l.values, find(name, separator != input.JSON))
	}
	if i := input.IssuedColumn(header, taken); i >= 0 && p.cfg.Horizon {
		l.issued, l.issuedName, taken = i, header[i], append(taken, i)
	}
	if l.err == nil {
		l.reader, l.err = input.NewRowReader(&p.cfg.Read, header, separator, taken)
	}
	for k, i := range l.values {
		if i >= 0 && l.err == nil {
			l.err = l.reader.CheckHeader(p.names[k], header[i], k == actualAt)
		}
	}
	if l.err == nil && lacking != nil {
		p.warnOfSpelling(lacking, header, append(taken, l.reader.Columns()...))
	}
	return l
}

// warnOfSpelling points out, once, keys that are not used in a row that lacks others.
func (p *parser) warnOfSpelling(lacking, header []string, used []int) {
	var others []string
	for i, name := range header {
		if name != "" && !slices.Contains(used, i) {
			others = append(others, name)
		}
	}
	if others != nil && !p.warned {
		p.warned = true
		fmt.Fprintf(p.notes, "note: a row lacks the keys %q and has %.80q, which are not used: is one misspelt?\n", lacking, others[:min(len(others), 20)])
	}
}

// parse reads a line, which has no newline, into st and values, which start as NaN. The name of its
// series is valid until the next call.
func (p *parser) parse(line []byte, st *cell.Stamp, values []float64) (name []byte, err error) {
	if len(line) > maxLine {
		return nil, errLongLine
	}
	line = p.clean(line)
	if len(cell.Trim(line)) == 0 || bytes.Equal(line, p.header) {
		return nil, errNoRow
	}
	l, err := p.split(line)
	if err != nil {
		return nil, err
	}
	if !l.reader.Wants(&p.row) {
		return nil, errNoRow
	}
	if err := l.reader.Time(&p.row, st); err != nil {
		return nil, err
	}
	for i, field := range l.values {
		if field < 0 {
			continue
		}
		if values[i], err = l.reader.Number(&p.row, field, p.format == JSONLines && !p.object.quoted[field]); err != nil {
			return nil, fmt.Errorf("%.40q in column %q %w", p.row.Cells[field], p.names[i], err)
		}
	}
	if x := values[holidayAt]; x != 0 && x != 1 && !math.IsNaN(x) {
		return nil, fmt.Errorf("the holiday column %q must hold 0 or 1, not %v", p.names[holidayAt], x)
	}
	if l.issued >= 0 {
		unix, ok, err := l.reader.Issued(&p.row, l.issued, l.issuedName, st)
		if err != nil {
			return nil, err
		}
		if ok {
			values[len(p.names)] = float64(unix)
		}
	}
	if l.series < 0 {
		return nil, nil
	}
	name = cell.Trim(p.row.Cells[l.series])
	if len(name) == 0 || len(name) > maxName {
		return nil, fmt.Errorf("the name in column %q must have 1 to %d bytes", p.cfg.Series, maxName)
	}
	return name, nil
}

// split fills p.row and returns its layout.
func (p *parser) split(line []byte) (*layout, error) {
	if p.format == CSV {
		if err := p.splitCSV(line); err != nil {
			return nil, err
		}
		cells, n := p.row.Cells, p.layout.fields
		if len(cells) < n || slices.ContainsFunc(cells[n:], func(text []byte) bool { return len(cell.Trim(text)) > 0 }) {
			return nil, fmt.Errorf("it has %d fields and the header has %d", len(cells), n)
		}
		return p.layout, nil
	}
	if err := p.object.split(line); err != nil {
		return nil, err
	}
	p.row.Cells = p.object.values
	l := p.layouts[string(p.object.shape)]
	if l == nil {
		l = p.newLayout(texts(p.object.keys), input.JSON)
		if len(p.layouts) == maxLayouts {
			clear(p.layouts)
		}
		p.layouts[string(p.object.shape)] = l
	}
	return l, l.err
}

// splitCSV takes a line by itself: one stray quote must not swallow the rows after it.
func (p *parser) splitCSV(line []byte) error {
	p.splitter.Split(&p.row, line)
	switch {
	case p.row.Broken:
		return errQuote
	case len(p.row.Cells) > maxFields:
		return errWideLine
	}
	return nil
}
