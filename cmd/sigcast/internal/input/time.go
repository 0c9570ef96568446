package input

import "time"

// A style is one of the ISO 8601 ways to write a time.
type style struct {
	parts  int  // of hour, minute and second: 0, 2 or 3
	sep    byte // between date and time
	suffix byte // 0, 'Z', or '+' for an offset
}

func (s style) absolute() bool { return s.suffix != 0 }

// A stamp is a parsed time. Without an offset, unix takes the wall clock for UTC.
type stamp struct {
	unix   int64
	offset int32
	style  style
}

// parseTime reads YYYY-MM-DD[(T| )hh:mm[:ss[.000]][Z|±hh[[:]mm]]].
func parseTime(b []byte) (st stamp, ok bool) {
	if len(b) < 10 || b[4] != '-' || b[7] != '-' {
		return st, false
	}
	century, year, month, day := pair(b), pair(b[2:]), pair(b[5:]), pair(b[8:])
	date := time.Date(century*100+year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if century > 99 || year > 99 || month < 1 || month > 12 || day < 1 || day > 31 || day > 28 && date.Day() != day {
		return st, false
	}
	st.unix, st.style.sep = date.Unix(), 'T'
	if b = b[10:]; len(b) == 0 {
		return st, true
	}
	if len(b) < 6 || b[0] != 'T' && b[0] != ' ' || b[3] != ':' || pair(b[1:]) > 23 || pair(b[4:]) > 59 {
		return st, false
	}
	st.unix += int64(pair(b[1:])*3600 + pair(b[4:])*60)
	st.style.sep, st.style.parts = b[0], 2
	if b = b[6:]; len(b) >= 3 && b[0] == ':' && pair(b[1:]) <= 59 {
		st.unix += int64(pair(b[1:]))
		st.style.parts = 3
		if b = b[3:]; len(b) > 0 && b[0] == '.' {
			for b = b[1:]; len(b) > 0 && b[0] == '0'; {
				b = b[1:]
			}
		}
	}
	st.offset, st.style.suffix, ok = parseOffset(b)
	st.unix -= int64(st.offset)
	return st, ok
}

func parseOffset(b []byte) (seconds int32, suffix byte, ok bool) {
	switch {
	case len(b) == 0:
		return 0, 0, true
	case string(b) == "Z":
		return 0, 'Z', true
	case b[0] != '+' && b[0] != '-', len(b) != 3 && len(b) != 5 && (len(b) != 6 || b[3] != ':'):
		return 0, 0, false
	}
	hours, minutes := pair(b[1:]), 0
	if len(b) > 3 {
		minutes = pair(b[len(b)-2:])
	}
	seconds = int32(hours*3600 + minutes*60)
	if b[0] == '-' {
		seconds = -seconds
	}
	return seconds, '+', hours <= 23 && minutes <= 59
}

// pair returns the number in the first two bytes, or 100 if they are not digits.
func pair(b []byte) int {
	hi, lo := b[0]-'0', b[1]-'0'
	if hi > 9 || lo > 9 {
		return 100
	}
	return int(hi)*10 + int(lo)
}

// layout returns the time package's layout for s.
func (s style) layout() string {
	layout := time.DateOnly
	if s.parts > 0 {
		layout += string(s.sep) + time.TimeOnly[:3*s.parts-1]
	}
	switch s.suffix {
	case 'Z':
		layout += "Z07:00"
	case '+':
		layout += "-07:00"
	}
	return layout
}
