package live

import (
	"math"
	"slices"
)

// unheard is the time of a series that has sent no actual in this run.
const unheard = math.MinInt64

// A feedClock tells the time by the actuals of a busy feed, so that a meter whose rows have stopped is noticed at
// the same line however fast the lines come.
//
// The time is the newest that more than half of the series vouch for. A series vouches for a time only when the feed
// comes back to it from another, with an actual that is no older. So neither a backlog that comes one series after
// another nor a row with a wrong date moves the clock.
type feedClock struct {
	heard   []int64 // for each series, the time of its last actual
	vouched []int64
	speaker int     // the series of the last actual
	actuals int     // since the clock was last read
	sorted  []int64 // scratch
}

func (c *feedClock) addSeries() {
	c.heard, c.vouched = append(c.heard, unheard), append(c.vouched, unheard)
}

// hear notes an actual. It reports whether the clock should be read, which costs as much as a round of them.
func (c *feedClock) hear(series int, at int64) (due bool) {
	if series != c.speaker {
		c.vouched[series], c.speaker = min(c.heard[series], at), series
	}
	c.heard[series] = at
	c.actuals++
	return c.actuals >= len(c.heard) && len(c.heard) > 2
}

// read returns the time, if any series may be behind it.
func (c *feedClock) read() (now int64, anyBehind bool) {
	c.actuals = 0
	oldest := slices.Min(c.heard)
	if oldest >= slices.Max(c.vouched) {
		return 0, false
	}
	c.sorted = append(c.sorted[:0], c.vouched...)
	slices.Sort(c.sorted)
	now = c.sorted[(len(c.sorted)-1)/2]
	return now, oldest < now
}
