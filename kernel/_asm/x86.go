package main

import (
	"cmp"
	"fmt"
	"math/bits"
)

// x86 is what AVX2 and AVX-512 share. R15 is the scratch register.
type x86 struct {
	*text
	isa
	scratch vec
	// The instructions that move the upper half of 32 and of 64 bytes.
	insert, extract map[int]string
}

var x86Regs = []reg{"AX", "BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14"}

func (x *x86) addr(m mem) string {
	disp := fmt.Sprint(m.disp)
	switch {
	case m.base == "":
		return fmt.Sprintf("·%s+%d(SB)", m.field, m.disp)
	case m.field != "":
		disp = m.field
	case m.disp == 0:
		disp = ""
	}
	if m.index != "" {
		return fmt.Sprintf("%s(%s)(%s*1)", disp, m.base, m.index)
	}
	return fmt.Sprintf("%s(%s)", disp, m.base)
}

// sized names the smallest form of v that has so many bytes.
func sized(v vec, bytes int) string { return fmt.Sprint(string("XYZ"[bytes/32]), int(v)) }

func (x *x86) v(v vec) string { return sized(v, x.bytes()) }
func (x *x86) describe() isa  { return x.isa }

// packed completes the name of an instruction on vectors.
func (x *x86) packed(name string) string { return name + x.byPrecision("PD", "PS") }

func (x *x86) loadArg(dst reg, arg string) { x.op("MOVQ", arg, string(dst)) }
func (x *x86) loadWord(dst reg, src mem)   { x.op("MOVQ", x.addr(src), string(dst)) }
func (x *x86) loadUint32(dst reg, src mem) { x.op("MOVL", x.addr(src), string(dst)) }
func (x *x86) copyReg(dst, src reg)        { x.op("MOVQ", string(src), string(dst)) }
func (x *x86) addReg(dst, src reg)         { x.op("ADDQ", string(src), string(dst)) }
func (x *x86) subReg(dst, src reg)         { x.op("SUBQ", string(src), string(dst)) }
func (x *x86) addImm(dst reg, n int)       { x.op("ADDQ", imm(n), string(dst)) }
func (x *x86) mulReg(dst, src reg)         { x.op("IMULQ", string(src), string(dst)) }
func (x *x86) toBytes(r reg)               { x.op("SHLQ", x.byPrecision("$3", "$2"), string(r)) }
func (x *x86) addWord(dst reg, src mem)    { x.op("ADDQ", x.addr(src), string(dst)) }
func (x *x86) jump(label string)           { x.op("JMP", label) }

func (x *x86) loadAddress(dst reg, variable string) {
	x.op("LEAQ", x.addr(mem{field: variable}), string(dst))
}

func (x *x86) jumpIfLess(r reg, n int, label string) {
	x.op("CMPQ", string(r), imm(n))
	x.op("JLT", label)
}

func (x *x86) countDown(r reg, label string) {
	x.op("DECQ", string(r))
	x.op("JNZ", label)
}

func (x *x86) countDownBy(r reg, n int, label string) {
	x.op("SUBQ", imm(n), string(r))
	x.op("JNZ", label)
}

func (*x86) locate(base, offset reg) mem { return indexed(base, offset) }

func (x *x86) ret() {
	x.op("VZEROUPPER")
	x.op("RET")
}

func (x *x86) load(dst vec, src operand) {
	switch src := src.(type) {
	case vec:
		x.op(x.packed("VMOVA"), x.v(src), x.v(dst))
	case mem:
		x.op(x.packed("VMOVU"), x.addr(src), x.v(dst))
	case splat:
		x.broadcastArg(dst, x.addr(mem(src)))
	}
}

func (x *x86) store(dst mem, src vec)         { x.op(x.packed("VMOVU"), x.v(src), x.addr(dst)) }
func (x *x86) storeUncached(dst mem, src vec) { x.op(x.packed("VMOVNT"), x.v(src), x.addr(dst)) }
func (x *x86) prefetch(src mem)               { x.op("PREFETCHT0", x.addr(src)) }
func (x *x86) fence()                         { x.op("SFENCE") }
func (x *x86) zero(dst vec)                   { x.op(x.packed("VXOR"), x.v(dst), x.v(dst), x.v(dst)) }
func (x *x86) broadcastArg(dst vec, arg string) {
	x.op(x.byPrecision("VBROADCASTSD", "VBROADCASTSS"), arg, x.v(dst))
}
func (x *x86) fma(acc, a vec, b operand) { x.arithmetic("VFMADD231", acc, a, b) }
func (x *x86) mul(dst, a vec, b operand) { x.arithmetic("VMUL", dst, a, b) }
func (x *x86) add(dst, a vec, b operand) { x.arithmetic("VADD", dst, a, b) }
func (x *x86) sub(dst, a vec, b operand) { x.arithmetic("VSUB", dst, a, b) }
func (x *x86) max(dst, a, b vec)         { x.arithmetic("VMAX", dst, a, b) }
func (x *x86) shiftLeft(v vec, n int)    { x.op("VPSLLQ", imm(n), x.v(v), x.v(v)) }
func (x *x86) and(dst, a, b vec)         { x.arithmetic("VAND", dst, a, b) }
func (x *x86) or(dst, a, b vec)          { x.arithmetic("VOR", dst, a, b) }

func (x *x86) arithmetic(name string, dst, a vec, b operand) { x.binary(x.packed(name), dst, a, b) }

func (x *x86) binary(name string, dst, a vec, b operand) {
	switch b := b.(type) {
	case vec:
		x.op(name, x.v(b), x.v(a), x.v(dst))
	case mem:
		x.op(name, x.addr(b), x.v(a), x.v(dst))
	case splat:
		if x.bytes() == 64 {
			x.op(name+".BCST", x.addr(mem(b)), x.v(a), x.v(dst))
			return
		}
		x.load(x.scratch, b)
		x.binary(name, dst, a, x.scratch)
	}
}

func (x *x86) returnSum(v vec, result string) {
	for n := x.bytes(); n > 16; n /= 2 {
		x.op(x.extract[n], "$1", sized(v, n), sized(x.scratch, n/2))
		x.op("VADDPD", sized(x.scratch, n/2), sized(v, n/2), sized(v, n/2))
	}
	x.op("VHADDPD", sized(v, 16), sized(v, 16), sized(v, 16))
	x.op("VMOVSD", sized(v, 8), result)
}

// Masked moves defeat store forwarding, so a known length is made of plain
// moves. halves returns the bytes of the first and of the rest, which may be 0.
func halves(bytes int) (low, high int) {
	low = 1 << (bits.Len(uint(bytes)) - 1)
	return low, bytes - low
}

func move(bytes int) string {
	return cmp.Or(map[int]string{4: "VMOVSS", 8: "VMOVSD"}[bytes], "VMOVUPD")
}

func (x *x86) loadFirst(dst vec, src mem, n int)  { x.loadBytes(dst, src, n*x.size) }
func (x *x86) storeFirst(dst mem, src vec, n int) { x.storeBytes(dst, src, n*x.size) }

func (x *x86) loadBytes(dst vec, src mem, bytes int) {
	low, high := halves(bytes)
	x.op(move(low), x.addr(src), sized(dst, low))
	switch {
	case high == 0:
	case low == 8:
		x.op("VPINSRD", "$2", x.addr(src.plus(low)), sized(dst, 16), sized(dst, 16))
	case dst == x.scratch:
		panic("a partial vector needs a second scratch register")
	default:
		x.loadBytes(x.scratch, src.plus(low), high)
		x.op(x.insert[2*low], "$1", sized(x.scratch, low), sized(dst, 2*low), sized(dst, 2*low))
	}
}

func (x *x86) storeBytes(dst mem, src vec, bytes int) {
	low, high := halves(bytes)
	x.op(move(low), sized(src, low), x.addr(dst))
	switch {
	case high == 0:
	case low == 8:
		x.op("VPEXTRD", "$2", sized(src, 16), x.addr(dst.plus(low)))
	default:
		x.op(x.extract[2*low], "$1", sized(src, 2*low), sized(x.scratch, low))
		x.storeBytes(dst.plus(low), x.scratch, high)
	}
}

// butterfly takes the even or the odd elements of each 16 bytes or, where the
// gap is that wide, the even or the odd 16 bytes.
func (x *x86) butterfly(dst, a, b vec, gap int, odd bool) {
	operands := []string{either(odd, "$0xdd", "$0x88"), x.v(b), x.v(a), x.v(dst)}
	switch within := gap*x.size < 16; {
	case within && x.size == float64Size:
		x.op(either(odd, "VUNPCKHPD", "VUNPCKLPD"), operands[1:]...)
	case within:
		x.op("VSHUFPS", operands...)
	case x.bytes() == 64:
		x.op("VSHUFF64X2", operands...)
	default:
		operands[0] = either(odd, "$0x31", "$0x20")
		x.op("VPERM2F128", operands...)
	}
}
