package kernel

import (
	"cmp"
	"slices"
)

// A Vocabulary is some chosen words and their factors: the runs of letters inside
// them. Products and extensions of those words need no others, so a tensor over a
// Vocabulary has one coefficient for each factor. It is safe for concurrent use.
type Vocabulary struct {
	dim     int
	factors []factor // by length, and then lexicographically
	chosen  []int32  // the factor that each chosen word is
}

// A factor is a word, and the numbers of its neighbours among the factors.
type factor struct {
	length      int32
	first, last int32 // letters
	head, tail  int32 // it without its last letter, and without its first
}

// emptyWord is the head and the tail of a single letter.
const emptyWord = -1

// NewVocabulary takes at least one word. It panics unless each has 1 to [MaxOrder]
// letters below dim, or if they have more than [MaxLen] factors.
func NewVocabulary(dim int, words [][]int) *Vocabulary {
	if len(words) == 0 {
		panic("kernel: a vocabulary of no words")
	}
	v, children := &Vocabulary{dim: dim}, map[[2]int32]int32{}
	for _, word := range words {
		if len(word) < 1 || len(word) > MaxOrder || slices.Min(word) < 0 || slices.Max(word) >= min(dim, MaxLen) {
			panic("kernel: a word's length or letter is out of range")
		}
		at := int32(emptyWord)
		for _, letter := range word {
			at = v.child(children, at, int32(letter))
		}
		v.chosen = append(v.chosen, at)
	}
	v.sort()
	return v
}

// child returns the factor that is head and then a letter. If it is new, it is added
// with all its suffixes.
func (v *Vocabulary) child(children map[[2]int32]int32, head, letter int32) int32 {
	if known, ok := children[[2]int32{head, letter}]; ok {
		return known
	}
	f := factor{length: 1, first: letter, last: letter, head: head, tail: emptyWord}
	if head != emptyWord {
		h := v.factors[head]
		f.length, f.first, f.tail = h.length+1, h.first, v.child(children, h.tail, letter)
	}
	if len(v.factors) == MaxLen {
		panic("kernel: more factors than MaxLen")
	}
	children[[2]int32{head, letter}] = int32(len(v.factors))
	v.factors = append(v.factors, f)
	return int32(len(v.factors) - 1)
}

// sort numbers the factors level by level, so that a word's children are neighbours.
func (v *Vocabulary) sort() {
	var levels [MaxOrder + 1][]int32
	for i, f := range v.factors {
		levels[f.length] = append(levels[f.length], int32(i))
	}
	sorted, renumbered := make([]factor, 0, len(v.factors)), make([]int32, len(v.factors))
	for _, level := range levels {
		for _, i := range level {
			if f := &v.factors[i]; f.length > 1 {
				f.head, f.tail = renumbered[f.head], renumbered[f.tail]
			}
		}
		slices.SortFunc(level, func(i, j int32) int {
			a, b := &v.factors[i], &v.factors[j]
			return cmp.Or(cmp.Compare(a.head, b.head), cmp.Compare(a.last, b.last))
		})
		for _, i := range level {
			renumbered[i] = int32(len(sorted))
			sorted = append(sorted, v.factors[i])
		}
	}
	for i, word := range v.chosen {
		v.chosen[i] = renumbered[word]
	}
	v.factors = sorted
}

// Len returns the number of factors.
func (v *Vocabulary) Len() int { return len(v.factors) }

// Letters returns their total length, which is the multiply-adds of an extension.
func (v *Vocabulary) Letters() (n int) {
	for _, f := range v.factors {
		n += int(f.length)
	}
	return n
}

func (v *Vocabulary) order() int { return int(v.factors[len(v.factors)-1].length) }

// cuts returns a factor's prefixes and suffixes, by length from 1.
func (v *Vocabulary) cuts(word int32) (prefixes, suffixes [MaxOrder + 1]int32) {
	prefix, suffix := word, word
	for k := v.factors[word].length; k > 0; k-- {
		prefixes[k], suffixes[k] = prefix, suffix
		prefix, suffix = v.factors[prefix].head, v.factors[suffix].tail
	}
	return prefixes, suffixes
}
