// Package atomicfile replaces a file whole or not at all.
//
// The new contents go to a temporary file beside the old, which is synced and
// renamed; the directory is then synced too. Symbolic links are followed, even
// to a file that does not exist yet, and a replaced file's permissions are kept.
// A process's first write to a directory removes the temporary files that killed
// processes left there.
//
// Errors name no path, since the temporary one means nothing to a user. Callers
// add the one that they were given.
package atomicfile

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what write writes. If it fails, a file
// already there is left as it was.
func Write(path string, write func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := write(f); err != nil {
		return err
	}
	return f.Commit()
}

// A File appears at its path, whole, when Commit succeeds.
type File struct {
	target  string
	temp    *os.File
	release func() // lets others clear temp away; nil once committed or discarded

	unsynced int        // bytes written since a sync was last started
	syncing  chan error // nil unless one has been started, and not waited for
	errSync  error      // the first that one gave: the system may tell of a failed write only once
}

// syncEvery is the bytes after which a sync is started beside the writing, so that little is left for Commit's.
const syncEvery = 8 << 20

// Create starts a file that will replace the regular file at path, if there is
// one. Callers defer Discard.
func Create(path string) (*File, error) {
	old, err := os.Stat(path)
	switch {
	case err == nil && !old.Mode().IsRegular():
		return nil, errors.New("not a regular file")
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return nil, cause(err)
	}
	f := &File{target: Target(path)}
	dir := directory(f.target)
	clearOnce(dir)
	if f.temp, f.release, err = createTemp(dir); err != nil {
		return nil, cause(err)
	}
	if old != nil {
		_ = f.temp.Chmod(old.Mode().Perm()) // Some file systems have no modes to keep.
	}
	return f, nil
}

// Write implements io.Writer. It does not buffer.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.temp.Write(p)
	f.unsynced += n
	if f.unsynced >= syncEvery && (f.syncing == nil || len(f.syncing) > 0) {
		f.awaitSync()
		done := make(chan error, 1)
		f.unsynced, f.syncing = 0, done
		go func() { done <- f.temp.Sync() }()
	}
	return n, cause(err)
}

func (f *File) awaitSync() {
	if f.syncing != nil {
		f.errSync, f.syncing = cmp.Or(f.errSync, <-f.syncing), nil
	}
}

// WriteAt implements io.WriterAt.
func (f *File) WriteAt(p []byte, offset int64) (int, error) {
	n, err := f.temp.WriteAt(p, offset)
	return n, cause(err)
}

// Commit puts the file in place, or else discards it.
func (f *File) Commit() error {
	defer f.Discard()
	f.awaitSync()
	err := cmp.Or(f.errSync, f.temp.Sync())
	if err == nil {
		err = f.temp.Close()
	}
	if err == nil {
		err = os.Rename(f.temp.Name(), f.target)
	}
	if err != nil {
		return cause(err)
	}
	if dir, err := os.Open(directory(f.target)); err == nil {
		_ = dir.Sync() // Not every system can; a power cut may then bring back the old file.
		_ = dir.Close()
	}
	return nil
}

// Discard drops a file that was not committed. It does nothing after Commit.
func (f *File) Discard() {
	if f.release == nil {
		return
	}
	f.awaitSync()
	// Either Commit has done both, or the caller is already reporting a failure.
	_ = f.temp.Close()
	_ = os.Remove(f.temp.Name())
	f.release()
	f.release = nil
}

// Target returns the path that a write to path replaces: where its symbolic
// links lead, whether or not a file is there.
func Target(path string) string {
	const maxLinks = 40 // as in Linux
	for range maxLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if dir, _ := filepath.Split(path); !filepath.IsAbs(target) {
			target = dir + target
		}
		path = target
	}
	return path
}

// directory returns the directory of path, with a separator at its end. It is
// not cleaned, as that would change the meaning of ".." after a link.
func directory(path string) string {
	if dir, _ := filepath.Split(path); dir != "" {
		return dir
	}
	return "." + string(filepath.Separator)
}

// cause drops the paths from an error of package os.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}
