package live

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// StateFiles returns the files that a checkpoint at path uses: itself, its lock,
// and the next one while it is being written. All lie where any links lead, so
// that two names for one checkpoint share a lock.
func StateFiles(path string) (file, lock, temp string) {
	const maxLinks = 40
	for range maxLinks {
		target, err := os.Readlink(path) // EvalSymlinks would need the checkpoint to exist.
		if err != nil {
			break
		}
		if dir, _ := filepath.Split(path); !filepath.IsAbs(target) {
			target = dir + target
		}
		path = target
	}
	return path, path + ".lock", path + ".tmp"
}

// A stateFile is the place of a checkpoint, which this process has to itself.
type stateFile struct {
	name       string // as the user gave it
	path, temp string
	lock       *flock.Flock
}

// lockState takes a lock that the system releases however the process ends.
func lockState(name string) (*stateFile, error) {
	path, lock, temp := StateFiles(name)
	if stat, err := os.Stat(path); err == nil && !stat.Mode().IsRegular() {
		return nil, fmt.Errorf("the checkpoint %s is not a regular file", name)
	}
	f := &stateFile{name: name, path: path, temp: temp, lock: flock.New(lock, flock.SetPermissions(0o666))}
	switch locked, err := f.lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("cannot lock the checkpoint %s: %w", name, cause(err))
	case !locked:
		return nil, fmt.Errorf("another process is using the checkpoint %s: stop it, or give each its own --state", name)
	}
	return f, nil
}

// unlock leaves the lock's file: removing it would let two processes lock different ones.
func (f *stateFile) unlock() { _ = f.lock.Unlock() }

// replace puts a new checkpoint in place, or leaves the old one. The temporary
// file has a fixed name, so that crashes leave at most one.
func (f *stateFile) replace(write func(io.Writer) error) error {
	err := os.Remove(f.temp)
	if err == nil || errors.Is(err, fs.ErrNotExist) {
		err = f.writeTemp(write)
	}
	if err == nil {
		err = os.Rename(f.temp, f.path)
	}
	if err != nil {
		_ = os.Remove(f.temp) // The first error is the one to report.
		return fmt.Errorf("cannot write the checkpoint %s, which stays as it was: %w", f.name, cause(err))
	}
	if dir, err := os.Open(filepath.Dir(f.path)); err == nil {
		_ = dir.Sync() // Not every system can; a power cut may then bring back the checkpoint before.
		_ = dir.Close()
	}
	return nil
}

func (f *stateFile) writeTemp(write func(io.Writer) error) error {
	file, err := os.OpenFile(f.temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if old, err := os.Stat(f.path); err == nil {
		_ = file.Chmod(old.Mode().Perm()) // Some file systems have no modes to keep.
	}
	if err = write(file); err == nil {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return err
}
