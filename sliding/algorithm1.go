package sliding

import (
	"errors"
	"fmt"

	"github.com/sigcast/sigcast/kernel"
)

// Algorithm1 is the sliding update of Drobac, Brégère, de Vilmarest and
// Wintenberger (arXiv 2510.12337): multiply on the left by the reversed oldest
// segment and on the right by the newest.
//
// It is here for comparison. Its rounding errors grow without bound, and a
// spike or a NaN spoils every later window until the next anchoring. Use an
// [Updater], whose methods it shares, for real work.
type Algorithm1 struct {
	history     history
	plan        *kernel.PlanOf[float64]
	output      output
	sig         []float64
	reversed    []float64
	anchorEvery int
	sinceAnchor int
}

// NewAlgorithm1 returns an Algorithm1 that has seen no points. It recomputes
// the window from its points every anchorEvery steps, or never if that is 0.
// Errors are as for [NewUpdater], or for chosen words or a negative anchorEvery.
func NewAlgorithm1(c Config, anchorEvery int) (*Algorithm1, error) {
	c, err := c.resolve()
	if err != nil {
		return nil, err
	}
	if c.Words != nil {
		return nil, errors.New("an Algorithm1 computes whole signatures: use an Updater for chosen words")
	}
	if anchorEvery < 0 {
		return nil, fmt.Errorf("anchoring every %d steps: want 0 or more", anchorEvery)
	}
	if err := c.checkState(1, int64(c.Window+2)); err != nil {
		return nil, err
	}
	out, err := newOutput(&c)
	if err != nil {
		return nil, err
	}
	return &Algorithm1{
		output: out, history: newHistory(&c, 1), plan: newPlan[float64](&c, false),
		sig: kernel.Alloc(c.Shape.Len()), reversed: make([]float64, c.Shape.Dim()), anchorEvery: anchorEvery,
	}, nil
}

// Len is as for [Updater.Len].
func (a *Algorithm1) Len() int { return a.output.len }

// Push adds a point, as [Updater.Push] does.
func (a *Algorithm1) Push(point []float64) {
	h := &a.history
	sliding := h.full()
	z := h.push(point)
	if z == nil {
		return
	}
	if sliding {
		if a.sinceAnchor++; a.anchorEvery > 0 && a.sinceAnchor == a.anchorEvery {
			a.anchor()
			return
		}
		for i, v := range h.increment(h.window) {
			a.reversed[i] = -v
		}
		a.plan.ExtendLeft(a.sig, a.sig, a.reversed)
	}
	a.plan.ExtendRight(a.sig, a.sig, z)
}

func (a *Algorithm1) anchor() {
	a.sinceAnchor = 0
	clear(a.sig)
	for age := a.history.window - 1; age >= 0; age-- {
		a.plan.ExtendRight(a.sig, a.sig, a.history.increment(age))
	}
}

// Ready reports whether a whole window has been pushed.
func (a *Algorithm1) Ready() bool { return a.history.full() }

// Signature copies the signature of the last window to dst. It panics as
// [Updater.Signature] does.
func (a *Algorithm1) Signature(dst []float64) {
	a.history.mustBeFull()
	a.output.check(len(dst), 1)
	a.output.write(dst, a.sig)
}

// Reset forgets all points.
func (a *Algorithm1) Reset() {
	a.history.received, a.sinceAnchor = 0, 0
	clear(a.sig)
}
