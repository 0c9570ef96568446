package table

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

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

// CreateTemp returns a temporary file, for RemoveTemp to delete.
func CreateTemp() (*os.File, error) {
	f, err := os.CreateTemp("", "sigcast-*")
	if err == nil {
		_ = os.Remove(f.Name()) // Where an open file can go, not even a kill leaves it behind.
	}
	return f, err
}

// RemoveTemp closes and deletes a temporary file.
func RemoveTemp(f *os.File) error {
	err := f.Close()
	_ = os.Remove(f.Name())
	return err
}

// NewSpool copies r to a temporary file.
func NewSpool(r io.Reader) (*Spool, error) {
	f, err := CreateTemp()
	if err != nil {
		return nil, err
	}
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
func (s *Spool) Close() error { return RemoveTemp(s.file) }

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

// An opener takes a file's layers off, down to its tables.
type opener struct {
	ctx   context.Context
	hints Hints
	use   func(*Table) error
	limit func() int64 // of what any layer may unpack to
}

// An origin says where a table comes from.
type origin struct {
	name      string
	layers    int  // of compression and archives around it
	member    bool // it is one of several in a folder or an archive
	partition []label
}

func (at origin) wrap(err error) error { return fmt.Errorf("%s: %w", at.name, err) }

// openPath opens a file or a folder on disk, within the folders given.
func (o opener) openPath(path string, at origin, within []fs.FileInfo) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // Only read.
	switch info, err := f.Stat(); {
	case err != nil:
		return err
	case info.IsDir():
		return o.openFolder(path, at, within, info)
	case info.Mode().IsRegular() && info.Size() > 0:
		return o.openStream(io.NewSectionReader(f, 0, info.Size()), at)
	}
	return o.openStream(f, at)
}

// openStream opens a whole file, which is an *io.SectionReader if it allows that.
func (o opener) openStream(r io.Reader, at origin) error {
	whole, _ := r.(*io.SectionReader)
	raw := &meter{ctx: o.ctx, r: r}
	o.limit = func() int64 { return freeBytes + maxRatio*max(sizeOf(whole), raw.n) }
	return o.open(raw, whole, at)
}

func sizeOf(whole *io.SectionReader) int64 {
	if whole == nil {
		return 0
	}
	return whole.Size()
}

// unpack opens what a layer holds.
func (o opener) unpack(r io.Reader, at origin) error {
	if at.layers == maxLayers {
		return fmt.Errorf("%s is compressed more than %d times over: unpack it first", at.name, maxLayers)
	}
	at.layers++
	return o.open(&meter{ctx: o.ctx, r: r, limit: o.limit}, nil, at)
}

// open tells what r is by how it starts. If whole is not nil, it has the same bytes.
func (o opener) open(r io.Reader, whole *io.SectionReader, at origin) error {
	const tarMagic, tarMagicAt = "ustar", 257
	buffered := bufio.NewReaderSize(r, tarMagicAt+len(tarMagic)+1)
	head, err := buffered.Peek(buffered.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return at.wrap(err)
	}
	has := func(at int, s string) bool { return bytes.HasPrefix(head[min(at, len(head)):], []byte(s)) }
	switch {
	case has(tarMagicAt, tarMagic+"\x00"), has(tarMagicAt, tarMagic+" ") && bytes.IndexByte(head, 0) >= 0:
		return o.openTar(buffered, at)
	case has(0, "\x1f\x8b"):
		unpacked, err := gzip.NewReader(bufio.NewReaderSize(buffered, 64<<10))
		if err != nil {
			return at.wrap(err)
		}
		return o.unpack(unpacked, at)
	case has(0, "BZh") && has(4, "1AY&SY"):
		return o.unpack(bzip2.NewReader(buffered), at)
	case has(0, "PAR1\x15"), has(0, "PAR1\x00"), has(0, "PARE"):
		return seekable(buffered, whole, at, o.openParquet)
	case has(0, "PK\x03\x04"):
		return seekable(buffered, whole, at, o.openZip)
	}
	return o.table(at, func(t *Table) error { return t.openText(buffered, sizeOf(whole), o.hints) })
}

// seekable calls open with whole, or if that is nil with a copy of r.
func seekable(r io.Reader, whole *io.SectionReader, at origin, open func(*io.SectionReader, origin) error) error {
	if whole != nil {
		return open(whole, at)
	}
	spool, err := NewSpool(r)
	if err != nil {
		return at.wrap(err)
	}
	defer spool.Close() //nolint:errcheck // Its contents are no longer wanted.
	return open(spool.Reader(), at)
}

func (o opener) openParquet(r *io.SectionReader, at origin) error {
	return o.table(at, func(t *Table) error { return t.openParquet(o.ctx, r, o.hints) })
}

// table reads a table's header with open, and hands it over.
func (o opener) table(at origin, open func(*Table) error) error {
	t := &Table{Name: at.name, Member: at.member}
	defer t.Close()
	if err := open(t); err != nil {
		return err
	}
	t.addPartition(t.withFileLabel(at.partition, &o.hints))
	if len(t.Header) > MaxColumns {
		return fmt.Errorf("%s has %d columns, and the limit is %d", t.Name, len(t.Header), MaxColumns)
	}
	if at.member && len(t.Sample) == 0 {
		o.skip(at.name)
		return nil
	}
	return o.use(t)
}
