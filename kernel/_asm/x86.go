package main

import (
	"fmt"
	"math/bits"
)

// x86 is what AVX2 and AVX-512 share. R15 is the scratch register.
type x86 struct {
	*text
	width   int
	scratch vec
	// The instructions that move the upper half of 4 and of 8 lanes.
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

// part names the smallest form of v that has n lanes.
func part(v vec, n int) string { return fmt.Sprint(string("XXYZ"[bits.Len(uint(n-1))]), int(v)) }

func (x *x86) v(v vec) string { return part(v, x.width) }

func (x *x86) loadArg(dst reg, arg string) { x.op("MOVQ", arg, string(dst)) }
func (x *x86) loadWord(dst reg, src mem)   { x.op("MOVQ", x.addr(src), string(dst)) }
func (x *x86) loadUint32(dst reg, src mem) { x.op("MOVL", x.addr(src), string(dst)) }
func (x *x86) copyReg(dst, src reg)        { x.op("MOVQ", string(src), string(dst)) }
func (x *x86) addReg(dst, src reg)         { x.op("ADDQ", string(src), string(dst)) }
func (x *x86) addImm(dst reg, n int)       { x.op("ADDQ", imm(n), string(dst)) }
func (x *x86) mulReg(dst, src reg)         { x.op("IMULQ", string(src), string(dst)) }
func (x *x86) toBytes(r reg)               { x.op("SHLQ", "$3", string(r)) }
func (x *x86) jump(label string)           { x.op("JMP", label) }

func (x *x86) jumpIfLess(r reg, n int, label string) {
	x.op("CMPQ", string(r), imm(n))
	x.op("JLT", label)
}

func (x *x86) countDown(r reg, label string) {
	x.op("DECQ", string(r))
	x.op("JNZ", label)
}

func (x *x86) ret() {
	x.op("VZEROUPPER")
	x.op("RET")
}

func (x *x86) load(dst vec, src operand) {
	switch src := src.(type) {
	case vec:
		x.op("VMOVAPD", x.v(src), x.v(dst))
	case mem:
		x.op("VMOVUPD", x.addr(src), x.v(dst))
	case splat:
		x.op("VBROADCASTSD", x.addr(mem(src)), x.v(dst))
	}
}

func (x *x86) store(dst mem, src vec)           { x.op("VMOVUPD", x.v(src), x.addr(dst)) }
func (x *x86) zero(dst vec)                     { x.op("VXORPD", x.v(dst), x.v(dst), x.v(dst)) }
func (x *x86) broadcastArg(dst vec, arg string) { x.op("VBROADCASTSD", arg, x.v(dst)) }
func (x *x86) fma(acc, a vec, b operand)        { x.arithmetic("VFMADD231PD", acc, a, b) }
func (x *x86) mul(dst, a vec, b operand)        { x.arithmetic("VMULPD", dst, a, b) }
func (x *x86) add(dst, a vec, b operand)        { x.arithmetic("VADDPD", dst, a, b) }
func (x *x86) sub(dst, a vec, b operand)        { x.arithmetic("VSUBPD", dst, a, b) }

func (x *x86) arithmetic(name string, dst, a vec, b operand) {
	switch b := b.(type) {
	case vec:
		x.op(name, x.v(b), x.v(a), x.v(dst))
	case mem:
		x.op(name, x.addr(b), x.v(a), x.v(dst))
	case splat:
		if x.width == 8 {
			x.op(name+".BCST", x.addr(mem(b)), x.v(a), x.v(dst))
			return
		}
		x.load(x.scratch, b)
		x.arithmetic(name, dst, a, x.scratch)
	}
}

func (x *x86) returnSum(v vec, result string) {
	for n := x.width; n > 2; n /= 2 {
		x.op(x.extract[n], "$1", part(v, n), part(x.scratch, n/2))
		x.op("VADDPD", part(x.scratch, n/2), part(v, n/2), part(v, n/2))
	}
	x.op("VHADDPD", part(v, 2), part(v, 2), part(v, 2))
	x.op("VMOVSD", part(v, 1), result)
}

// Masked moves defeat store forwarding, so a known length is made of one or two
// plain moves. halves returns their lengths; the second may be 0.
func halves(n int) (low, high int) {
	low = 1 << (bits.Len(uint(n)) - 1)
	if bits.OnesCount(uint(n-low)) > 1 {
		panic(fmt.Sprintf("a vector of %d elements needs more than two moves", n))
	}
	return low, n - low
}

func move(n int) string {
	if n == 1 {
		return "VMOVSD"
	}
	return "VMOVUPD"
}

func (x *x86) loadFirst(dst vec, src mem, n int) {
	low, high := halves(n)
	x.op(move(low), x.addr(src), part(dst, low))
	if high > 0 {
		x.op(move(high), x.addr(src.plus(8*low)), part(x.scratch, high))
		x.op(x.insert[2*low], "$1", part(x.scratch, low), part(dst, 2*low), part(dst, 2*low))
	}
}

func (x *x86) storeFirst(dst mem, src vec, n int) {
	low, high := halves(n)
	x.op(move(low), part(src, low), x.addr(dst))
	if high > 0 {
		x.op(x.extract[2*low], "$1", part(src, 2*low), part(x.scratch, low))
		x.op(move(high), part(x.scratch, high), x.addr(dst.plus(8*low)))
	}
}

// butterfly handles the gap of 1, which stays within each 128 bits.
func (x *x86) butterfly(dst, a, b vec, _ int, odd bool) {
	x.op(either(odd, "VUNPCKHPD", "VUNPCKLPD"), x.v(b), x.v(a), x.v(dst))
}
