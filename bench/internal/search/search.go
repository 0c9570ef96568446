// Package search is the coordinate descent by which the tuning tools derive their constants.
package search

// maxSteps is how far one call of Descend takes a move.
const maxSteps = 4

// Descend makes each move in turn, in steps of one size and in whichever direction lowers the loss, for as long as
// a step gains more than minGain. A move by -x must undo one by x. It returns the last loss.
func Descend(moves []func(by float64), size, minGain float64, loss func() float64) float64 {
	best := loss()
	for _, move := range moves {
		for _, by := range []float64{size, -size} {
			steps := 0
			for ; steps < maxSteps; steps++ {
				move(by)
				tried := loss()
				if !(tried < best-minGain) {
					move(-by)
					break
				}
				best = tried
			}
			if steps > 0 {
				break
			}
		}
	}
	return best
}
