package main

import (
	"math"
	"slices"
)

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
	steps := schedule(p.steps, (p.vectors-p.reserved+1)/2)
	for i, s := range steps {
		for _, v := range s.args {
			v.uses = append(v.uses, i)
		}
	}
	for _, s := range steps {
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
