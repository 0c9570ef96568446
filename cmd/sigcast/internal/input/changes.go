package input

import (
	"math"
	"slices"
	"sync"
	"time"
)

// commonZones has a zone for each widely used rule of clock changes.
var commonZones = sync.OnceValue(func() (zones []*time.Location) {
	for _, name := range []string{
		"Europe/London", "Europe/Paris", "Europe/Athens", "Europe/Moscow", "America/New_York", "America/Mexico_City", "America/Santiago",
		"America/Sao_Paulo", "Australia/Sydney", "Pacific/Auckland", "Asia/Jerusalem", "Asia/Tehran", "Africa/Cairo",
	} {
		if zone, err := time.LoadLocation(name); err == nil {
			zones = append(zones, zone)
		}
	}
	return zones
})

// clockGoesBack reports whether the local clock shows a reading twice. With no
// zone given, one of the common ones must do so at this and every earlier
// conflict. The end of the hour counts, for files that label hours by their end.
func (m *merger) clockGoesBack(wall int64) bool {
	if m.zones == nil {
		if m.zones = []*time.Location{m.opt.Zone.location}; m.zones[0] == nil {
			m.zones = slices.Clone(commonZones())
		}
	}
	m.zones = slices.DeleteFunc(m.zones, func(zone *time.Location) bool {
		before, after := offsetsAround(wall, zone)
		return before <= after || offsetAt(wall-before-1, zone) != before || offsetAt(wall-after, zone) != after
	})
	return len(m.zones) > 0 && m.style.Parts > 0
}

// clockWentForward reports whether the written offset rose within an hour
// before the group. Files with as many rows on every day repeat that hour.
func (m *merger) clockWentForward(kept int) bool {
	at, summer := m.rows[m.group[0]], int32(math.MinInt32)
	for _, i := range m.group {
		summer = max(summer, m.rows[i].offset)
	}
	for i := kept - 1; i >= 0 && at.unix-m.rows[i].unix <= 3600; i-- {
		if m.rows[i].offset == summer-3600 {
			return len(m.group) == 2
		}
	}
	return false
}
