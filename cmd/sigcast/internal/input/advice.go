package input

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// identityWords are those of the columns that say whose a row is.
var identityWords = strings.Fields("id meter series station sta site region zone area name nmi channel mpan entity sensor device customer building node item")

// A distinction is the column by which a file's rows for one time may differ.
type distinction struct {
	column, example string // "" if none is known
	proved          bool   // by the first rows; otherwise only its name suggests it
	timeOfDay       bool   // its cells could be times of day, or periods' numbers
	withinDay       bool   // they are so, and are not the same at each of the times
	nem12           bool   // the file is one, whose rows are of meters and channels
}

// distinction looks for the column that best tells apart the first rows that have one time.
func (s *scanner) distinction() (best distinction) {
	t, used := s.table, append(s.times.columns(), s.name)
	if t.IsNEM12() {
		return distinction{nem12: true}
	}
	if s.req.Target != "" || !s.req.Alone { // Otherwise all columns of numbers may be read, a station's among them.
		used = append(used, s.numbers...)
	}
	var rows []int
	var keys []string
	distinct := func(column int) int {
		seen := map[[2]string]bool{}
		for n, i := range rows {
			seen[[2]string{keys[n], string(t.Sample[i].Cell(column))}] = true
		}
		return len(seen)
	}
	if len(t.Header) < len(used) && s.name < 0 { // Every column is in use.
		return best
	}
	for i := range t.Sample {
		if row := &t.Sample[i]; s.times.read(row, new(cell.Stamp)) && s.where.pass(row, s.tests, 0) {
			key := string(s.times.text(row))
			if s.name >= 0 {
				key += "\x00" + string(row.Cell(s.name))
			}
			rows, keys = append(rows, i), append(keys, key)
		}
	}
	times, bestScore := distinct(noColumn), 0
	for i, name := range t.Header {
		if len(rows) == 0 || name == "" || slices.Contains(used, i) {
			continue
		}
		text := cell.Trim(t.Sample[rows[0]].Cell(i))
		_, notation := cell.Number(text)
		_, dated := cell.Time(text, 0)
		_, clock := cell.TimeOfDay(text)
		named := hasWord(spaced(name), identityWords)
		numbered := notation == cell.Whole && !named && len(rows) > times && runsThroughDay(timeFinder{t: t}.wholeNumbers(s.times.date, i))
		timely := !named && bytes.ContainsAny(text, "0123456789") && (hasWord(spaced(name), clockWords) || hasWord(spaced(name), periodNames))
		if !named && !numbered && (notation != cell.Invalid || dated) {
			continue
		}
		gain := 0
		if len(rows) > times {
			gain = distinct(i) - times
		}
		if 2*gain <= len(rows)-times || gain < 2 && !named { // A revised row or two.
			gain = 0
		}
		if score := 2*gain + count(named); score > bestScore {
			best, bestScore = distinction{column: name, example: string(text), proved: gain > 0, timeOfDay: clock || numbered || timely}, score
			best.withinDay = best.timeOfDay && distinctCells(t, i) > 2*len(rows)/times
		}
	}
	return best
}

// distinctCells counts the different cells of a column in the first rows.
func distinctCells(t *table.Table, column int) int {
	seen := map[string]bool{}
	for i := range t.Sample {
		seen[string(t.Sample[i].Cell(column))] = true
	}
	return len(seen)
}

// mostlyRepeated reports whether so many of the sorted rows share their time that
// they are not revisions of one series.
func (r *records) mostlyRepeated() bool { return 4*(len(r.rows)-1-len(r.gaps())) > len(r.rows) }

// clash describes two rows of one time that differ in column k.
func (r *records) clash(k, a, b int) error {
	values := r.columns[k].values
	return fmt.Errorf("%s: %w for %s: %q is %v here, but %v at %s; %s",
		r.place(r.rows[b]), ErrConflict, r.format(r.rows[b]), r.names[k], values[b], values[a], r.place(r.rows[a]), r.clashAdvice(r.rows[a], r.rows[b]))
}

// clashAdvice names the flag that leads to the right result. That is --merge only
// where it would not blend series, nor turn a day's periods into one row.
func (r *records) clashAdvice(a, b row) string {
	apart, many, dates := r.files[b.file].apart, r.mostlyRepeated(), r.style.Parts == 0
	switch {
	case apart.nem12:
		return "NEM12 has rows for each channel of each meter: --where channel=E1 picks a channel. Of the meters, --where nmi=NAME picks one" +
			r.seriesAdvice("nmi") + ". If a day was sent again, --merge last takes the newer"
	case apart.proved && apart.timeOfDay && (dates || apart.withinDay):
		return fmt.Sprintf("if the column %q gives the time of day, or numbers its periods, name it with --time %s",
			apart.column, typed(strings.Join(append(slices.Clone(r.learned.Date), apart.column), ",")))
	case (apart.proved || apart.column != "" && many) && !r.req.OwnTimes: // Ticks share times, and have identifiers of their own.
		advice := fmt.Sprintf("the rows seem to be of several series, told apart by %q: --where %s picks one", apart.column, typed(apart.column+"="+apart.example))
		return advice + r.seriesAdvice(apart.column)
	case many && a.file != b.file:
		return "the files cover the same times. If they are of several series, their names are in a column called " + table.FileColumn +
			": --where file=NAME picks one" + r.seriesAdvice(table.FileColumn) + ". If they are versions of one, --merge last takes the later file"
	case r.marks.Has(cell.Cut) && !r.req.OwnTimes:
		return "steps under a second are not read: a step such as --step 1m, with --merge mean or sum, puts the rows together" + r.ownTimesAdvice()
	case many && dates && len(r.rows) > 3*(len(r.gaps())+1):
		return "if another column gives the time of day, name both with --time DATE,HOUR; if it names series, give it to --series or --where"
	case apart.column != "":
		return fmt.Sprintf("if they differ in %q, --where %s picks one series%s; if they are of one series, --merge first, last, mean or sum makes one row of them",
			apart.column, typed(apart.column+"="+apart.example), r.seriesAdvice(apart.column))
	case dates:
		return "if the hour is in another column, give --time DATE,HOUR; otherwise --merge first, last, mean or sum makes one row of them"
	}
	return "if they are of one series, --merge first, last, mean or sum makes one row of them; if not, --where picks among them"
}

// seriesAdvice goes on from a choice of one series to the command's ways to take all that a column tells apart.
func (j *job) seriesAdvice(column string) string {
	series, average := "--series "+typed(column)+" takes each by itself", "--average "+typed(column)+" takes their mean"
	switch each := j.series == "" && !j.opt.recalled; {
	case j.req.Alone && each && j.req.offers("series"):
		return ", " + series + ", and " + average
	case j.req.Alone:
		return ", and " + average
	case each:
		return ", and " + series
	}
	return ""
}

// typed returns a flag's value as it is typed in a shell, with ? for what cannot be shown.
func typed(value string) string {
	plain := func(r rune) bool { return r > ' ' && r < 0x7f && !strings.ContainsRune("!\"#$&'()*;<>?[\\]`{|}~", r) }
	if !strings.ContainsFunc(value, func(r rune) bool { return !plain(r) }) {
		return value
	}
	shown := strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, fmt.Sprintf("%.200s", value))
	return "'" + strings.ReplaceAll(shown, "'", `'\''`) + "'"
}
