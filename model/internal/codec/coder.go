// Package codec reads and writes the saved formats: an [Envelope] around a payload that a [Coder] lays out.
package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Latest is the format version of what this release fits. Every earlier one is still read.
const Latest = 2

// Word is the size in bytes of an integer or a float64.
const Word = 8

var errShort = errors.New("it ends too soon")

// A Coder writes or reads the fields of one format version, so that one function lays out each structure for
// both. Numbers are little-endian. Writing only reads the fields. After an error, reading does nothing.
type Coder struct {
	Version int
	Reading bool

	buf []byte // written so far, or still to be read
	err error
}

// Encode appends what layout writes to dst.
func Encode(dst []byte, version int, layout func(*Coder)) []byte {
	c := Coder{Version: version, buf: dst}
	layout(&c)
	return c.buf
}

// Decode has layout read all of data.
func Decode(data []byte, version int, layout func(*Coder)) error {
	c := Coder{Version: version, Reading: true, buf: data}
	layout(&c)
	if c.err == nil && len(c.buf) > 0 {
		return fmt.Errorf("%d bytes are left over", len(c.buf))
	}
	return c.err
}

// Failed reports whether a read has gone wrong, after which no field can be trusted.
func (c *Coder) Failed() bool { return c.err != nil }

// Fail makes a read fail, unless err is nil.
func (c *Coder) Fail(err error) {
	if c.Reading && c.err == nil {
		c.err = err
	}
}

// Require makes a read fail unless ok holds.
func (c *Coder) Require(ok bool, problem string) {
	if !ok {
		c.Fail(errors.New(problem))
	}
}

// Reserve makes room to write n more bytes, which saves copying a large state as it grows.
func (c *Coder) Reserve(n int) {
	if !c.Reading {
		c.buf = slices.Grow(c.buf, n)
	}
}

func (c *Coder) take(n int) []byte {
	if n > len(c.buf) {
		c.Fail(errShort)
	}
	if c.Failed() {
		return nil
	}
	taken := c.buf[:n]
	c.buf = c.buf[n:]
	return taken
}

// Int64 codes an integer from lo to hi.
func (c *Coder) Int64(x *int64, lo, hi int64) {
	if !c.Reading {
		c.buf = binary.LittleEndian.AppendUint64(c.buf, uint64(*x))
		return
	}
	if b := c.take(Word); b != nil {
		v := int64(binary.LittleEndian.Uint64(b))
		if v < lo || v > hi {
			c.err = fmt.Errorf("a field holds %d, outside %d to %d", v, lo, hi)
			return
		}
		*x = v
	}
}

// Int codes an integer from lo to hi.
func (c *Coder) Int(x *int, lo, hi int) {
	v := int64(*x)
	c.Int64(&v, int64(lo), int64(hi))
	if c.Reading {
		*x = int(v)
	}
}

// Bool codes a flag as an integer.
func (c *Coder) Bool(x *bool) {
	v := 0
	if *x {
		v = 1
	}
	c.Int(&v, 0, 1)
	if c.Reading {
		*x = v == 1
	}
}

// Float codes a float64.
func (c *Coder) Float(x *float64) {
	if !c.Reading {
		c.buf = binary.LittleEndian.AppendUint64(c.buf, math.Float64bits(*x))
	} else if b := c.take(Word); b != nil {
		*x = math.Float64frombits(binary.LittleEndian.Uint64(b))
	}
}

// WholeFloat codes an integer from lo to hi as a float64.
func (c *Coder) WholeFloat(x *int64, lo, hi int64) {
	v := float64(*x)
	c.Float(&v)
	inRange := v >= float64(lo) && v <= float64(hi)
	c.Require(inRange, "a time of day or a date is out of range")
	if c.Reading && inRange {
		*x = int64(v)
	}
}

// Floats codes values whose number both sides know.
func (c *Coder) Floats(xs []float64) {
	if !c.Reading {
		buf := slices.Grow(c.buf, Word*len(xs))
		for _, x := range xs {
			buf = binary.LittleEndian.AppendUint64(buf, math.Float64bits(x))
		}
		c.buf = buf
	} else if b := c.take(Word * len(xs)); b != nil {
		for i := range xs {
			xs[i] = math.Float64frombits(binary.LittleEndian.Uint64(b[Word*i:]))
		}
	}
}

// Float32 codes a float32.
func (c *Coder) Float32(x *float32) {
	if !c.Reading {
		c.buf = binary.LittleEndian.AppendUint32(c.buf, math.Float32bits(*x))
	} else if b := c.take(4); b != nil {
		*x = math.Float32frombits(binary.LittleEndian.Uint32(b))
	}
}

// Float32s is Floats for float32.
func (c *Coder) Float32s(xs []float32) {
	if c.Reading {
		b := c.take(4 * len(xs))
		for i := range len(b) / 4 {
			xs[i] = math.Float32frombits(binary.LittleEndian.Uint32(b[4*i:]))
		}
		return
	}
	buf := slices.Grow(c.buf, 4*len(xs))
	for _, x := range xs {
		buf = binary.LittleEndian.AppendUint32(buf, math.Float32bits(x))
	}
	c.buf = buf
}

// Count codes the number of items that follow. Each takes at least size bytes, which bounds it by the input.
func (c *Coder) Count(n, size int) int {
	c.Int(&n, 0, len(c.buf)/size)
	if c.Failed() {
		return 0
	}
	return n
}

// Bytes codes a length and that many bytes, which it copies.
func (c *Coder) Bytes(b *[]byte) {
	n := c.Count(len(*b), 1)
	if c.Reading {
		*b = append([]byte(nil), c.take(n)...)
	} else {
		c.buf = append(c.buf, *b...)
	}
}

// Fixed codes bytes whose number both sides know.
func (c *Coder) Fixed(b []byte) {
	if c.Reading {
		copy(b, c.take(len(b)))
	} else {
		c.buf = append(c.buf, b...)
	}
}

// String codes a string as Bytes does.
func (c *Coder) String(s *string) {
	b := []byte(*s)
	c.Bytes(&b)
	if c.Reading {
		*s = string(b)
	}
}

// Time codes an instant and its offset from UTC.
func (c *Coder) Time(t *time.Time) {
	const limit = 1 << 40 // seconds: 35,000 years
	seconds, nanos := t.Unix(), t.Nanosecond()
	_, offset := t.Zone()
	c.Int64(&seconds, -limit, limit)
	c.Int(&nanos, 0, 1e9-1)
	c.Int(&offset, math.MinInt32, math.MaxInt32)
	if !c.Reading {
		return
	}
	*t = time.Unix(seconds, int64(nanos)).UTC()
	if offset != 0 {
		*t = t.In(time.FixedZone("", offset))
	}
}

// List codes a slice whose items take at least size bytes each.
func List[T any](c *Coder, list *[]T, size int, item func(*T)) {
	n := c.Count(len(*list), size)
	if c.Reading {
		*list = nil
		if n > 0 {
			*list = make([]T, n)
		}
	}
	for i := range *list {
		item(&(*list)[i])
	}
}

// Row codes the number of a row or a day. Its bounds leave room to add and subtract such numbers.
func (c *Coder) Row(row *int64) { c.Int64(row, -1<<60, 1<<60) }
