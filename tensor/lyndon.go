package tensor

import "slices"

// lyndonWords returns the Lyndon words of a shape, in the order of a tensor.
// It is Duval's algorithm, which gives them in lexicographic order.
func lyndonWords(s Shape) (indices []int) {
	for word := []int{0}; len(word) > 0; {
		indices = append(indices, s.Index(word...))
		for period := len(word); len(word) < s.order; {
			word = append(word, word[len(word)-period])
		}
		for len(word) > 0 && word[len(word)-1] == s.dim-1 {
			word = word[:len(word)-1]
		}
		if len(word) > 0 {
			word[len(word)-1]++
		}
	}
	slices.Sort(indices)
	return indices
}

// standardCut returns where the longest proper Lyndon suffix of a Lyndon word
// starts. That is its least proper suffix.
func standardCut(word []int) int {
	cut := 1
	for i := 2; i < len(word); i++ {
		if slices.Compare(word[i:], word[cut:]) < 0 {
			cut = i
		}
	}
	return cut
}

// A correction takes weight times coordinate from off coordinate to.
type correction struct {
	from, to int32
	weight   float64
}

// bracketCorrections returns the steps that turn coefficients of Lyndon words
// into coordinates in the bracket basis. A word's bracket expands to the word
// itself plus later words, so the change of basis is triangular.
func bracketCorrections(s Shape, lyndon []int) []correction {
	type term struct {
		rank   int // within the level
		weight float64
	}
	var steps []correction
	expansions := map[int][]term{}
	_, top := s.level(s.order)
	sums := make([]float64, top)
	var touched []int
	for from, index := range lyndon {
		word := s.Word(index)
		if len(word) == 1 {
			expansions[index] = []term{{word[0], 1}}
			continue
		}
		cut := standardCut(word)
		_, uWords := s.level(cut)
		_, vWords := s.level(len(word) - cut)
		touched = touched[:0]
		for _, u := range expansions[s.Index(word[:cut]...)] {
			for _, v := range expansions[s.Index(word[cut:]...)] {
				uv, vu := u.rank*vWords+v.rank, v.rank*uWords+u.rank
				sums[uv] += u.weight * v.weight
				sums[vu] -= u.weight * v.weight
				touched = append(touched, uv, vu)
			}
		}
		start, _ := s.level(len(word))
		for _, rank := range touched {
			if sums[rank] == 0 {
				continue
			}
			if len(word) < s.order {
				expansions[index] = append(expansions[index], term{rank, sums[rank]})
			}
			if to, ok := slices.BinarySearch(lyndon, start+rank); ok && to != from {
				steps = append(steps, correction{int32(from), int32(to), sums[rank]})
			}
			sums[rank] = 0
		}
	}
	return steps
}
