// Package fleet holds what work on many series needs: one file for all their
// models, and a way to run them in parallel with results in order.
package fleet

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/archive"
	"github.com/sigcast/sigcast/model"
)

var kind = archive.Kind{Name: "fleet", Magic: "SIGCASTF"}

var (
	// ErrNotFleet is in Open's error for a file that may be a single model.
	ErrNotFleet = archive.ErrOtherKind
	// ErrNoModel is File.Model's error for a series that was not fitted.
	ErrNoModel = errors.New("the fleet has no model of that name")
)

// Settings are what a fleet's models share. Their JSON is the archive's head.
type Settings struct {
	Series     string            `json:"series"` // the column of names
	Kind       model.Kind        `json:"model"`
	Covariates []string          `json:"covariates"`
	Level      float64           `json:"level"`
	Meta       map[string]string `json:"meta"`
}

// Info returns the settings as those of a model.
func (s Settings) Info() model.Info {
	return model.Info{Kind: s.Kind, Covariates: s.Covariates, Level: s.Level, Meta: s.Meta}
}

// A Writer writes a fleet file. Add takes a series' name and the bytes of its model.
type Writer struct{ *archive.Writer }

// NewWriter starts a fleet file on w.
func NewWriter(w io.Writer) Writer { return Writer{archive.NewWriter(w, kind)} }

// Finish completes the file.
func (w Writer) Finish(s Settings) error {
	head, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return w.Writer.Finish(head)
}

// A File is an open fleet. It reads a model only when asked for it, and is safe
// for concurrent use.
type File struct {
	Settings
	path    string
	file    *os.File
	records *archive.Reader
	buffers sync.Pool
}

// Open opens a fleet file. Callers defer Close.
func Open(path string) (*File, error) {
	stat, err := os.Stat(path)
	if err != nil || !stat.Mode().IsRegular() { // A pipe must be left unread.
		return nil, fmt.Errorf("%s: %w %s", path, ErrNotFleet, kind.Name)
	}
	f := &File{path: path, buffers: sync.Pool{New: func() any { return new([]byte) }}}
	if f.file, err = os.Open(path); err != nil {
		return nil, err
	}
	if err := f.readIndex(); err != nil {
		f.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

func (f *File) readIndex() error {
	stat, err := f.file.Stat()
	if err != nil {
		return err
	}
	if f.records, err = archive.Open(f.file, stat.Size(), kind); err != nil {
		return err
	}
	if err := json.Unmarshal(f.records.Head, &f.Settings); err != nil || f.Series == "" {
		return errors.New("the fleet is damaged: its settings cannot be read")
	}
	return nil
}

// Close closes the file.
func (f *File) Close() { _ = f.file.Close() } // It was only read.

// Identity returns a checksum of the whole fleet.
func (f *File) Identity() []byte { return f.records.Sum[:] }

// MayHold reports, without reading the file, whether Model could find a series.
func (f *File) MayHold(name string) bool { return f.records.MayHold(name) }

// Model reads the model of one series.
func (f *File) Model(name string) (*model.Model, error) {
	buf := f.buffers.Get().(*[]byte)
	defer f.buffers.Put(buf)
	data, err := f.records.Find(name, buf)
	if errors.Is(err, archive.ErrNotFound) {
		return nil, ErrNoModel
	}
	var m *model.Model
	if err == nil {
		m, err = model.Unmarshal(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	return m, nil
}
