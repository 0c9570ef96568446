package sliding

import (
	"fmt"

	"github.com/sigcast/sigcast/tensor"
)

// An output turns signatures into the rows that a Config asks for.
type output struct {
	log       *tensor.Logarithm // nil for signatures
	size, len int               // values in a signature and in a row
}

func newOutput(c *Config) (output, error) {
	o := output{size: c.Shape.Len(), len: c.Shape.Len()}
	if c.Log == 0 {
		return o, nil
	}
	var err error
	if o.log, err = tensor.NewLogarithm(c.Shape, c.Log, tensor.Options{Kernel: c.Kernel}); err == nil {
		o.len = o.log.Len()
	}
	return o, err
}

func (o *output) check(dst []float64, rows int) {
	if int64(len(dst)) != int64(rows)*int64(o.len) {
		panic(fmt.Sprintf("sliding: room for %d values, want %d rows of %d", len(dst), rows, o.len))
	}
}

// convert returns the rows, which overwrite the signatures.
func (o *output) convert(signatures []float64) []float64 {
	n := len(signatures) / o.size * o.len
	if o.log != nil {
		o.log.Apply(signatures[:n], signatures)
	}
	return signatures[:n:n]
}

// write fills dst with rows, from the first of the signatures.
func (o *output) write(dst, signatures []float64) {
	if o.log == nil {
		copy(dst, signatures)
	} else {
		o.log.Apply(dst, signatures[:len(dst)/o.len*o.size])
	}
}
