package table

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// A page is unpacked whole. Writers aim at a megabyte; some put a column of a
// whole row group in one.
const (
	maxPage       = 256 << 20
	maxPageValues = 32 << 20
)

var errPage = errors.New("the file is damaged: a page is not what its header says")

// checkPages walks the pages of a column chunk before the library does, since
// that allocates whatever they ask for.
func checkPages(file io.ReaderAt, chunk *format.ColumnMetaData) error {
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	r := bufio.NewReader(io.NewSectionReader(file, start, chunk.TotalCompressedSize))
	decoder := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(r))
	for {
		if _, err := r.Peek(1); errors.Is(err, io.EOF) {
			return nil
		}
		var h format.PageHeader
		if err := decoder.Decode(&h); err != nil || h.UncompressedPageSize < 0 {
			return errPage
		}
		v2 := &h.DataPageHeaderV2.V
		values := max(h.DataPageHeader.V.NumValues, v2.NumValues, h.DictionaryPageHeader.V.NumValues)
		if max(h.UncompressedPageSize, h.CompressedPageSize) > maxPage || values > maxPageValues {
			return fmt.Errorf("a page of %d values unpacks to %d bytes, and the limits are %d and %d: write the file with smaller pages",
				values, h.UncompressedPageSize, maxPageValues, maxPage)
		}
		body := &io.LimitedReader{R: r, N: int64(h.CompressedPageSize)}
		levels := int64(v2.DefinitionLevelsByteLength) + int64(v2.RepetitionLevelsByteLength) // never compressed
		if _, err := io.CopyN(io.Discard, body, levels); err != nil {
			return errPage
		}
		stored := v2.IsCompressed.Valid && !v2.IsCompressed.V
		if !stored && body.N > 0 && !unpacksWithin(chunk.Codec, body, int64(h.UncompressedPageSize)) {
			return errPage
		}
		if _, err := r.Discard(int(body.N)); err != nil {
			return errPage
		}
	}
}

// unpacksWithin reports whether a page's body unpacks to at most size bytes.
func unpacksWithin(codec format.CompressionCodec, body io.Reader, size int64) bool {
	var r io.Reader
	var err error
	switch codec {
	case format.Snappy: // It starts with its length.
		var head [binary.MaxVarintLen32]byte
		n, _ := io.ReadFull(body, head[:])
		length, used := binary.Uvarint(head[:n])
		return used > 0 && length <= uint64(size)
	case format.Gzip:
		r, err = gzip.NewReader(body)
	case format.Brotli:
		r = brotli.NewReader(body)
	case format.Zstd:
		var d *zstd.Decoder
		if d, err = zstd.NewReader(body, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxPage)); err == nil {
			defer d.Close()
		}
		r = d
	case format.Lz4Raw: // The library takes any fault in it for a lack of room.
		packed, err := io.ReadAll(body)
		if err == nil {
			_, err = lz4.UncompressBlock(packed, make([]byte, size))
		}
		return err == nil
	default:
		return true
	}
	if err != nil {
		return false
	}
	_, err = io.CopyN(io.Discard, r, size+1)
	return errors.Is(err, io.EOF)
}
