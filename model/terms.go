package model

import "math"

// A term is a kind of feature. Features of one term share a prior.
type term uint8

const (
	fastError term = iota // what is left of the last days' errors
	slowError
	level
	trend
	withinSlot // the position inside a slot that holds several rows
	withinSlotBy

	weekday
	restDay
	holiday
	nearHoliday
	holidayByFortnight
	holidayByHalfMonth
	yearEnd
	yearEndDay
	yearEndWork
	yearEndDayCoarse
	yearEndWorkFine
	summerTime
	annual
	season
	workSeason
	workSeasonFine
	weekdaySeason

	mean // of the main covariate, over each window
	drift
	bendNow // a smooth hinge of one such mean; the Alt knots lie between the others
	bendNowAlt
	bendHours
	bendHoursAlt
	bendDay
	bendDayAlt
	bendDays
	extreme
	spell
	meanByDay
	meanBySeason
	basedHours // words of a basepointed window
	basedHoursLinear
	basedDay
	basedDayLinear
	basedDays
	basedDaysLinear
	shapeHours // words of a window without a basepoint
	shapeHoursByLevel
	shapeHoursBySeason
	shapeDay
	shapeDaysByLevel

	sideMean // of the other covariates
	sideBend
	sideBy

	numTerms
)

// The regressions that a model is made of. Auto combines the first two, which see the same windows in two ways.
const (
	basedView = iota // polynomials in the covariate's level and path, from basepointed signatures
	shapeView        // the path's shape, times bounded functions of the level and the season
	lightView
	numViews
)

// Terms whose priors are scaled together to suit the data: the week, the year, and each covariate.
const (
	fixedFamily = iota
	weekFamily
	yearFamily
	covariateFamily
)

var unused = math.Inf(-1)

// priors holds each term's prior variance in each view, as a natural logarithm, and the variance that a day adds
// to it, both in units of the noise's. The prior variance is the inverse of a ridge penalty.
// A model file holds the variances themselves, so these can change; the features and their order cannot.
var priors = [numTerms]struct {
	variance [numViews]float64
	daily    float64
	family   int
}{
	fastError:    {[...]float64{0, 0, 0}, -1, fixedFamily},
	slowError:    {[...]float64{1, 1, 1}, -2.2, fixedFamily},
	level:        {[...]float64{11, 11, 11}, -8, fixedFamily},
	trend:        {[...]float64{-1.2, -1.2, -1.2}, -8.5, fixedFamily},
	withinSlot:   {[...]float64{3, 3, 3}, -8, fixedFamily},
	withinSlotBy: {[...]float64{1, 1, 1}, -8, fixedFamily},

	weekday:            {[...]float64{-0.8, -1.2, -1}, -9.8, weekFamily},
	restDay:            {[...]float64{2, 2, 2}, -8.8, weekFamily},
	holiday:            {[...]float64{0.7, 0.7, 0.7}, -9.5, weekFamily},
	nearHoliday:        {[...]float64{0.3, 0.3, 0.3}, -9.7, weekFamily},
	holidayByFortnight: {[...]float64{1.6, unused, unused}, -9.3, weekFamily},
	holidayByHalfMonth: {[...]float64{unused, 1.8, 1.8}, -9.3, weekFamily},
	yearEnd:            {[...]float64{1, 1.5, 1}, -9.4, weekFamily},
	yearEndDay:         {[...]float64{0.5, unused, 0.5}, -9.5, weekFamily},
	yearEndWork:        {[...]float64{2.7, unused, 2.7}, -9, weekFamily},
	yearEndDayCoarse:   {[...]float64{unused, 0.1, unused}, -10, weekFamily},
	yearEndWorkFine:    {[...]float64{unused, 1.9, unused}, -9.5, weekFamily},
	summerTime:         {[...]float64{0.5, 0.8, 0.6}, -12, yearFamily},
	annual:             {[...]float64{1.1, 1, 1}, -12, yearFamily},
	season:             {[...]float64{1.2, 0.8, 1}, -12, yearFamily},
	workSeason:         {[...]float64{0.7, 0.9, 0.8}, -12, yearFamily},
	workSeasonFine:     {[...]float64{unused, 0.9, unused}, -12, yearFamily},
	weekdaySeason:      {[...]float64{-2.5, unused, unused}, -14, yearFamily},

	mean:               {[...]float64{0, 0.2, 1}, -12.5, covariateFamily},
	drift:              {[...]float64{0.5, 0.2, 0.3}, -10, covariateFamily},
	bendNow:            {[...]float64{unused, 1.7, unused}, -12.5, covariateFamily},
	bendNowAlt:         {[...]float64{1.5, unused, 1.5}, -12.5, covariateFamily},
	bendHours:          {[...]float64{unused, 2.9, unused}, -12.5, covariateFamily},
	bendHoursAlt:       {[...]float64{3, unused, 3}, -12.5, covariateFamily},
	bendDay:            {[...]float64{unused, 1.2, unused}, -12.5, covariateFamily},
	bendDayAlt:         {[...]float64{1.3, unused, 1.3}, -12.5, covariateFamily},
	bendDays:           {[...]float64{unused, 0, 0}, -12.5, covariateFamily},
	extreme:            {[...]float64{0, 0, 0}, -12.5, covariateFamily},
	spell:              {[...]float64{1.1, 1.3, 1.2}, -12.5, covariateFamily},
	meanByDay:          {[...]float64{0, 0.2, 0}, -12.5, covariateFamily},
	meanBySeason:       {[...]float64{0.6, -0.2, 0}, -12.5, covariateFamily},
	basedHours:         {[...]float64{2.8, unused, unused}, -12.5, covariateFamily},
	basedHoursLinear:   {[...]float64{4.9, unused, unused}, -12.5, covariateFamily},
	basedDay:           {[...]float64{1.9, unused, unused}, -12.5, covariateFamily},
	basedDayLinear:     {[...]float64{4, unused, unused}, -12.5, covariateFamily},
	basedDays:          {[...]float64{0.5, unused, unused}, -12.5, covariateFamily},
	basedDaysLinear:    {[...]float64{2.8, unused, unused}, -12.5, covariateFamily},
	shapeHours:         {[...]float64{unused, 0.6, 0.6}, -12.5, covariateFamily},
	shapeHoursByLevel:  {[...]float64{unused, 1.8, 1.8}, -12.5, covariateFamily},
	shapeHoursBySeason: {[...]float64{unused, 0.2, 0.2}, -12.5, covariateFamily},
	shapeDay:           {[...]float64{unused, 0.7, 0.7}, -12.5, covariateFamily},
	shapeDaysByLevel:   {[...]float64{unused, 1.1, 1.1}, -12.5, covariateFamily},

	sideMean: {[...]float64{0, 0, 0}, -12, covariateFamily},
	sideBend: {[...]float64{-0.5, -0.5, -0.5}, -12.5, covariateFamily},
	sideBy:   {[...]float64{-2, -2, -2}, -13, covariateFamily},
}

// A label says what a feature is.
type label struct {
	term      term
	covariate uint8 // an index into Info.Covariates, for the terms of one
}

// featureRow is one row of the design, built by appending. Building it the first time also labels its columns.
type featureRow struct {
	values    []float64
	labels    []label
	covariate int
}

func (f *featureRow) add(t term, x float64) {
	if f.values = append(f.values, x); len(f.labels) < len(f.values) {
		f.labels = append(f.labels, label{t, uint8(f.covariate)})
	}
}

func (f *featureRow) flags(t term, flags ...bool) {
	for _, b := range flags {
		f.add(t, indicator(b))
	}
}

// hats adds weight times the piecewise linear basis with the given knots, less the first and the last.
func (f *featureRow) hats(t term, x, weight float64, knots ...float64) {
	for i := 1; i < len(knots)-1; i++ {
		rise, fall := (x-knots[i-1])/(knots[i]-knots[i-1]), (knots[i+1]-x)/(knots[i+1]-knots[i])
		f.add(t, weight*max(min(rise, fall), 0))
	}
}

// bends adds a smooth hinge of x at each knot.
func (f *featureRow) bends(t term, x float64, knots ...float64) {
	for _, k := range knots {
		f.add(t, bend(x-k))
	}
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// bend is |x| with its corner rounded. It grows no faster than x, so it extrapolates gently.
func bend(x float64) float64 { return math.Sqrt(x*x + 0.14) }

// soften is x near zero and never passes ±limit.
func soften(x, limit float64) float64 {
	x = clamp(x, 1e100)
	return x * limit / math.Sqrt(x*x+limit*limit)
}

// clamp keeps x within ±limit. A NaN stays one.
func clamp(x, limit float64) float64 {
	switch {
	case x > limit:
		return limit
	case x < -limit:
		return -limit
	}
	return x
}
