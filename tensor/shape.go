package tensor

import (
	"fmt"

	"github.com/sigcast/sigcast/kernel"
)

// A Shape is a dimension and a truncation order. Shapes are comparable values.
// The zero Shape is not valid; constructors that take one return an error.
type Shape struct{ dim, order, size int }

// NewShape returns the shape of signatures of paths with dim channels, up to
// the given order. It allocates nothing, and returns an error if either is
// below 1 or the shape exceeds [kernel.MaxOrder] or [kernel.MaxLen].
func NewShape(dim, order int) (Shape, error) {
	if dim < 1 || order < 1 {
		return Shape{}, fmt.Errorf("dimension %d, order %d: both must be at least 1", dim, order)
	}
	if order > kernel.MaxOrder {
		return Shape{}, fmt.Errorf("order %d is above the limit of %d", order, kernel.MaxOrder)
	}
	size := 0
	for k, n := 1, 1; k <= order; k++ {
		if n > (kernel.MaxLen-size)/dim {
			return Shape{}, fmt.Errorf("a signature of dimension %d and order %d has more than %d coefficients, the limit; the highest order at this dimension is %d",
				dim, order, kernel.MaxLen, k-1)
		}
		n *= dim
		size += n
	}
	return Shape{dim, order, size}, nil
}

// Dim returns the number of channels.
func (s Shape) Dim() int { return s.dim }

// Order returns the highest level.
func (s Shape) Order() int { return s.order }

// Len returns the number of coefficients: d + d² + … + dᴺ.
func (s Shape) Len() int { return s.size }

// String returns the dimension and the order, as in "(2,6)".
func (s Shape) String() string { return fmt.Sprintf("(%d,%d)", s.dim, s.order) }

// Level returns the part of t that holds the words of k letters; it shares
// t's memory. It panics unless t has length Len and k is from 1 to Order.
func (s Shape) Level(t []float64, k int) []float64 {
	s.check(t)
	if k < 1 || k > s.order {
		panic(fmt.Sprintf("tensor: shape %v has no level %d", s, k))
	}
	start, n := s.level(k)
	return t[start : start+n : start+n]
}

// level returns where level k starts and how long it is.
func (s Shape) level(k int) (start, n int) {
	n = s.dim
	for range k - 1 {
		start, n = start+n, n*s.dim
	}
	return start, n
}

// Word returns the letters of coefficient i, as channels counted from 0.
// It panics unless i is from 0 to Len-1.
func (s Shape) Word(i int) []int {
	if i < 0 || i >= s.size {
		panic(fmt.Sprintf("tensor: shape %v has no coefficient %d", s, i))
	}
	k := 1
	for n := s.dim; i >= n; n *= s.dim {
		i -= n
		k++
	}
	word := make([]int, k)
	for j := k - 1; j >= 0; j, i = j-1, i/s.dim {
		word[j] = i % s.dim
	}
	return word
}

// Index returns the position of a word's coefficient; it undoes [Shape.Word].
// It panics if the word is empty or too long, or a letter is not a channel.
func (s Shape) Index(word ...int) int {
	if len(word) < 1 || len(word) > s.order {
		panic(fmt.Sprintf("tensor: shape %v has no word of %d letters", s, len(word)))
	}
	i := 0
	for _, letter := range word {
		if letter < 0 || letter >= s.dim {
			panic(fmt.Sprintf("tensor: shape %v has no channel %d", s, letter))
		}
		i = i*s.dim + letter + 1
	}
	return i - 1
}

// Label returns the word of coefficient i as text, such as "(0,1,1)".
// It panics as [Shape.Word] does.
func (s Shape) Label(i int) string { return wordLabel(s.Word(i)) }

func (s Shape) check(t []float64) { s.checkLen(len(t)) }

func (s Shape) checkLen(n int) {
	if n != s.size {
		panic(fmt.Sprintf("tensor: got %d coefficients, but shape %v has %d", n, s, s.size))
	}
}
