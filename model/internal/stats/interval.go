package stats

// IntervalScore is Winkler's score of an interval that should hold a share level of the actuals: its width, and a
// penalty for an actual outside it.
func IntervalScore(lower, upper, actual, level float64) float64 {
	return upper - lower + 2/(1-level)*max(lower-actual, actual-upper, 0)
}
