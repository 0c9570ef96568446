package kernel

import (
	"cmp"
	"slices"
)

// A wordFunc computes some words of dst from x and y, by a table. That is runs of
// words of one length n, each headed by n and their number, and then a head of zeros.
// A word is n pairs (a place in x, a place in y), and then its place in dst. Places
// count elements, or bytes for assembly.
type wordFunc[F Float] func(dst, x, y []F, table []uint32)

// wordFuncs are the two loops over such tables.
type wordFuncs[F Float] struct{ extend, multiply wordFunc[F] }

// extendWords is Horner's scheme for each word apart. Its pairs are (a part of the
// word, the letter at that part's growing end), from one letter up to the whole.
func extendWords[F Float](dst, src, z []F, table []uint32) {
	for table[0] > 0 {
		n, words := int(table[0]), table[1]
		for table = table[2:]; words > 0; words, table = words-1, table[2*n+1:] {
			h := F(1)
			for i := range n {
				h = src[table[2*i]] + h*(z[table[2*i+1]]*F(reciprocal[n-i]))
			}
			dst[table[2*n]] = h
		}
	}
}

// multiplyWords is Chen's identity. Its first pair is the word itself, twice, and
// the others are the ways to cut it in two.
func multiplyWords[F Float](dst, x, y []F, table []uint32) {
	for table[0] > 0 {
		n, words := int(table[0]), table[1]
		for table = table[2:]; words > 0; words, table = words-1, table[2*n+1:] {
			sum := x[table[0]] + y[table[1]]
			for i := 1; i < n; i++ {
				sum += x[table[2*i]] * y[table[2*i+1]]
			}
			dst[table[2*n]] = sum
		}
	}
}

// A wordProgram is a loop and its table, in pieces that each make a short call.
type wordProgram[F Float] struct {
	loop   wordFunc[F]
	unit   int // places from one word or letter to the next
	pieces [][]uint32
	head   int // of the last run
}

// add appends a word: its pairs, and then its place.
func (p *wordProgram[F]) add(entry []int32) {
	if len(p.pieces) == 0 || len(p.pieces[len(p.pieces)-1]) >= maxCall {
		p.pieces, p.head = append(p.pieces, make([]uint32, 2, 256)), 0
	}
	table, n := p.pieces[len(p.pieces)-1], uint32(len(entry)/2)
	if table[p.head] != n {
		p.head = len(table) - 2
		table[p.head] = n
	} else {
		table = table[:len(table)-2]
	}
	table[p.head+1]++
	for _, place := range entry {
		table = append(table, uint32(int(place)*p.unit))
	}
	p.pieces[len(p.pieces)-1] = append(table, 0, 0)
}

func (p *wordProgram[F]) run(dst, x, y []F) {
	for _, table := range p.pieces {
		p.loop(dst, x, y, table)
	}
}

// wordPrograms are a plan's methods over a Vocabulary. They take the longest words
// first, so they can work in place.
type wordPrograms[F Float] struct {
	*Vocabulary
	right, left, mul wordProgram[F]
	join             wordProgram[F] // mul for the chosen words alone
}

// NewWordPlan is [NewPlanOf] for tensors over a vocabulary. The rows that
// [PlanOf.MulRows], [PlanOf.Products] and [Sign] write are the chosen words.
func NewWordPlan[F Float](b Backend, v *Vocabulary, inLanes bool) *PlanOf[F] {
	set := kernelsOf[F](b)
	p := &PlanOf[F]{set: set, dim: v.dim, order: v.order(), lanes: 1, row: len(v.chosen)}
	loops, unit := set.singleWords, sizeOf[F]()
	switch {
	case inLanes && set.width > 1:
		p.lanes, p.product = set.width, AllocOf[F](p.row*set.width)
		loops, unit = set.laneWords, unit*set.width
	case loops.extend == nil:
		loops, unit = wordFuncs[F]{extendWords[F], multiplyWords[F]}, 1
	}
	extend, multiply := wordProgram[F]{loop: loops.extend, unit: unit}, wordProgram[F]{loop: loops.multiply, unit: unit}
	p.size, p.words = v.Len()*p.lanes, &wordPrograms[F]{v, extend, extend, multiply, multiply}
	p.words.compile()
	return p
}

func (w *wordPrograms[F]) compile() {
	var right, left, product []int32
	entries := func(word int32) {
		n := w.factors[word].length
		prefixes, suffixes := w.cuts(word)
		right, left, product = right[:0], left[:0], append(product[:0], word, word)
		for k := int32(1); k <= n; k++ {
			right = append(right, prefixes[k], w.factors[prefixes[k]].last)
			left = append(left, suffixes[k], w.factors[suffixes[k]].first)
			if k < n {
				product = append(product, prefixes[k], suffixes[n-k])
			}
		}
	}
	for word := int32(w.Len()) - 1; word >= 0; word-- {
		entries(word)
		w.right.add(append(right, word))
		w.left.add(append(left, word))
		w.mul.add(append(product, word))
	}
	columns := make([]int32, len(w.chosen))
	for i := range columns {
		columns[i] = int32(i)
	}
	slices.SortFunc(columns, func(i, j int32) int { return cmp.Compare(w.chosen[i], w.chosen[j]) }) // into runs
	for _, column := range columns {
		entries(w.chosen[column])
		w.join.add(append(product, column))
	}
}

// joinWords is MulRows over a vocabulary.
func (p *PlanOf[F]) joinWords(dst []F, stride int, x, y []F) {
	if p.lanes == 1 {
		p.words.join.run(dst[:p.row:len(dst)], x, y)
		return
	}
	p.words.join.run(p.product, x, y)
	p.set.deinterleave(dst, p.product, stride)
}
