package main

// A machine is an instruction set at one precision: what a routine may ask for. Destinations
// come first. Each machine keeps one scratch register of either kind.
type machine interface {
	describe() isa
	// tables returns Go source for the constants that the code referred to.
	tables() string

	// General registers.
	loadArg(dst reg, arg string)
	loadAddress(dst reg, variable string) // of package kernel
	loadWord(dst reg, src mem)
	loadUint32(dst reg, src mem)
	copyReg(dst, src reg)
	addReg(dst, src reg)
	subReg(dst, src reg)
	addWord(dst reg, src mem)
	addImm(dst reg, n int)
	mulReg(dst, src reg)
	toBytes(r reg) // multiplies by the size of an element
	// locate returns the address base + offset, for several accesses before the next call.
	locate(base, offset reg) mem

	// Control.
	jump(label string)
	jumpIfLess(r reg, n int, label string)
	countDown(r reg, label string) // decrements r, and jumps unless it is 0
	countDownBy(r reg, n int, label string)
	ret()

	// Vectors.
	load(dst vec, src operand)
	store(dst mem, src vec)
	storeUncached(dst mem, src vec) // to an aligned address, past the caches if it can
	fence()                         // orders those stores before later ones
	prefetch(src mem)               // of any address, valid or not
	zero(dst vec)
	fma(acc, x vec, y operand) // acc += x·y
	mul(dst, x vec, y operand)
	add(dst, x vec, y operand)
	sub(dst, x vec, y operand)
	max(dst, x, y vec)         // NaN if y is
	shiftLeft(v vec, bits int) // of each element, as an integer; float64 only
	and(dst, x, y vec)
	or(dst, x, y vec)
	broadcastArg(dst vec, arg string)
	returnSum(v vec, result string) // float64 only
	// permute picks from src, which is not a splat, by an index vector made with
	// isa.indexScale and isa.indexBias.
	permute(dst, index vec, src operand)
	// butterfly is half of one exchange in a transposition: for gap = 1, 2, …
	// width/2 in turn, rows i and i+gap become their even and odd butterflies.
	butterfly(dst, x, y vec, gap int, odd bool)

	// Partial vectors of a run-time length, from 1 to width-1, or to width with masks. n keeps its value
	// while they are used, and a load clears the other lanes.
	setTail(n reg)
	loadTail(dst vec, src mem)
	storeTail(dst mem, src vec)

	// Partial vectors and permutations that are known when generating.
	loadFirst(dst vec, src mem, n int)
	storeFirst(dst mem, src vec, n int)
	// pick sets lane i of dst to lane picks[i] of x followed by y.
	// dst is neither of them. It is for float64 only.
	pick(dst, x, y vec, picks []int)
}

// An isa is the facts about a machine.
type isa struct {
	name, arch string
	size       int   // bytes in an element: 8 or 4
	width      int   // elements in a vector
	vectors    int   // vector registers that routines may use
	regs       []reg // general registers that routines may use

	indexScale, indexBias uint64
}

const (
	float32Size = 4
	float64Size = 8
	cacheLine   = 64
)

// byPrecision returns what suits the precision.
func (i isa) byPrecision(float64s, float32s string) string {
	return either(i.size == float64Size, float64s, float32s)
}

// bytes is the size of a vector.
func (i isa) bytes() int { return i.size * i.width }

type (
	reg string // a general register
	vec int    // a vector register

	// A mem is the address base + index + field + disp, in bytes. field is a
	// constant from go_asm.h or, with no base, a variable of package kernel.
	mem struct {
		base, index reg
		field       string
		disp        int
	}
	// A splat is the element at an address, in every lane.
	splat mem

	// An operand is a vec, a mem or a splat.
	operand interface{ isOperand() }
)

func (vec) isOperand()   {}
func (mem) isOperand()   {}
func (splat) isOperand() {}

func at(base reg, disp int) mem       { return mem{base: base, disp: disp} }
func indexed(base, index reg) mem     { return mem{base: base, index: index} }
func field(base reg, name string) mem { return mem{base: base, field: name} }

func (m mem) plus(bytes int) mem {
	m.disp += bytes
	return m
}

// byLength branches on the length of a tail, for a machine without masks.
func byLength(m machine, t *text, tail reg, move func(n int)) {
	done := t.label("done")
	for n := m.describe().width - 1; n > 1; n-- {
		shorter := t.label("shorter")
		m.jumpIfLess(tail, n, shorter)
		move(n)
		m.jump(done)
		t.mark(shorter)
	}
	move(1)
	t.mark(done)
}
