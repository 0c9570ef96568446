package main

// avx2 has Y15 as scratch.
type avx2 struct {
	x86
	tail reg // holds the length of a tail
}

func newAVX2(t *text) machine {
	return &avx2{x86: x86{
		text: t, width: 4, scratch: 15,
		insert: map[int]string{4: "VINSERTF128"}, extract: map[int]string{4: "VEXTRACTF128"},
	}}
}

func (x *avx2) describe() isa {
	// VPERMPS moves a float64 as two float32s.
	return isa{name: "avx2", arch: "amd64", width: 4, vectors: 15, regs: x86Regs, indexScale: 2<<32 | 2, indexBias: 1 << 32}
}

func (x *avx2) tables() string { return "" }

func (x *avx2) permute(dst, index vec, src operand) { x.arithmetic("VPERMPS", dst, index, src) }

func (x *avx2) butterfly(dst, a, b vec, gap int, odd bool) {
	if gap == 1 {
		x.x86.butterfly(dst, a, b, gap, odd)
		return
	}
	x.op("VPERM2F128", either(odd, "$0x31", "$0x20"), x.v(b), x.v(a), x.v(dst))
}

func (x *avx2) setTail(n reg)              { x.tail = n }
func (x *avx2) loadTail(dst vec, src mem)  { x.byLength(func(n int) { x.loadFirst(dst, src, n) }) }
func (x *avx2) storeTail(dst mem, src vec) { x.byLength(func(n int) { x.storeFirst(dst, src, n) }) }

// byLength branches on the tail's length. VMASKMOVPD would be shorter, but its
// store is slow on AMD, and under QEMU its load faults on the lanes left out.
func (x *avx2) byLength(move func(n int)) {
	one, two, done := x.label("one"), x.label("two"), x.label("done")
	x.jumpIfLess(x.tail, 2, one)
	x.op("JEQ", two)
	move(3)
	x.jump(done)
	x.mark(two)
	move(2)
	x.jump(done)
	x.mark(one)
	move(1)
	x.mark(done)
}

func (x *avx2) pick(dst, a, b vec, picks []int) {
	order, fromB := 0, 0
	for i, p := range picks {
		order |= p % 4 << (2 * i)
		fromB |= p / 4 << i
	}
	x.op("VPERMPD", imm(order), x.v(a), x.v(dst))
	if fromB != 0 {
		x.op("VPERMPD", imm(order), x.v(b), x.v(x.scratch))
		x.op("VBLENDPD", imm(fromB), x.v(x.scratch), x.v(dst), x.v(dst))
	}
}
