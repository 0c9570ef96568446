package model

import (
	"math"
	"time"
)

const (
	secondsPerDay = 86400
	daysPerYear   = 365.2425
	maxDate       = 1 << 40 // days either side of 1970, in a saved file
	maxSlots      = 48      // times of day with a regression of their own
)

// clock follows the local calendar along the rows.
type clock struct {
	a        *auto
	calendar Calendar

	date     int64 // local, in days since 1970
	holidays int   // bit k is set if the date k days earlier was a holiday
	eve      bool
	summer   float64
	slot     int
	within   float64 // how far into the slot, from 0 to 1

	// What dayFeatures last saw, and worked out.
	described      dayKey
	rest, sin, cos float64
	nearYearEnd    bool
}

type dayKey struct {
	date     int64
	holidays int
	eve      bool
	summer   float64
}

func (c *clock) key() dayKey { return dayKey{c.date, c.holidays, c.eve, c.summer} }

func (c *clock) move(row int64) {
	t := c.a.m.time(row)
	var d Day
	if c.calendar != nil {
		d = c.calendar(t)
	}
	seconds := t.Unix() + int64(d.Offset/time.Second)
	sinceMidnight := (seconds%secondsPerDay + secondsPerDay) % secondsPerDay
	date := (seconds - sinceMidnight) / secondsPerDay
	if date > c.date {
		c.holidays = c.holidays << min(date-c.date, 3) & 7
	}
	c.date, c.holidays, c.eve = date, c.holidays&^1|int(indicator(d.Holiday)), d.Eve
	if c.summer = clamp((d.Offset - c.a.winter).Hours(), 1); d.Summer {
		c.summer = 1
	}
	position := sinceMidnight * int64(c.a.slots())
	c.slot, c.within = int(position/secondsPerDay), float64(position%secondsPerDay)/secondsPerDay
}

func (c *clock) code(co *coder) {
	co.int64(&c.date, -maxDate, maxDate)
	co.int(&c.holidays, 0, 7)
}

// dayFeatures adds the features that hold for a whole local day. The first are the filter's own states.
func (c *clock) dayFeatures(f *featureRow) {
	date := time.Unix(c.date*secondsPerDay, 0).UTC()
	_, month, dayOfMonth := date.Date()
	wd := date.Weekday()
	mon, fri, sat, sun := wd == time.Monday, wd == time.Friday, wd == time.Saturday, wd == time.Sunday
	today, yesterday, dayBefore := c.holidays&1 != 0, c.holidays&2 != 0, c.holidays&4 != 0
	weekend := sat || sun
	working, dayOff := !weekend && !today, !weekend && today
	work := indicator(working)
	years := float64(c.date) / daysPerYear
	ofYear := years - math.Floor(years)
	c.described, c.rest = c.key(), 1-work
	c.sin, c.cos = math.Sincos(2 * math.Pi * ofYear)

	f.add(fastError, 1)
	f.add(slowError, 1)
	f.add(level, 1)
	f.add(trend, float64(c.date-c.a.firstDate)/daysPerYear)
	for d := range time.Weekday(7) {
		f.flags(weekday, wd == d && !dayOff)
	}
	f.flags(weekday, working && (mon || yesterday))
	f.flags(restDay, !working, sun || today)
	f.flags(holiday, dayOff, today && sat, today && sun, working && yesterday, working && c.eve,
		working && yesterday && fri, working && c.eve && mon)
	f.flags(nearHoliday, weekend && yesterday, weekend && c.eve, dayOff && mon, dayOff && fri, dayBefore && sat)

	// Holidays differ, and their place in the year tells them apart.
	for k := range 26 {
		f.flags(holidayByFortnight, dayOff && int(ofYear*26) == k)
	}
	for k := range 24 {
		f.flags(holidayByHalfMonth, dayOff && 2*int(month-1)+min(dayOfMonth/15, 1) == k)
	}

	fromChristmas := 99.0
	switch month {
	case time.December:
		fromChristmas = float64(dayOfMonth - 25)
	case time.January:
		fromChristmas = float64(dayOfMonth + 6)
	}
	c.nearYearEnd = fromChristmas >= -3 && fromChristmas <= 12
	inBreak := fromChristmas >= -1 && fromChristmas <= 8
	f.flags(yearEnd, inBreak, inBreak && working)
	f.hats(yearEndDay, fromChristmas, 1, -7, -3, -1, 0, 1, 3, 5, 6, 7, 8, 11, 16)
	f.hats(yearEndWork, fromChristmas, work, -7, -2, 2, 6, 10, 16)
	f.hats(yearEndDayCoarse, fromChristmas, 1, -7, -1, 0, 2, 6, 7, 9, 20)
	f.hats(yearEndWorkFine, fromChristmas, work, -5, -2, -1, 1, 5, 6, 8, 10, 14)

	f.add(summerTime, c.summer)
	f.add(summerTime, c.summer*c.rest)
	wave := func(t term, k int, weight float64) {
		sin, cos := math.Sincos(2 * math.Pi * ofYear * float64(k))
		f.add(t, weight*sin/float64(k))
		f.add(t, weight*cos/float64(k))
	}
	wave(annual, 1, 1)
	for k := 2; k <= 10; k++ {
		wave(season, k, 1)
	}
	for k := 1; k <= 6; k++ {
		wave(workSeason, k, work)
		wave(workSeasonFine, k+6, work)
	}
	for _, is := range [...]bool{mon, fri, sat} {
		wave(weekdaySeason, 1, indicator(is))
	}
}

// slotFeatures adds the position within a slot, for steps that put several times of day in one.
func (c *clock) slotFeatures(f *featureRow, covariate float64) {
	f.hats(withinSlot, 6*c.within, 1, 0, 1, 2, 3, 4, 5, 7)
	for _, by := range [...]float64{1, c.rest, c.sin, c.cos, c.summer, covariate} {
		f.add(withinSlotBy, (c.within-0.5)*by)
	}
}
