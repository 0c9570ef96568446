// Package span parses and prints lengths of time on a regular grid: durations
// such as 9d or 1d12h, and bare counts of steps.
package span

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Day is the unit d: always 24 hours, whatever the clock does.
const Day = 24 * time.Hour

var units = map[string]time.Duration{
	"w": 7 * Day, "d": Day, "h": time.Hour, "m": time.Minute, "min": time.Minute, "s": time.Second, "ms": time.Millisecond,
}

var errSyntax = errors.New("want a duration such as 9d, 36h or 30m, or a count of steps")

// A Span is a duration or a count of steps. The zero Span stands for one that
// was not given. A *Span is a flag value.
type Span struct {
	duration time.Duration
	steps    int
	given    bool
}

// Of returns the span that lasts d.
func Of(d time.Duration) Span { return Span{duration: d, given: true} }

// Parse reads a count of steps, or a sum of numbers with the units w, d, h,
// m (or min), s and ms. Spans are never negative.
func Parse(text string) (Span, error) {
	rest := strings.ToLower(strings.TrimSpace(text))
	if rest == "" {
		return Span{}, errSyntax
	}
	if strings.Trim(rest, "0123456789") == "" {
		n, err := strconv.ParseInt(rest, 10, 32)
		if err != nil {
			return Span{}, errors.New("too many steps")
		}
		return Span{steps: int(n), given: true}, nil
	}
	if strings.HasSuffix(strings.TrimSpace(text), "M") {
		return Span{}, errors.New("the unit M could be minutes or months: write m for minutes, and months in days")
	}
	var total time.Duration
	for rest != "" {
		afterNumber := strings.TrimLeft(rest, "0123456789.")
		afterUnit := strings.TrimLeft(afterNumber, "abcdefghijklmnopqrstuvwxyz")
		number := rest[:len(rest)-len(afterNumber)]
		x, err := strconv.ParseFloat(number, 64)
		unit, ok := units[afterNumber[:len(afterNumber)-len(afterUnit)]]
		if err != nil || !ok {
			return Span{}, errSyntax
		}
		if x*float64(unit)+float64(total) > float64(250*365*Day) {
			return Span{}, errors.New("longer than 250 years")
		}
		// Read apart, since x has too few digits for nanoseconds.
		before, after, _ := strings.Cut(number, ".")
		whole, _ := strconv.ParseInt("0"+before, 10, 64)
		fraction, _ := strconv.ParseFloat("0."+after, 64)
		total += time.Duration(whole)*unit + time.Duration(math.Round(fraction*float64(unit)))
		rest = afterUnit
	}
	return Of(total), nil
}

// Given reports whether s is anything but the zero Span.
func (s Span) Given() bool { return s.given }

// Steps returns the length of s on a grid with the given positive step. A
// duration must be a whole number of steps.
func (s Span) Steps(step time.Duration) (int, error) {
	if s.duration == 0 {
		return s.steps, nil
	}
	if s.duration%step != 0 {
		return 0, fmt.Errorf("%s is not a whole number of the data's %s steps", s, Format(step))
	}
	if s.duration/step > math.MaxInt32 {
		return 0, fmt.Errorf("%s is too many steps of %s", s, Format(step))
	}
	return int(s.duration / step), nil
}

// WholeSteps returns how many whole steps fit in s.
func (s Span) WholeSteps(step time.Duration) int {
	return s.steps + int(min(s.duration/step, math.MaxInt32))
}

// Duration returns the length of s, or 0 if it is a count of steps.
func (s Span) Duration() time.Duration { return s.duration }

// String returns s in a form that Parse reads, and "" for the zero Span.
func (s Span) String() string {
	switch {
	case !s.given:
		return ""
	case s.duration == 0:
		return strconv.Itoa(s.steps)
	}
	return Format(s.duration)
}

// Set implements pflag.Value.
func (s *Span) Set(text string) (err error) {
	*s, err = Parse(text)
	return err
}

// Type implements pflag.Value.
func (*Span) Type() string { return "span" }

// unitOf returns the largest unit that divides d, from days down to seconds, or else ms.
func unitOf(d time.Duration) string {
	for _, name := range []string{"d", "h", "m", "s"} {
		if d%units[name] == 0 {
			return name
		}
	}
	return "ms"
}

// Format writes d in the largest unit that divides it, up to days.
func Format(d time.Duration) string {
	name := unitOf(d)
	fraction := strings.TrimRight(fmt.Sprintf(".%06d", d%time.Millisecond), "0.")
	return strconv.FormatInt(int64(d/units[name]), 10) + fraction + name
}
