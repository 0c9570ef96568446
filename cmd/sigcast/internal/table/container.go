package table

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// Compressed data may unpack to freeBytes, and beyond that to maxRatio times
// its size. Real tables stay under 100.
const (
	freeBytes = 64 << 20
	maxRatio  = 250
	maxLayers = 3
)

var errBomb = fmt.Errorf("it unpacks to over %d times its size, which is the limit: unpack it first", maxRatio)

// A File is a path, or else a stream, with the name that messages give it.
type File struct {
	Name   string
	Path   string
	Stream io.Reader
}

// A Spool is a temporary copy of a stream, which can be read many times.
type Spool struct {
	file *os.File
	size int64
}

// NewSpool copies r to a temporary file.
func NewSpool(r io.Reader) (*Spool, error) {
	f, err := os.CreateTemp("", "sigcast-*")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(f.Name()) // Where an open file can go, not even a kill leaves it behind.
	s := &Spool{file: f}
	if s.size, err = io.Copy(f, r); err != nil {
		_ = s.Close()
		return nil, err
	}
	return s, nil
}

// Reader returns a reader from the start.
func (s *Spool) Reader() *io.SectionReader { return io.NewSectionReader(s.file, 0, s.size) }

// Close deletes the copy.
func (s *Spool) Close() error {
	err := s.file.Close()
	_ = os.Remove(s.file.Name())
	return err
}

// A meter counts the bytes read, and stops at a limit or when ctx is done.
type meter struct {
	ctx   context.Context
	r     io.Reader
	n     int64
	limit func() int64 // nil for none
}

func (m *meter) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	if m.limit != nil && m.n > m.limit() {
		return 0, errBomb
	}
	n, err := m.r.Read(p)
	if m.n += int64(n); errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the compressed data are cut short")
	}
	return n, err
}

// stream returns the file's bytes, as an *io.SectionReader if they allow it.
func (t *Table) stream(file File) (io.Reader, error) {
	if file.Stream != nil {
		return file.Stream, nil
	}
	f, err := os.Open(file.Path)
	if err != nil {
		return nil, err
	}
	t.closers = append(t.closers, f)
	switch info, err := f.Stat(); {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s is a directory: name the files in it", file.Name)
	case info.Mode().IsRegular() && info.Size() > 0:
		return io.NewSectionReader(f, 0, info.Size()), nil
	}
	return f, nil
}

// open takes off the layers of compression and opens what they hold.
func (t *Table) open(ctx context.Context, file File, hints Hints) error {
	r, err := t.stream(file)
	if err != nil {
		return err
	}
	whole, _ := r.(*io.SectionReader)
	raw := &meter{ctx: ctx, r: r}
	packed := int64(0)
	if whole != nil {
		packed = whole.Size()
	}
	limit := func() int64 { return freeBytes + maxRatio*max(packed, raw.n) }
	r = raw
	for range maxLayers + 1 {
		buffered := bufio.NewReaderSize(r, 16)
		magic, err := buffered.Peek(10)
		if err != nil && !errors.Is(err, io.EOF) {
			return fmt.Errorf("%s: %w", t.Name, err)
		}
		switch is := func(s string) bool { return bytes.HasPrefix(magic, []byte(s)) }; {
		case is("\x1f\x8b"):
			r, err = gzip.NewReader(bufio.NewReaderSize(buffered, 64<<10))
		case is("BZh") && bytes.HasSuffix(magic, []byte("1AY&SY")):
			r, err = bzip2.NewReader(buffered), nil
		case is("PAR1\x15"), is("PAR1\x00"), is("PARE"):
			if whole, err = t.seekable(whole, buffered); err == nil {
				return t.openParquet(ctx, whole)
			}
		case is("PK\x03\x04"):
			if whole, err = t.seekable(whole, buffered); err != nil {
				break
			}
			if r, err = unzip(whole, limit()); r == nil && err == nil {
				return t.openWorkbook(ctx, whole, hints)
			}
		default:
			size := int64(0)
			if whole != nil {
				size = whole.Size()
			}
			return t.openText(buffered, size, hints)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", t.Name, err)
		}
		r, whole = &meter{ctx: ctx, r: r, limit: limit}, nil
	}
	return fmt.Errorf("%s is compressed more than %d times over: unpack it first", t.Name, maxLayers)
}

// seekable returns whole, or if that is nil a copy of r.
func (t *Table) seekable(whole *io.SectionReader, r io.Reader) (*io.SectionReader, error) {
	if whole != nil {
		return whole, nil
	}
	spool, err := NewSpool(r)
	if err != nil {
		return nil, err
	}
	t.closers = append(t.closers, spool)
	return spool.Reader(), nil
}

// unzip opens the only file in an archive. It returns nil for a workbook.
func unzip(r *io.SectionReader, limit int64) (io.Reader, error) {
	archive, err := zip.NewReader(r, r.Size())
	if err != nil {
		return nil, fmt.Errorf("the zip or xlsx file is damaged or cut short: %w", err)
	}
	var members []*zip.File
	workbook, room := false, uint64(limit)
	for _, f := range archive.File {
		if f.UncompressedSize64 > room { // Package zip holds each file to this size.
			return nil, errBomb
		}
		room -= f.UncompressedSize64
		switch name := strings.ToLower(f.Name); {
		case name == "mimetype", name == "xl/workbook.bin":
			return nil, errors.New("this kind of spreadsheet is not read: save it as .xlsx or CSV")
		case name == "[content_types].xml":
			workbook = true
		case !strings.HasSuffix(name, "/") && !strings.HasPrefix(path.Base(name), "."):
			members = append(members, f)
		}
	}
	switch {
	case workbook:
		return nil, nil
	case len(members) != 1:
		return nil, fmt.Errorf("the archive holds %d files: unpack it and name the ones to read", len(members))
	}
	return members[0].Open()
}
