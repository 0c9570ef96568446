package sliding

import "github.com/sigcast/sigcast/kernel"

// parts are the two factors of a stream's window: the newer is the current block so far, and there is
// an older one for each step of the block.
type parts interface {
	// Append extends the newer part by an increment, which stays as it is until the next call has returned.
	Append(z []float64)
	// Join writes a step's window, with a row for each lane.
	Join(rows []float64, step int)
	// closeBlock moves the newer part to a ring.
	closeBlock(r *blockRing[float64])
	// openBlock makes the older part of step j the increments from j on, times the ring's blocks.
	openBlock(z []float64, r *blockRing[float64])
	reset()
}

func (w *workspace) newParts() parts {
	if w.panels == nil {
		return &plannedParts{&w.planned, kernel.Alloc(w.Len()), kernel.Alloc(w.block * w.Len())}
	}
	return &panelParts{w.panels.New(), w.flat}
}

// plannedParts are tensors of the ring's own plan.
type plannedParts struct {
	plan             *planned
	prefix, suffixes []float64
}

func (p *plannedParts) suffix(j int) []float64 { return p.suffixes[j*len(p.prefix):][:len(p.prefix)] }

func (p *plannedParts) Append(z []float64) { p.plan.ExtendRight(p.prefix, p.prefix, z) }

func (p *plannedParts) Join(rows []float64, step int) {
	if p.plan.Lanes() == 1 && p.plan.vocabulary == nil {
		p.plan.Mul(rows, p.suffix(step), p.prefix)
	} else {
		p.plan.MulRows(rows, p.plan.row, p.suffix(step), p.prefix)
	}
}

func (p *plannedParts) closeBlock(r *blockRing[float64]) {
	r.push(p.prefix)
	clear(p.prefix)
}

func (p *plannedParts) openBlock(z []float64, r *blockRing[float64]) {
	size, step := len(p.prefix), p.plan.dim*p.plan.Lanes()
	n := len(p.suffixes)/size - 1
	// The last suffix is the whole blocks, and what the window has beyond them.
	last, beyond := p.suffix(n), z[n*step:]
	r.product(last)
	if len(beyond) > 0 {
		p.plan.Suffixes(p.suffixes[:len(beyond)/step*size], last, beyond)
		copy(last, p.suffix(0))
	}
	p.plan.Suffixes(p.suffixes[:n*size], last, z[:n*step])
}

func (p *plannedParts) reset() { clear(p.prefix) }

// panelParts convert between panels and the ring's flat tensors.
type panelParts struct {
	*kernel.Stream
	flat []float64
}

func (p *panelParts) closeBlock(r *blockRing[float64]) {
	p.Take(p.flat)
	r.push(p.flat)
}

func (p *panelParts) openBlock(z []float64, r *blockRing[float64]) {
	r.product(p.flat)
	p.SetOlder(z, p.flat)
}

func (p *panelParts) reset() { p.Reset() }
