package main

import (
	"math"
	"slices"
)

// A program is straight-line code over values, which are given registers when
// it is written out.
type program struct {
	*generator
	steps    []step
	inputs   map[operand]*value
	reserved int // registers at the end that are not the program's
}

// A value is one vector.
type value struct {
	home  operand // where it can be loaded from, if anywhere
	first int     // if not 0, only so many elements exist at home
	uses  []int   // the steps still to come that read it
}

// A step reads values and makes at most one. Only the last argument may stay in
// memory, and only if lastInMemory allows it.
type step struct {
	result       *value
	args         []*value
	lastInMemory bool
	accumulates  bool // the result starts as a copy of args[0]
	write        func(dst vec, args []operand)
}

func (g *generator) newProgram() *program {
	return &program{generator: g, inputs: map[operand]*value{}}
}

// input is the vector at an address. The program must not read it after
// storing there.
func (p *program) input(home operand) *value {
	if p.inputs[home] == nil {
		p.inputs[home] = &value{home: home}
	}
	return p.inputs[home]
}

func (p *program) append(s step) *value {
	for _, a := range s.args {
		a.uses = append(a.uses, len(p.steps))
	}
	p.steps = append(p.steps, s)
	return s.result
}

func (p *program) binary(op func(dst, x vec, y operand), x, y *value) *value {
	return p.append(step{result: &value{}, args: []*value{x, y}, lastInMemory: true,
		write: func(dst vec, a []operand) { op(dst, a[0].(vec), a[1]) }})
}

func (p *program) sum(x, y *value) *value     { return p.binary(p.add, x, y) }
func (p *program) product(x, y *value) *value { return p.binary(p.mul, x, y) }

// mulAdd is s + x·y.
func (p *program) mulAdd(s, x, y *value) *value {
	return p.append(step{result: &value{}, args: []*value{s, x, y}, lastInMemory: true, accumulates: true,
		write: func(dst vec, a []operand) { p.fma(dst, a[1].(vec), a[2]) }})
}

// picked is the lanes of x followed by y that picks names.
func (p *program) picked(x, y *value, picks []int) *value {
	return p.append(step{result: &value{}, args: []*value{x, y},
		write: func(dst vec, a []operand) { p.pick(dst, a[0].(vec), a[1].(vec), picks) }})
}

// transposed transposes a square block in place.
func (p *program) transposed(rows []*value) {
	transpose(rows, func(x, y *value, gap int) (even, odd *value) {
		half := func(odd bool) *value {
			return p.append(step{result: &value{}, args: []*value{x, y},
				write: func(dst vec, a []operand) { p.butterfly(dst, a[0].(vec), a[1].(vec), gap, odd) }})
		}
		return half(false), half(true)
	})
}

// accumulate adds x·y to a register that the program was told to leave alone.
func (p *program) accumulate(acc vec, x, y *value) {
	p.append(step{args: []*value{x, y}, lastInMemory: true, write: func(_ vec, a []operand) { p.fma(acc, a[0].(vec), a[1]) }})
}

// output stores the first n elements of v.
func (p *program) output(dst mem, v *value, n int) {
	p.append(step{args: []*value{v}, write: func(_ vec, a []operand) {
		if n == p.width {
			p.store(dst, a[0].(vec))
		} else {
			p.storeFirst(dst, a[0].(vec), n)
		}
	}})
}

func (v *value) nextUse() int {
	if v == nil || len(v.uses) == 0 {
		return math.MaxInt
	}
	return v.uses[0]
}

// An allocator gives values registers by Belady's rule: when none is free, it
// evicts the value whose next use is furthest away.
type allocator struct {
	*generator
	held    []*value // by register
	spillAt reg
	spilled int
}

// write emits the program. Evicted values with no home go to the vectors at spill.
func (p *program) write(spill reg) {
	a := &allocator{generator: p.generator, held: make([]*value, p.vectors-p.reserved), spillAt: spill}
	for _, s := range p.steps {
		a.step(s)
	}
	p.spill = max(p.spill, a.spilled)
}

func (a *allocator) step(s step) {
	for _, v := range s.args {
		v.uses = v.uses[1:]
	}
	// The last two arguments commute: put last the one that can stay in memory.
	n := len(s.args)
	if s.lastInMemory && a.streams(s.args[n-2], s.args) && !a.streams(s.args[n-1], s.args) {
		s.args[n-2], s.args[n-1] = s.args[n-1], s.args[n-2]
	}
	args := make([]operand, n)
	for i, v := range s.args {
		if s.lastInMemory && i == n-1 && a.streams(v, s.args) {
			args[i] = v.home
		} else {
			args[i] = a.fetch(v, s.args)
		}
	}
	var dst vec
	switch {
	case s.result == nil:
	case s.accumulates && len(s.args[0].uses) == 0:
		dst = args[0].(vec)
	default:
		if dst = a.take(s.args); s.accumulates {
			a.load(dst, args[0])
		}
	}
	s.write(dst, args)
	if s.result != nil {
		a.held[dst] = s.result
	}
}

// streams reports whether v is best read straight from memory: it is not in a
// register, and would be the first to leave one.
func (a *allocator) streams(v *value, keep []*value) bool {
	return !slices.Contains(a.held, v) && v.first == 0 && v.nextUse() >= a.held[a.victim(keep)].nextUse()
}

func (a *allocator) victim(keep []*value) vec {
	best := -1
	for r, v := range a.held {
		if !slices.Contains(keep, v) && (best < 0 || v.nextUse() > a.held[best].nextUse()) {
			best = r
		}
	}
	return vec(best)
}

// take frees a register that holds none of keep.
func (a *allocator) take(keep []*value) vec {
	r := a.victim(keep)
	if v := a.held[r]; v != nil && len(v.uses) > 0 && v.home == nil {
		slot := at(a.spillAt, a.spilled*a.bytes())
		a.store(slot, r)
		v.home = slot
		a.spilled++
	}
	a.held[r] = nil
	return r
}

func (a *allocator) fetch(v *value, keep []*value) vec {
	if r := slices.Index(a.held, v); r >= 0 {
		return vec(r)
	}
	r := a.take(keep)
	if v.first > 0 {
		a.loadFirst(r, v.home.(mem), v.first)
	} else {
		a.load(r, v.home)
	}
	a.held[r] = v
	return r
}
