// Package output writes the binary's files: any file atomically, and tables as
// CSV, NumPy arrays or Parquet.
package output

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Stdout is the path that stands for standard output.
const Stdout = "-"

// A File appears at its path, whole, when Commit succeeds. Until then the path
// keeps what it had. Standard output, pipes and devices are written directly.
type File struct {
	path string    // as the user gave it
	w    io.Writer // where Write goes
	file *os.File  // nil for standard output, and once closed
	dest string    // what file is renamed to; empty when written directly
}

// Create starts the file at path, or returns one that writes to stdout if path
// is Stdout. Callers defer Discard.
func Create(path string, stdout io.Writer) (*File, error) {
	f := &File{path: path, w: stdout}
	if path == Stdout || isOpenAs(path, stdout) {
		f.path = "standard output"
		return f, nil
	}
	if err := f.open(); err != nil {
		f.Discard()
		return nil, f.wrap(err)
	}
	f.w = f.file
	return f, nil
}

// isOpenAs reports whether w is the file at path, as it is for /dev/stdout.
func isOpenAs(path string, w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	open, err := file.Stat()
	if err != nil {
		return false
	}
	named, err := os.Stat(path)
	return err == nil && os.SameFile(open, named)
}

func (f *File) open() (err error) {
	old, statErr := os.Stat(f.path)
	if statErr == nil && !old.Mode().IsRegular() {
		f.file, err = os.OpenFile(f.path, os.O_WRONLY, 0)
		return err
	}
	f.dest = f.path
	if target, err := filepath.EvalSymlinks(f.path); err == nil {
		f.dest = target
	}
	temp := filepath.Join(filepath.Dir(f.dest), ".sigcast-"+rand.Text()+".tmp")
	if f.file, err = os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		return err
	}
	if statErr == nil {
		_ = f.file.Chmod(old.Mode().Perm()) // Some file systems have no modes to keep.
	}
	return nil
}

// Write implements io.Writer. It does not buffer.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.w.Write(p)
	return n, f.wrap(err)
}

// Commit puts the file in place.
func (f *File) Commit() error {
	if f.file == nil {
		return nil
	}
	defer f.Discard()
	if f.dest != "" {
		if err := f.file.Sync(); err != nil {
			return f.wrap(err)
		}
	}
	err := f.file.Close()
	if err == nil && f.dest != "" {
		err = os.Rename(f.file.Name(), f.dest)
	}
	if err == nil {
		f.file = nil
	}
	return f.wrap(err)
}

// Discard drops a file that was not committed. It does nothing after Commit,
// or on a nil File.
func (f *File) Discard() {
	if f == nil || f.file == nil {
		return
	}
	// The caller is already reporting the failure that brought it here.
	_ = f.file.Close()
	if f.dest != "" {
		_ = os.Remove(f.file.Name())
	}
	f.file = nil
}

// wrap names the path that the user gave, never the temporary one.
func (f *File) wrap(err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.path, err)
}

// Distinct returns an error if an output path names the same file as an input
// or as another output. Empty outputs are ignored.
func Distinct(inputs []string, outputs ...string) error {
	for i, out := range outputs {
		if out == "" {
			continue
		}
		for _, in := range inputs {
			if in != Stdout && out != Stdout && sameFile(in, out) {
				return fmt.Errorf("%s is an input: write to another file", out)
			}
		}
		for _, other := range outputs[:i] {
			if other != "" && sameFile(other, out) {
				return fmt.Errorf("two outputs go to %s: give each its own file", out)
			}
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	dirA, errA := os.Stat(filepath.Dir(a))
	dirB, errB := os.Stat(filepath.Dir(b))
	return errA == nil && errB == nil && os.SameFile(dirA, dirB) && filepath.Base(a) == filepath.Base(b)
}

// Probe returns the error that Create would, and leaves nothing behind. It
// does not open pipes or devices, whose other end would notice.
func Probe(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil
	}
	f, err := Create(path, nil)
	f.Discard()
	return err
}
