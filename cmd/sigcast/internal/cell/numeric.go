package cell

import (
	"bytes"
	"math"
)

// The lengths of counts from 1970, since 2001.
const (
	secondDigits     = 10
	nanosecondDigits = secondDigits + 9
)

func allZeros(digits []byte) bool { return len(bytes.TrimLeft(digits, "0")) == 0 }

// IsNumeric reports whether text is digits with at most one decimal mark. As
// a time, that is a compact date, a count from 1970 or a spreadsheet's serial.
func IsNumeric(text []byte) bool {
	n := countDigits(text)
	return n > 0 && (n == len(text) || isMark(text[n]) && allDigits(text[n+1:]))
}

// numericTime tells the numeric forms apart by their length. Ten digits can be
// two of them: unless form says which, they are a date if its year is 1970 or later.
func numericTime(text []byte, form Form) (st Stamp, ok bool) {
	n := countDigits(text)
	whole, fraction := text[:n], text[min(n+1, len(text)):]
	if n == 5 && form != Epoch {
		return serial(whole, fraction)
	}
	date, isDate := compactTime(whole)
	count, isCount := epochTime(whole, form == Epoch)
	if !allZeros(fraction) {
		isDate, isCount, count.Marks = false, isCount && n <= secondDigits, count.Marks|Cut
		count.Nanos = nanoseconds(fraction)
	}
	if isDate && isCount && n == secondDigits {
		date.Marks, count.Marks = date.Marks|Twofold, count.Marks|Twofold
		isDate = date.Unix >= 0 || form == Compact
	}
	if form == Compact || isDate && form != Epoch {
		return date, isDate
	}
	return count, isCount
}

// compactTime reads a date of eight digits, and any hour, minute and second after it.
func compactTime(digits []byte) (st Stamp, ok bool) {
	const dateLength = len("20150131")
	n := len(digits)
	if n < dateLength || n > len("20150131183000") || n%2 != 0 {
		return st, false
	}
	st.Style.Sep = 'T'
	date, _ := (&scanner{digits[:dateLength]}).number()
	clock := scanner{digits[dateLength:]}
	ok = compactDate(date, &st) && (n == dateLength || st.Open == 0 && clock.clock(&st, true))
	return st, ok
}

// epochTime reads seconds, milliseconds, microseconds or nanoseconds from 1970.
// Unless it is sure of the form, it takes only those from 1973 on.
func epochTime(whole []byte, sure bool) (st Stamp, ok bool) {
	st = Stamp{Style: Style{Parts: 3, Sep: 'T', Suffix: 'Z'}, Marks: Counted}
	n := len(whole)
	for n > secondDigits {
		n -= 3
	}
	if !allZeros(whole[n:]) {
		if n < secondDigits { // It is more likely a mistyped date than a moment before 2001.
			return st, false
		}
		st.Marks, st.Nanos = st.Marks|Cut, nanoseconds(whole[n:])
	}
	digits := whole[:n]
	for _, c := range digits {
		st.Unix = st.Unix*10 + int64(c-'0')
	}
	return st, (sure || len(digits) >= 9 && digits[0] != '0') && InRange(st.Unix) && len(whole) <= nanosecondDigits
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
