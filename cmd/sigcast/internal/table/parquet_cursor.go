package table

import (
	"encoding/binary"
	"errors"
	"io"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
)

// A cursor walks the values of one column.
type cursor struct {
	converter
	file             *parquet.File
	column           *parquet.Column
	index            int   // in the header
	wanted           int64 // how many values will be read, at most
	asText, asNumber bool
	ahead            bool // see pagesAhead

	group  int // the next row group
	pages  pageReader
	padded *pageWalker // stands in for pages
	page   parquet.Page
	values parquet.ValueReader
	ready  []parquet.Value
	buf    [128]parquet.Value
	left   int // of the page's values, after those that are ready
	stored storedPage
}

// next returns a value that is good until the next call.
func (c *cursor) next() (*parquet.Value, error) {
	if err := c.prepare(); err != nil {
		return nil, err
	}
	v := &c.ready[0]
	c.ready = c.ready[1:]
	return v, nil
}

// prepare makes at least one value ready.
func (c *cursor) prepare() (err error) {
	for len(c.ready) == 0 && err == nil {
		err = c.refill()
	}
	return err
}

// refill takes one step towards more values: through a page, to the next page
// or to the next row group.
func (c *cursor) refill() (err error) {
	switch {
	case c.values != nil:
		var n int
		n, err = c.values.ReadValues(c.buf[:])
		skip := min(c.stored.taken, n)
		c.ready, c.left, c.stored.taken = c.buf[skip:n], c.left-(n-skip), c.stored.taken-skip
		if err != nil || n == 0 {
			c.endPage()
		}
	case c.padded != nil:
		var page *textPage
		if page, err = c.paddedPage(); err == nil {
			c.values, c.left = page, page.left
		} else {
			c.padded = nil
		}
	case c.pages != nil:
		parquet.Release(c.page)
		if c.page, err = c.pages.ReadPage(); err == nil {
			c.values, c.left = c.page.Values(), int(c.page.NumValues())
		} else {
			c.page = nil
			c.close()
		}
	case c.group == len(c.file.RowGroups()):
		return io.EOF
	default:
		return c.startGroup()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (c *cursor) endPage() { c.values, c.left, c.stored.usable, c.stored.taken = nil, 0, false, 0 }

func (c *cursor) startGroup() error {
	chunk := &c.file.Metadata().RowGroups[c.group].Columns[c.column.Index()].MetaData
	plain, err := checkPages(c.file, chunk, c.wanted)
	switch {
	case err != nil:
		return err
	case plain && c.kind == parquet.ByteArray && strings.HasPrefix(c.file.Metadata().CreatedBy, "fastparquet"):
		c.padded = newPageWalker(c.file, chunk)
	default:
		c.pages = c.file.RowGroups()[c.group].ColumnChunks()[c.column.Index()].Pages()
		if c.ahead {
			c.pages = &pagesAhead{pages: c.pages}
		}
	}
	c.group++
	return nil
}

func (c *cursor) close() {
	if c.pages != nil {
		parquet.Release(c.page)
		_ = c.pages.Close() // Nothing was written.
		c.pages, c.page, c.values = nil, nil, nil
	}
}

// paddedPage decodes a plain page of text that has zeros after its values, as
// fastparquet writes them. The library prints a warning for each such page, which
// nothing turns off.
func (c *cursor) paddedPage() (*textPage, error) {
	h, body, err := c.padded.next()
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(body)
	if err == nil {
		data, err = c.column.Compression().Decode(nil, data)
	}
	page := &textPage{data: data, left: int(h.DataPageHeader.V.NumValues)}
	if err == nil && c.column.Optional() {
		var levels []byte
		if levels, err = page.take(); err == nil {
			page.defined, err = (&rle.Encoding{BitWidth: 1}).DecodeLevels(nil, levels)
		}
		if len(page.defined) < page.left {
			err = errPage
		}
	}
	if err != nil {
		return nil, errPage
	}
	return page, nil
}

// isPlain reports whether a page is of the kind that paddedPage decodes.
func isPlain(h *format.PageHeader) bool {
	v1 := &h.DataPageHeader.V
	return h.Type == format.DataPage && v1.Encoding == format.Plain && v1.DefinitionLevelEncoding == format.RLE
}

// A textPage holds strings, each after its length.
type textPage struct {
	data    []byte
	defined []byte // for each value, 0 if it is null; nil if none can be
	left    int
}

func (p *textPage) take() ([]byte, error) {
	const lengthSize = 4
	if len(p.data) < lengthSize || int64(binary.LittleEndian.Uint32(p.data)) > int64(len(p.data)-lengthSize) {
		return nil, errPage
	}
	text := p.data[lengthSize:][:binary.LittleEndian.Uint32(p.data)]
	p.data = p.data[lengthSize+len(text):]
	return text, nil
}

// ReadValues implements parquet.ValueReader.
func (p *textPage) ReadValues(values []parquet.Value) (n int, err error) {
	for ; n < len(values) && p.left > 0 && err == nil; n, p.left = n+1, p.left-1 {
		values[n] = parquet.NullValue()
		if p.defined == nil || p.defined[0] != 0 {
			var text []byte
			text, err = p.take()
			values[n] = parquet.ByteArrayValue(text)
		}
		if p.defined != nil {
			p.defined = p.defined[1:]
		}
	}
	return n, err
}
