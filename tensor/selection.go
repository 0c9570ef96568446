package tensor

import (
	"context"
	"errors"

	"golang.org/x/exp/constraints"

	"github.com/sigcast/sigcast/kernel"
)

// A Selection is the workspace of [Coefficients] for one set of words. One
// goroutine uses it at a time.
type Selection struct{ pool pool[float64] }

// NewSelection returns a workspace. It returns an error for a set that neither
// [NewWords] nor [ParseWords] made, or as [New] does for the options.
func NewSelection(words *Words, opt Options) (*Selection, error) {
	if words == nil || words.Len() == 0 {
		return nil, errors.New("the set of words is empty: make it with NewWords or ParseWords")
	}
	opt, err := opt.resolveAlone()
	if err != nil {
		return nil, err
	}
	rows := Shape{words.dim, words.order, words.Len()}
	s := &Selection{pool[float64]{shape: rows, options: opt, vocabulary: kernel.NewVocabulary(words.dim, words.words)}}
	s.pool.first()
	return s, nil
}

// Coefficients sets dst to the chosen words of each path's signature, one path
// after another. The paths may differ in length. Its time follows the number of the
// words' prefixes, and not the size of a whole signature. A NaN spoils only the
// words that have its channel.
//
// It panics if a path is empty or not a whole number of points, or unless dst has a
// value for each word of each path. The only error is ctx's, after which dst is
// unspecified.
func Coefficients[F constraints.Float](ctx context.Context, s *Selection, dst []float64, paths ...[]F) error {
	return ragged(ctx, &s.pool, dst, paths)
}
