package design

import (
	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/slider"
	"github.com/sigcast/sigcast/tensor"
)

// A wholeSignature is how the first edition gets a window's words: it computes the whole signature, and leads that in with
// the kernel. Chosen words round otherwise, and a saved model must keep its forecasts to the bit.
type wholeSignature struct {
	plan         *kernel.Plan
	plain, based []int // where each of a vocabulary's words lies in a signature
	led          []float64
	segment      [2]float64 // from the basepoint, which takes no time
}

func newWholeWindow(b kernel.Backend, v *vocabulary, steps, column int) (window, error) {
	shape, err := tensor.NewShape(2, v.set().Order())
	if err != nil {
		return window{}, err
	}
	w := &wholeSignature{plan: kernel.NewPlan(b, 2, shape.Order()), led: make([]float64, shape.Len())}
	for _, letters := range v.plain {
		w.plain = append(w.plain, shape.Index(letters...))
	}
	for _, rests := range v.based {
		w.based = append(w.based, w.plain[rests[0]])
	}
	s, err := slider.New(b, shape.Order(), steps, column)
	return window{s, v, w}, err
}

// leadIn is a vocabulary's, from the whole signature.
func (w *wholeSignature) leadIn(based, signature []float64, x float64) {
	w.segment[1] = x
	w.plan.ExtendLeft(w.led, signature, w.segment[:])
	for i, at := range w.based {
		based[i] = w.led[at]
	}
}
