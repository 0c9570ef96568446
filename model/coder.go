package model

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

var errShort = errors.New("it ends too soon")

// coder writes or reads the fields of a saved format, so that one function lays out each structure for both.
// Numbers are little-endian. Writing only reads the fields. After an error, reading does nothing.
type coder struct {
	reading bool
	buf     []byte // written so far, or still to be read
	err     error
}

func encode(dst []byte, layout func(*coder)) []byte {
	c := coder{buf: dst}
	layout(&c)
	return c.buf
}

func decode(data []byte, layout func(*coder)) error {
	c := coder{reading: true, buf: data}
	layout(&c)
	if c.err == nil && len(c.buf) > 0 {
		return fmt.Errorf("%d bytes are left over", len(c.buf))
	}
	return c.err
}

// require fails a read unless ok holds, and reports whether all is still well.
func (c *coder) require(ok bool, problem string) bool {
	if c.reading && !ok && c.err == nil {
		c.err = errors.New(problem)
	}
	return c.err == nil
}

// reserve makes room to write n more bytes, which saves copying a large state as it grows.
func (c *coder) reserve(n int) {
	if !c.reading {
		c.buf = slices.Grow(c.buf, n)
	}
}

func (c *coder) take(n int) []byte {
	if c.err == nil && n > len(c.buf) {
		c.err = errShort
	}
	if c.err != nil {
		return nil
	}
	taken := c.buf[:n]
	c.buf = c.buf[n:]
	return taken
}

func (c *coder) int64(x *int64, lo, hi int64) {
	if !c.reading {
		c.buf = binary.LittleEndian.AppendUint64(c.buf, uint64(*x))
		return
	}
	if b := c.take(8); b != nil {
		v := int64(binary.LittleEndian.Uint64(b))
		if v < lo || v > hi {
			c.err = fmt.Errorf("a field holds %d, outside %d to %d", v, lo, hi)
			return
		}
		*x = v
	}
}

func (c *coder) int(x *int, lo, hi int) {
	v := int64(*x)
	if c.int64(&v, int64(lo), int64(hi)); c.reading {
		*x = int(v)
	}
}

func (c *coder) float(x *float64) {
	if !c.reading {
		c.buf = binary.LittleEndian.AppendUint64(c.buf, math.Float64bits(*x))
	} else if b := c.take(8); b != nil {
		*x = math.Float64frombits(binary.LittleEndian.Uint64(b))
	}
}

// floats codes values whose number both sides know.
func (c *coder) floats(xs []float64) {
	if !c.reading {
		buf := slices.Grow(c.buf, 8*len(xs))
		for _, x := range xs {
			buf = binary.LittleEndian.AppendUint64(buf, math.Float64bits(x))
		}
		c.buf = buf
	} else if b := c.take(8 * len(xs)); b != nil {
		for i := range xs {
			xs[i] = math.Float64frombits(binary.LittleEndian.Uint64(b[8*i:]))
		}
	}
}

func (c *coder) float32(x *float32) {
	if !c.reading {
		c.buf = binary.LittleEndian.AppendUint32(c.buf, math.Float32bits(*x))
	} else if b := c.take(4); b != nil {
		*x = math.Float32frombits(binary.LittleEndian.Uint32(b))
	}
}

// count codes the number of items that follow. Each takes at least size bytes, which bounds it by the input.
func (c *coder) count(n, size int) int {
	if c.int(&n, 0, len(c.buf)/size); c.err != nil {
		return 0
	}
	return n
}

func (c *coder) bytes(b *[]byte) {
	if n := c.count(len(*b), 1); c.reading {
		*b = append([]byte(nil), c.take(n)...)
	} else {
		c.buf = append(c.buf, *b...)
	}
}

func (c *coder) string(s *string) {
	b := []byte(*s)
	if c.bytes(&b); c.reading {
		*s = string(b)
	}
}

// time codes an instant and its offset from UTC.
func (c *coder) time(t *time.Time) {
	const limit = 1 << 40 // seconds: 35,000 years
	seconds, nanos := t.Unix(), t.Nanosecond()
	_, offset := t.Zone()
	c.int64(&seconds, -limit, limit)
	c.int(&nanos, 0, 1e9-1)
	c.int(&offset, math.MinInt32, math.MaxInt32)
	if c.reading {
		if *t = time.Unix(seconds, int64(nanos)).UTC(); offset != 0 {
			*t = t.In(time.FixedZone("", offset))
		}
	}
}

// codeList codes a slice whose items take at least size bytes each.
func codeList[T any](c *coder, list *[]T, size int, item func(*T)) {
	if n := c.count(len(*list), size); c.reading && n > 0 {
		*list = make([]T, n)
	}
	for i := range *list {
		item(&(*list)[i])
	}
}
