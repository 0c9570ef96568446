package input

import (
	"cmp"
	"time"

	"github.com/sigcast/sigcast/model/calendar"
)

// oddZones stand for the steady offsets that are not whole hours, which Polars cannot read as offsets.
var oddZones = map[string]string{
	"-09:30": "Pacific/Marquesas", "+03:30": "Asia/Tehran", "+04:30": "Asia/Kabul", "+05:30": "Asia/Kolkata",
	"+05:45": "Asia/Kathmandu", "+06:30": "Asia/Yangon", "+08:45": "Australia/Eucla", "+09:30": "Australia/Darwin",
}

// ZoneName returns the local clock of absolute times, for a file that holds a zone
// and not each time's offset: the zone that was named, or else one that has the
// written offsets, or else the first of those.
func (c *Clock) ZoneName() string {
	if c.zone != nil {
		return c.zone.String()
	}
	offset := c.changes[0].offset
	name := time.Unix(0, 0).In(c.changes[0].location).Format("-07:00")
	if c.keeps(oddZones[name]) {
		return cmp.Or(oddZones[name], "UTC")
	}
	whole := offset%time.Hour == 0
	if len(c.changes) > 1 || !whole {
		if zone := calendar.ZoneWith(c.Rows()); zone != "" {
			return zone
		}
	}
	if !whole || offset == 0 {
		return "UTC"
	}
	return name
}

// keeps reports whether every row was written with the offset of a zone. The empty name is UTC.
func (c *Clock) keeps(name string) bool {
	zone, err := time.LoadLocation(name)
	if err != nil {
		return false
	}
	for t := range c.Rows() {
		if _, written := t.Zone(); offsetAt(t.Unix(), zone) != int64(written) {
			return false
		}
	}
	return true
}
