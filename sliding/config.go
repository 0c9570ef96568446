package sliding

import (
	"errors"
	"fmt"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
)

// MaxWindow is the longest window, in increments.
const MaxWindow = 1 << 24

// maxState bounds the float64s that one instance, or one of its threads, keeps.
const maxState = 1 << 28

// Config describes the windows. Window is required, and so is Shape or Words.
type Config struct {
	// Shape is that of the signatures.
	Shape tensor.Shape
	// Words, in place of Shape, makes a row only those coefficients, in their order.
	// The cost then follows the number of the words' factors: the runs of letters in them.
	Words *tensor.Words
	// Window is the number of increments in a window, which has one point more.
	Window int
	// Time makes channel 0 a clock that advances 1/Window a step. The package
	// supplies it, so points have one value fewer than the dimension.
	Time bool
	// Log, if set, turns each window into its log-signature in that basis, at
	// the cost of about two more products. [tensor.Logarithm] labels the columns.
	Log tensor.Basis
	// Stride is the number of steps from one window of a [Series] to the next;
	// 0 means 1. The streaming forms ignore it: read them when you need to.
	Stride int
	// Kernel forces a back end for this instance.
	Kernel kernel.Backend
	// Threads is the most goroutines that a [Series] uses; 0 means 1. Results
	// do not depend on it. The streaming forms ignore it.
	Threads int
	// Stepwise makes an [Updater] of a Shape round as it has in every release, on the same back end,
	// for those who keep results that depend on it. From dimension 4 it may take twice as long.
	Stepwise bool

	layout // set by resolve
}

// resolve checks c and fills in its defaults, for one stream.
func (c Config) resolve() (Config, error) { return c.resolveFor(false) }

// resolveFor is resolve for work that may fill the lanes of a vector.
func (c Config) resolveFor(inLanes bool) (Config, error) {
	var err error
	if c.Kernel, err = c.Kernel.Resolve(); err != nil {
		return c, err
	}
	if err := c.resolveLayout(inLanes); err != nil {
		return c, err
	}
	switch {
	case c.Window < 1 || c.Window > MaxWindow:
		return c, fmt.Errorf("a window of %d steps: want 1 to %d", c.Window, MaxWindow)
	case c.Stride < 0 || c.Stride > MaxWindow:
		return c, fmt.Errorf("a stride of %d steps: want 0 to %d", c.Stride, MaxWindow)
	case c.Threads < 0 || c.Threads > tensor.MaxThreads:
		return c, fmt.Errorf("%d threads: want 0 to %d", c.Threads, tensor.MaxThreads)
	case c.channels() == 0:
		return c, errors.New("with Time, the shape needs a dimension of at least 2")
	}
	c.Stride, c.Threads = max(c.Stride, 1), max(c.Threads, 1)
	return c, nil
}

// clock is the number of channels that the package supplies.
func (c *Config) clock() int {
	if c.Time {
		return 1
	}
	return 0
}

// tick is the clock's increment, or 0 if there is no clock.
func (c *Config) tick() float64 { return float64(c.clock()) / float64(c.Window) }

// channels is the number of values in a point.
func (c *Config) channels() int { return c.dim - c.clock() }

// checkState refuses, before it is allocated, a state of so many tensors and
// increments.
func (c *Config) checkState(tensors, increments int64) error {
	n := float64(tensors)*float64(c.size) + float64(increments)*float64(c.dim)
	if n > maxState {
		return fmt.Errorf("windows of %d steps %s need %.0f MB of state, and the limit is %d MB: lower the order or the window",
			c.Window, c.describe(), n/(1<<17), maxState>>17)
	}
	return nil
}

// newIncrements returns room for n increments in the lane layout, with the
// clock's filled in.
func (c *Config) newIncrements(n, lanes int) []float64 {
	step := c.dim * lanes
	z := kernel.Alloc(n * step)
	for at := 0; c.Time && at < len(z); at += step {
		for l := range lanes {
			z[at+l] = 1 / float64(c.Window)
		}
	}
	return z
}
