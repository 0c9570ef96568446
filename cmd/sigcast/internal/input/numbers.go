package input

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// maxNumber leaves room to add up a whole series.
const maxNumber = 1e300

// marks are the decimal marks that some numbers prove.
type marks struct{ point, comma bool }

// prove adds to what is known of the file. Outside text files a point may be
// only how a stored number is printed.
func (f *file) prove(m marks) {
	f.marks.point, f.marks.comma = f.marks.point || m.point && f.Kind == table.Text, f.marks.comma || m.comma
}

// only returns the mark if there is exactly one, and otherwise 0.
func (m marks) only() Mark {
	switch {
	case m.point == m.comma:
		return 0
	case m.point:
		return '.'
	}
	return ','
}

// A column holds a value for each row, and what the current file has shown of
// how it writes them.
type column struct {
	values   []float64
	doubtful [2][]int32 // the rows that are MaybePoint, and MaybeComma
	shown
	thousands map[int32]cell.Notation // by file, which of those has turned out to have no decimals

	spans    []int32 // by row, the seconds that its value stands for; nil if all stand for as many
	readings []dial  // of a register, until its rises take their place in values
}

type shown struct {
	notations notationSet                  // that have an example
	hundreds  bool                         // there is a whole number from 100 to 999
	doubts    [2]int32                     // how many are MaybePoint, and MaybeComma
	last      int                          // the line of the last that is MaybePoint
	first     [cell.MaybeComma + 1]example // of each notation
}

// A notationSet has a bit for each of its notations.
type notationSet uint8

func (s notationSet) has(n cell.Notation) bool { return s&(1<<(n%8)) != 0 }

func (s notationSet) with(n cell.Notation) notationSet { return s | 1<<(n%8) }

type example struct {
	line int // 0 if there is none
	text string
}

// takeNumber adds the current row's value to column k of r.
func (s *scanner) takeNumber(r *records, k int) error {
	text := s.row.Cell(s.numbers[k])
	var x float64
	notation := cell.Whole
	if s.typed[k] {
		x = s.row.Numbers[s.numbers[k]]
	} else {
		x, notation = s.numberParser(k)(text)
	}
	if tooLarge(x) {
		text, notation = fmt.Append(nil, x), cell.Invalid
	}
	if len(s.opt.Missing) > 0 && s.missing.include(x, text) {
		x, notation = math.NaN(), cell.Missing
	}
	if notation == cell.Invalid {
		return s.notNumber(k, text)
	}
	s.keepNumber(r, k, x, notation)
	return nil
}

func (s *scanner) numberParser(k int) func(text []byte) (float64, cell.Notation) {
	if s.coded != nil && s.coded[k] {
		return stationValue
	}
	return cell.Number
}

func tooLarge(x float64) bool { return math.Abs(x) > maxNumber }

// keepNumber is takeNumber for a value that has been read.
func (s *scanner) keepNumber(r *records, k int, x float64, notation cell.Notation) {
	c := &r.columns[k]
	if !c.notations.has(notation) {
		c.notations = c.notations.with(notation)
		c.first[notation] = example{s.row.Line, string(s.label(s.numbers[k]))}
		s.file.prove(marks{notation == cell.Point, notation == cell.Comma})
	}
	c.observe(x, notation, r.count-1, s.row.Line)
	c.values = append(c.values, x)
}

// indifferent reports whether values in some notations, which have their examples, need not be observed.
// Once a column has proved its decimal point, 1.234 is either read with it or is an error.
func (c *shown) indifferent(seen notationSet) bool {
	return !seen.has(cell.MaybeComma) && (c.notations.has(cell.Point) || c.hundreds && !seen.has(cell.MaybePoint))
}

// observe keeps what the value in a row may say of the decimal mark.
func (c *column) observe(x float64, notation cell.Notation, row, line int) {
	if notation >= cell.MaybePoint {
		c.doubt(notation, row, line)
	} else if !c.hundreds && x >= 100 && x < 1000 {
		c.hundreds = notation == cell.Whole
	}
}

func (c *column) doubt(notation cell.Notation, row, line int) {
	kind := notation - cell.MaybePoint
	c.doubtful[kind] = append(c.doubtful[kind], int32(row))
	if c.doubts[kind]++; notation == cell.MaybePoint {
		c.last = line
	}
}

// withUnit matches a number after a currency's sign, or before a unit.
var withUnit = regexp.MustCompile(`^-?\p{Sc} ?-?\d[\d., ]*$|^-?\d[\d., ]*(\p{Sc}|%|°?\pL{1,4})$`)

// notNumber says what is wrong with a cell of column k.
func (s *scanner) notNumber(k int, text []byte) error {
	if sample := sampleOf(s.table, s.numbers[k], s.times); sample.numbers == 0 && sample.words > 1 {
		if withUnit.Match(cell.Trim(text)) {
			return fmt.Errorf("the column %q is text, such as %.40q, and only numbers are read: take the unit out of its cells, or leave it out", s.names[k], text)
		}
		return fmt.Errorf("the column %q is text, such as %.40q, and only numbers are read: leave it out, or give each of its values a column of 0 and 1",
			s.names[k], text)
	}
	return fmt.Errorf("%.40q in column %q %w", text, s.names[k], errNotNumber)
}

var errNotNumber = errors.New("is not a finite number; if it stands for a missing value, give it to --missing")

// missingWords are the values of --missing.
type missingWords struct {
	words   []string
	numbers []float64 // which may be written in other ways
}

func newMissingWords(words []string) missingWords {
	m := missingWords{words: words}
	for _, word := range words {
		x, _ := cell.Number([]byte(word))
		m.numbers = append(m.numbers, x)
	}
	return m
}

// include reports whether a cell, which was read as x, is one of the words.
func (m *missingWords) include(x float64, text []byte) bool {
	return slices.Contains(m.numbers, x) || slices.Contains(m.words, string(cell.Trim(text)))
}

// settleNumbers finds the decimal mark of column k in the latest file, and
// so which of the values that were waiting for it unfold must correct.
func (r *records) settleNumbers(k int) error {
	c, f, name := r.columns[k].shown, r.file, r.names[k]
	r.columns[k].shown = shown{}
	if c.doubts[0] > 0 && f.isNumber != nil && (c.first[cell.Point].line == 0 || c.first[cell.Comma].line > 0) &&
		f.isNumber(c.first[cell.MaybePoint].line, k) && f.isNumber(c.last, k) {
		c.first[cell.MaybePoint], c.doubts[0] = example{}, 0
	}
	point, comma := c.first[cell.Point], c.first[cell.Comma]
	own, doubt := marks{point.line > 0, comma.line > 0}, c.first[cell.MaybePoint]
	if doubt.line == 0 {
		doubt = c.first[cell.MaybeComma]
	}
	mark := r.opt.Decimal
	switch {
	case mark == '.' && own.comma:
		return fmt.Errorf("%s: %q in column %q does not fit --decimal point", f.At(comma.line), comma.text, name)
	case mark == ',' && own.point && f.Kind == table.Text:
		return fmt.Errorf("%s: %q in column %q does not fit --decimal comma", f.At(point.line), point.text, name)
	case own.point && own.comma && doubt.line > 0:
		return fmt.Errorf("%s: %q in column %q has two readings, as the column has both %q (line %d) and %q (line %d): use one decimal mark",
			f.At(doubt.line), doubt.text, name, point.text, point.line, comma.text, comma.line)
	case own.point && own.comma:
		r.notes.remark("column %q has both decimal points and decimal commas", name)
	}
	if proved := f.marks.only(); proved != 0 || r.opt.Decimal != 0 {
		r.learned.Decimal, r.learned.Separator = proved, f.separator
	}
	if doubt.line == 0 {
		return nil
	}
	if mark == 0 || f.Kind != table.Text && own.point {
		mark = own.only()
	}
	if mark == 0 {
		mark = f.marks.only()
	}
	if mark == 0 {
		mark = r.opt.fitted.markBetween(f.separator)
	}
	if mark == 0 && assumePoint(f, &c) {
		if mark = '.'; f.separator != ',' {
			r.notes.remark("the point in column %q is read as a decimal mark; --decimal comma makes it one of thousands", name)
		}
	}
	if mark == 0 {
		return fmt.Errorf("%s: %q in column %q %w", f.At(doubt.line), doubt.text, name, errWhichMark)
	}
	if kind := count(mark == '.'); c.doubts[kind] > 0 {
		column, grouped := &r.columns[k], cell.MaybePoint+cell.Notation(kind)
		if column.thousands == nil {
			column.thousands = map[int32]cell.Notation{}
		}
		column.thousands[r.fileIndex] = grouped
		r.notes.add(fmt.Sprintf("numbers in %q read with a thousands separator and no decimals", name), int(c.doubts[kind]),
			func() string { return f.At(c.first[grouped].line) })
	}
	return nil
}

var errWhichMark = errors.New("has a sign that could be a decimal mark or separate thousands: name the decimal mark with --decimal point or --decimal comma")

// pointGoesWith reports whether spreadsheets that write a decimal comma avoid a separator.
func pointGoesWith(separator byte) bool {
	return separator == ',' || separator == ' ' || separator == JSON
}

// assumePoint reports whether numbers such as 1.234, in a file that proves no
// mark, can be taken at face value. They cannot in a form that spreadsheets use
// with a decimal comma, nor beside whole numbers just short of a thousand.
func assumePoint(f *file, c *shown) bool {
	const many = 30 // too many for all to have three decimals by chance
	plain := pointGoesWith(f.separator) || f.Kind == table.Parquet
	return plain && c.doubts[1] == 0 && (!c.hundreds || c.doubts[0] < many)
}
