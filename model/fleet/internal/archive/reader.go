package archive

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"sort"
)

var (
	// ErrOtherKind is in Open's error for a file without the kind's magic.
	ErrOtherKind = errors.New("not a sigcast")
	// ErrNotFound is Find's error for a name that no record has.
	ErrNotFound = errors.New("no such record")
)

// A Reader reads records in any order. It keeps only the head and the index,
// and is safe for concurrent use.
type Reader struct {
	Version uint32 // of the format that it was written in
	Head    []byte
	Sum     [sha256.Size]byte // changes with any part of the file

	kind  Kind
	r     io.ReaderAt
	index []byte
	end   uint64 // of the records
}

// Open reads and checks all of an archive but its records.
func Open(r io.ReaderAt, size int64, kind Kind) (*Reader, error) {
	header := make([]byte, min(size, headerSize))
	if _, err := r.ReadAt(header, 0); err != nil && size > 0 {
		return nil, err
	}
	if !bytes.HasPrefix(header, []byte(kind.Magic)) {
		return nil, fmt.Errorf("%w %s", ErrOtherKind, kind.Name)
	}
	a := &Reader{kind: kind, r: r}
	if size < headerSize+trailerSize {
		return nil, a.damaged("it was cut short")
	}
	a.Version = binary.LittleEndian.Uint32(header[len(kind.Magic):])
	if a.Version < 1 || a.Version > Version {
		return nil, fmt.Errorf("the %s has format version %d, and this release reads versions up to %d: use a later release", kind.Name, a.Version, Version)
	}
	var trailer [trailerSize]byte
	if _, err := r.ReadAt(trailer[:], size-trailerSize); err != nil {
		return nil, err
	}
	head, count := int64(binary.LittleEndian.Uint32(trailer[:])), int64(binary.LittleEndian.Uint32(trailer[4:]))
	end := size - trailerSize - count*entrySize - head
	if head > maxHead || count > maxRecords || end < headerSize {
		return nil, a.damaged("it was cut short or edited")
	}
	tail := make([]byte, size-end-sha256.Size)
	if _, err := r.ReadAt(tail, end); err != nil {
		return nil, err
	}
	a.Sum = [sha256.Size]byte(trailer[8:])
	if !bytes.Equal(seal(header, tail), a.Sum[:]) {
		return nil, a.damaged("its checksum does not match, so it was cut short or edited")
	}
	a.Head, a.index, a.end = tail[:head:head], tail[head:head+count*entrySize], uint64(end)
	used := uint64(headerSize)
	for i := range a.Len() {
		used += uint64(a.entry(i).length)
	}
	if used != a.end {
		return nil, a.damaged("bytes were added or taken out")
	}
	return a, nil
}

func (a *Reader) damaged(why string) error {
	return fmt.Errorf("the %s is damaged: %s", a.kind.Name, why)
}

// Len returns the number of records.
func (a *Reader) Len() int { return len(a.index) / entrySize }

func (a *Reader) entry(i int) entry { return entryOf(a.index[i*entrySize:]) }

// Record returns record i of Len, in no meaningful order. If buf is not nil,
// the data are in *buf, which grows as needed.
func (a *Reader) Record(i int, buf *[]byte) (name string, data []byte, err error) {
	e := a.entry(i)
	if e.length < 2 || e.length > maxRecord || e.offset > a.end || uint64(e.length) > a.end-e.offset {
		return "", nil, a.damaged("a record lies outside it")
	}
	if buf == nil {
		buf = new([]byte)
	}
	*buf = slices.Grow((*buf)[:0], int(e.length))[:e.length]
	if _, err := a.r.ReadAt(*buf, int64(e.offset)); err != nil {
		return "", nil, fmt.Errorf("cannot read the %s: %w", a.kind.Name, err)
	}
	start := 2 + int(binary.LittleEndian.Uint16(*buf))
	if crc32.Checksum(*buf, castagnoli) != e.crc || start > len(*buf) {
		return "", nil, a.damaged("a record does not match its checksum")
	}
	return string((*buf)[2:start]), (*buf)[start:], nil
}

// Name returns the name of record i, and reads no more of it.
func (a *Reader) Name(i int) (string, error) {
	e := a.entry(i)
	record := io.NewSectionReader(a.r, int64(min(e.offset, a.end)), int64(e.length))
	var length uint16
	err := binary.Read(record, binary.LittleEndian, &length)
	name := make([]byte, length)
	if err == nil {
		_, err = io.ReadFull(record, name)
	}
	if err != nil || hashOf(string(name)) != e.hash {
		return "", a.damaged("a record's name cannot be read")
	}
	return string(name), nil
}

// search returns the records whose names have the hash of name.
func (a *Reader) search(name string) (first, end int) {
	hash := hashOf(name)
	first = sort.Search(a.Len(), func(i int) bool { return a.entry(i).hash >= hash })
	for end = first; end < a.Len() && a.entry(end).hash == hash; {
		end++
	}
	return first, end
}

// MayHold reports, from the index alone, whether Find could find name.
func (a *Reader) MayHold(name string) bool {
	first, end := a.search(name)
	return first < end
}

// Find returns the data of the named record. It uses buf as Record does.
func (a *Reader) Find(name string, buf *[]byte) ([]byte, error) {
	for i, end := a.search(name); i < end; i++ {
		if found, data, err := a.Record(i, buf); err != nil || found == name {
			return data, err
		}
	}
	return nil, ErrNotFound
}
