package tensor

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sigcast/sigcast/kernel"
)

// A Basis is a way to write a log-signature. The zero Basis is none.
type Basis uint8

// The bases. The two Lyndon forms have one coordinate per Lyndon word, ordered
// by length and then lexicographically, and lose no information.
const (
	// Expanded is the whole tensor logarithm, in the layout of a signature.
	Expanded Basis = iota + 1
	// LyndonWords is its coefficients at Lyndon words: Signatory's and
	// pysiglib's default.
	LyndonWords
	// LyndonBrackets is its coordinates in the Lyndon basis of the free Lie
	// algebra: iisignature's default.
	LyndonBrackets
)

var basisNames = [...]string{"none", Expanded: "expanded", LyndonWords: "words", LyndonBrackets: "brackets"}

// String returns the name that [ParseBasis] accepts, or "none".
func (b Basis) String() string {
	if int(b) < len(basisNames) {
		return basisNames[b]
	}
	return fmt.Sprintf("Basis(%d)", uint8(b))
}

// ParseBasis returns the basis called "expanded", "words" or "brackets".
func ParseBasis(name string) (Basis, error) {
	for b := Expanded; b <= LyndonBrackets; b++ {
		if strings.EqualFold(name, b.String()) {
			return b, nil
		}
	}
	return 0, fmt.Errorf("unknown basis %q: want one of %s", name, strings.Join(basisNames[Expanded:], ", "))
}

// A Logarithm turns signatures into log-signatures in one basis. It owns
// scratch space, so one goroutine uses it at a time, and only the first
// call to Gradient allocates.
type Logarithm struct {
	shape       Shape
	basis       Basis
	series      *powerSeries
	expanded    []float64
	lyndon      []int // each coordinate's word
	corrections []correction
}

// maxBracketTerms bounds the work of expanding all brackets of a shape.
const maxBracketTerms = 1 << 26

// NewLogarithm returns a Logarithm. Errors are as for [New], or for an unknown
// basis, or for brackets at a shape beyond about (2,15), (3,11) or (4,9), whose
// change of basis is too large. It ignores opt.Threads.
func NewLogarithm(shape Shape, basis Basis, opt Options) (*Logarithm, error) {
	opt, err := opt.resolve(shape)
	if err != nil {
		return nil, err
	}
	if basis < Expanded || basis > LyndonBrackets {
		return nil, fmt.Errorf("%v is not a basis for log-signatures", basis)
	}
	// There are about size/order brackets, of up to 2^(order-1) terms.
	if basis == LyndonBrackets && shape.dim > 1 && math.Ldexp(float64(shape.size/shape.order), shape.order-1) > maxBracketTerms {
		return nil, fmt.Errorf("shape %v is too large for the bracket basis: lower the order, or use Lyndon words", shape)
	}
	l := &Logarithm{shape: shape, basis: basis, expanded: kernel.Alloc(shape.size)}
	l.series = newPowerSeries(shape, opt.Kernel, kernel.NewPlanOf[float64](opt.Kernel, shape.dim, shape.order, false))
	if basis != Expanded {
		l.lyndon = lyndonWords(shape)
	}
	if basis == LyndonBrackets {
		l.corrections = bracketCorrections(shape, l.lyndon)
	}
	return l, nil
}

// Len returns the number of coordinates of a log-signature.
func (l *Logarithm) Len() int {
	if l.basis == Expanded {
		return l.shape.size
	}
	return len(l.lyndon)
}

// Label names coordinate i, with channels counted from 0: a word such as
// "(0,0,1)", or a bracket such as "[0,[0,1]]". It panics unless i is from 0 to
// Len-1.
func (l *Logarithm) Label(i int) string {
	switch l.basis {
	case Expanded:
		return l.shape.Label(i)
	case LyndonWords:
		return l.shape.Label(l.lyndon[i])
	}
	return bracketLabel(l.shape.Word(l.lyndon[i]))
}

func bracketLabel(word []int) string {
	if len(word) == 1 {
		return strconv.Itoa(word[0])
	}
	cut := standardCut(word)
	return "[" + bracketLabel(word[:cut]) + "," + bracketLabel(word[cut:]) + "]"
}

// Apply writes to dst the log-signature of each of any number of signatures,
// one after another. dst may start where signatures does, and otherwise does not
// overlap it. It panics unless dst has Len values for each signature.
func (l *Logarithm) Apply(dst, signatures []float64) {
	size, n := l.shape.size, l.Len()
	if len(signatures)%size != 0 || len(dst) != len(signatures)/size*n {
		panic(fmt.Sprintf("tensor: %d coefficients of shape %v do not make %d coordinates", len(signatures), l.shape, len(dst)))
	}
	for ; len(dst) > 0; dst, signatures = dst[n:], signatures[size:] {
		if l.basis == Expanded {
			l.series.eval(dst[:n], signatures[:size], logRatio)
			continue
		}
		l.series.eval(l.expanded, signatures[:size], logRatio)
		for i, word := range l.lyndon {
			dst[i] = l.expanded[word]
		}
		for _, c := range l.corrections {
			dst[c.to] -= c.weight * dst[c.from]
		}
	}
}

// Gradient is the reverse of [Logarithm.Apply]. dLogs is the gradient of a function
// with respect to the log-signatures of some signatures, and dst gets its gradient with
// respect to the signatures, for [Gradient] or [Gradients] to take on to the paths.
// It panics unless dst is like signatures, and dLogs has Len values for each.
func (l *Logarithm) Gradient(dst, signatures, dLogs []float64) {
	size, n := l.shape.size, l.Len()
	if len(signatures)%size != 0 || len(dst) != len(signatures) || len(dLogs) != len(signatures)/size*n {
		panic(fmt.Sprintf("tensor: room for %d values does not suit %d coefficients of shape %v and %d coordinates", len(dst), len(signatures), l.shape, len(dLogs)))
	}
	for ; len(dst) > 0; dst, signatures, dLogs = dst[size:], signatures[size:], dLogs[n:] {
		l.expandGradient(dst[:size], dLogs[:n])
		l.series.gradient(dst[:size], signatures[:size], logRatio)
	}
}

// expandGradient sets dst to the gradient with respect to the expanded logarithm.
func (l *Logarithm) expandGradient(dst, dLog []float64) {
	if l.basis == Expanded {
		copy(dst, dLog)
		return
	}
	d := l.expanded[:copy(l.expanded, dLog)]
	for _, c := range slices.Backward(l.corrections) {
		d[c.from] -= c.weight * d[c.to]
	}
	clear(dst)
	for i, word := range l.lyndon {
		dst[word] = d[i]
	}
}
