package table

import (
	"bytes"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
)

// maxDictionary is the most bytes in a dictionary whose values are all converted ahead. Writers aim at a megabyte.
const maxDictionary = 4 << 20

// A storedPage is what blocks have not yet taken of a page that is in one of the usual forms.
// Its arrays are used as they are, which is several times faster than a value at a time.
type storedPage struct {
	usable  bool
	taken   int    // values that the cursor's reader has yet to pass
	defined []byte // for each value, 0 if it is null; nil if none is

	// The values that are not null are in one of these.
	coded   bool
	codes   []int32 // places in the dictionary
	numbers []float64
	ticks   []int64

	source     parquet.Dictionary
	dictionary *parquetColumn // the values of source, which blocks share; nil if they are too large
}

// turnPage moves to a page that has values left.
func (c *cursor) turnPage() error {
	if c.left > 0 || len(c.ready) > 0 {
		return nil
	}
	for c.endPage(); c.left <= 0; {
		if err := c.refill(); err != nil {
			return err
		}
	}
	c.stored.usable = c.padded == nil && c.openStored()
	return nil
}

// openStored reports whether the new page is in one of the usual forms.
func (c *cursor) openStored() bool {
	s, data, nulls := &c.stored, c.page.Data(), int(c.page.NumNulls())
	s.defined, s.codes, s.numbers, s.ticks = nil, nil, nil, nil
	if nulls > 0 {
		if s.defined = c.page.DefinitionLevels(); c.asText && !c.hasTicks() || bytes.Count(s.defined, []byte{1}) != c.left-nulls {
			return false
		}
	}
	source := c.page.Dictionary()
	switch s.coded = source != nil; {
	case s.coded:
		if source != s.source {
			s.source, s.dictionary = source, c.convert(source)
		}
		s.codes = data.Int32()
		return s.dictionary != nil && len(s.codes) == c.left-nulls
	case c.kind == parquet.Double && !c.asText:
		s.numbers = data.Double()
		return len(s.numbers) == c.left-nulls
	case c.hasTicks() && c.asText:
		s.ticks = data.Int64()
		return len(s.ticks) == c.left-nulls
	}
	return false
}

// convert returns a dictionary's values in the forms that were asked for, or nil if they are too large.
func (c *cursor) convert(source parquet.Dictionary) *parquetColumn {
	if source.Size() > maxDictionary || source.Len() > maxDictionary {
		return nil
	}
	d := &parquetColumn{converter: c.converter}
	d.scratch = nil
	for i := range source.Len() {
		value := [...]parquet.Value{source.Index(int32(i))}
		if c.holdsBytes() && len(value[0].ByteArray()) > longValue {
			return nil
		}
		d.add(c, value[:])
	}
	d.text = padded(d.text)
	return d
}

// addStored is add for the next n values of a stored page.
func (c *parquetColumn) addStored(from *cursor, n int) {
	s, present := &from.stored, n
	var defined []byte
	if s.defined != nil {
		defined, s.defined = s.defined[:n], s.defined[n:]
		present = bytes.Count(defined, []byte{1})
	}
	switch {
	case s.coded:
		c.lookUp(from, s.codes[:present])
		s.codes = s.codes[present:]
	case from.asNumber:
		c.numbers, s.numbers = append(c.numbers, s.numbers[:present]...), s.numbers[present:]
	default:
		c.ticks, s.ticks = append(c.ticks, s.ticks[:present]...), s.ticks[present:]
	}
	if present < n && from.asNumber {
		c.numbers = withNulls(c.numbers, defined, present, math.NaN())
	}
	if present < n && from.asText {
		c.ticks = withNulls(c.ticks, defined, present, nullTicks)
	}
	s.taken, from.left = s.taken+n, from.left-n
}

// lookUp adds the values that are at some places in the cursor's dictionary.
func (c *parquetColumn) lookUp(from *cursor, codes []int32) {
	d := from.stored.dictionary
	if from.asNumber {
		c.numbers = appendCoded(c.numbers, d.numbers, codes)
	}
	switch {
	case !from.asText:
	case c.hasTicks():
		c.ticks = appendCoded(c.ticks, d.ticks, codes)
	default:
		bounds, known := slices.Grow(c.bounds, 2*len(codes)), d.bounds
		for _, code := range codes {
			bounds = append(bounds, known[2*int(code)], known[2*int(code)+1])
		}
		c.shared, c.bounds = d.text, bounds
	}
}

func appendCoded[T any](dst, dictionary []T, codes []int32) []T {
	dst = slices.Grow(dst, len(codes))
	added := dst[len(dst):][:len(codes)]
	for i, code := range codes {
		added[i] = dictionary[code]
	}
	return dst[:len(dst)+len(codes)]
}

// withNulls moves the last present values of a list apart, with null wherever defined has a 0.
func withNulls[T any](list []T, defined []byte, present int, null T) []T {
	start := len(list) - present
	list = slices.Grow(list, len(defined)-present)[:start+len(defined)]
	for i, level := range slices.Backward(defined) {
		value := null
		if level == 1 {
			present--
			value = list[start+present]
		}
		list[start+i] = value
	}
	return list
}
