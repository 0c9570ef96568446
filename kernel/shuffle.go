package kernel

import "slices"

// A signature is determined by its Lyndon words. Any other word w is u·v, cut
// between two factors of its Lyndon factorisation, and by Radford's theorem w
// is the last word of the shuffle u ⧢ v. Since S(u)·S(v) is the sum of S over
// that shuffle, S(w) follows from shorter and earlier words.
//
// The subtraction magnifies rounding errors, more with each level. So above
// maxLyndonOrder a word is recovered only if u is one letter, and above
// maxRecoveredOrder none is. Each repeat of that letter is one more subtraction, and
// about triples the error. In one dimension there is nothing to subtract. The table
// takes about ten entries a word.
const (
	maxLyndonOrder    = 6
	maxRecoveredOrder = 14
	maxRepeats        = 2
	maxLyndonLen      = 1 << 17
)

// A cutRule returns the length of a word's u, or 0 if the word is not to be recovered.
type cutRule func(word []int) int

// cutRuleFor returns nil if no word of the shape is recovered.
func cutRuleFor(dim, order, size int) cutRule {
	switch {
	case order == 1 || size > maxLyndonLen:
		return nil
	case order <= maxLyndonOrder || dim == 1:
		return cheapestCut
	case order <= maxRecoveredOrder:
		return firstLetterCut
	}
	return nil
}

// A relationWord is one entry of a table of relations. A relation is
//
//	{u, 0} {v, 0} {n, 0} then n × {word, weight}, then {w, scale}
//
// and means S(w) = (S(u)·S(v) + Σ weight·S(word)) · scale. Words are offsets
// in float64s.
type relationWord struct {
	at     int
	weight float64
}

// shuffleRelations marks the words that a rule does not cut, and returns relations that give all
// the others, in an order in which each can be evaluated.
func shuffleRelations(dim int, off []int, width int, rule cutRule) (needed []bool, table []relationWord) {
	order := len(off) - 2
	needed = make([]bool, off[order+1])
	index := func(word []int) int { return (off[len(word)] + rank(word, dim)) * width }
	var mixed []int
	for k := 1; k <= order; k++ {
		word := make([]int, k)
		for i := off[k]; i < off[k+1]; i++ {
			for j, r := k-1, i-off[k]; j >= 0; j, r = j-1, r/dim {
				word[j] = r % dim
			}
			cut := rule(word)
			if cut == 0 {
				needed[i] = true
				continue
			}
			mixed = appendShuffles(mixed[:0], 0, word[:cut], word[cut:], dim)
			slices.Sort(mixed)
			table = append(table, relationWord{at: index(word[:cut])}, relationWord{at: index(word[cut:])}, relationWord{})
			count := len(table) - 1
			for j, r := range mixed {
				if j == 0 || r != mixed[j-1] {
					table = append(table, relationWord{at: (off[k] + r) * width})
				}
				table[len(table)-1].weight--
			}
			table[count].at = len(table) - count - 2
			table[len(table)-1].weight = -1 / table[len(table)-1].weight
		}
	}
	return needed, table
}

// rank is a word's position within its level.
func rank(word []int, dim int) int {
	r := 0
	for _, letter := range word {
		r = r*dim + letter
	}
	return r
}

// cheapestCut returns the boundary between Lyndon factors that is nearest to
// an end of the word, since that has the fewest shuffles, or 0 for a Lyndon
// word. The boundaries are where a suffix sorts before all longer suffixes.
func cheapestCut(word []int) int {
	best, least := 0, 0
	for i := 1; i < len(word); i++ {
		if slices.Compare(word[i:], word[least:]) < 0 {
			least = i
			if best == 0 || min(i, len(word)-i) < min(best, len(word)-best) {
				best = i
			}
		}
	}
	return best
}

// firstLetterCut cuts a word whose first letter, perhaps repeated, is followed by a
// lower one. That is 3/8 of them in dimension 2, and nearly half in higher ones.
func firstLetterCut(word []int) int {
	repeats := 1
	for repeats < len(word) && word[repeats] == word[0] {
		repeats++
	}
	if repeats <= maxRepeats && repeats < len(word) && word[repeats] < word[0] {
		return 1
	}
	return 0
}

// appendShuffles appends the rank of each interleaving of u and v that follows
// a prefix of the given rank.
func appendShuffles(ranks []int, prefix int, u, v []int, dim int) []int {
	if len(u)+len(v) == 0 {
		return append(ranks, prefix)
	}
	if len(u) > 0 {
		ranks = appendShuffles(ranks, prefix*dim+u[0], u[1:], v, dim)
	}
	if len(v) > 0 {
		ranks = appendShuffles(ranks, prefix*dim+v[0], u, v[1:], dim)
	}
	return ranks
}

// solve evaluates a table of relations in place.
func solve(s []float64, table []relationWord) {
	for len(table) > 0 {
		sum, n := s[table[0].at]*s[table[1].at], table[2].at
		for _, term := range table[3 : 3+n] {
			sum += term.weight * s[term.at]
		}
		s[table[3+n].at] = sum * table[3+n].weight
		table = table[4+n:]
	}
}
