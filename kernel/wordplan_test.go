package kernel_test

import (
	"slices"
	"testing"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

func TestWordPlansStayInBounds(t *testing.T) {
	const dim = 5
	words := sigtest.Words(sigtest.Rand(1), 19, dim, 1, 5)
	v := kernel.NewVocabulary(dim, words)
	eachGuard(t, func(t *testing.T, b kernel.Backend, place placer) {
		for _, inLanes := range []bool{false, true} {
			checkWordPlan(t, kernel.NewWordPlan[float64](b, v, inLanes), place, v, words, dim, sigtest.Tolerance)
			checkWordPlan(t, kernel.NewWordPlan[float32](b, v, inLanes), place, v, words, dim, sigtest.Tolerance32)
		}
	})
}

// checkWordPlan builds a path of four segments in each lane, with all of a plan's methods.
func checkWordPlan[F kernel.Float](t *testing.T, p *kernel.PlanOf[F], place placer, v *kernel.Vocabulary, words [][]int, dim int, tolerance float64) {
	t.Helper()
	lanes := p.Lanes()
	paths := randomPath(lanes, 5*lanes, dim)
	z := func(step int) []F {
		z := placeAs[F](place, make([]float64, dim*lanes))
		p.Increments(z, sigtest.Convert[F](paths[step*dim:]), 5*dim, 0)
		return z
	}
	zeros := func() []F { return placeAs[F](place, make([]float64, v.Len()*lanes)) }
	first, second, last, rows := zeros(), zeros(), zeros(), placeAs[F](place, slices.Repeat([]float64{7}, len(words)*lanes))
	p.ExtendRight(first, first, z(0))
	p.ExtendLeft(second, last, z(1))
	p.Mul(second, first, second)
	p.ExtendRight(last, last, z(3))
	p.ExtendLeft(last, last, z(2))
	p.MulRows(rows, len(words), second, last)
	var want []float64
	for i := range rows {
		want = append(want, sigtest.Coefficient(paths[i/len(words)*5*dim:][:5*dim], dim, words[i%len(words)]))
	}
	if e := sigtest.RelativeError(sigtest.Convert[float64](rows), want); e > tolerance {
		t.Errorf("%d lanes of %T: relative error %.3g", lanes, rows, e)
	}
	sigtest.Panics(t, "short rows", func() { p.MulRows(rows[1:], len(words), second, last) })
}

func TestAVocabularyHasEachFactorOnce(t *testing.T) {
	// 0 1 2, 01 10 12, 010 101, 0101
	if v := kernel.NewVocabulary(3, [][]int{{0, 1, 0, 1}, {1, 2}, {1, 0}}); v.Len() != 9 || v.Letters() != 19 {
		t.Errorf("%d factors of %d letters", v.Len(), v.Letters())
	}
	sigtest.Panics(t, "a letter past the dimension", func() { kernel.NewVocabulary(2, [][]int{{2}}) })
}
