package table

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// foreign lists the starts of files that are not tables of text.
var foreign = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "it is a binary .xls workbook, or one with a password: save it as .xlsx or CSV"},
	{"\x28\xb5\x2f\xfd", "it is compressed with zstd: unpack it first"},
	{"\xfd7zXZ", "it is compressed with xz: unpack it first"},
	{"7z\xbc\xaf", "it is a 7z archive: unpack it first"},
	{"SIGCAST", "it is a sigcast model or state, not a table"},
	{"%PDF", "it is a PDF document, not a table"},
	{"<!doctype", "it is a web page, not a table: the download may have failed"},
	{"<html", "it is a web page, not a table: the download may have failed"},
	{"<?xml", "it is XML: save it as CSV"},
	{`{"`, "it is JSON: save it as CSV"},
	{`[{`, "it is JSON: save it as CSV"},
}

// decode returns the text in r in an encoding that extends ASCII, and how many
// bytes of r make one of it.
func decode(r io.Reader) (text io.Reader, width int64, err error) {
	buffered := bufio.NewReaderSize(r, 512)
	head, err := buffered.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, 0, err
	}
	for _, f := range foreign {
		start := head[:min(len(head), len(f.magic))]
		if string(start) == f.magic || f.magic[0] == '<' && bytes.EqualFold(start, []byte(f.magic)) {
			return nil, 0, errors.New(f.advice)
		}
	}
	var zeros [2]int // at even and at odd places
	controls := 0
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
		if c < '\t' || c > '\r' && c < ' ' {
			controls++
		}
	}
	var wide encoding.Encoding
	switch is := func(s string) bool { return bytes.HasPrefix(head, []byte(s)) }; {
	case is("\xff\xfe\x00\x00"), is("\x00\x00\xfe\xff"):
		wide, width = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), 4
	case is("\xff\xfe"), is("\xfe\xff"), zeros[1] > len(head)/4 && zeros[0] <= len(head)/16:
		wide, width = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), 2
	case zeros[0] > len(head)/4 && zeros[1] <= len(head)/16:
		wide, width = unicode.UTF16(unicode.BigEndian, unicode.UseBOM), 2
	case controls > 1+len(head)/32:
		return nil, 0, errors.New("it is not text, gzip, Parquet or xlsx")
	default:
		return buffered, 1, nil
	}
	return wide.NewDecoder().Reader(buffered), width, nil
}

// appendWindows1252 appends text in that encoding as UTF-8.
func appendWindows1252(dst, text []byte) []byte {
	for _, c := range text {
		if c < utf8.RuneSelf {
			dst = append(dst, c)
		} else {
			dst = utf8.AppendRune(dst, charmap.Windows1252.DecodeByte(c))
		}
	}
	return dst
}
