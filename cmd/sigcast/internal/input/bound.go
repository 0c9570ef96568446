package input

import (
	"errors"
	"fmt"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// A Date is a time given on the command line, or none. A *Date is a flag value.
type Date struct {
	text  string
	stamp cell.Stamp
}

// Set implements pflag.Value.
func (d *Date) Set(text string) error {
	st, ok := cell.Time([]byte(text), 0)
	if !ok || st.Open != 0 || cell.IsNumeric([]byte(text)) && len(text) != len("20150131") {
		return errors.New("want a date such as 2015-01-31, or a time such as 2015-01-31T18:30")
	}
	*d = Date{text, st}
	return nil
}

// String returns the text that was set.
func (d Date) String() string { return d.text }

// Type implements pflag.Value.
func (*Date) Type() string { return "date" }

// WholeDay reports whether d was given without a time of day.
func (d Date) WholeDay() bool { return d.stamp.Style.Parts == 0 }

// Time places d on the clock's scale, reading it as local time unless it has
// an offset. It returns the zero time if d was never set.
func (c *Clock) Time(d Date) (time.Time, error) {
	t := time.Unix(d.stamp.Unix, 0).UTC()
	switch given := d.stamp.Style.Absolute(); {
	case d.text == "":
		return time.Time{}, nil
	case given == c.absolute:
		return t, nil
	case given:
		return time.Time{}, fmt.Errorf("%s has an offset but the data's times have none: leave it out", d)
	case c.zone != nil:
		return inZone(t, c.zone).UTC(), nil
	}
	return t.Add(-c.written(t.Add(-c.written(t).offset)).offset), nil
}
