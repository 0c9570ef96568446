package screen

import "math"

// Ordinary takes the target from the next row on, for as long as nothing about it is of note, and returns how many
// values that was. All of those are believed. It is Actual, several times as fast, for a pass over a long history.
func (s *Screen) Ordinary(row int64, values []float64) (n int) {
	t := &s.target
	if row != t.newest+1 || !t.started || t.flat.length+t.small.length > 0 {
		return 0
	}
	rate, peak, usual, previous := 1/float64(usualDays*s.day), t.peak, t.usual, t.previous
	for _, y := range values {
		size := math.Abs(y)
		if y == previous || !(size <= peak && size >= tooSmall*usual) {
			break
		}
		usual, previous = usual*(1-rate)+size*rate, y
		n++
	}
	t.newest, t.usual, t.previous = t.newest+int64(n), usual, previous
	return n
}
