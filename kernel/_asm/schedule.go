package main

import "slices"

// schedule moves steps up, by at most lookahead places, to fill the wait for an
// earlier result. Long dependent runs otherwise clog the CPU's scheduler. Steps
// without a result write memory or a reserved register, and never move up.
func schedule(steps []step, lookahead int) []step {
	const latency, never = 4, 1 << 30
	ready := map[*value]int{}
	for _, s := range steps {
		if s.result != nil {
			ready[s.result] = never
		}
	}
	var order []step
	for now := 0; len(steps) > 0; {
		best, bestAt := 0, never
		for i, s := range steps[:min(lookahead, len(steps))] {
			at := now
			for _, v := range s.args {
				at = max(at, ready[v])
			}
			if at < bestAt && (i == 0 || s.result != nil) {
				best, bestAt = i, at
			}
		}
		s := steps[best]
		order, steps = append(order, s), slices.Delete(steps, best, best+1)
		if now = bestAt; s.result != nil {
			ready[s.result] = now + latency
			now++
		}
	}
	return order
}
