// Package features turns columns of a series into a row of signature or
// log-signature coefficients for each window.
package features

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
)

// maxCoefficients limits the size of a window's signature.
const maxCoefficients = 1 << 20

// A Spec says what is computed from a window. The transforms apply in the order
// of its fields.
type Spec struct {
	Columns   int
	LeadLag   bool // each step moves a lead copy of the columns, then a lag copy; the lag's channels come first
	Time      bool // a first channel goes evenly from 0 to 1
	Basepoint bool // the path is led in from the origin, in no time
	Order     int
	Words     string       // names or lists the only coefficients wanted, for tensor.ParseWords; "" for all
	Log       tensor.Basis // of the log-signature; zero for the signature
	Float32   bool         // the windows are computed in float32, and the rows must fit it
}

// dim returns the number of the path's channels.
func (s Spec) dim() int {
	dim := s.Columns
	if s.LeadLag {
		dim *= 2
	}
	if s.Time {
		dim++
	}
	return dim
}

// Check returns an error if the spec's words cannot be read, or its signatures are too large.
func (s Spec) Check() (err error) {
	if s.Words == "" {
		_, err = s.shape()
	} else {
		_, err = tensor.ParseWords(s.Words, s.dim(), s.Order)
	}
	return err
}

func (s Spec) shape() (tensor.Shape, error) {
	shape, err := tensor.NewShape(s.dim(), s.Order)
	if err == nil && shape.Len() > maxCoefficients {
		err = fmt.Errorf("a signature of %d channels has %d coefficients, and the limit is %d: choose some with --words", s.dim(), shape.Len(), maxCoefficients)
	}
	return shape, err
}

// A basis names the coefficients of a row.
type basis interface {
	Len() int
	Label(i int) string
}

// An Extractor computes the features of a Spec. It is not safe for concurrent use.
type Extractor struct {
	spec Spec

	// What is computed for a window: a shape or some words, of so many coefficients.
	shape tensor.Shape
	words *tensor.Words
	size  int

	leadIn func(signature, point []float64) // puts a segment from the origin before it; nil without a basepoint
	log    *tensor.Logarithm                // nil for signatures
	basis  basis
}

// New returns an Extractor for spec.
func New(spec Spec) (e *Extractor, err error) {
	e = &Extractor{spec: spec}
	if spec.Words != "" {
		return e, e.chooseWords()
	}
	if e.shape, err = spec.shape(); err != nil {
		return nil, err
	}
	e.size, e.basis = e.shape.Len(), e.shape
	if spec.Basepoint {
		algebra, err := tensor.New(e.shape, tensor.Options{})
		if err != nil {
			return nil, err
		}
		e.leadIn = algebra.ExtendLeft
	}
	if spec.Log != 0 {
		if e.log, err = tensor.NewLogarithm(e.shape, spec.Log, tensor.Options{}); err != nil {
			return nil, err
		}
		e.basis = e.log
	}
	return e, nil
}

// Labels returns the name of each coefficient in a row.
func (e *Extractor) Labels() []string {
	labels := make([]string, e.basis.Len())
	for i := range labels {
		labels[i] = e.basis.Label(i)
	}
	return labels
}

// Each calls fn, in order, for the windows of the given length in steps that end
// at index window, window+stride and so on. The row is valid during the call, and
// nil if the window has a NaN. There must be spec.Columns columns of one length.
func (e *Extractor) Each(ctx context.Context, columns [][]float64, window, stride int, fn func(end int, row []float64) error) error {
	stride = min(stride, len(columns[0])) // Any longer one gives the same single row.
	points, complete := interleave(columns, window)
	points, dim, perStep := e.path(points)
	config, each := sliding.Config{Shape: e.shape, Words: e.words, Window: perStep * window, Stride: perStep * stride, Time: e.spec.Time}, eachBlock
	if e.spec.Float32 {
		each = eachBlock32
	}
	start := make([]float64, e.spec.dim()) // The clock is 0 there.
	return each(ctx, config, points, func(first int, signatures []float64) error {
		for i := 0; i < len(signatures)/e.size && e.leadIn != nil; i++ {
			copy(start[len(start)-dim:], points[(first+i)*stride*perStep*dim:])
			e.leadIn(signatures[i*e.size:][:e.size], start)
		}
		end := first*stride + window
		for row := range slices.Chunk(e.takeLogs(signatures)) {
			if !complete[end] {
				row = nil
			}
			if err := e.deliver(fn, end, row); err != nil {
				return err
			}
			end += stride
		}
		return nil
	})
}

// path returns the points that stand for some rows, the values in a point, and the segments from one row to the next.
func (e *Extractor) path(rows []float64) (points []float64, dim, perRow int) {
	if e.spec.LeadLag {
		return tensor.AppendLeadLag(nil, rows, e.spec.Columns), 2 * e.spec.Columns, 2
	}
	return rows, e.spec.Columns, 1
}

// takeLogs turns signatures into their logarithms in place, if the spec asks for them. It returns the rows, and the length of each.
func (e *Extractor) takeLogs(signatures []float64) (rows []float64, width int) {
	if e.log == nil {
		return signatures, e.size
	}
	rows = signatures[:len(signatures)/e.size*e.log.Len()]
	e.log.Apply(rows, signatures)
	return rows, e.log.Len()
}

// deliver gives fn a row, which may be nil, without the words that only a basepoint needed.
func (e *Extractor) deliver(fn func(end int, row []float64) error, end int, row []float64) error {
	if row != nil {
		row = row[:e.basis.Len()]
	}
	if e.spec.Float32 && slices.ContainsFunc(row, overflows32) {
		return errOverflow
	}
	return fn(end, row)
}

func eachBlock(ctx context.Context, c sliding.Config, points []float64, fn func(first int, rows []float64) error) error {
	series, err := sliding.NewSeries(c)
	if err != nil {
		return err
	}
	return series.Each(ctx, points, fn)
}

// interleave returns the columns as a row-major path, and for each row whether
// a window with no missing value ends there.
func interleave(columns [][]float64, window int) (points []float64, complete []bool) {
	complete = make([]bool, len(columns[0]))
	points = make([]float64, 0, len(complete)*len(columns))
	lastMissing := -1
	for i := range complete {
		for _, column := range columns {
			if points = append(points, column[i]); math.IsNaN(column[i]) {
				lastMissing = i
			}
		}
		complete[i] = i-window > lastMissing
	}
	return points, complete
}
