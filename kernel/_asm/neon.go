package main

import (
	"fmt"
	"strings"
)

// neon has V31 and R17 as scratch.
type neon struct {
	*text
	isa
	tail reg // holds the length of a tail
}

const (
	neonScratch    vec = 31
	neonScratchReg     = "R17"
	neonLocated        = "R19" // what locate returns
)

func newNEON(t *text, size int) machine {
	n := &neon{text: t, isa: isa{name: "neon", arch: "arm64", size: size, width: 16 / size, vectors: 31}}
	for i := range 17 {
		n.regs = append(n.regs, reg(fmt.Sprint("R", i)))
	}
	for i := range uint64(size) { // TBL moves an element byte by byte
		n.indexScale |= uint64(size) << (8 * i)
		n.indexBias |= i << (8 * i)
	}
	return n
}

func (n *neon) describe() isa { return n.isa }
func (*neon) tables() string  { return "" }

// all names the elements of v.
func (n *neon) all(v vec) string { return as(v, n.byPrecision("D2", "S4")) }

func as(v vec, arrangement string) string { return fmt.Sprintf("V%d.%s", v, arrangement) }
func scalar(v vec) string                 { return fmt.Sprint("F", int(v)) }

// addr returns m as a register and an offset, through the scratch register if
// need be.
func (n *neon) addr(m mem) string {
	switch {
	case m.base == "":
		n.loadAddress(neonScratchReg, m.field)
		m.base = neonScratchReg
	case m.field != "":
		return fmt.Sprintf("%s(%s)", m.field, m.base)
	case m.index != "":
		n.op("ADD", string(m.index), string(m.base), neonScratchReg)
		m.base = neonScratchReg
	}
	return fmt.Sprintf("%d(%s)", m.disp, m.base)
}

func (n *neon) loadArg(dst reg, arg string) { n.op("MOVD", arg, string(dst)) }
func (n *neon) loadWord(dst reg, src mem)   { n.op("MOVD", n.addr(src), string(dst)) }
func (n *neon) loadUint32(dst reg, src mem) { n.op("MOVWU", n.addr(src), string(dst)) }
func (n *neon) copyReg(dst, src reg)        { n.op("MOVD", string(src), string(dst)) }
func (n *neon) addReg(dst, src reg)         { n.op("ADD", string(src), string(dst)) }
func (n *neon) subReg(dst, src reg)         { n.op("SUB", string(src), string(dst)) }
func (n *neon) addImm(dst reg, k int)       { n.op("ADD", imm(k), string(dst)) }
func (n *neon) mulReg(dst, src reg)         { n.op("MUL", string(src), string(dst)) }
func (n *neon) toBytes(r reg)               { n.op("LSL", n.byPrecision("$3", "$2"), string(r)) }
func (n *neon) jump(label string)           { n.op("B", label) }
func (n *neon) ret()                        { n.op("RET") }

func (n *neon) loadAddress(dst reg, variable string) {
	n.op("MOVD", fmt.Sprintf("$·%s(SB)", variable), string(dst))
}

func (n *neon) addWord(dst reg, src mem) {
	n.loadWord(neonScratchReg, src)
	n.addReg(dst, neonScratchReg)
}

func (n *neon) jumpIfLess(r reg, k int, label string) {
	n.op("CMP", imm(k), string(r))
	n.op("BLT", label)
}

func (n *neon) countDown(r reg, label string) { n.countDownBy(r, 1, label) }

func (n *neon) countDownBy(r reg, k int, label string) {
	n.op("SUBS", imm(k), string(r))
	n.op("BNE", label)
}

func (n *neon) locate(base, offset reg) mem {
	n.op("ADD", string(offset), string(base), neonLocated)
	return at(neonLocated, 0)
}

func (n *neon) load(dst vec, src operand) {
	switch src := src.(type) {
	case vec:
		n.op("VMOV", as(src, "B16"), as(dst, "B16"))
	case mem:
		n.op("FMOVQ", n.addr(src), scalar(dst))
	case splat:
		if from := n.addr(mem(src)); strings.HasPrefix(from, "0(") {
			n.op("VLD1R", from[1:], "["+n.all(dst)+"]") // which takes no offset
		} else {
			n.broadcastArg(dst, from)
		}
	}
}

func (n *neon) broadcastArg(dst vec, arg string) {
	n.op(n.byPrecision("FMOVD", "FMOVS"), arg, scalar(dst))
	n.op("VDUP", as(dst, n.byPrecision("D[0]", "S[0]")), n.all(dst))
}

func (n *neon) store(dst mem, src vec)         { n.op("FMOVQ", scalar(src), n.addr(dst)) }
func (n *neon) storeUncached(dst mem, src vec) { n.store(dst, src) }
func (n *neon) prefetch(src mem)               { n.op("PRFM", n.addr(src), "PLDL1KEEP") }
func (*neon) fence()                           {}
func (n *neon) zero(dst vec)                   { n.op("VEOR", as(dst, "B16"), as(dst, "B16"), as(dst, "B16")) }
func (n *neon) and(dst, x, y vec)              { n.op("VAND", as(y, "B16"), as(x, "B16"), as(dst, "B16")) }
func (n *neon) or(dst, x, y vec)               { n.op("VORR", as(y, "B16"), as(x, "B16"), as(dst, "B16")) }

func (n *neon) inRegister(o operand) vec {
	if v, ok := o.(vec); ok {
		return v
	}
	n.load(neonScratch, o)
	return neonScratch
}

func (n *neon) fma(acc, x vec, y operand) {
	n.op("VFMLA", n.all(n.inRegister(y)), n.all(x), n.all(acc))
}

func (n *neon) mul(dst, x vec, y operand) { n.encode("fmul", 0x6e20dc00, dst, x, y) }
func (n *neon) add(dst, x vec, y operand) { n.encode("fadd", 0x4e20d400, dst, x, y) }
func (n *neon) max(dst, x, y vec)         { n.encode("fmax", 0x4e20f400, dst, x, y) }
func (n *neon) shiftLeft(v vec, bits int) { n.op("VSHL", imm(bits), n.all(v), n.all(v)) }
func (n *neon) sub(dst, x vec, y operand) { n.encode("fsub", 0x4ea0d400, dst, x, y) }

// encode writes an instruction that Go's assembler lacks. The comment is its
// disassembly, which the generator's test compares with `go tool objdump`.
func (n *neon) encode(name string, opcode uint32, dst, x vec, y operand) {
	m := n.inRegister(y)
	word := opcode | uint32(n.size/float64Size)<<22 | uint32(m)<<16 | uint32(x)<<5 | uint32(dst)
	n.op(fmt.Sprintf("WORD $%#08x // %s v%[4]d.%[3]s, v%[5]d.%[3]s, v%[6]d.%[3]s", word, name, n.byPrecision("2d", "4s"), dst, x, m))
}

func (n *neon) returnSum(v vec, result string) {
	n.op("VDUP", as(v, "D[1]"), as(neonScratch, "D2"))
	n.op("FADDD", scalar(neonScratch), scalar(v))
	n.op("FMOVD", scalar(v), result)
}

func (n *neon) permute(dst, index vec, src operand) {
	n.op("VTBL", as(index, "B16"), "["+as(n.inRegister(src), "B16")+"]", as(dst, "B16"))
}

func (n *neon) butterfly(dst, x, y vec, _ int, odd bool) {
	n.op(either(odd, "VUZP2", "VUZP1"), n.all(y), n.all(x), n.all(dst))
}

func (n *neon) setTail(length reg) { n.tail = length }

func (n *neon) loadTail(dst vec, src mem) {
	byLength(n, n.text, n.tail, func(k int) { n.loadFirst(dst, src, k) })
}

func (n *neon) storeTail(dst mem, src vec) {
	byLength(n, n.text, n.tail, func(k int) { n.storeFirst(dst, src, k) })
}

// A partial vector is 4 or 8 bytes, or three float32s.
func (n *neon) loadFirst(dst vec, src mem, k int) {
	n.op(either(k*n.size == 4, "FMOVS", "FMOVD"), n.addr(src), scalar(dst))
	if k == 3 {
		n.op("MOVWU", n.addr(src.plus(8)), neonScratchReg)
		n.op("VMOV", neonScratchReg, as(dst, "S[2]"))
	}
}

func (n *neon) storeFirst(dst mem, src vec, k int) {
	n.op(either(k*n.size == 4, "FMOVS", "FMOVD"), scalar(src), n.addr(dst))
	if k == 3 {
		n.op("VDUP", as(src, "S[2]"), n.all(neonScratch))
		n.op("FMOVS", scalar(neonScratch), n.addr(dst.plus(8)))
	}
}

func (n *neon) pick(dst, x, y vec, picks []int) {
	lane := func(p int) string { return as([]vec{x, y}[p/2], fmt.Sprintf("D[%d]", p%2)) }
	n.op("VDUP", lane(picks[0]), as(dst, "D2"))
	if picks[1] != picks[0] {
		n.op("VMOV", lane(picks[1]), as(dst, "D[1]"))
	}
}
