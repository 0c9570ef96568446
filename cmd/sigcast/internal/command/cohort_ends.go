package command

import (
	"slices"
	"time"
)

// A party is the members of a cohort that make one group, and the number of its rows.
type party struct {
	members []spooled
	rows    int
}

// parties divides a cohort's members by where they end, the earliest first. Mostly there is one.
//
// Every model of a group ends where its latest member does, and takes no actual up to there afterwards. So a few
// meters that are ahead of the rest, by an early delivery or a wrong clock, must not be in their group.
func (c *cohort) parties() []party {
	if c.within {
		return []party{{c.members, c.known()}}
	}
	least := 0 // A group does not end before the one that it goes on from.
	if c.like != nil {
		least = c.rowsBefore(c.like.Info().End) + 1
	}
	end := func(m spooled) int { return max(c.rowsBefore(m.start)+m.rows, least) }
	rest := slices.SortedFunc(slices.Values(c.members), func(a, b spooled) int { return end(b) - end(a) })
	parties := []party{{rows: c.known()}}
	for ahead := 1; ahead < len(rest); ahead++ {
		// A group costs as much as hundreds of members, so the more are ahead, the more it takes to part them from those
		// behind. Of these only the ones count that end nearer to each other than to the ones ahead.
		next, enough := end(rest[ahead]), 2*ahead*ahead
		if ahead+enough > len(rest) {
			break
		}
		if gap := end(rest[ahead-1]) - next; next-end(rest[ahead+enough-1]) < gap && (c.like != nil || hasLender(rest[ahead:], next)) {
			parties[0].members = rest[:ahead:ahead]
			parties, rest, ahead = slices.Insert(parties, 0, party{rows: next}), rest[ahead:], 0
		}
	}
	parties[0].members = rest
	return parties
}

// hasLender reports whether some member is long enough, in a group of so many rows, for new ones to borrow from.
func hasLender(members []spooled, rows int) bool {
	return slices.ContainsFunc(members, func(m spooled) bool { return 2*m.count >= rows })
}

func (c *cohort) rowsBefore(t time.Time) int { return int(t.Sub(c.time(c.first)) / c.step) }
