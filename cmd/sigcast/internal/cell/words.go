package cell

import "strings"

// Months in English, French, German, Spanish, Italian and Dutch. Any start of
// three letters or more stands for the name, unless two months share it.
var months = [12][]string{
	{"january", "janvier", "januar", "enero", "gennaio", "januari"},
	{"february", "février", "fevrier", "februar", "febrero", "febbraio", "februari"},
	{"march", "mars", "märz", "mrz", "marzo", "maart", "mrt"},
	{"april", "avril", "abril", "aprile"},
	{"may", "mai", "mayo", "maggio", "mei"},
	{"june", "juin", "juni", "junio", "giugno"},
	{"july", "juillet", "juli", "julio", "luglio"},
	{"august", "août", "aout", "agosto", "augustus"},
	{"september", "septembre", "septiembre", "settembre"},
	{"october", "octobre", "oktober", "octubre", "ottobre"},
	{"november", "novembre", "noviembre"},
	{"december", "décembre", "dezember", "diciembre", "dicembre"},
}

var weekdays = []string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}

func abbreviates(word []byte, names []string) bool {
	for _, name := range names {
		if len(word) >= 3 && strings.HasPrefix(name, string(word)) {
			return true
		}
	}
	return false
}

// month consumes a word and returns the month that it names, or 0.
func (s *scanner) month() (month int) {
	var buf [16]byte
	word := s.word(buf[:])
	for i, names := range months {
		if abbreviates(word, names) {
			if month != 0 {
				return 0
			}
			month = i + 1
		}
	}
	return month
}

// weekday consumes the name of a day, if there is one.
func (s *scanner) weekday() {
	var buf [16]byte
	if ahead := *s; abbreviates(ahead.word(buf[:]), weekdays) {
		ahead.skip(",.")
		*s = ahead
	}
}

// abbreviation returns the seconds east of UTC that a zone's letters stand
// for. CST and BST are taken for Chicago's and London's.
func abbreviation(word []byte) (offset int, ok bool) {
	const hour = 3600
	switch string(word) {
	case "z", "utc", "gmt", "wet":
		return 0, true
	case "cet", "mez", "bst", "west":
		return 1 * hour, true
	case "cest", "mesz", "eet":
		return 2 * hour, true
	case "eest":
		return 3 * hour, true
	case "jst":
		return 9 * hour, true
	case "aest":
		return 10 * hour, true
	case "aedt":
		return 11 * hour, true
	case "nzst":
		return 12 * hour, true
	case "nzdt":
		return 13 * hour, true
	case "edt":
		return -4 * hour, true
	case "est", "cdt":
		return -5 * hour, true
	case "cst", "mdt":
		return -6 * hour, true
	case "mst", "pdt":
		return -7 * hour, true
	case "pst":
		return -8 * hour, true
	}
	return 0, false
}
