package tensor

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/sigcast/sigcast/kernel"
)

// Words is a set of words over some channels, in a fixed order. It stands in for
// a [Shape] where only those coefficients are wanted: see [NewSelection], and
// Config.Words in package sliding. It never changes, so goroutines may share it.
type Words struct {
	dim, order int
	words      [][]int
}

// These bound the memory of whatever computes a set of words.
const (
	maxWordsDim      = 1 << 12
	maxWords         = 1 << 20
	maxFactorLetters = 1 << 24
)

// NewWords returns a copy of the given words, whose letters are channels counted
// from 0. It returns an error if there is no word, one is empty, repeated or
// longer than [kernel.MaxOrder], or a letter is not below dim. The limits are
// 4,096 channels, 2²⁰ words, and 2²⁴ letters in all the runs of letters inside them.
func NewWords(dim int, words ...[]int) (*Words, error) {
	if err := checkWordsDim(dim); err != nil {
		return nil, err
	}
	w, err := collectWords(dim, slices.Values(words))
	if err != nil {
		return nil, err
	}
	sorted := slices.SortedFunc(slices.Values(w.words), slices.Compare)
	for i := 1; i < len(sorted); i++ {
		if slices.Equal(sorted[i-1], sorted[i]) {
			return nil, fmt.Errorf("the word %s comes twice: give each once", wordLabel(sorted[i]))
		}
	}
	return w, nil
}

func checkWordsDim(dim int) error {
	if dim < 1 || dim > maxWordsDim {
		return fmt.Errorf("words over %d channels: want 1 to %d", dim, maxWordsDim)
	}
	return nil
}

// collectWords goes through the words twice, so that it refuses them before it allocates.
func collectWords(dim int, words iter.Seq[[]int]) (*Words, error) {
	w, count, letters := &Words{dim: dim}, 0, 0
	var byLength [kernel.MaxOrder + 1]int
	for word := range words {
		count++
		switch {
		case count > maxWords:
			return nil, fmt.Errorf("more than %d words, the limit: lower the order, or choose fewer", maxWords)
		case len(word) < 1 || len(word) > kernel.MaxOrder:
			return nil, fmt.Errorf("word %d has %d letters: want 1 to %d", count, len(word), kernel.MaxOrder)
		case slices.Min(word) < 0 || slices.Max(word) >= dim:
			return nil, fmt.Errorf("the word %s names a channel that is not there: the channels are 0 to %d", wordLabel(word), dim-1)
		}
		byLength[len(word)]++
		w.order, letters = max(w.order, len(word)), letters+len(word)
	}
	if count == 0 {
		return nil, errors.New("the set has no words")
	}
	if n := factorLetters(dim, byLength[:w.order+1]); n > maxFactorLetters {
		return nil, fmt.Errorf("the runs of letters inside %d words of up to %d letters may have %.0f letters, and the limit is %d: choose fewer or shorter words",
			count, w.order, n, maxFactorLetters)
	}
	w.words = make([][]int, 0, count)
	store := make([]int, 0, letters)
	for word := range words {
		store = append(store, word...)
		w.words = append(w.words, store[len(store)-len(word):])
	}
	return w, nil
}

// factorLetters bounds the total length of the distinct factors of so many words of each length.
func factorLetters(dim int, byLength []int) (letters float64) {
	for k, level := 1, float64(dim); k < len(byLength); k, level = k+1, level*float64(dim) {
		factors := 0
		for extra, words := range byLength[k:] {
			factors += words * (extra + 1)
		}
		letters += float64(k) * min(float64(factors), level)
	}
	return letters
}

// Dim returns the number of channels.
func (w *Words) Dim() int { return w.dim }

// Order returns the length of the longest word.
func (w *Words) Order() int { return w.order }

// Len returns the number of words.
func (w *Words) Len() int { return len(w.words) }

// Word returns a copy of the letters of word i. It panics unless i is from 0 to Len-1.
func (w *Words) Word(i int) []int { return slices.Clone(w.words[i]) }

// Label returns word i as text, such as "(0,1,1)". It panics as [Words.Word] does.
func (w *Words) Label(i int) string { return wordLabel(w.words[i]) }

func wordLabel(word []int) string {
	letters := make([]string, len(word))
	for j, letter := range word {
		letters[j] = strconv.Itoa(letter)
	}
	return "(" + strings.Join(letters, ",") + ")"
}
