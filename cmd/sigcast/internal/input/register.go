package input

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// A dial is one reading of a register.
type dial struct {
	at int64
	x  float64
}

// A register follows a meter that counts up, through its resets. It looks only
// backwards, so that files and streams give the same.
type register struct {
	At      int64   `json:"at"` // of the last reading; 0 if there is none
	Reading float64 `json:"reading"`
	ZeroAt  int64   `json:"zero_at,omitzero"` // of a later reading of 0, which may be a reset or a failure to read
	Rate    float64 `json:"rate"`             // a high rise, per second; 0 if unknown
}

// These multiples of the high rate tell what a register can have done.
const (
	highQuantile = 0.9          // of the rates at which it rises
	mostAtReset  = 4            // beyond it, the count after a fall did not start from 0
	mostEver     = 1000         // beyond it, a rise is another meter's count
	longestCycle = 2 * cell.Day // seconds: a count that took longer is not one of those that restart daily
)

// next takes a reading, and returns what was used between from and it, or NaN if that is unknown.
func (g *register) next(d dial) (from int64, used float64) {
	from, before := g.At, g.Reading
	if d.x == 0 && before > g.Rate*longestCycle && !g.goesRound(d.at) {
		g.ZeroAt = d.at
		return from, math.NaN()
	}
	if g.ZeroAt > g.At && d.x < before {
		from, before = g.ZeroAt, 0
	}
	g.At, g.Reading, g.ZeroAt = d.at, d.x, 0
	high := g.Rate * float64(d.at-from)
	overflow := toFullDial(before) + d.x
	switch {
	case from == 0:
	case d.x >= before && (d.x-before <= mostEver*high || high == 0):
		return from, d.x - before
	case d.x >= before:
	case overflow <= mostAtReset*high && before > g.Rate*longestCycle:
		return from, overflow
	case d.x >= 0 && d.x <= mostAtReset*high:
		return from, d.x
	}
	return from, math.NaN()
}

// toFullDial returns how far a reading is from where all its digits go round.
func toFullDial(reading float64) float64 {
	return math.Pow(10, math.Ceil(math.Log10(reading))) - reading
}

// goesRound reports whether a reading of 0 at a time is best explained by a full dial. The count must be
// too high to pass for a rise, in case the 0 was a failure to read after all and the count comes back.
func (g *register) goesRound(at int64) bool {
	high := g.Rate * float64(at-g.At)
	return toFullDial(g.Reading) <= mostAtReset*high && g.Reading > mostEver*high
}

// highRate returns a rate that the readings seldom rise faster than, or 0.
func highRate(readings []dial) float64 {
	var rates []float64
	for i := 1; i < len(readings); i++ {
		if rise := readings[i].x - readings[i-1].x; rise > 0 {
			rates = append(rates, rise/float64(readings[i].at-readings[i-1].at))
		}
	}
	if rates == nil {
		return 0
	}
	slices.Sort(rates)
	return rates[int(highQuantile*float64(len(rates)-1))]
}

// A usage is what a register rose by in the part of a step that its readings cover.
type usage struct {
	Used    float64
	Covered int64
}

// add gives the step that begins at start its share of what was used between two
// times. Readings much more than a step apart say nothing of any one step.
func (u *usage) add(start, step, from, to int64, used float64) {
	if shared := min(to, start+step) - max(from, start); shared > 0 && 2*(to-from) <= 3*step && !isNaN(used) {
		u.Used, u.Covered = u.Used+used*(float64(shared)/float64(to-from)), u.Covered+shared
	}
}

// value returns the use of a whole step without the noise that subtracting
// readings of some size leaves, or NaN.
func (u usage) value(step int64, size float64) float64 {
	const digits, exact = 13, 22 // Powers of ten up to the second are exact.
	if u.Covered != step {
		return math.NaN()
	}
	places := digits - math.Ceil(math.Log10(max(math.Abs(size), u.Used)))
	if places < 0 || places > exact {
		return u.Used
	}
	scale := math.Pow(10, places)
	return math.Round(u.Used*scale) / scale
}

// registers returns how many of the first columns --cumulative applies to.
func (j *job) registers() int {
	switch {
	case !j.opt.Cumulative:
		return 0
	case j.req.Target != "":
		return 1
	}
	return len(j.names)
}

// takeReadings sets aside the registers' values, before their rows are binned.
func (r *records) takeReadings() {
	for k := range r.registers() {
		c := &r.columns[k]
		for i, x := range c.values {
			if !isNaN(x) {
				c.readings = append(c.readings, dial{r.rows[i].unix, x})
			}
		}
	}
	r.keys = nil
}

// differenceRegisters puts in the registers' place what they rose by in each step:
// up to its time, or where rows are binned, from it.
func (r *records) differenceRegisters(s *Series) error {
	if r.registers() == 0 && !r.opt.recalled && looksCumulative(s.Target) {
		r.notes.remark("%q never falls, unless to start again: if it is a meter's register, --cumulative takes what it rises by in each step", r.req.Target)
	}
	for k := range r.registers() {
		values := s.Target
		if values == nil {
			values = s.Covariates[k]
		}
		if err := r.difference(s, k, values); err != nil {
			return err
		}
	}
	return nil
}

func (r *records) difference(s *Series, k int, values []float64) error {
	readings, g := r.columns[k].readings, r.opt.fitted.Register
	if len(readings) == 0 || readings[0].at <= g.At {
		g = register{Rate: g.Rate}
	}
	if g.Rate == 0 {
		g.Rate = highRate(readings)
	}
	step := int64(s.Step / time.Second)
	origin := s.Start.Unix() - step*int64(count(!r.binned())) // of the first row's interval
	last := g                                                 // before any reading
	usages, sizes, falls := make([]usage, s.Len), make([]float64, s.Len), 0
	for _, d := range readings {
		if d.x < g.Reading {
			falls++
			r.notes.add(fmt.Sprintf("falls of %q taken for resets or failures to read", r.names[k]), 1, func() string { return s.Clock.Format(time.Unix(d.at, 0)) })
		}
		from, used := g.next(d)
		for i := max(from-origin, 0) / step; !isNaN(used) && i < int64(s.Len) && origin+i*step < d.at; i++ {
			usages[i].add(origin+i*step, step, from, d.at, used)
			sizes[i] = d.x
		}
	}
	if falls > 2 && 4*falls > len(readings) {
		return fmt.Errorf("%q falls at %d of its %d values, so it is no register: leave out --cumulative, or if the model was fitted with it, give --cumulative=false",
			r.names[k], falls, len(readings))
	}
	for i, u := range usages {
		values[i] = u.value(step, sizes[i])
	}
	// A model ends with the last whole step, and later rows go on from the reading there.
	known := int64(s.Known())
	for _, d := range readings {
		if d.at > origin+known*step {
			break
		}
		last.next(d)
	}
	r.learned.Register = last
	return nil
}

// looksCumulative reports whether values rise often, and fall only now and then, to start again.
func looksCumulative(values []float64) bool {
	const (
		least                     = 20       // rises
		rowsPerReset, rowsPerSlip = 20, 1000 // at least; a slip is a fall by less than half
		risesPerFall              = 10
	)
	rises, falls, last := 0, 0, math.NaN()
	for _, x := range values {
		switch {
		case isNaN(x):
			continue
		case x > last:
			rises++
		case x < last:
			falls++
			if x > last/2 && falls > len(values)/rowsPerSlip || falls > len(values)/rowsPerReset {
				return false
			}
		}
		last = x
	}
	return rises >= least && rises > risesPerFall*falls
}
