package cell

import (
	"errors"
	"math/bits"
	"time"
)

// Day is the length of a day in seconds.
const Day = 86400

// MinYear and MaxYear bound the years that are read.
const (
	MinYear = 1800
	MaxYear = 2199

	FirstSecond = -5364662400 // of MinYear, in Unix seconds
	EndSecond   = 7258118400  // the first after MaxYear
)

// A Form is a set of ways to read a date that does not explain itself. The zero
// Form leaves the choice open. A *Form is a flag value.
type Form uint8

// The forms.
const (
	DMY     Form = 1 << iota // 31/01/2015
	MDY                      // 01/31/2015
	YMD                      // 15/01/31
	Epoch                    // every number counts from 1970, even one that looks like 2031010100
	Compact                  // no number counts from 1970
)

var formNames = map[Form]string{DMY: "dmy", MDY: "mdy", YMD: "ymd", Epoch: "epoch"}

// Set implements pflag.Value.
func (f *Form) Set(text string) error {
	for form, name := range formNames {
		if name == Fold(text) {
			*f = form
			return nil
		}
	}
	return errors.New("want dmy, mdy, ymd or epoch")
}

// String returns the name of a single form, and otherwise "".
func (f Form) String() string { return formNames[f] }

// Type implements pflag.Value.
func (*Form) Type() string { return "form" }

// Orders returns the orders of day, month and year that f holds.
func (f Form) Orders() Form { return f & (DMY | MDY | YMD) }

// Single reports whether f holds exactly one form.
func (f Form) Single() bool { return bits.OnesCount8(uint8(f)) == 1 }

// A Style is one of the ISO 8601 ways to write a time: the nearest to how it was read.
type Style struct {
	Parts  uint8 // of hour, minute and second: 0, 2 or 3
	Sep    byte  // between date and time
	Suffix byte  // 0, 'Z', or '+' for an offset
}

// Absolute reports whether the time is an instant and not a wall clock's reading.
func (s Style) Absolute() bool { return s.Suffix != 0 }

// Layout returns the time package's layout for s.
func (s Style) Layout() string {
	layout := time.DateOnly
	if s.Parts > 0 {
		layout += string(s.Sep) + time.TimeOnly[:3*s.Parts-1]
	}
	switch s.Suffix {
	case 'Z':
		layout += "Z07:00"
	case '+':
		layout += "-07:00"
	}
	return layout
}

// A Stamp is a parsed time.
type Stamp struct {
	// Unix is the instant, or without an offset the wall clock taken for UTC.
	// While Open is not zero it lacks the date, which Date.Unix gives.
	Unix   int64
	Offset int32 // seconds east of UTC, as written
	Nanos  int32 `json:"-"` // what Unix lacks of the time as written; negative if it was rounded up
	Date   Date
	Open   Form // the orders in which Date is valid; zero if Unix is complete
	Style  Style
	Marks  Marks
}

// Marks are what the text of a time says besides the time.
type Marks uint8

// The marks.
const (
	Counted  Marks = 1 << iota // a number that was read as a count from 1970
	Twofold                    // ten digits that are valid as YYYYMMDDHH and as seconds from 1970
	EndOfDay                   // written as 24:00
	Repeated                   // in the second pass of the hour that the clock repeats: 02:00 DST, 02:00* or 2B:00
	Ending                     // it is known to end its row's interval; never set by this package
	Interval                   // the text gave the end as well
	Cut                        // a fraction of a second was dropped
)

// Has reports whether m holds any of marks.
func (m Marks) Has(marks Marks) bool { return m&marks != 0 }

// Settle completes a stamp whose date is open, provided that exactly one time
// can be meant by the orders in form. A zero form allows all.
func (s *Stamp) Settle(form Form) bool {
	if s.Open == 0 {
		return true
	}
	if form.Orders() == 0 {
		form = s.Open
	}
	var date int64
	found := false
	for order := DMY; order <= YMD; order <<= 1 {
		if s.Open&form&order == 0 {
			continue
		}
		unix, _ := s.Date.Unix(order)
		if found && unix != date {
			return false
		}
		date, found = unix, true
	}
	if found {
		s.Unix, s.Open = s.Unix+date, 0
	}
	return found
}

// A Date is three numbers in the order written.
type Date [3]uint16

// Unix returns the start of the day that d stands for in one order. Years 69
// to 99 are of the twentieth century and 0 to 68 of the next.
func (d Date) Unix(order Form) (int64, bool) {
	day, month, year := int(d[0]), int(d[1]), int(d[2])
	switch order {
	case MDY:
		day, month = month, day
	case YMD:
		day, year = year, day
	}
	if year < 69 {
		year += 2000
	} else if year < 100 {
		year += 1900
	}
	return Midnight(year, month, day)
}

var daysBefore = [...]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365}

// Midnight returns the start of a day in Unix seconds, if there is such a day
// within the years that are read.
func Midnight(year, month, day int) (int64, bool) {
	if year < MinYear || year > MaxYear || month < 1 || month > 12 || day < 1 {
		return 0, false
	}
	days, end := daysBefore[month-1]+day-1, daysBefore[month]
	if month >= 2 && year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		end++
		if month > 2 {
			days++
		}
	}
	const from1To1970 = 719162
	past := uint(year - 1)
	return int64(int(past*365+past/4-past/100+past/400)+days-from1To1970) * Day, days < end
}

// InRange reports whether a time in Unix seconds is within the years that are read.
func InRange(unix int64) bool { return unix >= FirstSecond && unix < EndSecond }
