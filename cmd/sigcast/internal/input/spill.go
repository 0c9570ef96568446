package input

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"unsafe"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/table"
)

// A spill is a temporary file for the rows of series that are not yet complete.
// One goroutine writes it, and any may read what has been flushed.
type spill struct {
	file   *os.File
	w      *bufio.Writer
	size   int64
	packed []byte
}

// An extent is the place in the spill of some of a series' rows.
type extent struct {
	at   int64
	size int
}

func newSpill() (*spill, error) {
	file, err := table.CreateTemp()
	if err != nil {
		return nil, err
	}
	return &spill{file: file, w: bufio.NewWriterSize(file, 256<<10)}, nil
}

func spillError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot keep interleaved rows in a temporary file: %w; set TMPDIR to a folder with room, or sort the rows by series", err)
}

// store moves the rows that r holds to the file.
func (s *spill) store(r *records) error {
	s.packed = r.pack(s.packed[:0])
	r.spilled = append(r.spilled, extent{s.size, len(s.packed)})
	s.size += int64(len(s.packed))
	_, err := s.w.Write(s.packed)
	return spillError(err)
}

func (s *spill) flush() error { return spillError(s.w.Flush()) }

// load gives r back all its rows.
func (s *spill) load(r *records) error {
	newest := r.pack(nil)
	r.reserve(r.count)
	var packed []byte
	for _, e := range r.spilled {
		packed = resize(packed, e.size)
		if _, err := s.file.ReadAt(packed, e.at); err != nil {
			return spillError(err)
		}
		r.unpack(packed)
	}
	r.unpack(newest)
	return nil
}

// A rowList is a slice that grows with the rows. Its elements hold no pointers.
type rowList interface {
	moveTo(dst []byte) []byte
	appendFrom(src []byte) (rest []byte)
}

type listOf[T any] struct{ list *[]T }

func rawBytes[T any](list []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(list))), len(list)*int(unsafe.Sizeof(list[0])))
}

func (l listOf[T]) moveTo(dst []byte) []byte {
	dst = append(binary.AppendUvarint(dst, uint64(len(*l.list))), rawBytes(*l.list)...)
	*l.list = (*l.list)[:0]
	return dst
}

func (l listOf[T]) appendFrom(src []byte) []byte {
	n, used := binary.Uvarint(src)
	old := len(*l.list)
	*l.list = slices.Grow(*l.list, int(n))[:old+int(n)]
	return src[used+copy(rawBytes((*l.list)[old:]), src[used:]):]
}

func (r *records) lists() []rowList {
	lists := []rowList{listOf[stretch]{&r.stretches}, listOf[uint64]{&r.keys}, listOf[int32]{&r.nanos}, listOf[ordinal]{&r.ordinals}, listOf[openDate]{&r.dates.rows}}
	for k := range r.columns {
		c := &r.columns[k]
		lists = append(lists, listOf[float64]{&c.values}, listOf[int32]{&c.doubtful[0]}, listOf[int32]{&c.doubtful[1]})
	}
	return lists
}

// pack appends the rows that r holds to dst, and empties its lists.
func (r *records) pack(dst []byte) []byte {
	for _, list := range r.lists() {
		dst = list.moveTo(dst)
	}
	return dst
}

func (r *records) unpack(packed []byte) {
	for _, list := range r.lists() {
		packed = list.appendFrom(packed)
	}
}
