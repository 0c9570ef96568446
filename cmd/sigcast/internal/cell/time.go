package cell

import (
	"bytes"
	"unicode/utf8"
)

// Time reads a date, with or without a time of day and an offset, or the start
// of an interval. Of form, only Epoch and Compact matter here: the order of a
// date such as 01/02/2015 is left Open, for Settle or for the whole column to decide.
//
// In 2015-01-31 04:00-05:00 the end is an offset. A caller that knows it for an
// interval cuts it off first.
func Time(text []byte, form Form) (st Stamp, ok bool) {
	ok = st.Parse(text, form)
	return st, ok
}

// Parse is Time without the copy of its result, which costs as much as reading an ISO time.
func (s *Stamp) Parse(text []byte, form Form) (ok bool) {
	if s.ParseISO(text) {
		return true
	}
	*s, ok = anyTime(text, form)
	return ok
}

func anyTime(text []byte, form Form) (st Stamp, ok bool) {
	text = Trim(text)
	if IsNumeric(text) {
		return numericTime(text, form)
	}
	s := scanner{text}
	if st, ok = s.stamp(); !ok || len(s.rest) == 0 {
		return st, ok
	}
	if !s.intervalSign() {
		return st, false
	}
	st.Marks |= Interval
	if _, ok := TimeOfDay(s.rest); ok {
		return st, st.Style.Parts > 0
	}
	end, ok := s.stamp()
	if ok && end.Style.Absolute() && !st.Style.Absolute() { // one zone, written once
		st.Unix, st.Offset, st.Style.Suffix = st.Unix-int64(end.Offset), end.Offset, end.Style.Suffix
	}
	return st, ok && len(s.rest) == 0
}

// TimeOfDay reads a time without a date, such as 18:30, 6:30 PM, 24:00 or
// 18:30+01:00, or the start of an interval such as 18:30-19:00 or 18-19.
func TimeOfDay(text []byte) (st Stamp, ok bool) {
	s := scanner{Trim(text)}
	if len(s.rest) > len("1899-12-30 ") && (s.take("1899-12-30") || s.take("1899-12-31")) { // a spreadsheet's day 0
		s.rest = s.rest[1:]
	}
	if !s.clock(&st, false) {
		return wholeHour(Trim(text))
	}
	var end Stamp
	if ahead := s; ahead.intervalSign() && ahead.clock(&end, false) && end.Style.Parts == st.Style.Parts {
		s, st.Marks = ahead, st.Marks|Interval
	}
	s.zone(&st)
	return st, len(s.rest) == 0
}

// wholeHour reads the start of an interval of one hour that is written without minutes.
func wholeHour(text []byte) (st Stamp, ok bool) {
	s := scanner{text}
	start, digits := s.number()
	if digits == 0 || digits > 2 || start > 23 || bytes.HasPrefix(s.rest, []byte("/")) || !s.intervalSign() {
		return st, false
	}
	end, digits := s.number()
	st.Unix, st.Style.Parts, st.Marks = int64(start)*3600, 2, Interval
	return st, len(s.rest) == 0 && digits > 0 && digits <= 2 && (end == start+1 || start == 23 && end == 0)
}

// A scanner consumes the parts of a time.
type scanner struct{ rest []byte }

// skip consumes any run of spaces and of the bytes in set.
func (s *scanner) skip(set string) {
	for len(s.rest) > 0 {
		r, size := utf8.DecodeRune(s.rest)
		if !isBlank(r) && !bytes.ContainsAny(s.rest[:1], set) {
			return
		}
		s.rest = s.rest[size:]
	}
}

func (s *scanner) take(prefix string) (found bool) {
	if found = len(s.rest) >= len(prefix) && string(s.rest[:len(prefix)]) == prefix; found {
		s.rest = s.rest[len(prefix):]
	}
	return found
}

// number consumes a run of digits and returns its length. The value of a run
// of more than nine means nothing.
func (s *scanner) number() (value, digits int) {
	digits = countDigits(s.rest)
	for _, c := range s.rest[:min(digits, 9)] {
		value = value*10 + int(c-'0')
	}
	s.rest = s.rest[digits:]
	return value, digits
}

// word consumes a run of letters and returns it in lower case, in buf.
func (s *scanner) word(buf []byte) []byte {
	n := 0
	for n < len(s.rest) {
		r, size := utf8.DecodeRune(s.rest[n:])
		if (r|0x20 < 'a' || r|0x20 > 'z') && (r < 0xc0 || r > 0x17f) {
			break
		}
		n += size
	}
	w := lower(buf, s.rest[:n])
	s.rest = s.rest[n:]
	return w
}

func (s *scanner) intervalSign() bool {
	s.skip("")
	found := s.take("--") || s.take("-") || s.take("/") || s.take("\u2013") || s.take("to ")
	s.skip("")
	return found
}

func (s *scanner) stamp() (st Stamp, ok bool) {
	st.Style.Sep = 'T'
	if !s.date(&st) {
		return st, false
	}
	afterDate := s.rest
	if !s.take("T") && !s.take("t") {
		if s.skip(",_:-"); len(afterDate) == len(s.rest)+1 && afterDate[0] == ' ' {
			st.Style.Sep = ' '
		}
	}
	if !s.clock(&st, true) {
		s.rest, st.Style.Sep = afterDate, 'T'
		return st, true
	}
	s.zone(&st)
	return st, true
}

// date consumes a date of three numbers, of eight digits, or with its month in letters.
func (s *scanner) date(st *Stamp) (ok bool) {
	s.weekday()
	var value, digits [3]int // digits is 0 for a month's name
	for i := range value {
		if before := len(s.rest); i > 0 {
			if s.skip("-/.,"); before == len(s.rest) && digits[i-1] > 0 && before > 0 && isDigit(s.rest[0]) {
				return false
			}
		}
		switch value[i], digits[i] = s.number(); {
		case i == 0 && digits[0] == 8:
			return compactDate(value[0], st)
		case digits[i] == 0:
			if value[i] = s.month(); value[i] == 0 {
				return false
			}
		case digits[i] == 3 || digits[i] > 4 || digits[i] == 4 && (i == 1 || value[i] < MinYear):
			return false
		default:
			_ = s.take("st") || s.take("nd") || s.take("rd") || s.take("th")
		}
	}
	st.Date = Date{uint16(value[0]), uint16(value[1]), uint16(value[2])}
	switch {
	case digits[2] == 0 || digits[0] == 0 && digits[1] == 0:
		return false
	case digits[0] == 4:
		st.Unix, ok = Midnight(value[0], value[1], value[2])
	case digits[0] == 0:
		st.Unix, ok = st.Date.Unix(MDY)
	case digits[1] == 0:
		st.Unix, ok = st.Date.Unix(DMY)
	case digits[0] == 2 && digits[2] == 2:
		return st.open(DMY | MDY | YMD)
	default:
		return digits[2] > 1 && st.open(DMY|MDY)
	}
	return ok
}

// open notes in which of orders the stamp's date is valid.
func (s *Stamp) open(orders Form) bool {
	for order := DMY; order <= YMD; order <<= 1 {
		if _, ok := s.Date.Unix(order); ok {
			s.Open |= order & orders
		}
	}
	return s.Open != 0
}

// compactDate reads YYYYMMDD, or else DDMMYYYY and MMDDYYYY.
func compactDate(n int, st *Stamp) (ok bool) {
	if st.Unix, ok = Midnight(n/10000, n/100%100, n%100); ok {
		return true
	}
	st.Unix, st.Date = 0, Date{uint16(n / 1000000), uint16(n / 10000 % 100), uint16(n % 10000)}
	return n%10000 >= MinYear && st.open(DMY|MDY)
}

// clock consumes a time of day and adds it to st. After a date it may be bare
// digits: hh, hhmm or hhmmss. On failure st is unchanged.
func (s *scanner) clock(st *Stamp, afterDate bool) bool {
	hour, digits := s.number()
	minute, second, parts, marked := 0, 0, uint8(2), false
	var marks Marks
	if hour == 2 && len(s.rest) > 1 && s.rest[1] == ':' { // German operators' two passes of the repeated hour
		if s.take("B") {
			marks |= Repeated
		}
		s.take("A")
	}
	switch {
	case digits == 4 && afterDate:
		hour, minute = hour/100, hour%100
	case digits == 6 && afterDate:
		hour, minute, second, parts = hour/10000, hour/100%100, hour%100, 3
	case digits == 0 || digits > 2:
		return false
	case s.take(":") || s.take("h") || afterDate && s.take("."):
		if minute, digits = s.number(); digits != 2 {
			return false
		}
		if marked = true; s.take(":") || len(s.rest) >= 3 && s.take(".") {
			if second, digits = s.number(); digits != 2 {
				return false
			}
			parts = 3
		}
	}
	nanos, carry, ok := int32(0), 0, true
	if parts == 3 {
		nanos = s.fraction()
	}
	switch { // Within a hundredth of 0 or of 1, a fraction is mostly rounding noise.
	case nanos >= perSecond-noise:
		nanos, carry = nanos-perSecond, 1
	case nanos >= noise:
		marks |= Cut
	}
	if half := s.meridiem(); half >= 0 {
		ok, marked, hour = hour <= 12, true, hour%12+half
	}
	seconds := hour*3600 + minute*60 + second + carry
	if !ok || minute > 59 || second > 59 || seconds > Day || !marked && !afterDate {
		return false
	}
	if hour == 24 {
		marks |= EndOfDay
	}
	st.Unix, st.Nanos, st.Style.Parts, st.Marks = st.Unix+int64(seconds), nanos, parts, st.Marks|marks
	return true
}

// Nanoseconds.
const (
	perSecond = 1_000_000_000
	noise     = perSecond / 100
)

// fraction consumes a fraction of a second, and returns its nanoseconds.
func (s *scanner) fraction() int32 {
	if len(s.rest) < 2 || !isMark(s.rest[0]) || !isDigit(s.rest[1]) {
		return 0
	}
	digits := s.rest[1:][:countDigits(s.rest[1:])]
	s.rest = s.rest[1+len(digits):]
	return nanoseconds(digits)
}

// nanoseconds reads the digits that follow a count of seconds.
func nanoseconds(digits []byte) int32 {
	n, places := (&scanner{digits}).number()
	return int32(n * int(powersOfTen[max(9-places, 0)]))
}

// meridiem consumes AM or PM and returns its first hour, or else -1.
func (s *scanner) meridiem() int {
	ahead := *s
	ahead.skip("")
	var buf [4]byte
	w := ahead.word(buf[:])
	if len(w) == 1 && (ahead.take(".m.") || ahead.take(".M.")) || len(w) == 2 && w[1] == 'm' {
		switch w[0] {
		case 'a':
			*s = ahead
			return 0
		case 'p':
			*s = ahead
			return 12
		}
	}
	return -1
}
