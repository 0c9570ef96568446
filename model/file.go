package model

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Save writes the model to a file atomically: if it fails, a file already there is left as it was.
// It follows a symbolic link, keeps the permissions of a file it replaces, and replaces only a regular file.
func (m *Model) Save(path string) error {
	data, err := m.MarshalBinary()
	if err == nil {
		err = replaceFile(path, data)
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // its path is the temporary file's
	}
	if err != nil {
		return fmt.Errorf("saving %s: %w", path, err)
	}
	return nil
}

func replaceFile(path string, data []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		return errors.New("not a regular file")
	}
	temp := filepath.Join(filepath.Dir(path), ".sigcast-"+rand.Text()+".tmp")
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // not every file system has permissions
	}
	if _, err = f.Write(data); err == nil {
		err = f.Sync()
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp) // the first error is the one to report
	}
	return err
}

// Load reads a model that Save wrote. See Unmarshal.
func Load(path string) (*Model, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	m, err := read(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

func read(f *os.File) (*Model, error) {
	var data bytes.Buffer
	if _, err := data.ReadFrom(io.LimitReader(f, headerSize)); err != nil {
		return nil, err
	}
	if err := modelFile.checkHeader(data.Bytes()); err != nil {
		return nil, err
	}
	if stat, err := f.Stat(); err == nil {
		if stat.Size() > maxFileSize {
			return nil, modelFile.tooLarge()
		}
		data.Grow(int(stat.Size()) + bytes.MinRead)
	}
	if _, err := data.ReadFrom(io.LimitReader(f, maxFileSize)); err != nil {
		return nil, err
	}
	return Unmarshal(data.Bytes())
}
