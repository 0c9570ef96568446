package sliding

import (
	"errors"
	"fmt"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
)

// A layout is what the tensors of a resolved Config hold.
type layout struct {
	dim  int
	size int // values in a tensor
	row  int // values that a product writes as a row: size, or the chosen words

	vocabulary *kernel.Vocabulary // nil for whole signatures
}

// resolveLayout checks Shape and Words. Chosen words are computed from their factors,
// unless they are so much of a whole signature that its faster loops win. Then Shape
// is that signature's, and the output picks them from it.
func (c *Config) resolveLayout(inLanes bool) error {
	switch {
	case c.Words == nil && c.Shape.Len() == 0:
		return errors.New("the shape is empty: make it with tensor.NewShape")
	case c.Words == nil:
		c.layout = wholeLayout(c.Shape)
		return nil
	case c.Words.Len() == 0:
		return errors.New("the set of words is empty: make it with tensor.NewWords or tensor.ParseWords")
	case c.Shape.Len() > 0 || c.Log != 0:
		return errors.New("chosen words take no Shape and no Log: leave them out")
	}
	whole, err := tensor.NewShape(c.Words.Dim(), c.Words.Order())
	tooLarge := err != nil // for a whole signature
	if tooLarge || whole.Len() > smallShape || c.Kernel.Width() == 1 {
		words, lanes := make([][]int, c.Words.Len()), 1
		for i := range words {
			words[i] = c.Words.Word(i)
		}
		if inLanes {
			lanes = c.Kernel.Width()
		}
		v := kernel.NewVocabulary(c.Words.Dim(), words)
		if tooLarge || letterCost*v.Letters() < (whole.Len()+len(words))*lanes {
			c.layout = layout{dim: c.Words.Dim(), size: v.Len(), row: len(words), vocabulary: v}
			return nil
		}
	}
	c.Shape, c.layout = whole, wholeLayout(whole)
	return nil
}

func wholeLayout(s tensor.Shape) layout { return layout{dim: s.Dim(), size: s.Len(), row: s.Len()} }

// These only have to rank the two methods, which BenchmarkWordWindows and BenchmarkWordUpdater time.
const (
	smallShape = 32 // coefficients: a few vectors, which take less time than a few words apart
	letterCost = 2  // of a factor's letter, in coefficients of a whole signature
)

// describe names the tensors in a message.
func (c *Config) describe() string {
	if c.Words != nil {
		return fmt.Sprintf("over %d words", c.Words.Len())
	}
	return fmt.Sprintf("at shape %v", c.Shape)
}

// windowMethod is [kernel.WindowMethod] for the layout.
func windowMethod[F kernel.Float](c *Config) (panels bool, lanes int) {
	if c.vocabulary != nil {
		return false, kernel.Lanes[F](c.Kernel)
	}
	return kernel.WindowMethod[F](c.Kernel, c.dim, c.Shape.Order())
}

func newPlan[F kernel.Float](c *Config, inLanes bool) *kernel.PlanOf[F] {
	if c.vocabulary != nil {
		return kernel.NewWordPlan[F](c.Kernel, c.vocabulary, inLanes)
	}
	return kernel.NewPlanOf[F](c.Kernel, c.dim, c.Shape.Order(), inLanes)
}
