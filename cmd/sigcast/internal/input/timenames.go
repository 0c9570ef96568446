package input

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// Words in the names of columns, folded.
var (
	clockWords = strings.Fields("time hour hours hr he hhmm heure heures zeit uhrzeit stunde hora ora uur tijd tid")
	timeWords  = append(strings.Fields("timestamp datetime date day ds dt ts t epoch unix stamp period interval mtu "+
		"horodate horodatage jour datum tag zeitstempel fecha data dato settlementdate"), clockWords...)
	startWords = strings.Fields("start begin beginning from debut anfang beginn von")
	endWords   = strings.Fields("end ending to until fin ende bis")
	plainWords = strings.Fields("utc gmt local cet cest of the de et s ms valid index level")
	asideWords = strings.Fields("created updated modified issued issue published inserted loaded exported run")

	partWords = [][]string{
		{"year", "yyyy", "yr", "annee", "jahr", "ano"}, {"month", "mm", "mo", "mois", "monat", "mes"}, {"day", "dd", "dy", "jour", "tag", "dia"},
	}
	minuteWords = []string{"minute", "minutes", "min", "mn"}

	utcName = regexp.MustCompile(`(^|[^a-z])(utc|gmt)( ?[+-] ?00?(:?00)?)? *($|[^a-z0-9 +-]| [a-z])|(time|date)utc$`)
)

func words(name string) []string {
	return strings.FieldsFunc(cell.Fold(name), func(r rune) bool { return !unicode.IsLetter(r) })
}

func hasWord(name string, list []string) bool {
	return slices.ContainsFunc(words(name), func(w string) bool { return slices.Contains(list, w) })
}

// timeliness is 3 for a name that says no more than "time", 2 for one that
// says "end", 1 for one that says more, 0 for any other, and -1 for a time
// that is about the row and not of it.
func timeliness(name string) int {
	folded, all := cell.Fold(name), slices.Concat(timeWords, startWords, endWords, plainWords)
	switch plain := !slices.ContainsFunc(words(name), func(w string) bool { return !slices.Contains(all, w) }); {
	case hasWord(name, asideWords):
		return -1
	case plain && hasWord(name, endWords):
		return 2
	case plain:
		return 3
	case hasWord(name, timeWords), hasWord(name, startWords), strings.Contains(folded, "time"), strings.Contains(folded, "date"):
		return 1
	}
	return 0
}

// TimeColumn returns the column whose name best says that it holds times, or
// -1, and whether the name says that they are in UTC. It is for rows that
// cannot be looked at beforehand.
func TimeColumn(header []string) (column int, utc bool) {
	column, best := -1, 0
	for i, name := range header {
		if rank := timeliness(name); rank > best && (rank == 1 || hasWord(name, timeWords)) {
			column, best = i, rank
		}
	}
	return column, column >= 0 && utcName.MatchString(cell.Fold(header[column]))
}
