package input

import (
	"bytes"
	"regexp"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

const longPeriodFault = "names a week, a month, a quarter or a year, and such steps are not forecast: a row needs at least a date"

var longPeriod = regexp.MustCompile(`^(?:(?:19|20)\d\d(?:[-/]\d\d?|[- ]?[MQWmqw]\d\d?|[- ]\pL{3,9})|(?:\d\d?[-/]|\pL{3,9}[-. ]+|Q\d[- ])(?:19|20)\d\d|\pL{3}-\d\d)$`)

func isLongPeriod(text []byte) bool { return longPeriod.Match(cell.Trim(text)) }

// layout settles how to read the given columns: from the first rows, and where
// they leave a doubt, as in the files that a model was fitted on.
func (f timeFinder) layout(date, clock []int) *timeColumns {
	c := &timeColumns{date: date, clock: clock, form: f.opt.Dates, dayZero: f.t.DayZero}
	names := f.names(c.columns())
	var fitted memory
	if f.opt.fitted.knows(names) {
		fitted = f.opt.fitted
	}
	var dates [][]byte
	for i := range f.t.Sample {
		if text := cell.Trim(f.t.Sample[i].Cell(date[0])); bytes.ContainsAny(text, "0123456789") {
			dates = append(dates, text)
		}
	}
	if len(date) == 1 && c.form != cell.Epoch {
		c.form = digitsForm(dates, fitted.Digits)
	}
	c.zone, c.interval, c.ends = nameZone(f.opt, names, dates), endsLikeOffsets(dates), namesEnd(names[len(names)-1])
	if isStationFile(f.t) {
		c.zone.civil = zoneOf(time.UTC)
	}
	for _, text := range dates {
		if isSerial(text) {
			c.places = max(c.places, decimals(text))
		}
	}
	if len(clock) > 0 {
		f.settleClock(c, &fitted)
	}
	c.settlePlain()
	return c
}

func (f timeFinder) names(columns []int) (names []string) {
	for _, i := range columns {
		names = append(names, f.t.Header[i])
	}
	return names
}

// endsLikeOffsets reports whether times such as 04:00-05:00 are intervals: a
// zone has at most two negative offsets.
func endsLikeOffsets(times [][]byte) bool {
	var behind []int32
	for _, text := range times {
		if bytes.LastIndexByte(text, '-') > len("2015-01-31") && len(behind) <= 2 {
			if st, ok := cell.Time(text, 0); ok && st.Offset < 0 && !slices.Contains(behind, st.Offset) {
				behind = append(behind, st.Offset)
			}
		}
	}
	return len(behind) > 2
}

// settleClock finds what the numbers in the columns of the time of day mean.
func (f timeFinder) settleClock(c *timeColumns, fitted *memory) {
	hhmm, overSixty := fitted.HHMM, false
	for _, text := range f.cellsOfData(c.date, c.clock[0]) {
		switch x, _ := cell.Number(text); {
		case x > 0 && x < 1:
			c.numbers, c.places = days, max(c.places, decimals(text))
		case x >= 0:
			hhmm, overSixty = hhmm || x >= 100 || isHHMM(text), overSixty || x >= 60 && x < 100
		}
	}
	periods := overSixty || fitted.Numbering.Length > 0 && fitted.Numbering.Length < hour
	if c.numbers != days && hhmm && !periods {
		c.numbers = hoursMinutes
	}
	if len(c.clock) == 2 {
		c.parts = fitted.Numbering.Parts > 0 || f.numbersParts(c.date, c.clock[1])
		c.ends = c.ends && !c.parts
	}
}

// isHHMM reports whether a cell has too many digits for an hour.
func isHHMM(text []byte) bool {
	return isDigits(text) && (len(text) == len("0030") || len(text) == len("930") && text[0] != '0')
}

func isDigits(text []byte) bool { return len(text) > 0 && len(bytes.TrimLeft(text, "0123456789")) == 0 }

// cellsOfData returns a column's cells in those of the first rows that have digits for a date, as a total does not.
func (f timeFinder) cellsOfData(date []int, column int) (cells [][]byte) {
	for i := range f.t.Sample {
		if row := &f.t.Sample[i]; bytes.ContainsAny(row.Cell(date[0]), "0123456789") {
			cells = append(cells, wholeText(row.Cell(column)))
		}
	}
	return cells
}

// wholeNumbers returns those of a column in the first rows, or nil if many of its cells are not.
func (f timeFinder) wholeNumbers(date []int, column int) (numbers []int64) {
	cells := f.cellsOfData(date, column)
	for _, text := range cells {
		if n, _, ok := hourNumber(text); ok {
			numbers = append(numbers, n)
		}
	}
	if 2*len(numbers) <= len(cells) {
		return nil
	}
	return numbers
}

// numbersParts reports whether a column counts an hour's parts from 1, and not its minutes.
func (f timeFinder) numbersParts(date []int, column int) bool {
	name, numbers := f.t.Header[column], f.wholeNumbers(date, column)
	if len(numbers) == 0 {
		return len(f.t.Sample) == 0 && hasWord(spaced(name), partNames)
	}
	minutes := hasWord(name, minuteWords) || !slices.ContainsFunc(numbers, func(n int64) bool { return n%5 != 0 })
	return !minutes && slices.Min(numbers) >= 1 && slices.Max(numbers) <= slices.Max(partCounts)
}

// withinHour returns the column of the minutes, or of the parts that tell an hour's rows apart, if there is one.
func (f timeFinder) withinHour(date []int, hours int) []int {
	if minute := f.column(minuteWords); minute >= 0 {
		return []int{minute}
	}
	for i, name := range f.t.Header {
		if i == hours || slices.Contains(f.taken, i) || !hasWord(spaced(name), partNames) || !f.numbersParts(date, i) {
			continue
		}
		if f.survey(f.layout(date, []int{hours, i})).distinct > f.survey(f.layout(date, []int{hours})).distinct {
			return []int{i}
		}
	}
	return nil
}

// countsPeriods reports whether a column, by its name and by its numbers, counts the periods of a day.
func (f timeFinder) countsPeriods(date []int, column int) bool {
	name, numbers := spaced(f.t.Header[column]), f.wholeNumbers(date, column)
	switch {
	case len(numbers) == 0 || !hasWord(name, periodNames) && !hasWord(name, clockWords):
		return false
	case namesHalfHours(name), f.opt.fitted.knows(f.names(append(slices.Clone(date), column))):
		return true
	}
	return runsThroughDay(numbers)
}

// holdsFractionsOfDays reports whether a column named for an interval's start or end has a spreadsheet's times of day.
func (f timeFinder) holdsFractionsOfDays(date []int, column int) bool {
	return hasWord(f.t.Header[column], slices.Concat(startWords, endWords)) && f.layout(date, []int{column}).numbers == days
}

// runsThroughDay reports whether numbers mostly go by ones, through at least a short day's hours.
func runsThroughDay(numbers []int64) bool {
	const shortDay = 23
	numbers = slices.Compact(slices.Clone(numbers))
	steps := 0
	for i := 1; i < len(numbers); i++ {
		steps += count(numbers[i] == numbers[i-1]+1 || numbers[i] == numbers[i-1]-1)
	}
	return steps >= shortDay-1 && 10*steps >= 8*len(numbers) && slices.Max(numbers) >= shortDay
}

// digitsForm decides for a whole column whether numbers of ten digits are
// seconds from 1970 or YYYYMMDDHH: from 2027 on, one in 25 hourly counts is both.
// If the cells do not say, it returns the form that was fitted on, which may be 0.
func digitsForm(cells [][]byte, fitted cell.Form) cell.Form {
	counts, dates, sure := map[int64]bool{}, map[int64]bool{}, false
	for _, text := range cells {
		if !cell.IsNumeric(text) {
			continue
		}
		st, ok := cell.Time(text, 0)
		if st.Marks.Has(cell.Twofold) {
			st, _ = cell.Time(text, cell.Epoch)
		}
		switch twofold := st.Marks.Has(cell.Twofold); {
		case !ok || isSerial(text):
		case !st.Marks.Has(cell.Counted):
			return 0 // A date of another length.
		case !twofold:
			counts[st.Unix], sure = true, true
		case st.Unix%60 == 0: // Counts are mostly whole minutes, and dates only by chance.
			counts[st.Unix] = true
		default:
			dates[st.Unix] = true
		}
	}
	switch {
	case !sure && (len(counts)+len(dates) < 2 || fitted == cell.Compact):
		return fitted
	case len(counts) > len(dates) && (sure || len(dates) == 0):
		return cell.Epoch
	}
	return cell.Compact
}
