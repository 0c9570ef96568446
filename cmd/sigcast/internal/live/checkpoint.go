package live

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/archive"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
	"github.com/sigcast/sigcast/model"
)

// A checkpoint is an archive with a record for each series that has had a row.
// Its head is the models' identity and, as a uint64, the last line that was read.
var checkpoint = archive.Kind{Name: "checkpoint", Magic: "SIGCASTC"}

var (
	errOtherModel = errors.New("the checkpoint belongs to another model: give this one a new --state")
	errRecord     = errors.New("the checkpoint is damaged: a series' record cannot be read")
)

// A recordHead starts a series' record. The lists that it counts follow in this
// order, and then the state of the model's stream.
type recordHead struct {
	Known, Changes, Strays, WaitingValues uint32
	WaitingAt                             int64
	WaitingOffset                         int32
	Blank                                 int64
}

// save writes a checkpoint. The forecasts of all rows so far must have been written.
func (e *engine) save() error {
	if err := e.sink.sync(); err != nil {
		return err
	}
	return e.state.replace(e.writeCheckpoint)
}

func (e *engine) writeCheckpoint(file io.Writer) (err error) {
	a, buf := archive.NewWriter(file, checkpoint), &e.workers[0].record
	for _, s := range e.all {
		switch {
		case s.broken == nil:
			if *buf, err = s.appendRecord((*buf)[:0]); err == nil {
				err = a.Add(s.name, *buf)
			}
		case s.record != nil:
			err = a.Add(s.name, s.record)
		}
		if err != nil {
			return err
		}
	}
	return a.Finish(binary.LittleEndian.AppendUint64(slices.Clone(e.cfg.Models.Identity()), uint64(e.line)))
}

func (s *series) appendRecord(b []byte) (_ []byte, err error) {
	waiting := cmp.Or(s.waiting, new(point))
	head := recordHead{
		uint32(len(s.known)), uint32(len(s.days.changes)), uint32(len(s.strays)), uint32(len(waiting.values)),
		waiting.at, waiting.offset, s.blank,
	}
	for _, part := range []any{head, s.known, s.days.changes, s.strays, waiting.values} {
		if b, err = binary.Append(b, binary.LittleEndian, part); err != nil {
			return nil, err
		}
	}
	return s.stream.AppendBinary(b)
}

// restore reads the checkpoint, if there is one.
func (e *engine) restore(ctx context.Context) error {
	file, err := os.Open(e.state.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	stat, err := file.Stat()
	if err != nil {
		return err
	}
	line, err := e.readCheckpoint(ctx, file, stat.Size())
	if err != nil {
		return fmt.Errorf("%s: %w", e.state.name, err)
	}
	fmt.Fprintf(e.tally.w, "resuming %d series from %s, written after line %d of that run's input\n", len(e.all), e.state.name, line)
	return nil
}

func (e *engine) readCheckpoint(ctx context.Context, file io.ReaderAt, size int64) (line uint64, err error) {
	a, err := archive.Open(file, size, checkpoint)
	if err != nil {
		return 0, err
	}
	rest, ok := bytes.CutPrefix(a.Head, e.cfg.Models.Identity())
	if !ok || len(rest) != 8 {
		return 0, errOtherModel
	}
	all, faults := make([]*series, a.Len()), make([]error, a.Len())
	e.parallel(len(e.workers), a.Len(), func(w *worker, i int) {
		if ctx.Err() != nil {
			return
		}
		name, record, err := a.Record(i, &w.record)
		if all[i], faults[i] = (&series{name: name}), err; err == nil {
			faults[i] = all[i].restore(e.cfg, record)
		}
	})
	if err := cmp.Or(ctx.Err(), cmp.Or(faults...)); err != nil {
		return 0, err
	}
	for _, s := range all {
		e.enrol(s)
	}
	return binary.LittleEndian.Uint64(rest), nil
}

// restore sets the series from its record, which it does not keep. If only its
// model cannot be read, the series is broken but its state is not lost.
func (s *series) restore(cfg *Config, record []byte) error {
	m, err := s.load(cfg)
	if err != nil {
		s.broken, s.record = err, bytes.Clone(record)
		return nil
	}
	var head recordHead
	n, err := binary.Decode(record, binary.LittleEndian, &head)
	if err != nil || int64(head.Known) != int64(len(s.known)) || int64(head.Changes) > int64(len(record)) || head.Strays > maxStrays ||
		head.WaitingValues != 0 && (head.WaitingValues != covariatesAt+head.Known || !cell.InRange(head.WaitingAt)) {
		return errRecord
	}
	s.days.changes, s.strays = make([]change, head.Changes), make([]mark, head.Strays)
	waiting := point{head.WaitingAt, head.WaitingOffset, make([]float64, head.WaitingValues)}
	for _, part := range []any{s.known, s.days.changes, s.strays, waiting.values} {
		record = record[n:]
		if n, err = binary.Decode(record, binary.LittleEndian, part); err != nil {
			return errRecord
		}
	}
	if s.blank = head.Blank; head.WaitingValues > 0 {
		s.waiting = &waiting
	}
	s.stream, err = m.RestoreStream(record[n:], s.days.calendar(cfg.Holidays))
	if errors.Is(err, model.ErrOtherModel) {
		return errOtherModel
	}
	if err != nil {
		return err
	}
	s.last, s.resumed = s.stream.Last().Unix(), true
	if slices.ContainsFunc(s.known, func(r reading) bool { return r.At > s.last || !cell.InRange(r.At) }) {
		return errRecord
	}
	return nil
}
