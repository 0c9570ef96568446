package features

import (
	"fmt"

	"github.com/sigcast/sigcast/tensor"
)

// chooseWords makes e compute the spec's words, and with a basepoint their suffixes after them.
func (e *Extractor) chooseWords() error {
	chosen, err := tensor.ParseWords(e.spec.Words, e.spec.dim(), e.spec.Order)
	if err != nil {
		return err
	}
	e.words, e.basis = chosen, chosen
	if e.spec.Basepoint {
		l := newWordLeadIn(chosen)
		if e.words, err = tensor.NewWords(chosen.Dim(), l.words...); err != nil {
			return fmt.Errorf("a basepoint needs the words' suffixes too: %w", err)
		}
		e.leadIn = l.apply
	}
	e.size = e.words.Len()
	return nil
}

// A wordLeadIn puts a segment with increment z before a path, for chosen words. By Chen's identity,
//
//	S'(w₁…wₙ) = Σₖ z(w₁)…z(wₖ)/k! · S(wₖ₊₁…wₙ)
type wordLeadIn struct {
	words  [][]int   // the chosen ones, and then their other suffixes
	rest   []int     // by word: the place of the one without its first letter, or -1 if that is empty
	result []float64 // by chosen word
}

func newWordLeadIn(chosen *tensor.Words) *wordLeadIn {
	l, places := &wordLeadIn{result: make([]float64, chosen.Len())}, map[string]int{}
	place := func(word []int) int {
		key := fmt.Sprint(word)
		if _, known := places[key]; !known {
			places[key], l.words = len(l.words), append(l.words, word)
		}
		return places[key]
	}
	for i := range chosen.Len() {
		place(chosen.Word(i))
	}
	for len(l.rest) < len(l.words) {
		rest := -1
		if word := l.words[len(l.rest)]; len(word) > 1 {
			rest = place(word[1:])
		}
		l.rest = append(l.rest, rest)
	}
	return l
}

// apply replaces the coefficients of the chosen words, which come first in signature.
func (l *wordLeadIn) apply(signature, z []float64) {
	for i := range l.result {
		sum, weight, suffix := 0.0, 1.0, i
		for k, letter := range l.words[i] {
			sum += weight * signature[suffix]
			weight, suffix = weight*z[letter]/float64(k+1), l.rest[suffix]
		}
		l.result[i] = sum + weight
	}
	copy(signature, l.result)
}
