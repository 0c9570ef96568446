package input

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// A survey is what the first rows show of a way to read times.
type survey struct {
	*timeColumns
	distinct      int     // times
	filled, read  int     // rows with something in the column, and with a time
	stamps, walls []int64 // of those read
	numeric       bool    // all are only digits
	serial        bool    // one is a spreadsheet's number for a day
	clocked       bool    // one is not at midnight
	absolute      bool
	repeats       bool
	varies        bool
	regular       bool // most are one step apart
}

func (f timeFinder) survey(c *timeColumns) survey {
	s := survey{timeColumns: c, numeric: len(c.date) == 1}
	for i := range f.t.Sample {
		row := &f.t.Sample[i]
		text := cell.Trim(row.Cell(c.date[0]))
		if bytes.ContainsAny(text, "0123456789") {
			s.filled++
		}
		var st cell.Stamp
		if _, clock := cell.TimeOfDay(text); clock || !c.read(row, &st) {
			continue
		}
		s.read++
		s.numeric = s.numeric && cell.IsNumeric(text)
		s.serial = s.serial || len(c.date) == 1 && isSerial(text)
		s.absolute = st.Style.Absolute()
		s.clocked = s.clocked || (st.Unix+int64(st.Offset))%cell.Day != 0
		st.Settle(st.Open & -st.Open) // Any order will do to compare columns.
		s.stamps, s.walls = append(s.stamps, st.Unix), append(s.walls, st.Unix+int64(st.Offset))
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(s.stamps)))
	s.repeats, s.varies = s.read > 0 && s.read-len(distinct) >= min(5, (s.read+3)/4), len(distinct) > 1
	s.distinct = len(distinct)
	even := 0
	for i := 2; i < len(distinct); i++ {
		if distinct[i]-distinct[i-1] == distinct[i-1]-distinct[i-2] {
			even++
		}
	}
	s.regular = even > 0 && 2*even >= len(distinct)-2
	return s
}

// starts reports whether the times start the intervals that those of other end.
func (s survey) starts(other survey) bool {
	if s.ends != other.ends {
		return other.ends
	}
	follow := 0
	for i := 1; i < min(len(s.stamps), len(other.stamps)); i++ {
		follow += count(other.stamps[i-1] == s.stamps[i] && other.stamps[i-1] > s.stamps[i-1])
	}
	return 2*follow >= len(s.stamps)
}

// plausible reports whether a column holds times. Many a reading is a valid
// serial or epoch, so digits alone need a name for it, or first place and a beat.
func (s survey) plausible(name string, column int) bool {
	named := timeliness(name) > 0 && (timeliness(name) > 1 && len(words(name)) > 0 || s.regular || s.repeats)
	return 2*s.read > s.filled && (!s.numeric || named || column == 0 && s.regular)
}

// rank orders the candidates, the likeliest highest.
func (s survey) rank(t *table.Table) []int {
	name := timeliness(t.Header[s.date[0]])
	if len(s.date) == 3 {
		name = 3
	}
	return []int{count(name >= 0), count(s.clocked && name > 0), count(name > 1), count(s.varies), count(s.clocked), name, count(s.absolute), count(!s.numeric)}
}

// tellsTime reports whether a column of numbers holds times or a part of them, and not readings:
// its name says so, and its numbers are in order, or small and whole.
func (f timeFinder) tellsTime(column int) bool {
	const longestYear = 366
	name := f.t.Header[column]
	if (timeliness(name) < 2 || len(words(name)) == 0 || numberedName.MatchString(name)) && !hasWord(name, slices.Concat(partWords...)) {
		return false
	}
	var numbers []float64
	for i := range f.t.Sample {
		if x, _ := cell.Number(f.t.Sample[i].Cell(column)); !isNaN(x) {
			numbers = append(numbers, x)
		}
	}
	return isOrdered(numbers) || !slices.ContainsFunc(numbers, func(x float64) bool { return x > longestYear || x > math.Floor(x) })
}

// isOrdered reports whether values never fall, or never rise.
func isOrdered[T cmp.Ordered](values []T) bool {
	return slices.IsSorted(values) || slices.IsSortedFunc(values, func(a, b T) int { return cmp.Compare(b, a) })
}
