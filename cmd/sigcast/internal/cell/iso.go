package cell

import (
	"bytes"
	"encoding/binary"
)

// ParseISO is Parse for the commonest forms of ISO 8601 only, which are quick to read.
func (s *Stamp) ParseISO(text []byte) bool {
	*s = Stamp{}
	return isoTime(text, s)
}

// isoTime is the quick way through YYYY-MM-DD(T| )hh:mm[:ss[.000]][Z|±hh[[:]mm]].
func isoTime(b []byte, st *Stamp) bool {
	if len(b) < 16 || b[4] != '-' || b[7] != '-' || b[10] != 'T' && b[10] != ' ' || b[13] != ':' {
		return false
	}
	// Eight bytes at a time: each digit becomes its value and each separator 0,
	// and then each byte the two-digit number that starts there.
	lo := (binary.LittleEndian.Uint64(b) ^ zeros) & 0x00ffff00ffffffff
	hi := (binary.LittleEndian.Uint64(b[8:]) ^ zeros) & 0xffff00ffff00ffff
	if (lo|hi|(lo+over9)|(hi+over9))&tops != 0 {
		return false
	}
	lo, hi = 10*lo+lo>>8, 10*hi+hi>>8
	unix, ok := Midnight(int(byte(lo))*100+int(byte(lo>>16)), int(byte(lo>>40)), int(byte(hi)))
	hour, minute, second := int(byte(hi>>24)), int(byte(hi>>48)), 0
	st.Style.Parts, st.Style.Sep = 2, b[10]
	if b = b[16:]; len(b) >= 3 && b[0] == ':' {
		second, st.Style.Parts, b = pair(b[1:]), 3, b[3:]
		if len(b) > 1 && b[0] == '.' && b[1] == '0' {
			b = bytes.TrimLeft(b[1:], "0")
		}
	}
	switch {
	case len(b) == 0:
	case len(b) == 1 && b[0] == 'Z':
		st.Style.Suffix = 'Z'
	case (b[0] == '+' || b[0] == '-') && isoOffset(b[1:], st):
		if b[0] == '-' {
			st.Offset = -st.Offset
		}
	default:
		return false
	}
	st.Unix = unix + int64(hour*3600+minute*60+second) - int64(st.Offset)
	return ok && hour <= 23 && minute <= 59 && second <= 59
}

// isoOffset reads hh, hhmm or hh:mm.
func isoOffset(b []byte, st *Stamp) bool {
	minutes := 0
	switch {
	case len(b) == 4, len(b) == 5 && b[2] == ':':
		minutes = pair(b[len(b)-2:])
	case len(b) != 2:
		return false
	}
	st.Style.Suffix, st.Offset = '+', int32(pair(b)*3600+minutes*60)
	return pair(b) <= 14 && minutes <= 59
}

// pair returns the number in the first two bytes, or one too large for any
// part of a time if they are not digits.
func pair(b []byte) int {
	hi, lo := b[0]-'0', b[1]-'0'
	if hi > 9 || lo > 9 {
		return 10000
	}
	return int(hi)*10 + int(lo)
}
