package fleet

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/fleet/internal/archive"
)

// A checkpoint is an archive with a record for each series that has been used. Its head is the models' identity,
// the caller's position as a uint64, and any bookmark.
var checkpointFile = archive.Kind{Name: "checkpoint", Magic: "SIGCASTC"}

// ErrOtherModel is ReadCheckpoint's error for the checkpoint of another fleet or model, as after a new fit of every series.
var ErrOtherModel = errors.New("the checkpoint belongs to another model")

// WriteCheckpoint writes the state of every series, and a position that is the caller's to define: the binary's is
// the number of lines read. Package atomicfile puts it in place safely. A series whose model cannot be read keeps
// the state that it was restored with.
func (s *Server) WriteCheckpoint(w io.Writer, position uint64) (err error) {
	a := archive.NewWriter(w, checkpointFile)
	for _, series := range s.all {
		switch {
		case series.started():
			if s.record, err = series.appendRecord(s.record[:0]); err == nil {
				err = a.Add(series.name, s.record)
			}
		case series.record != nil:
			err = a.Add(series.name, series.record)
		}
		if err != nil {
			return err
		}
	}
	if err := s.writeGroups(a); err != nil {
		return err
	}
	head := binary.LittleEndian.AppendUint64(slices.Clone(s.identity[:]), position)
	return a.Finish(append(head, s.Bookmark...))
}

// ReadCheckpoint replaces all the server's series by those of a checkpoint of the given size, and returns its
// position. After an error the server is as it was.
//
// A checkpoint outlives changes to its fleet. It is taken if it comes from another version of the fleet (see
// Writer.Continue), or if one of its series still has the very same model. Changes then tells what it could not keep.
func (s *Server) ReadCheckpoint(ctx context.Context, r io.ReaderAt, size int64) (position uint64, err error) {
	a, err := archive.Open(r, size, checkpointFile)
	if err != nil {
		return 0, err
	}
	bookmarkAt := len(s.identity) + binary.Size(position)
	if len(a.Head) < bookmarkAt {
		return 0, ErrOtherModel
	}
	if err := s.readGroups(a); err != nil {
		return 0, err
	}
	all, faults := make([]*Series, a.Len()), make([]error, a.Len())
	var (
		next    atomic.Int64
		workers sync.WaitGroup
	)
	for range max(1, min(s.options.Threads, len(all))) {
		workers.Go(func() {
			var buf []byte
			for i := int(next.Add(1) - 1); i < len(all) && ctx.Err() == nil; i = int(next.Add(1) - 1) {
				name, data, err := a.Record(i, &buf)
				faults[i] = err
				if err == nil && !isGroup(name) {
					all[i], faults[i] = s.restore(name, data, a.Version)
				}
			}
		})
	}
	workers.Wait()
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	goesOn := func(series *Series) bool { return series != nil && series.started() }
	if !bytes.HasPrefix(a.Head, s.identity[:]) && !slices.ContainsFunc(all, goesOn) {
		return 0, ErrOtherModel
	}
	var changes Changes
	for i, err := range faults {
		switch {
		case errors.Is(err, ErrOtherModel):
			changes.Refitted = append(changes.Refitted, all[i].name)
		case errors.Is(err, ErrNoModel):
			changes.Left, all[i] = append(changes.Left, all[i].name), nil
		case err != nil:
			return 0, err
		}
	}
	slices.Sort(changes.Refitted)
	slices.Sort(changes.Left)
	all, s.changes = slices.DeleteFunc(all, func(series *Series) bool { return series == nil }), changes
	s.all, s.byName = nil, make(map[string]*Series, len(all))
	for _, series := range all {
		s.enrol(series)
	}
	s.Bookmark = slices.Clone(a.Head[bookmarkAt:])
	return binary.LittleEndian.Uint64(a.Head[len(s.identity):]), nil
}

// Changes are the series of a checkpoint whose states no longer apply, in order of name.
type Changes struct {
	Refitted []string // They start again where their new fits end.
	Left     []string // The fleet has no model for them, and the next checkpoint will lack them.
}

// Changes returns those that the last ReadCheckpoint met.
func (s *Server) Changes() Changes { return s.changes }

// restore makes a series of a checkpoint's record. If only its model cannot be used, the series is broken but
// its state is not lost. With ErrOtherModel or ErrNoModel, it is one that has not started.
func (s *Server) restore(name string, data []byte, version uint32) (*Series, error) {
	r, err := decodeRecord(data, version, len(s.covariates))
	if err != nil {
		return nil, err
	}
	series := &Series{server: s, name: name}
	m, h, err := series.load()
	if !s.mayHold(name) {
		return series, ErrNoModel
	}
	if err != nil {
		series.broken, series.record = err, append(r.appendFields(nil), r.state...)
		return series, nil
	}
	switch err = series.restore(m, h, r); {
	case errors.Is(err, model.ErrOtherModel):
		return &Series{server: s, name: name}, ErrOtherModel
	case err != nil:
		return nil, err
	}
	return series, nil
}
