package design

import (
	"slices"
	"sync"

	"github.com/sigcast/sigcast/tensor"
)

// A vocabulary is the words that one window computes: the plain ones, of the window as it is, and from them
// the based ones, of the window led in from a basepoint.
type vocabulary struct {
	plain [][]int
	// For each based word, the plain words that are left of it without none, one, … of its leading 1s.
	based [][]int
	// set returns the plain words. Its first call comes after the last has been added.
	set func() *tensor.Words
}

func newVocabulary() *vocabulary {
	v := &vocabulary{}
	v.set = sync.OnceValue(func() *tensor.Words { return must(tensor.NewWords(2, v.plain...)) })
	for _, letters := range parseWords(meanWords) {
		v.addBased(letters)
	}
	return v
}

// must is for sets that are constants of this package.
func must(set *tensor.Words, err error) *tensor.Words {
	if err != nil {
		panic(err)
	}
	return set
}

func parseWords(list string) (words [][]int) {
	set := must(tensor.ParseWords(list, 2, 0))
	for i := range set.Len() {
		words = append(words, set.Word(i))
	}
	return words
}

// addPlain returns where a word is among the plain ones.
func (v *vocabulary) addPlain(letters []int) int { return intern(&v.plain, letters) }

// addBased returns where a word, which has a 0 in it, is among the based ones.
func (v *vocabulary) addBased(letters []int) int {
	var rests []int
	for ones := range slices.Index(letters, 0) + 1 {
		rests = append(rests, v.addPlain(letters[ones:]))
	}
	return intern(&v.based, rests)
}

func intern(list *[][]int, item []int) int {
	if i := slices.IndexFunc(*list, func(known []int) bool { return slices.Equal(known, item) }); i >= 0 {
		return i
	}
	*list = append(*list, item)
	return len(*list) - 1
}

// leadIn sets the based words of a window that starts at x. The segment from the basepoint takes no time, so by
// Chen's identity a word is the sum over k of xᵏ/k! times the plain word without its first k letters, while those are 1s.
func (v *vocabulary) leadIn(based, plain []float64, x float64) {
	powers := [...]float64{1, x, x * x / 2, x * x * x / 6}
	for i, rests := range v.based {
		sum := 0.0
		for k, rest := range rests {
			sum += powers[k] * plain[rest]
		}
		based[i] = sum
	}
}
