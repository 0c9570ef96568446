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

// keepRepeatedHours tells apart the two passes of a wall clock through one hour, so
// that equal values in them are not taken for copies. They show in the sorted rows as
// an hour of times with two rows each, where the clock goes back.
func (r *records) keepRepeatedHours() {
	if r.keys == nil || r.style.Absolute() || r.instants != nil || r.opt.legacy {
		return
	}
	paired := func(i int) bool {
		return i+1 < len(r.rows) && r.rows[i].unix == r.rows[i+1].unix && r.rows[i].file == r.rows[i+1].file
	}
	for from := 0; from < len(r.rows); from++ {
		to := from
		for paired(to) {
			to += 2
		}
		if to == from {
			continue
		}
		if r.isRepeatedHour(from, to) {
			for i := from; i < to; i += 2 {
				r.keys[i+1] = ^r.keys[i]
			}
		}
		from = to - 1
	}
}

// isRepeatedHour reports whether the pairs of rows from..to-1 fill an hour that the clock repeats.
func (r *records) isRepeatedHour(from, to int) bool {
	m, pairs := merger{records: r}, int64(to-from)/2
	for i := from; i < to; i += 2 {
		if r.rows[i].unix != r.rows[from].unix+int64(i-from)/2*hour/pairs || !m.clockGoesBack(r.rows[i].unix) {
			return false
		}
	}
	return to == len(r.rows) || r.rows[to].unix >= r.rows[from].unix+hour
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
