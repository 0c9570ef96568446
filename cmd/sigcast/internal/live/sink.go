package live

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// atomicWrite is the most that Linux puts into a pipe whole or not at all.
const atomicWrite = 4096

// A sink writes each batch's forecasts.
type sink struct {
	w    io.Writer
	file *os.File // w, if it is a regular file
	pipe bool
	text []byte
}

func newSink(w io.Writer) *sink {
	s := &sink{w: w}
	if f, ok := w.(*os.File); ok {
		stat, err := f.Stat()
		s.pipe = err == nil && stat.Mode()&fs.ModeNamedPipe != 0
		if err == nil && stat.Mode().IsRegular() {
			s.file = f
		}
	}
	return s
}

// begin writes the header, unless it would land among the rows of an earlier
// run. After half a line it is written all the same, so that the half cannot
// pass for a forecast nor spoil the next.
func (s *sink) begin(header string) {
	first, last := s.ends(len(header))
	switch {
	case header == "" && last != '\n':
		s.text = append(s.text, '\n')
	case first != header || last != '\n':
		s.text = append(s.text, header...)
	}
}

// ends returns the first n bytes and the last byte already in the file, or "" and a newline.
func (s *sink) ends(n int) (first string, last byte) {
	if s.file == nil {
		return "", '\n'
	}
	stat, err := s.file.Stat()
	if err != nil || stat.Size() == 0 {
		return "", '\n'
	}
	f, err := os.Open(s.file.Name()) // The shell opened it for writing only.
	if err != nil {
		return "", '\n'
	}
	defer func() { _ = f.Close() }()
	b := make([]byte, n+1)
	if _, err := f.ReadAt(b[n:], stat.Size()-1); err != nil {
		return "", '\n'
	}
	read, _ := f.ReadAt(b[:n], 0) // A short file does not match.
	return string(b[:read]), b[n]
}

func (s *sink) add(lines []byte) { s.text = append(s.text, lines...) }

// flush writes what was added. A pipe gets whole lines even if the process is killed.
func (s *sink) flush() error {
	for rest := s.text; len(rest) > 0; {
		n := len(rest)
		if s.pipe && n > atomicWrite {
			n = bytes.LastIndexByte(rest[:atomicWrite], '\n') + 1
			if n == 0 {
				n = atomicWrite
			}
		}
		if _, err := s.w.Write(rest[:n]); err != nil {
			return fmt.Errorf("cannot write the forecasts: %w", cause(err))
		}
		rest = rest[n:]
	}
	s.text = s.text[:0]
	return nil
}

// sync puts the forecasts on disk, so that a power cut cannot leave the checkpoint ahead of them.
func (s *sink) sync() error {
	if s.file == nil {
		return nil
	}
	if err := s.file.Sync(); err != nil {
		return fmt.Errorf("cannot write the forecasts: %w", cause(err))
	}
	return nil
}

// cause drops a path that the user did not give.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}
