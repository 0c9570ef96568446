package command

import (
	"encoding/binary"
	"math"
	"os"
	"slices"
	"time"
)

// A spooled series has its target in the spool, since no group is known until every series has been read.
type spooled struct {
	name        string
	start       time.Time
	offset      int64
	rows, count int
}

// A spool is a temporary file of targets.
type spool struct {
	file *os.File
	size int64
	buf  []byte
}

func (s *spool) write(values []float64) (offset int64, err error) {
	s.buf = s.buf[:0]
	for _, x := range values {
		s.buf = binary.LittleEndian.AppendUint64(s.buf, math.Float64bits(x))
	}
	offset, s.size = s.size, s.size+int64(len(s.buf))
	_, err = s.file.Write(s.buf)
	return offset, err
}

// read returns the target of a series, in dst if that has room.
func (s *spool) read(dst []float64, m *spooled) ([]float64, error) {
	const size = 8
	s.buf, dst = slices.Grow(s.buf[:0], size*m.rows)[:size*m.rows], slices.Grow(dst[:0], m.rows)[:m.rows]
	_, err := s.file.ReadAt(s.buf, m.offset)
	for i := range dst {
		dst[i] = math.Float64frombits(binary.LittleEndian.Uint64(s.buf[size*i:]))
	}
	return dst, err
}
