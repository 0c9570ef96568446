package cell

import (
	"bytes"
)

// zone consumes an offset or a zone's abbreviation, if there is one, and
// applies it to st.
func (s *scanner) zone(st *Stamp) {
	if len(s.rest) == 0 || s.localRemark(st) {
		return
	}
	ahead := *s
	ahead.skip("")
	var buf [8]byte
	offset, named := abbreviation(ahead.word(buf[:]))
	if named {
		*s, st.Style.Suffix = ahead, '+'
		if offset == 0 {
			st.Style.Suffix = 'Z'
		}
	}
	ahead = *s
	ahead.skip("")
	if written, ok := ahead.offset(); ok && offset == 0 {
		*s, offset, st.Style.Suffix = ahead, written, '+'
		ahead.skip("")
		if _, ok := abbreviation(ahead.word(buf[:])); ok { // +0100 CET
			*s = ahead
		}
	}
	st.Unix, st.Offset = st.Unix-int64(offset), int32(offset)
	ahead = *s
	if ahead.skip(""); ahead.take("(") || ahead.take("[") { // a remark: (CEST), [Europe/Paris]
		if i := bytes.IndexAny(ahead.rest, ")]"); i >= 0 {
			s.rest = ahead.rest[i+1:]
		}
	}
}

// localRemark consumes what may end a wall clock's reading without giving it an
// offset: a sign for the repeated hour, or a zone's name such as Europe/Paris.
func (s *scanner) localRemark(st *Stamp) bool {
	rest := Trim(s.rest)
	switch {
	case string(rest) == "*", bytes.EqualFold(rest, []byte("DST")):
		st.Marks |= Repeated
	case bytes.IndexByte(rest, '/') < len("US") || bytes.ContainsAny(rest, "0123456789([ "):
		return false
	}
	s.rest = nil
	return true
}

// offset consumes ±h, ±hh, ±hhmm or ±hh:mm.
func (s *scanner) offset() (seconds int, ok bool) {
	sign := 1
	if s.take("-") || s.take("\u2212") {
		sign = -1
	} else if !s.take("+") {
		return 0, false
	}
	hours, digits := s.number()
	minutes := 0
	switch {
	case digits == 4:
		hours, minutes = hours/100, hours%100
	case digits == 0 || digits > 2:
		return 0, false
	case s.take(":"):
		if minutes, digits = s.number(); digits != 2 {
			return 0, false
		}
	}
	return sign * (hours*3600 + minutes*60), hours <= 14 && minutes <= 59
}
