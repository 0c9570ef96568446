package command

import (
	"os"
	"slices"
	"sync/atomic"
	"time"
	"unsafe"
)

// A spooled series has its target in the spool, since no group is known until every series has been read.
type spooled struct {
	name        string
	start       time.Time
	offset      int64
	rows, count int
}

// A spool is a temporary file of targets, as they lie in memory. It is safe for concurrent use.
type spool struct {
	file *os.File
	size atomic.Int64
}

func bytesOf(values []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(values[0])))
}

func (s *spool) write(values []float64) (offset int64, err error) {
	data := bytesOf(values)
	offset = s.size.Add(int64(len(data))) - int64(len(data))
	_, err = s.file.WriteAt(data, offset)
	return offset, err
}

// read returns the target of a series, in dst if that has room.
func (s *spool) read(dst []float64, m *spooled) ([]float64, error) {
	dst = slices.Grow(dst[:0], m.rows)[:m.rows]
	_, err := s.file.ReadAt(bytesOf(dst), m.offset)
	return dst, err
}
