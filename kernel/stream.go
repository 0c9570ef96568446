package kernel

// A Stream has the two parts of a stream's windows, a block of steps at a time, and joins them a tile of a
// panel at a time. An extension waits for the next call, so that a window takes one pass. One goroutine uses it
// at a time, and its methods do not allocate.
type Stream struct {
	shared       *Streams
	older, newer []float64 // a record for each older step, and one
	pending      []float64 // the increment that newer still lacks, or nil
	begun        bool      // newer has a segment
}

// Streams is the tables and the scratch space that the streams of one shape share.
type Streams struct {
	p                *panelling[float64]
	steps, back      int
	ops              [2]panelOp // for a block's first step, and for the others
	forth, backwards letterOp
	z, zeros         []float64
}

// NewStreams returns Streams with the arguments of [NewBlock], or nil as that does.
func NewStreams(b Backend, dim, order, steps, older int) *Streams {
	p := newPanelling[float64](b, dim, order, true)
	if p == nil {
		return nil
	}
	if steps < 1 || older < steps-1 {
		panic("kernel: NewStreams: too few segments")
	}
	records, op := max(older, steps), p.newOp()
	p.makeTables(records)
	op.last, op.keep = (records-1)*op.next, 1
	s := &Streams{
		p: p, steps: steps, back: older, ops: [2]panelOp{op, op}, forth: p.newLetterOp(dim, 0), backwards: p.newLetterOp(-dim, 0),
		z: Alloc(records*dim + p.set.width), zeros: Alloc(dim + p.set.width),
	}
	s.ops[1].resume = 1
	return s
}

// New returns a stream whose newer part is the identity.
func (s *Streams) New() *Stream {
	return &Stream{shared: s, older: Alloc(max(s.back, s.steps) * s.p.recordLen), newer: Alloc(s.p.recordLen)}
}

// Append extends the newer part by an increment, which must stay as it is until the next call has returned.
func (s *Stream) Append(z []float64) {
	if len(z) != s.shared.p.dim {
		panic("kernel: Stream: increment of the wrong length")
	}
	if s.pending != nil {
		s.advance(nil, nil, nil)
	}
	s.pending = z
}

// advance takes the pending step, if there is one. The arguments are those of a panelCode.
func (s *Stream) advance(older []float64, row, whole *float64) {
	p, op, steps := s.shared.p, &s.shared.ops[1], 0
	if z := s.pending; z != nil {
		from := &s.newer[p.starts[1]]
		if !s.begun {
			op, from = &s.shared.ops[0], &s.shared.zeros[0]
		}
		if cap(z) < len(s.shared.zeros) {
			z = s.shared.z[:copy(s.shared.z, z)]
		}
		p.set.letters(&s.shared.forth, &z[0], &s.newer[0], from, element(older, 0), row, 1)
		s.pending, s.begun, steps = nil, true, 1
	}
	if older == nil {
		older = s.newer // to prefetch
	}
	p.runTiles(op, &older[0], &s.newer[0], nil, row, whole, 0, steps)
}

func (s *Stream) check(flat []float64) {
	if len(flat) != s.shared.p.off[s.shared.p.order+1] {
		panic("kernel: Stream: tensor of the wrong length")
	}
}

// Join sets a flat tensor to the older part of a step, times the newer part, which has a segment.
func (s *Stream) Join(flat []float64, step int) {
	s.check(flat)
	older := s.older[step*s.shared.p.recordLen:][:s.shared.p.recordLen]
	if s.pending == nil {
		s.shared.p.set.addScaled(flat[:s.shared.p.dim], s.shared.p.lettersOf(s.newer), s.shared.p.lettersOf(older), 1)
	}
	s.advance(older, &flat[0], nil)
}

// Take moves the newer part to a flat tensor, and leaves the identity.
func (s *Stream) Take(flat []float64) {
	s.check(flat)
	if s.pending == nil && !s.begun {
		clear(flat)
		return
	}
	s.advance(nil, nil, &flat[0])
	copy(flat, s.shared.p.lettersOf(s.newer))
	s.Reset()
}

// Reset makes the newer part the identity.
func (s *Stream) Reset() { s.pending, s.begun = nil, false }

// SetOlder makes the older part of step j the older increments from j on, times a flat core.
func (s *Stream) SetOlder(z, core []float64) {
	s.check(core)
	p, records := s.shared.p, max(s.shared.back, s.shared.steps)
	if len(z) != s.shared.back*p.dim {
		panic("kernel: Stream: increments of the wrong length")
	}
	clear(s.shared.z[copy(s.shared.z, z):]) // the last window may start with the core, and so with an increment of 0
	last := records - 1
	p.set.letters(&s.shared.backwards, &s.shared.z[last*p.dim], &s.older[last*p.recordLen], &core[0], nil, nil, records)
	p.runTiles(&s.shared.ops[0], &s.older[0], nil, &core[0], nil, nil, records, 0)
}
