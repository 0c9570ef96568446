package cell

import (
	"bytes"
	"math"
)

// IsNumeric reports whether text is digits with at most one decimal mark. As
// a time, that is a compact date, a count from 1970 or a spreadsheet's serial.
func IsNumeric(text []byte) bool {
	n := countDigits(text)
	return n > 0 && (n == len(text) || isMark(text[n]) && allDigits(text[n+1:]))
}

// numericTime tells the numeric forms apart by their length.
func numericTime(text []byte, form Form) (st Stamp, ok bool) {
	n := countDigits(text)
	whole, fraction := text[:n], text[min(n+1, len(text)):]
	if n == 5 && form != Epoch {
		return serial(whole, fraction)
	}
	if len(bytes.Trim(fraction, "0")) > 0 {
		return st, false
	}
	if form != Epoch && n >= 8 && n <= 14 && n%2 == 0 {
		st.Style.Sep = 'T'
		date, _ := (&scanner{whole[:8]}).number()
		if clock := (scanner{whole[8:]}); compactDate(date, &st) && (n == 8 || st.Open == 0 && clock.clock(&st, true)) {
			return st, true
		}
	}
	// Seconds, milliseconds, microseconds or nanoseconds, from 1973 on.
	for len(whole) > 10 {
		if string(whole[len(whole)-3:]) != "000" {
			return st, false
		}
		whole = whole[:len(whole)-3]
	}
	st = Stamp{Style: Style{Parts: 3, Sep: 'T', Suffix: 'Z'}}
	for _, c := range whole {
		st.Unix = st.Unix*10 + int64(c-'0')
	}
	return st, (len(whole) >= 9 && whole[0] != '0' || form == Epoch) && InRange(st.Unix)
}

// serial reads a count of days from 30 December 1899.
func serial(whole, fraction []byte) (st Stamp, ok bool) {
	const to1970 = 25569
	days, _ := (&scanner{whole}).number()
	st = Stamp{Unix: int64(days-to1970)*Day + DayFraction(fraction), Style: Style{Sep: 'T'}}
	if st.Unix%Day != 0 {
		st.Style.Parts = 3
	}
	return st, whole[0] != '0'
}

// DayFraction returns the seconds that the digits after a serial's decimal
// mark stand for: the roundest time of day that they could have been rounded from.
func DayFraction(digits []byte) int64 {
	digits = digits[:min(len(digits), 9)]
	n, places := (&scanner{digits}).number()
	seconds := float64(n) / powersOfTen[places] * Day
	slack := max(0.5001*Day/powersOfTen[max(places, 3)], 0.5)
	for _, unit := range [...]float64{3600, 900, 300, 60} {
		if round := math.Round(seconds/unit) * unit; math.Abs(round-seconds) <= slack {
			return int64(round)
		}
	}
	return int64(math.Round(seconds))
}
