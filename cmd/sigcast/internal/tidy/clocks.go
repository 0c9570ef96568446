package tidy

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
)

// clockSlack is more than any two clocks differ by.
const clockSlack = 2 * span.Day

// A conversion takes the times of a grid to those of a source.
type conversion struct {
	to     func(time.Time) time.Time
	remark string // what was assumed, if anything
	own    bool   // it follows the offsets that this grid's times were written with
}

// back returns the first time on the grid's scale that is not before t on the source's.
func (c conversion) back(t time.Time) time.Time {
	guess := t
	for range 2 { // The second round crosses a clock change.
		guess = guess.Add(t.Sub(c.to(guess)))
	}
	if short := t.Sub(c.to(guess)); short > 0 { // One of the clocks skips t.
		guess = guess.Add(short)
	}
	return guess
}

// A scale is how a source's times are written.
type scale struct {
	absolute bool
	daily    bool       // they are whole days and not moments
	named    input.Zone // that the files name for their wall clock
}

func scaleOf(s *input.Series) scale { return scale{s.Clock.Absolute(), isDaily(s), s.NamedZone()} }

// isDaily reports whether the rows are whole days and not moments.
func isDaily(s *input.Series) bool {
	return s.Times == nil && !s.Clock.Absolute() && s.Step%span.Day == 0 && s.Start.Unix()%int64(span.Day/time.Second) == 0
}

// conversion returns that from the times of grid to times of src on a scale.
func (p *Plan) conversion(grid *input.Series, src *source, s scale) (c conversion, err error) {
	zone, given := src.opt.Zone.Location(), p.Options.Zone
	local := cmp.Or(given, grid.NamedZone())
	if zone == nil && !s.daily && (s.named.Differs(local) || s.named.Location() != nil && grid.Clock.Absolute() && local.Location() == nil) {
		zone = s.named.Location()
		c.remark = fmt.Sprintf("its times are taken to be those of %s, as it says; --%s-zone names another", s.named, src.flag)
	}
	c.to, c.own = grid.Clock.Wall, grid.Clock.Absolute() && given.Location() == nil
	_, placed := grid.Clock.Instant(grid.Start)
	switch {
	case s.daily:
		return c, nil
	case !s.absolute && zone == nil:
		if c.own {
			return c, fmt.Errorf("the times of %s have no offset, and those of the target have one: name their zone with --%s-zone", src, src.flag)
		}
		if grid.Clock.Absolute() || p.recipe.Reshape {
			c.remark = fmt.Sprintf("its times are taken to be on the target's local clock; --%s-zone names another", src.flag)
		}
		return c, nil
	case !s.absolute && zone.String() == given.String():
		return c, nil
	case !placed && local.Location() == nil:
		return c, fmt.Errorf("the target's times have no offset, so they cannot be matched with those of %s: name their zone with --zone", src)
	case !placed:
		own := fmt.Sprintf("the target's times are taken to be those of %s, as its file says; --zone names another", local)
		c.remark = strings.TrimPrefix(c.remark+"; and "+own, "; and ")
	}
	c.own = false
	c.to = func(t time.Time) time.Time {
		if placed {
			t, _ = grid.Clock.Instant(t)
		} else {
			t = local.Instant(t)
		}
		if s.absolute {
			return t
		}
		_, offset := t.In(zone).Zone()
		return t.Add(time.Duration(offset) * time.Second)
	}
	return c, nil
}

// A lattice is what the grids that get the same values from a source have in
// common, unless the conversion is their own.
type lattice struct {
	step     time.Duration
	phase    int64 // seconds past a whole number of steps from 1970
	absolute bool
	named    string // zone
}

// latticeOf returns that of a grid, and the number of the grid's first row on it.
func latticeOf(grid *input.Series) (l lattice, first int64) {
	seconds := int64(grid.Step / time.Second)
	first = floorDiv(grid.Start.Unix(), seconds)
	return lattice{grid.Step, grid.Start.Unix() - first*seconds, grid.Clock.Absolute(), grid.NamedZone().String()}, first
}

func floorDiv(a, b int64) int64 { return (a - (a%b+b)%b) / b }

// rowAt returns the first row of a grid that is not before t. It may lie outside the grid.
func rowAt(grid *input.Series, t time.Time) int {
	return int(-floorDiv(grid.Start.Unix()-t.Unix(), int64(grid.Step/time.Second)))
}
