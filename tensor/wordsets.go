package tensor

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sigcast/sigcast/kernel"
)

// ParseWords returns the words over dim channels that a text lists or names.
//
// A list such as "(0,1,1);(2,1)" gives those words in that order, and ignores order.
// A name gives its words of up to order letters, by length and then lexicographically:
//
//	all            every word
//	lyndon         the Lyndon words, which determine the others
//	no-time-first  the words that do not start with channel 0
//	channels=K     the words in at most K different channels
//
// Names joined by commas give the words that are in all of their sets. Errors are
// as for [NewWords], or for a text that is neither of these.
func ParseWords(text string, dim, order int) (*Words, error) {
	if err := checkWordsDim(dim); err != nil {
		return nil, err
	}
	if text = strings.TrimSpace(text); strings.HasPrefix(text, "(") {
		words, err := parseList(text)
		if err != nil {
			return nil, err
		}
		return NewWords(dim, words...)
	}
	set, err := parseNames(text, dim)
	if err != nil {
		return nil, err
	}
	if order < 1 || order > kernel.MaxOrder {
		return nil, fmt.Errorf("words of up to %d letters: want 1 to %d", order, kernel.MaxOrder)
	}
	return collectWords(dim, func(yield func([]int) bool) {
		word, used := make([]int, 0, order), make([]int, 0, order)
		for length := 1; length <= order; length++ {
			if !set.complete(word, used, 1, length, yield) {
				return
			}
		}
	})
}

func parseList(text string) (words [][]int, err error) {
	for item := range strings.SplitSeq(strings.TrimSuffix(text, ";"), ";") {
		item = strings.TrimSpace(item)
		inside, opened := strings.CutPrefix(item, "(")
		inside, closed := strings.CutSuffix(inside, ")")
		var word []int
		for letter := range strings.SplitSeq(strings.TrimSuffix(inside, ","), ",") {
			channel, err := strconv.Atoi(strings.TrimSpace(letter))
			if err != nil || !opened || !closed {
				return nil, fmt.Errorf("word %d of the list is %.40q: want channels counted from 0, in brackets, with semicolons between words, as in (0,1,1);(2,1)",
					len(words)+1, item)
			}
			word = append(word, channel)
		}
		words = append(words, word)
	}
	return words, nil
}

// A namedSet is what some names ask of a word.
type namedSet struct {
	dim         int
	lyndon      bool
	firstLetter int // the least
	channels    int // the most different letters
}

func parseNames(text string, dim int) (namedSet, error) {
	set := namedSet{dim: dim, channels: dim}
	for name := range strings.SplitSeq(strings.ToLower(text), ",") {
		name = strings.TrimSpace(name)
		switch count, isCount := strings.CutPrefix(name, "channels="); {
		case name == "all":
		case name == "lyndon":
			set.lyndon = true
		case name == "no-time-first":
			set.firstLetter = 1
		case isCount:
			k, err := strconv.Atoi(count)
			if err != nil || k < 1 {
				return set, fmt.Errorf("%.40q: want a number of channels from 1, as in channels=2", name)
			}
			set.channels = min(set.channels, k)
		default:
			return set, fmt.Errorf("unknown set of words %.40q: want all, lyndon, no-time-first, channels=K, or a list such as (0,1,1);(2,1)", name)
		}
	}
	return set, nil
}

// complete yields the set's words of a length that start with a prefix, and reports
// whether to go on. used has the prefix's different letters. It tries no letter that
// the set rules out, so its time follows the set.
//
// For Lyndon words it is the recursion of Fredricksen, Kessler and Maiorana: the
// prefix repeats its first period letters, and is a Lyndon word if that is all of it.
func (s namedSet) complete(prefix, used []int, period, length int, yield func([]int) bool) bool {
	n, least := len(prefix), 0
	switch {
	case n == length:
		return s.lyndon && period < n || yield(prefix)
	case n == 0:
		least = s.firstLetter
	case s.lyndon:
		least = prefix[n-period]
	}
	for letter := s.next(used, least); letter < s.dim; letter = s.next(used, letter+1) {
		nowUsed, nowPeriod := used, n+1
		if !slices.Contains(used, letter) {
			nowUsed = append(nowUsed, letter)
		}
		if n > 0 && letter == least {
			nowPeriod = period
		}
		if !s.complete(append(prefix, letter), nowUsed, nowPeriod, length, yield) {
			return false
		}
	}
	return true
}

// next returns the first letter from least on that keeps to the set's channels, or dim.
func (s namedSet) next(used []int, least int) int {
	if len(used) < s.channels {
		return least
	}
	first := s.dim
	for _, letter := range used {
		if letter >= least {
			first = min(first, letter)
		}
	}
	return first
}
