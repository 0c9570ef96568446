package input

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// NOAA's Integrated Surface Database writes 5.6 °C as +0056,1.
var (
	stationCell    = regexp.MustCompile(`^([+-]\d{4}|\d{5}),([0-9A-Z])$`)
	stationColumns = []string{"TMP", "DEW", "SLP"} // temperature, dew point and pressure
)

// isStationFile reports whether a table is one of the database's, whose times are in UTC.
func isStationFile(t *table.Table) bool {
	column := slices.IndexFunc(t.Header, isStationColumn)
	return column >= 0 && cell.Matches(t.Header, "DATE") != nil && len(t.Sample) > 0 && stationCell.Match(t.Sample[0].Cell(column))
}

func isStationColumn(name string) bool { return slices.Contains(stationColumns, strings.ToUpper(name)) }

// holdsStationValues reports whether a column's first cells are all padded numbers with a code.
func (s *scanner) holdsStationValues(column int) (padded bool) {
	known := isStationColumn(s.table.Header[column])
	if !known && (s.table.Separator != ',' || s.opt.Decimal == ',') {
		return false
	}
	for i := range s.table.Sample {
		text := cell.Trim(s.table.Sample[i].Cell(column))
		if len(text) == 0 {
			continue
		}
		if !stationCell.Match(text) {
			return false
		}
		padded = padded || known || text[0] == '+' || text[0] == '0'
	}
	return padded
}

// stationValue reads such a cell. It is missing if it is all nines, or if its code says that it is wrong.
func stationValue(text []byte) (float64, cell.Notation) {
	m := stationCell.FindSubmatch(cell.Trim(text))
	if m == nil {
		if isMissing(text) {
			return math.NaN(), cell.Missing
		}
		return math.NaN(), cell.Invalid
	}
	value, code := string(m[1]), string(m[2])
	if value == "+9999" || value == "99999" || code == "3" || code == "7" {
		return math.NaN(), cell.Missing
	}
	tenths, _ := strconv.Atoi(value)
	return float64(tenths) / 10, cell.Whole
}
