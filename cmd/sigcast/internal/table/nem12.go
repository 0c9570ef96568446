package table

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// NEM12 is the Australian market's format for interval meters. A line's first
// field gives its kind: 200 starts a meter's channel, 300 holds one day of its
// values, and 400 gives the quality of some of that day's intervals.

var (
	nem12Start   = regexp.MustCompile(`^(?:\x{feff})?\s*(?:sep=.\s+)?(?:"?100"?([,;\t]) *"?NEM12|200([,;\t]).*\r?\n300.\d{8}\D)`)
	nem12Channel = regexp.MustCompile(`^[A-Z][1-9]$`)
	nem12Header  = []string{"nmi", "channel", "time", "value"}

	marketTime = time.FixedZone("", 10*3600) // all year
)

// The fields of the kinds of line.
const (
	meterField, channelField, unitField, minutesField = 1, 4, 7, 8 // 200
	dateField, valuesField                            = 1, 2       // 300; the day's quality follows its values
	firstField, lastField, qualityField               = 1, 2, 3    // 400
)

// nem12Rows gives a row for each interval, at its start, in kWh or the like.
type nem12Rows struct {
	text *textRows
	only string // the channel to keep; "" for all

	line    Row
	pending bool // line has been read and not used

	meter, channel []byte
	exponent       string // that brings a value to thousands of the base unit
	step           time.Duration

	day    time.Time
	dayAt  int      // its line
	values []string // "" for one that has no data
	done   int
	when   []byte
}

// nem12Separator returns that of text that starts as NEM12 does, and otherwise 0.
func nem12Separator(text []byte) byte {
	m := nem12Start.FindSubmatch(text)
	if m == nil {
		return 0
	}
	return slices.Concat(m[1:]...)[0]
}

// openNEM12 makes t a table of the intervals in text.
func (t *Table) openNEM12(text *textRows, hints Hints) {
	rows := &nem12Rows{text: text}
	if len(hints.Columns) > 0 && nem12Channel.MatchString(hints.Columns[0]) {
		rows.only = hints.Columns[0]
	}
	ahead := &nem12Rows{text: text.ahead(text.Separator), only: rows.only}
	t.Sample, _ = sample(ahead) // A fault in these rows is reported when they are read.
	t.Header, t.Separator, t.rows = slices.Clone(nem12Header), text.Separator, rows
}

// Values returns the column that holds all the values of a table whose file did
// not name it, or -1.
func (t *Table) Values() int {
	switch rows := t.rows.(type) {
	case *nem12Rows:
		return len(nem12Header) - 1
	case *meltedRows:
		return len(rows.Kept) + 1
	}
	return -1
}

func (n *nem12Rows) next(row *Row) error {
	for n.done == len(n.values) {
		if err := n.advance(); err != nil {
			return err
		}
	}
	n.when = n.day.Add(time.Duration(n.done)*n.step).AppendFormat(n.when[:0], time.RFC3339)
	row.Line, row.Cells = n.dayAt, append(row.Cells[:0], n.meter, n.channel, n.when, []byte(n.values[n.done]))
	n.done++
	return nil
}

func (n *nem12Rows) field(i int) string { return string(cell.Trim(n.line.Cell(i))) }

func (n *nem12Rows) fault(format string, args ...any) error {
	return fmt.Errorf("%s line %d: %s", n.text.name, n.line.Line, fmt.Sprintf(format, args...))
}

// advance reads a line, and if it is a day's, the lines that qualify it.
func (n *nem12Rows) advance() error {
	if !n.pending {
		if err := n.text.next(&n.line); err != nil {
			return err
		}
	}
	n.pending = false
	switch kind := n.field(0); kind {
	case "200":
		return n.startChannel()
	case "300":
		if err := n.startDay(); err != nil {
			return err
		}
		return n.qualifyDay()
	case "", "sep=", "100", "500", "900":
		return nil
	default:
		return n.fault("a NEM12 line cannot start with %.20q here", kind)
	}
}

func (n *nem12Rows) startChannel() error {
	minutes, err := strconv.Atoi(n.field(minutesField))
	if err != nil || minutes < 1 || minutes > 60 || 60%minutes != 0 {
		return n.fault("%.20q is not the length of a NEM12 interval in minutes", n.field(minutesField))
	}
	n.meter, n.channel, n.step = []byte(n.field(meterField)), []byte(n.field(channelField)), time.Duration(minutes)*time.Minute
	// Every value gets an exponent, which also says that its point or comma is a decimal mark.
	switch unit := strings.ToLower(n.field(unitField)); {
	case strings.HasPrefix(unit, "m"):
		n.exponent = "e3"
	case strings.HasPrefix(unit, "w"), strings.HasPrefix(unit, "va"):
		n.exponent = "e-3"
	default:
		n.exponent = "e0"
	}
	return nil
}

func (n *nem12Rows) startDay() (err error) {
	if n.step == 0 {
		return n.fault("the NEM12 values come before the line 200 that names their meter")
	}
	if n.day, err = time.ParseInLocation("20060102", n.field(dateField), marketTime); err != nil {
		return n.fault("%.20q is not a date such as 20150131", n.field(dateField))
	}
	count := int(24 * time.Hour / n.step)
	quality := n.field(valuesField + count)
	if quality == "" || !strings.Contains("AEFNSV", quality[:1]) {
		return n.fault("a NEM12 day of %v intervals has %d values and then a letter for their quality, and this line does not", n.step, count)
	}
	n.dayAt, n.values, n.done = n.line.Line, n.values[:0], 0
	for i := range count {
		text := n.field(valuesField + i)
		if cell.IsNumeric([]byte(strings.TrimLeft(text, "-.,"))) {
			text += n.exponent
		}
		n.values = append(n.values, text)
	}
	if isNull(quality) {
		clear(n.values)
	}
	if n.only != "" && n.only != string(n.channel) {
		n.done = count
	}
	return nil
}

// isNull reports whether a quality says that there are no data, though zeros stand in their place.
func isNull(quality string) bool { return strings.HasPrefix(quality, "N") }

func (n *nem12Rows) qualifyDay() error {
	for {
		if err := n.text.next(&n.line); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		n.pending = n.field(0) != "400"
		if n.pending {
			return nil
		}
		first, _ := strconv.Atoi(n.field(firstField))
		last, _ := strconv.Atoi(n.field(lastField))
		if first < 1 || last < first || last > len(n.values) {
			return n.fault("the day has no intervals %.20q to %.20q", n.field(firstField), n.field(lastField))
		}
		if isNull(n.field(qualityField)) {
			clear(n.values[first-1 : last])
		}
	}
}

// IsNEM12 reports whether the table is the intervals of a NEM12 file.
func (t *Table) IsNEM12() bool {
	_, ok := t.rows.(*nem12Rows)
	return ok
}
