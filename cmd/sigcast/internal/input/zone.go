package input

import (
	"errors"
	"slices"
	"time"
	_ "time/tzdata" // Zones work on machines that have no database.

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// A Zone is a named time zone, or none. A *Zone is a flag value.
type Zone struct{ location *time.Location }

// Set implements pflag.Value. The empty name stands for no zone.
func (z *Zone) Set(name string) error {
	if name == "" {
		*z = Zone{}
		return nil
	}
	location, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return errors.New("want the name of a time zone, such as Europe/Paris, America/New_York or UTC")
	}
	z.location = location
	return nil
}

// String returns the name that Set takes.
func (z Zone) String() string {
	if z.location == nil {
		return ""
	}
	return z.location.String()
}

// Location returns the zone, or nil for none.
func (z Zone) Location() *time.Location { return z.location }

// Type implements pflag.Value.
func (*Zone) Type() string { return "name" }

// Instant returns the moment at which the zone's clock shows a reading, which is labelled UTC, as Clock.Instant does.
func (z Zone) Instant(wall time.Time) time.Time {
	before, after := offsetsAround(wall.Unix(), z.location)
	summer, winter := max(before, after), min(before, after)
	offset := summer
	if offsetAt(wall.Unix()-summer, z.location) != summer && offsetAt(wall.Unix()-winter, z.location) == winter {
		offset = winter
	}
	return time.Unix(wall.Unix()-offset, 0).UTC()
}

func offsetAt(unix int64, zone *time.Location) int64 {
	_, seconds := time.Unix(unix, 0).In(zone).Zone()
	return int64(seconds)
}

// offsetsAround returns the zone's offsets a day before and a day after a time.
func offsetsAround(unix int64, zone *time.Location) (before, after int64) {
	return offsetAt(unix-cell.Day, zone), offsetAt(unix+cell.Day, zone)
}

// inZone returns the instant at which the zone's clock reads as wall does in UTC.
func inZone(wall time.Time, zone *time.Location) time.Time {
	year, month, day := wall.UTC().Date()
	hour, minute, second := wall.UTC().Clock()
	return time.Date(year, month, day, hour, minute, second, 0, zone)
}

// seasons are a moment in each half of a year, at which to compare zones.
var seasons = [2]time.Time{time.Date(2025, 1, 15, 0, 0, 0, 0, time.UTC), time.Date(2025, 7, 15, 0, 0, 0, 0, time.UTC)}

// Differs reports whether both zones are named, and their clocks are not the same all year.
func (z Zone) Differs(other Zone) bool {
	a, b := z.Location(), other.Location()
	return a != nil && b != nil && slices.ContainsFunc(seasons[:], func(t time.Time) bool { return offsetAt(t.Unix(), a) != offsetAt(t.Unix(), b) })
}

// MarshalText implements encoding.TextMarshaler.
func (z Zone) MarshalText() ([]byte, error) { return []byte(z.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (z *Zone) UnmarshalText(name []byte) error { return z.Set(string(name)) }

func zoneOf(location *time.Location) Zone { return Zone{location} }
