package input

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/span"
)

// givenStep returns the step in seconds if the command or the user gave one, or else 0.
func (j *job) givenStep() int64 {
	if j.req.Step > 0 {
		return int64(max(j.req.Step/time.Second, 1))
	}
	return int64(j.opt.Step.Duration() / time.Second)
}

func formatSeconds(seconds int64) string { return span.Format(time.Duration(seconds) * time.Second) }

// mod returns the remainder that is never negative.
func mod(a, b int64) int64 { return (a%b + b) % b }

// local returns the reading of the local clock at a row's time.
func (r *records) local(at row) int64 {
	if zone := r.opt.Zone.location; zone != nil && r.style.Absolute() {
		return at.unix + offsetAt(at.unix, zone)
	}
	if offset, err := r.savedOffset(at); err == nil {
		return at.unix + offset
	}
	return at.unix + int64(at.offset)
}

// chooseScale moves times with offsets to the wall clock if their steps are
// even only there, as those of local days are.
func (r *records) chooseScale() error {
	if !r.style.Absolute() || r.req.Scale == AbsoluteScale {
		return nil
	}
	if err := r.checkOffsets(); err != nil {
		return err
	}
	if first := r.rows[0]; r.style.Suffix == 'Z' && r.opt.Zone.location == nil && r.local(first) == first.unix {
		return nil
	}
	step := r.givenStep()
	if step == 0 {
		step = r.commonestStep(nil)
	}
	if step <= 3600 {
		return nil
	}
	if step == cell.Day-3600 || step == cell.Day+3600 {
		step = cell.Day
	}
	even, evenLocally, origin := true, true, r.local(r.rows[0])
	for _, at := range r.rows {
		even = even && (at.unix-r.rows[0].unix)%step == 0
		evenLocally = evenLocally && (r.local(at)-origin)%step == 0
	}
	localDays := step%cell.Day == 0 && origin%cell.Day == 0
	if r.req.Scale != WallScale && !r.binned() && (!evenLocally || even && !localDays) {
		return nil
	}
	r.instants = slices.Clone(r.rows)
	for i, at := range r.rows {
		r.rows[i].unix, r.rows[i].offset = r.local(at), 0
	}
	r.style.Suffix = 0
	r.sort()
	r.notes.remark("steps of %s follow the local clock, so times are taken without their offsets", formatSeconds(step))
	return nil
}

// commonestStep returns the commonest number of seconds between neighbours
// among the rows that count (all, for nil), or 0 if there are not two times.
func (r *records) commonestStep(counts func(row int) bool) int64 {
	votes := map[int64]int{}
	var step int64
	run, previous := 0, -1
	for i := range r.rows {
		if counts != nil && !counts(i) {
			continue
		}
		if previous >= 0 && r.rows[i].unix != r.rows[previous].unix {
			if d := r.rows[i].unix - r.rows[previous].unix; d != step {
				votes[step] += run
				step, run = d, 0
			}
			run++
		}
		previous = i
	}
	votes[step] += run
	return winner(votes)
}

// winner returns the least of the keys with the most votes.
func winner(votes map[int64]int) (best int64) {
	most := 0
	for key, n := range votes {
		if n > most || n == most && key < best {
			best, most = key, n
		}
	}
	return best
}

// sets reports whether a row has a say in the grid: it has a target, or where
// none is asked for, any value.
func (r *records) sets(row int) bool {
	for k := range r.columns {
		if known := !isNaN(r.columns[k].values[row]); known || r.req.Target != "" {
			return known
		}
	}
	return false
}

// findStep returns the seconds between the times of the grid.
func (r *records) findStep() (int64, error) {
	if step := r.givenStep(); step > 0 {
		return step, nil
	}
	step := r.commonestStep(nil)
	if step == 0 && r.req.Joined { // Any step will do for one value, which without a time of day is a day's.
		return []int64{cell.Day, 1}[count(r.style.Parts > 0)], nil
	}
	if step == 0 {
		return 0, fmt.Errorf("%s: one row is too few to find the time step", r.place(r.rows[0]))
	}
	if len(r.columns) == 0 || !slices.ContainsFunc(r.columns[0].values, isNaN) {
		return step, nil
	}
	// The target may be on every second row, as RTE's is. Chance holes keep to no such beat.
	if coarse := r.commonestStep(r.sets); coarse != step && coarse > 0 {
		votes, all := r.phases(coarse)
		if all >= 6 && 10*votes[winner(votes)] > 9*all {
			return coarse, nil
		}
	}
	return step, nil
}

// phases counts the rows that have a say in the grid by where they fall within a step.
func (r *records) phases(step int64) (votes map[int64]int, all int) {
	votes = map[int64]int{}
	for i, at := range r.rows {
		if r.sets(i) {
			votes[mod(at.unix, step)]++
			all++
		}
	}
	return votes, all
}

// align drops the rows that are off the grid and have no say in it. Any other
// row off the grid is an error.
func (r *records) align(step int64) error {
	even := true
	for i := 1; i < len(r.rows) && even; i++ {
		d := r.rows[i].unix - r.rows[i-1].unix
		even = d == step || d%step == 0
	}
	if even {
		return nil
	}
	votes, all := r.phases(step)
	phase := winner(votes)
	if all == 0 { // Only times to forecast: prefer the round ones.
		round := slices.IndexFunc(r.rows, func(at row) bool { return r.local(at)%step == 0 })
		phase = mod(r.rows[max(round, 0)].unix, step)
	}
	kept := 0
	for i, at := range r.rows {
		switch {
		case mod(at.unix, step) == phase:
			r.move(kept, i)
			kept++
		case r.sets(i):
			return r.offGrid(at, step)
		default:
			r.notes.add("rows between the steps left out, having no value to set a finer step", 1, func() string { return r.place(at) })
		}
	}
	r.truncate(kept)
	return nil
}

func (r *records) offGrid(at row, step int64) error {
	const merges = "--merge mean (or sum, for amounts such as kWh; or --cumulative, for a meter's running total)"
	advice := "--step sets the step, and with " + merges + " puts finer rows together"
	if r.irregular() {
		advice = "the times are irregular: a step such as --step 1h, with " + merges + ", puts them on a grid"
	}
	switch {
	case r.opt.Cumulative:
		advice = "--step sets the step, and the register is then read at its times"
	case step >= 28*cell.Day:
		return fmt.Errorf("%s: %s is a month or more from its neighbours, and steps of months or years are not forecast", r.place(at), r.format(at))
	case step > 3600 && r.style.Suffix == 'Z' && r.opt.Zone.location == nil:
		advice = "if the steps follow a local clock, name it with --zone; " + advice
	}
	return fmt.Errorf("%s: %s is off the grid of %s steps that the other rows keep to; %s%s",
		r.place(at), r.format(at), formatSeconds(step), advice, r.ownTimesAdvice())
}

// checkSpan refuses a grid that is too long, or that a stray row would stretch.
func (r *records) checkSpan(step int64) error {
	widest := 0 // the row after the longest gap
	var gap int64
	for i := 1; i < len(r.rows); i++ {
		if d := r.rows[i].unix - r.rows[i-1].unix; d > gap {
			widest, gap = i, d
		}
	}
	if widest == 0 {
		return nil
	}
	stray, rest, strays := r.rows[widest], r.rows[widest-1], len(r.rows)-widest
	if widest < strays {
		stray, rest, strays = rest, stray, widest
	}
	length := r.rows[len(r.rows)-1].unix - r.rows[0].unix
	const year = 365 * cell.Day
	var fault string
	switch steps := length / step; {
	case length > maxSeconds:
		fault = fmt.Sprintf("the times span more than the limit of %d years", maxYears)
	case steps >= int64(r.rowLimit()):
		fault = fmt.Sprintf("the times span more than the limit of %d steps of %s", r.rowLimit(), formatSeconds(step))
	case steps > 100_000 && steps/100 > int64(len(r.rows)):
		fault = fmt.Sprintf("over 99%% of the steps of %s would have no row%s", formatSeconds(step), r.ownTimesAdvice())
	case strays <= 2 && len(r.rows) > 10*strays && gap > 2*year && gap > 100*step:
		fault = "its year looks mistyped"
	default:
		return nil
	}
	return fmt.Errorf("%s: %s is %.0f days from %s (%s), with no row between: %s",
		r.place(stray), r.format(stray), float64(gap)/cell.Day, r.format(rest), r.place(rest), fault)
}

// grid lays tidy rows on their grid.
func (r *records) grid(step int64) *Series {
	first := r.rows[0].unix
	s := r.newSeries(step, int((r.rows[len(r.rows)-1].unix-first)/step)+1)
	r.notes.add("times that have no row and count as missing", s.Len-len(r.rows), func() string {
		i := 1
		for r.rows[i].unix == first+int64(i)*step {
			i++
		}
		return s.Clock.Format(s.Time(i))
	})
	columns := make([][]float64, len(r.columns))
	for k := range columns {
		if columns[k] = r.columns[k].values; s.Len > len(r.rows) {
			columns[k] = slices.Repeat([]float64{math.NaN()}, s.Len)
			for i, x := range r.columns[k].values {
				columns[k][(r.rows[i].unix-first)/step] = x
			}
		}
	}
	if r.req.Target != "" {
		s.Target, columns = columns[0], columns[1:]
	}
	if s.Covariates = columns[:len(r.req.Covariates)]; r.req.Holiday != "" {
		s.Holiday = columns[len(r.req.Covariates)]
	}
	return s
}

// newSeries returns a series without columns that starts at the first row.
func (r *records) newSeries(step int64, length int) *Series {
	s := &Series{Step: time.Duration(step) * time.Second, Len: length, Clock: newClock(r.rows, step, r.style, r.opt.Zone.location)}
	s.Clock.instants = r.instants
	s.Tags = r.tags
	s.Start = time.Unix(r.rows[0].unix, 0).In(s.Clock.changes[0].location)
	return s
}
