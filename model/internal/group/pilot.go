package group

import "slices"

// pilotSlots is how many each prior is tried on.
const pilotSlots = 3

// choosePriors gives each candidate the prior that forecasts a few slots best, over the later half of its actuals.
func (f *fitter) choosePriors(candidates []*Candidate) {
	losses, parts := make([][numPriors]float32, len(candidates)), min(pilotSlots, len(f.courses))
	for part := range parts {
		slot := (2*part + 1) * len(f.courses) / (2 * parts)
		course := &f.courses[slot]
		for prior := range numPriors {
			f.run(candidates, slot, prior, f.g.first())
			for k, c := range candidates {
				losses[k][prior] += c.laterErrors(course)
			}
		}
	}
	for k, c := range candidates {
		c.Member.first.prior = slices.Index(losses[k][:], slices.Min(losses[k][:]))
	}
}

// laterErrors returns the sum of the squares of a candidate's errors in a course, over the later half of them.
func (c *Candidate) laterErrors(course *course) (sum float32) {
	residuals := c.residuals[course.place:][:len(course.lessons)]
	first, end := 0, len(residuals)
	for first < end && orZero(residuals[first]) == 0 {
		first++
	}
	for first < end && orZero(residuals[end-1]) == 0 {
		end--
	}
	for _, e := range residuals[(first+end)/2 : end] {
		sum += orZero(e * e)
	}
	return sum
}
