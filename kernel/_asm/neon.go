package main

import "fmt"

// neon has V31 and R17 as scratch. A tail is always one element.
type neon struct{ *text }

const (
	neonScratch    vec = 31
	neonScratchReg     = "R17"
)

func newNEON(t *text) machine { return neon{t} }

func (neon) describe() isa {
	var regs []reg
	for i := range 17 {
		regs = append(regs, reg(fmt.Sprint("R", i)))
	}
	// TBL moves a float64 as eight bytes.
	return isa{name: "neon", arch: "arm64", width: 2, vectors: 31, regs: regs, indexScale: 0x0808080808080808, indexBias: 0x0706050403020100}
}

func (neon) tables() string { return "" }

func as(v vec, arrangement string) string { return fmt.Sprintf("V%d.%s", v, arrangement) }
func scalar(v vec) string                 { return fmt.Sprint("F", int(v)) }

// addr returns m as a register and an offset, through the scratch register if
// need be.
func (n neon) addr(m mem) string {
	switch {
	case m.base == "":
		n.op("MOVD", fmt.Sprintf("$·%s(SB)", m.field), neonScratchReg)
		m.base = neonScratchReg
	case m.field != "":
		return fmt.Sprintf("%s(%s)", m.field, m.base)
	case m.index != "":
		n.op("ADD", string(m.index), string(m.base), neonScratchReg)
		m.base = neonScratchReg
	}
	return fmt.Sprintf("%d(%s)", m.disp, m.base)
}

func (n neon) loadArg(dst reg, arg string) { n.op("MOVD", arg, string(dst)) }
func (n neon) loadWord(dst reg, src mem)   { n.op("MOVD", n.addr(src), string(dst)) }
func (n neon) loadUint32(dst reg, src mem) { n.op("MOVWU", n.addr(src), string(dst)) }
func (n neon) copyReg(dst, src reg)        { n.op("MOVD", string(src), string(dst)) }
func (n neon) addReg(dst, src reg)         { n.op("ADD", string(src), string(dst)) }
func (n neon) addImm(dst reg, k int)       { n.op("ADD", imm(k), string(dst)) }
func (n neon) mulReg(dst, src reg)         { n.op("MUL", string(src), string(dst)) }
func (n neon) toBytes(r reg)               { n.op("LSL", "$3", string(r)) }
func (n neon) jump(label string)           { n.op("B", label) }
func (n neon) ret()                        { n.op("RET") }

func (n neon) jumpIfLess(r reg, k int, label string) {
	n.op("CMP", imm(k), string(r))
	n.op("BLT", label)
}

func (n neon) countDown(r reg, label string) {
	n.op("SUBS", "$1", string(r))
	n.op("BNE", label)
}

func (n neon) load(dst vec, src operand) {
	switch src := src.(type) {
	case vec:
		n.op("VMOV", as(src, "B16"), as(dst, "B16"))
	case mem:
		n.op("FMOVQ", n.addr(src), scalar(dst))
	case splat:
		n.broadcastArg(dst, n.addr(mem(src)))
	}
}

func (n neon) broadcastArg(dst vec, arg string) {
	n.op("FMOVD", arg, scalar(dst))
	n.op("VDUP", as(dst, "D[0]"), as(dst, "D2"))
}

func (n neon) store(dst mem, src vec) { n.op("FMOVQ", scalar(src), n.addr(dst)) }
func (n neon) zero(dst vec)           { n.op("VEOR", as(dst, "B16"), as(dst, "B16"), as(dst, "B16")) }

func (n neon) inRegister(o operand) vec {
	if v, ok := o.(vec); ok {
		return v
	}
	n.load(neonScratch, o)
	return neonScratch
}

func (n neon) fma(acc, x vec, y operand) {
	n.op("VFMLA", as(n.inRegister(y), "D2"), as(x, "D2"), as(acc, "D2"))
}

func (n neon) mul(dst, x vec, y operand) { n.encode("fmul", 0x6e60dc00, dst, x, y) }
func (n neon) add(dst, x vec, y operand) { n.encode("fadd", 0x4e60d400, dst, x, y) }
func (n neon) sub(dst, x vec, y operand) { n.encode("fsub", 0x4ee0d400, dst, x, y) }

// encode writes an instruction that Go's assembler lacks. The comment is its
// disassembly, which the generator's test compares with `go tool objdump`.
func (n neon) encode(name string, opcode uint32, dst, x vec, y operand) {
	m := n.inRegister(y)
	word := opcode | uint32(m)<<16 | uint32(x)<<5 | uint32(dst)
	n.op(fmt.Sprintf("WORD $%#08x // %s v%d.2d, v%d.2d, v%d.2d", word, name, dst, x, m))
}

func (n neon) returnSum(v vec, result string) {
	n.op("VDUP", as(v, "D[1]"), as(neonScratch, "D2"))
	n.op("FADDD", scalar(neonScratch), scalar(v))
	n.op("FMOVD", scalar(v), result)
}

func (n neon) permute(dst, index vec, src operand) {
	n.op("VTBL", as(index, "B16"), "["+as(n.inRegister(src), "B16")+"]", as(dst, "B16"))
}

func (n neon) butterfly(dst, x, y vec, _ int, odd bool) {
	n.op(either(odd, "VZIP2", "VZIP1"), as(y, "D2"), as(x, "D2"), as(dst, "D2"))
}

func (neon) setTail(reg)                          {}
func (n neon) loadTail(dst vec, src mem)          { n.op("FMOVD", n.addr(src), scalar(dst)) }
func (n neon) storeTail(dst mem, src vec)         { n.op("FMOVD", scalar(src), n.addr(dst)) }
func (n neon) loadFirst(dst vec, src mem, _ int)  { n.loadTail(dst, src) }
func (n neon) storeFirst(dst mem, src vec, _ int) { n.storeTail(dst, src) }

func (n neon) pick(dst, x, y vec, picks []int) {
	lane := func(p int) string { return as([]vec{x, y}[p/2], fmt.Sprintf("D[%d]", p%2)) }
	n.op("VDUP", lane(picks[0]), as(dst, "D2"))
	if picks[1] != picks[0] {
		n.op("VMOV", lane(picks[1]), as(dst, "D[1]"))
	}
}
