package kernel

import "slices"

// A wordFunc computes some words of dst from x and y, by a table that has an entry for
// each. An entry is a pair (n, the word's place in dst), and then n pairs (a place in
// x, a place in y). Places count elements, or bytes for assembly.
type wordFunc[F Float] func(dst, x, y []F, table []uint32)

// wordFuncs are the two loops over such tables.
type wordFuncs[F Float] struct{ extend, multiply wordFunc[F] }

// extendWords is Horner's scheme for each word apart. Its pairs are (a part of the
// word, the letter at that part's growing end), from one letter up to the whole.
func extendWords[F Float](dst, src, z []F, table []uint32) {
	for len(table) > 0 {
		n, at, h := table[0], table[1], F(1)
		for table = table[2:]; n > 0; n, table = n-1, table[2:] {
			h = src[table[0]] + h*(z[table[1]]*F(reciprocal[n]))
		}
		dst[at] = h
	}
}

// multiplyWords is Chen's identity. Its first pair is the word itself, twice, and
// the others are the ways to cut it in two.
func multiplyWords[F Float](dst, x, y []F, table []uint32) {
	for len(table) > 0 {
		n, at, sum := table[0], table[1], x[table[2]]+y[table[3]]
		for table = table[4:]; n > 1; n, table = n-1, table[2:] {
			sum += x[table[0]] * y[table[1]]
		}
		dst[at] = sum
	}
}

// A wordProgram is a loop and its table, in pieces that each make a short call.
type wordProgram[F Float] struct {
	loop   wordFunc[F]
	unit   int // places from one word or letter to the next
	pieces [][]uint32
}

// begin starts an entry of n pairs.
func (p *wordProgram[F]) begin(n, word int32) {
	if len(p.pieces) == 0 || len(p.pieces[len(p.pieces)-1]) >= maxCall {
		p.pieces = append(p.pieces, nil)
	}
	last := &p.pieces[len(p.pieces)-1]
	*last = append(*last, uint32(n), uint32(int(word)*p.unit))
}

func (p *wordProgram[F]) pair(x, y int32) {
	last := &p.pieces[len(p.pieces)-1]
	*last = append(*last, uint32(int(x)*p.unit), uint32(int(y)*p.unit))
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
	for word := range slices.Backward(v.factors) {
		p.words.addExtensions(int32(word))
		p.words.addProduct(&p.words.mul, int32(word), int32(word))
	}
	for i, word := range v.chosen {
		p.words.addProduct(&p.words.join, int32(i), word)
	}
	return p
}

func (w *wordPrograms[F]) addExtensions(word int32) {
	n := w.factors[word].length
	prefixes, suffixes := w.cuts(word)
	w.right.begin(n, word)
	w.left.begin(n, word)
	for k := int32(1); k <= n; k++ {
		w.right.pair(prefixes[k], w.factors[prefixes[k]].last)
		w.left.pair(suffixes[k], w.factors[suffixes[k]].first)
	}
}

func (w *wordPrograms[F]) addProduct(p *wordProgram[F], to, word int32) {
	n := w.factors[word].length
	prefixes, suffixes := w.cuts(word)
	p.begin(n, to)
	p.pair(word, word)
	for k := int32(1); k < n; k++ {
		p.pair(prefixes[k], suffixes[n-k])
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
