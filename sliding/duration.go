package sliding

import (
	"context"
	"fmt"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
)

// A DurationConfig describes windows that last for a time, over points that have times
// of their own. Times are in any unit, such as that of [time.Time.UnixNano], and never fall.
//
// The path runs straight from each point to the next. The window of a point at time T is the
// part of it after the edge, T-Duration, up to that point:
//
//   - If some points are exactly at the edge, it starts at the last of them.
//   - Otherwise it starts on the segment that crosses the edge, at the value interpolated
//     there. It then depends on one point before the edge, and on no other outside it.
//   - A point has a window once the first point is at or before its edge.
//
// Points of one time make a jump that takes no time, and each has its own window.
// At even times the windows are those of a [Config].
type DurationConfig struct {
	// Shape, Words, Log and Kernel are as in a [Config].
	Shape  tensor.Shape
	Words  *tensor.Words
	Log    tensor.Basis
	Kernel kernel.Backend

	// Duration is the length of a window, in the unit of the times.
	Duration int64
	// Time makes channel 0 a clock that advances by 1 in a Duration. The package
	// supplies it, so points have one value fewer than the dimension.
	Time bool
	// WholeSegments leaves out the segment that crosses the edge, so that a window
	// is only the points inside it. With one point it is the identity, all zeros.
	WholeSegments bool
	// Threads is the most goroutines that a [DurationSeries] uses; 0 means 1.
	// Results do not depend on it.
	Threads int
}

// A durations is a checked DurationConfig.
type durations struct {
	Config        // without a Window that means anything
	duration      uint64
	wholeSegments bool
}

func (c *DurationConfig) resolve() (*durations, error) {
	if c.Duration < 1 {
		return nil, fmt.Errorf("a duration of %d: want at least 1", c.Duration)
	}
	steps, err := Config{Shape: c.Shape, Words: c.Words, Window: 1, Time: c.Time, Log: c.Log, Kernel: c.Kernel, Threads: c.Threads}.resolve()
	if err != nil {
		return nil, err
	}
	d := &durations{steps, uint64(c.Duration), c.WholeSegments}
	return d, d.checkSegments(1)
}

// elapsed returns the time from one to a later one, which may not fit an int64.
func elapsed(from, to int64) uint64 { return uint64(to - from) }

// mostSegments returns how many a window may have, by the state that a twoStacks keeps for them.
func (d *durations) mostSegments() int {
	const fixedTensors = stackBlock + 8
	perSegment := float64(queueSlack) * (float64(d.dim+1) + float64(d.size)/stackBlock)
	return int(min((maxState-fixedTensors*float64(d.size))/perSegment, MaxWindow))
}

func (d *durations) checkSegments(n int) error {
	if most := d.mostSegments(); n > most {
		return fmt.Errorf("a window of %d segments %s, and the limit is %d: lower the order or the duration", n, d.describe(), max(most, 0))
	}
	return nil
}

func errFallingTime(before, at int64) error {
	return fmt.Errorf("the time %d comes after %d: put the points in time order", at, before)
}

// A DurationUpdater follows the last window of one stream of points with times. One goroutine
// uses it at a time. Its methods allocate only when a window has more points than any before.
type DurationUpdater struct {
	stacks *twoStacks
	output output
}

// NewDurationUpdater returns a DurationUpdater that has seen no points, or an error for an invalid config.
func NewDurationUpdater(c DurationConfig) (*DurationUpdater, error) {
	d, err := c.resolve()
	if err != nil {
		return nil, err
	}
	output, err := newOutput(&d.Config)
	if err != nil {
		return nil, err
	}
	return &DurationUpdater{newTwoStacks(d), output}, nil
}

// Len returns the number of values in a signature: Shape.Len(), unless Log or Words is set.
func (u *DurationUpdater) Len() int { return u.output.len }

// Push adds a point, which it copies, and lets go of those that the window no longer needs.
// It returns an error, and changes nothing, if the time is before the last one, or if the
// window would need over [MaxWindow] segments or 2 GB of state. It panics if the point has
// the wrong number of values.
func (u *DurationUpdater) Push(time int64, point []float64) error { return u.stacks.push(time, point) }

// Ready reports whether the last point has a window: it is at least Duration after the first.
func (u *DurationUpdater) Ready() bool { return u.stacks.ready() }

// Signature sets dst to the signature of the last point's window. It panics unless u is Ready
// and dst has length Len.
//
// A call costs a product and an extension, and each point three more extensions at most,
// however long the window. The work for the points is done here, and not in Push: the slowest
// call, about once in a Duration, makes an extension for each point in the window.
func (u *DurationUpdater) Signature(dst []float64) {
	u.output.check(len(dst), 1)
	if !u.Ready() {
		panic("sliding: Signature before the points span a Duration")
	}
	row := dst
	if !u.output.plain() {
		row = u.output.wide
	}
	_ = u.stacks.signature(context.Background(), row) // It fails only if it is cancelled.
	if !u.output.plain() {
		u.output.write(dst, row)
	}
}

// Reset forgets all points.
func (u *DurationUpdater) Reset() { u.stacks.reset() }
