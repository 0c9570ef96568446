package span

import (
	"errors"
	"fmt"
	"strings"
)

const maxList = 1000

// A List is spans written with commas between them, each one single or a range
// FROM..TO or FROM..TO:STEP. A range steps by default in the largest unit that
// divides its ends. A *List is a flag value, which a repeated flag extends.
type List []Span

// Set implements pflag.Value.
func (l *List) Set(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		// 2-7 and 2:7 can only mean 2..7.
		var parts []Span
		for part := range strings.SplitSeq(strings.NewReplacer("..", ":", "-", ":").Replace(item), ":") {
			s, err := Parse(part)
			if err != nil {
				return err
			}
			parts = append(parts, s)
		}
		if err := l.add(parts); err != nil {
			return err
		}
	}
	return nil
}

// add appends a span, or the range that two or three spans describe.
func (l *List) add(parts []Span) error {
	from, to := parts[0], parts[min(1, len(parts)-1)]
	step := Span{steps: 1}
	if to.duration > 0 {
		step = Of(min(units[unitOf(from.duration)], units[unitOf(to.duration)]))
	}
	if len(parts) == 3 {
		step = parts[2]
	}
	switch {
	case len(parts) > 3 || step.steps == 0 && step.duration == 0:
		return errors.New("want a range such as 2..7, 2d..32d or 2d..32d:2d")
	case from.steps|to.steps|step.steps != 0 && from.duration|to.duration|step.duration != 0:
		return errors.New("a range cannot mix durations and counts of steps")
	case from.steps > to.steps || from.duration > to.duration:
		return errors.New("the range ends before it starts")
	}
	for s := from; ; s.steps, s.duration = s.steps+step.steps, s.duration+step.duration {
		if *l = append(*l, s); len(*l) > maxList {
			return fmt.Errorf("more than %d values", maxList)
		}
		if to.steps-s.steps < step.steps || to.duration-s.duration < step.duration {
			return nil
		}
	}
}

// String returns the spans with commas between them.
func (l List) String() string {
	texts := make([]string, len(l))
	for i, s := range l {
		texts[i] = s.String()
	}
	return strings.Join(texts, ",")
}

// Type implements pflag.Value.
func (*List) Type() string { return "spans" }

// Counts is positive integers, written as a List is. A *Counts is a flag value.
type Counts []int

// Set implements pflag.Value.
func (c *Counts) Set(text string) error {
	errCounts := errors.New("want positive whole numbers, such as 6 or 2,4,6 or 2..7")
	var list List
	if list.Set(text) != nil {
		return errCounts
	}
	for _, s := range list {
		if s.steps == 0 {
			return errCounts
		}
		*c = append(*c, s.steps)
	}
	return nil
}

// String returns the numbers with commas between them.
func (c Counts) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]int(c)), "[]"), " ", ",")
}

// Type implements pflag.Value.
func (*Counts) Type() string { return "numbers" }
