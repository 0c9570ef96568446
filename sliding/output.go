package sliding

import (
	"fmt"

	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/tensor"
)

// An output turns signatures into the rows that a Config asks for.
type output struct {
	log       *tensor.Logarithm // nil for signatures
	picks     []int             // where each chosen word is, if they come from a whole signature
	size, len int               // values before and after
	wide      []float64         // a signature on its way to a row
}

func newOutput(c *Config) (output, error) {
	o := output{size: c.row, len: c.row}
	if c.Words != nil && c.vocabulary == nil {
		o.len, o.wide, o.picks = c.Words.Len(), kernel.Alloc(o.size), make([]int, c.Words.Len())
		for i := range o.picks {
			o.picks[i] = c.Shape.Index(c.Words.Word(i)...)
		}
	}
	if c.Log == 0 {
		return o, nil
	}
	var err error
	if o.log, err = tensor.NewLogarithm(c.Shape, c.Log, tensor.Options{Kernel: c.Kernel}); err == nil {
		o.len, o.wide = o.log.Len(), kernel.Alloc(o.size)
	}
	return o, err
}

// plain reports whether a product's rows are already the output.
func (o *output) plain() bool { return o.log == nil && o.picks == nil }

func (o *output) check(room, rows int) {
	if int64(room) != int64(rows)*int64(o.len) {
		panic(fmt.Sprintf("sliding: room for %d values, want %d rows of %d", room, rows, o.len))
	}
}

// convert returns the rows, which overwrite the signatures. Logarithms of
// float32 signatures are taken in float64.
func convert[F kernel.Float](o *output, signatures []F) []F {
	rows := len(signatures) / o.size
	switch wide, isWide := any(signatures).([]float64); {
	case o.plain():
	case isWide && o.log != nil:
		o.log.Apply(wide[:rows*o.len], wide)
	case o.picks != nil:
		for row := range rows {
			from, picked := signatures[row*o.size:][:o.size], o.wide[:len(o.picks)]
			for i, at := range o.picks {
				picked[i] = float64(from[at])
			}
			for i, v := range picked {
				signatures[row*o.len+i] = F(v)
			}
		}
	default:
		for row := range rows {
			for i, v := range signatures[row*o.size:][:o.size] {
				o.wide[i] = float64(v)
			}
			o.log.Apply(o.wide[:o.len], o.wide)
			for i, v := range o.wide[:o.len] {
				signatures[row*o.len+i] = F(v)
			}
		}
	}
	return signatures[: rows*o.len : rows*o.len]
}

// write fills dst with rows, from the first of the signatures.
func (o *output) write(dst, signatures []float64) {
	switch {
	case o.log != nil:
		o.log.Apply(dst, signatures[:len(dst)/o.len*o.size])
	case o.picks != nil:
		for ; len(dst) > 0; dst, signatures = dst[o.len:], signatures[o.size:] {
			for i, at := range o.picks {
				dst[i] = signatures[at]
			}
		}
	default:
		copy(dst, signatures)
	}
}
