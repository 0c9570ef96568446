package input

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

// gaps returns the seconds between neighbouring times, in order of length.
func (r *records) gaps() (gaps []int64) {
	for i := 1; i < len(r.rows); i++ {
		if d := r.rows[i].unix - r.rows[i-1].unix; d > 0 {
			gaps = append(gaps, d)
		}
	}
	slices.Sort(gaps)
	return gaps
}

// irregular reports whether most of the sorted rows are not a whole number of usual steps apart.
func (r *records) irregular() bool {
	gaps := r.gaps()
	if len(gaps) == 0 {
		return false
	}
	step, uneven := gaps[len(gaps)/2], 0
	for _, d := range gaps {
		uneven += count(d%step != 0 && step%d != 0)
	}
	return 4*uneven > len(gaps)
}

// scattered reports whether tidy rows with times of day keep to no grid.
func (r *records) scattered() bool {
	step, err := r.findStep()
	if err != nil || r.style.Parts == 0 || step >= 28*cell.Day {
		return false
	}
	phases, _ := r.phases(step)
	return len(phases) > 1 || r.irregular()
}

// asScattered returns the rows at their own times.
func (r *records) asScattered() *Series {
	gaps := r.gaps()
	s := r.newSeries(gaps[len(gaps)/2], len(r.rows))
	for _, at := range r.rows {
		s.Times = append(s.Times, at.unix)
	}
	for k := range r.columns {
		s.Covariates = append(s.Covariates, r.columns[k].values)
		r.countMissing(s, r.names[k], r.columns[k].values)
	}
	s.learned, s.Unfilled = r.learned, s.Covariates
	return s
}

func (j *job) ownTimesAdvice() string {
	if !j.req.offers("irregular") {
		return ""
	}
	return "; or else --irregular takes the rows at their own times"
}

// atOwnTimes returns the series of Request.OwnTimes: the rows in order, one for a time.
func (r *records) atOwnTimes() (*Series, error) {
	backwards := r.sort()
	if err := r.mergeRepeats(r.opt.merge(), backwards); err != nil {
		return nil, err
	}
	if last := r.rows[len(r.rows)-1]; last.unix-r.rows[0].unix > maxSeconds {
		return nil, fmt.Errorf("%s: the times span more than the limit of %d years", r.place(last), maxYears)
	}
	step := int64(1)
	if gaps := r.gaps(); gaps != nil {
		step = gaps[len(gaps)/2]
	}
	s := r.newSeries(step, len(r.rows))
	s.nanos, s.learned = r.nanos[:s.Len], r.learned
	for _, at := range r.rows {
		s.Times = append(s.Times, at.unix)
	}
	s.Clock.layout = strings.Replace(s.Clock.layout, time.TimeOnly, time.TimeOnly+fractionLayout(s.nanos), 1)
	for k := range r.columns {
		s.Covariates = append(s.Covariates, r.columns[k].values)
		r.interpolateInTime(s, r.names[k], s.Covariates[k])
		r.countMissing(s, r.names[k], s.Covariates[k])
	}
	return s, nil
}

// fractionLayout returns the time package's layout for the fewest of 0, 3, 6 and 9 decimals that write all the fractions.
func fractionLayout(nanos []int32) string {
	layout := "."
	for unit := int32(time.Second); slices.ContainsFunc(nanos, func(n int32) bool { return n%unit != 0 }); unit /= 1000 {
		layout += "000"
	}
	return strings.TrimSuffix(layout, ".")
}

// interpolateInTime fills the values that lie between two known ones, unless those are further apart than --max-gap.
func (r *records) interpolateInTime(s *Series, name string, values []float64) {
	what, before := fmt.Sprintf("values of %q interpolated", name), -1
	for after, x := range values {
		if isNaN(x) {
			continue
		}
		if before >= 0 && after > before+1 {
			start := s.Time(before)
			if gap := s.Time(after).Sub(start); !r.opt.MaxGap.Given() || gap <= r.opt.MaxGap.Duration() {
				for i := before + 1; i < after; i++ {
					values[i] = values[before] + (x-values[before])*float64(s.Time(i).Sub(start))/float64(gap)
				}
				r.notes.add(what, after-before-1, func() string { return s.Clock.Format(s.Time(before + 1)) })
			}
		}
		before = after
	}
}
