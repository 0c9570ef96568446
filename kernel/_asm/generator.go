package main

import (
	"fmt"
	"regexp"
	"strings"
)

// text is the assembly being written.
type text struct {
	asm    strings.Builder
	labels int
}

func (t *text) op(name string, args ...string) {
	fmt.Fprintf(&t.asm, "\t%s\n", strings.TrimSpace(name+" "+strings.Join(args, ", ")))
}

func (t *text) comment(format string, args ...any) { t.op("// " + fmt.Sprintf(format, args...)) }
func (t *text) mark(label string)                  { fmt.Fprintf(&t.asm, "%s:\n", label) }

func (t *text) label(name string) string {
	t.labels++
	return fmt.Sprint(name, t.labels)
}

func imm(n int) string { return fmt.Sprintf("$%d", n) }

func either(cond bool, yes, no string) string {
	if cond {
		return yes
	}
	return no
}

// A generator writes all routines for one machine.
type generator struct {
	*text
	machine
	isa
	decls  strings.Builder // Go declarations
	fields strings.Builder // of the kernelSet
	spill  int             // the most vectors that any routine spills

	args map[string]int // the current routine's arguments, by frame offset
	free []reg
}

// routine writes one function and returns its name. params lists "name type"
// pairs, where F is the element type; a result is a last parameter called ret.
// doc finishes the sentence that starts with the name.
func (g *generator) routine(name, params, doc string, body func()) string {
	name, params = g.prefix()+name, g.typed(params)
	g.args, g.free, g.labels = map[string]int{}, g.regs, 0
	size := 0
	for param := range strings.FieldsFuncSeq(params, func(r rune) bool { return r == ',' }) {
		arg, typ, _ := strings.Cut(strings.TrimSpace(param), " ")
		g.args[arg], g.args[arg+"_base"], g.args[arg+"_len"] = size, size, size+8
		switch {
		case strings.HasPrefix(typ, "[]"):
			size += 24
		case typ == "float32": // only ever the last
			size += 4
		default:
			size += 8
		}
	}
	signature := strings.Replace("("+params+")", ", ret ", ") (", 1)
	fmt.Fprintf(&g.decls, "\n// %s %s\n//\n//go:noescape\nfunc %s%s\n", name, doc, name, signature)
	fmt.Fprintf(&g.asm, "\n// %s %s\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", name, doc, name, size)
	body()
	g.ret()
	return name
}

// prefix starts the names of the machine's routines and of its kernelSet.
func (g *generator) prefix() string { return g.name + g.byPrecision("", "F32") }

var elementType = regexp.MustCompile(`\bF\b`)

// typed replaces F in Go source by the element type.
func (g *generator) typed(source string) string {
	return elementType.ReplaceAllString(source, g.byPrecision("float64", "float32"))
}

// reciprocal is 1/m.
func (g *generator) reciprocal(m int) splat {
	return splat{field: g.byPrecision("reciprocal", "reciprocal32"), disp: g.size * m}
}

// set adds a field to the machine's kernelSet.
func (g *generator) set(name, format string, args ...any) {
	fmt.Fprintf(&g.fields, "%s: %s,\n", name, g.typed(fmt.Sprintf(format, args...)))
}

// setList adds a field that lists a routine for each n from 1 to most.
func (g *generator) setList(name, typ string, most int, routine func(n int) string) {
	var names []string
	for n := 1; n <= most; n++ {
		names = append(names, routine(n))
	}
	g.set(name, "[]%s{%s}", typ, strings.Join(names, ", "))
}

func (g *generator) frame(name string) string { return fmt.Sprintf("%s+%d(FP)", name, g.args[name]) }

// reg takes a general register for the rest of the routine.
func (g *generator) reg() reg {
	r := g.free[0]
	g.free = g.free[1:]
	return r
}

// arg returns a register that holds an argument.
func (g *generator) arg(name string) reg {
	r := g.reg()
	g.loadArg(r, g.frame(name))
	return r
}

// word returns a register that holds the word at src.
func (g *generator) word(src mem) reg {
	r := g.reg()
	g.loadWord(r, src)
	return r
}

// inBytes converts a count of elements.
func (g *generator) inBytes(r reg) reg {
	g.toBytes(r)
	return r
}

// repeat runs body n times, for n > 0, and leaves n at 0.
func (g *generator) repeat(n reg, body func()) {
	loop := g.label("loop")
	g.mark(loop)
	body()
	g.countDown(n, loop)
}

// repeatBy is repeat for an n that counts in so many.
func (g *generator) repeatBy(n reg, step int, body func()) {
	loop := g.label("loop")
	g.mark(loop)
	body()
	g.countDownBy(n, step, loop)
}

// atLeast runs body if r is n or more.
func (g *generator) atLeast(r reg, n int, body func()) {
	skip := g.label("skip")
	g.jumpIfLess(r, n, skip)
	body()
	g.mark(skip)
}

// times is repeat for n ≥ 0.
func (g *generator) times(n reg, body func()) { g.atLeast(n, 1, func() { g.repeat(n, body) }) }

// chunks runs body while r is n or more, and takes n off r each time.
func (g *generator) chunks(r reg, n int, body func()) {
	loop := g.label("loop")
	g.mark(loop)
	g.atLeast(r, n, func() {
		body()
		g.addImm(r, -n)
		g.jump(loop)
	})
}

// An access reads and writes either whole vectors or tails.
type access struct {
	load  func(dst vec, src mem)
	store func(dst mem, src vec)
}

func (g *generator) whole() access {
	return access{func(dst vec, src mem) { g.load(dst, src) }, g.store}
}

func (g *generator) tail() access { return access{g.loadTail, g.storeTail} }
