package sliding

// An Updater follows the last window of one stream of points. The window's
// signature depends only on the points inside it, however long the stream.
// One goroutine uses it at a time, and its methods do not allocate.
type Updater struct {
	s      stream
	output output
}

// updaterBlock keeps the suffixes of a small shape in the L1 cache.
const updaterBlock = 24

// NewUpdater returns an Updater that has seen no points. It returns an error
// for an invalid Config, or one whose state would exceed 2 GB.
func NewUpdater(c Config) (*Updater, error) {
	c, err := c.resolve()
	if err != nil {
		return nil, err
	}
	block := blockSize(c.Window, 1, updaterBlock)
	if err := c.checkStreams(1, block, block); err != nil {
		return nil, err
	}
	inPanels := !c.Stepwise && c.panelsSuit(1, block)
	u := &Updater{s: newStream(&c, newWorkspace(&c, false, inPanels, block))}
	if u.output, err = newOutput(&c); err != nil {
		return nil, err
	}
	return u, nil
}

// Len returns the number of values in a signature: Shape.Len(), unless Log or Words is set.
func (u *Updater) Len() int { return u.output.len }

// Push adds a point, which it copies. It panics if the point has the wrong
// number of values. The amortised cost does not depend on the window; the
// slowest push does about one product per 24 steps of the window.
func (u *Updater) Push(point []float64) { u.s.push(point) }

// Ready reports whether a whole window, Window+1 points, has been pushed.
func (u *Updater) Ready() bool { return u.s.full() }

// Signature sets dst to the signature of the last window, at the cost of one
// product. It panics unless u is Ready and dst has length Len.
func (u *Updater) Signature(dst []float64) {
	u.output.check(len(dst), 1)
	if u.output.plain() {
		u.s.signatures(dst)
		return
	}
	u.s.signatures(u.output.wide)
	u.output.write(dst, u.output.wide)
}

// Reset forgets all points.
func (u *Updater) Reset() { u.s.reset() }
