// Package calendar tells the model the local clock and the public holidays.
package calendar

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/rickar/cal/v2"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/model"
)

const day = 24 * time.Hour

// Holidays is where holidays come from: a country's rules, a column of 0 and 1,
// or nowhere. A *Holidays is a flag value.
type Holidays struct {
	Country string // one of Codes
	Column  string
}

// Codes returns the codes of the countries and regions known, sorted.
func Codes() []string { return slices.Sorted(maps.Keys(countries())) }

// Set implements pflag.Value. Text that is not a known code names a column,
// unless it is written like a code.
func (h *Holidays) Set(text string) error {
	text = strings.TrimSpace(text)
	if code := strings.ToUpper(text); countries()[code] != nil {
		*h = Holidays{Country: code}
		return nil
	}
	if regexp.MustCompile(`^[A-Z]{2}(-[A-Z]{1,3})?$`).MatchString(text) {
		known := slices.DeleteFunc(Codes(), func(code string) bool {
			return strings.Contains(code, "-") && !strings.HasPrefix(code, text[:2])
		})
		return fmt.Errorf("no calendar has this code: name a 0/1 column, in lower case, or one of %s", strings.Join(known, " "))
	}
	*h = Holidays{Column: text}
	return nil
}

// String returns the text that Set takes.
func (h Holidays) String() string { return h.Country + h.Column }

// Type implements pflag.Value.
func (*Holidays) Type() string { return "code|column" }

// A Clock returns how far the local clock is ahead of t.UTC(), and whether it is
// on summer time.
type Clock func(t time.Time) (offset time.Duration, summer bool)

// For returns the calendar of a series that was read with h.Column as its
// holiday column. It is not safe for concurrent use.
func (h Holidays) For(in *input.Series) (model.Calendar, error) {
	base := h.On(byDay(in.Clock.Local))
	if h.Column == "" {
		return base, nil
	}
	flags, err := h.flags(in, base)
	if err != nil {
		return nil, err
	}
	return func(t time.Time) model.Day {
		d := base(t)
		if row := t.Sub(in.Start) / in.Step; !t.Before(in.Start) && int64(row) < int64(len(flags)) {
			d.Holiday = flags[row]
		}
		return d
	}, nil
}

// flags checks the holiday column. An empty cell repeats the one above on the
// same local day, and is otherwise 0: no row depends on a later one.
func (h Holidays) flags(in *input.Series, base model.Calendar) ([]bool, error) {
	flags := make([]bool, in.Len)
	dayOfRow := func(row int) int64 { return dayNumber(in.Time(row).Add(base(in.Time(row)).Offset)) }
	for i, x := range in.Holiday {
		switch {
		case x == 0 || x == 1:
			flags[i] = x == 1
		case math.IsNaN(x):
			flags[i] = i > 0 && flags[i-1] && dayOfRow(i) == dayOfRow(i-1)
		default:
			return nil, fmt.Errorf("the holiday column %q must hold 0 or 1, and has %v at %s", h.Column, x, in.Clock.Format(in.Time(i)))
		}
	}
	return flags, nil
}

// On returns the calendar of a clock, with the holidays of h.Country if there is
// one. It is not safe for concurrent use.
func (h Holidays) On(clock Clock) model.Calendar {
	var (
		rules  = rules{holidays: countries()[h.Country], years: map[int]bool{}, days: map[int64]bool{}}
		cached = int64(math.MinInt64)
		d      model.Day
	)
	return func(t time.Time) model.Day {
		d.Offset, d.Summer = clock(t)
		if n := dayNumber(t.Add(d.Offset)); n != cached && rules.holidays != nil {
			cached, d.Holiday, d.Eve = n, rules.has(n), rules.has(n+1)
		}
		return d
	}
}

// dayNumber counts UTC days from 1970.
func dayNumber(t time.Time) int64 {
	const seconds = int64(day / time.Second)
	if unix := t.Unix(); unix < 0 {
		return (unix+1)/seconds - 1
	}
	return t.Unix() / seconds
}

// byDay spares clock the days on which it does not change.
func byDay(clock Clock) Clock {
	var (
		cached         = int64(math.MinInt64)
		offset         time.Duration
		summer, steady bool
	)
	return func(t time.Time) (time.Duration, bool) {
		if n := dayNumber(t); n != cached {
			start := t.Truncate(day)
			endOffset, endSummer := clock(start.Add(day))
			offset, summer = clock(start)
			cached, steady = n, offset == endOffset && summer == endSummer
		}
		if steady {
			return offset, summer
		}
		return clock(t)
	}
}

// rules works out a country's holidays a year at a time.
type rules struct {
	holidays []*cal.Holiday
	years    map[int]bool
	days     map[int64]bool
}

// has reports whether a holiday falls on day n, or is observed on it in lieu.
func (r *rules) has(n int64) bool {
	year := time.Unix(n*int64(day/time.Second), 0).UTC().Year()
	for y := year - 1; y <= year+1; y++ { // A day in lieu can cross New Year.
		if r.years[y] {
			continue
		}
		r.years[y] = true
		for _, h := range r.holidays {
			actual, observed := h.Calc(y)
			for _, t := range []time.Time{actual, observed} {
				if !t.IsZero() {
					r.days[dayNumber(time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC))] = true
				}
			}
		}
	}
	return r.days[n]
}
