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
	clockWords = strings.Fields("time hour hours hr he hhmm heure heures zeit uhrzeit stunde hora ora uur tijd tijdstip tid godzina godz")
	timeWords  = append(strings.Fields("timestamp datetime date day ds dt ts t epoch unix yyyymmdd stamp period interval mtu "+
		"horodate horodatage jour datum tag zeitstempel fecha data dato settlementdate"), clockWords...)
	startWords = strings.Fields("start begin beginning from debut anfang beginn von van desde inicio")
	endWords   = strings.Fields("end ending to until fin ende bis tot hasta")
	plainWords = strings.Fields("utc gmt local cet cest of the de et s ms valid index level")
	asideWords = strings.Fields("created updated modified revised revision issued issue published inserted loaded exported run")

	partWords = [][]string{
		{"year", "yyyy", "yr", "annee", "jahr", "ano"}, {"month", "mm", "mo", "mois", "monat", "mes"}, {"day", "dd", "dy", "jour", "tag", "dia"},
	}
	minuteWords = []string{"minute", "minutes", "min", "mn"}
	periodNames = strings.Fields("period periode periodo interval sp tp isp ptu mtu slot hh settlementperiod tradingperiod")
	partNames   = strings.Fields("interval quarter qh viertelstunde cuarto")

	// halfHourWords are those of the markets whose periods last half an hour.
	halfHourWords = strings.Fields("settlement trading sp tp settlementperiod tradingperiod")
	// endingWords name a time that ends its interval. The Australian market's SETTLEMENTDATE is one.
	endingWords = strings.Fields("end ending ended until to fin ende bis tot hasta he endtime enddate hourending settlementdate")

	wordStart = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	// runTogether finds the words for periods in names that have lost their case, as databases leave them.
	runTogether = regexp.MustCompile(`(?i)(hour|period|interval)(?:(id|no|number|ending)\b|\b)`)
)

func words(name string) []string {
	return strings.FieldsFunc(cell.Fold(name), func(r rune) bool { return !unicode.IsLetter(r) })
}

func hasWord(name string, list []string) bool {
	return slices.ContainsFunc(words(name), func(w string) bool { return slices.Contains(list, w) })
}

// spaced parts the words of a name such as DateFrom or DELIVERYHOUR.
func spaced(name string) string {
	return runTogether.ReplaceAllString(wordStart.ReplaceAllString(name, "$1 $2"), " $1 $2")
}

// namesEnd reports whether a column's name says that its times end intervals.
func namesEnd(name string) bool {
	return (hasWord(name, endingWords) || hasWord(spaced(name), endingWords)) && !hasWord(spaced(name), startWords)
}

// namesHalfHours reports whether a column of numbered periods is named as in a market of half-hours.
func namesHalfHours(name string) bool {
	return hasWord(name, halfHourWords) && !hasWord(name, clockWords)
}

// isTimeName reports whether a name has a word for a time or a date.
func isTimeName(name string) bool {
	return hasWord(name, timeWords) || hasWord(spaced(name), timeWords)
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

// timeColumnByName returns the column whose name best says that it holds times,
// or else the only one, or -1. It leaves out empty names, and is for rows that
// cannot be looked at beforehand.
func timeColumnByName(header []string) int {
	column, best, named := -1, 0, []int{}
	for i, name := range header {
		if name == "" {
			continue
		}
		named = append(named, i)
		rank := timeliness(name)
		if (rank > best || column >= 0 && rank == best && namesEnd(header[column])) && (rank == 1 || hasWord(name, timeWords)) {
			column, best = i, rank
		}
	}
	if column < 0 && len(named) == 1 {
		return named[0]
	}
	return column
}
