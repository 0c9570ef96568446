package live

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"math"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/input"
	"github.com/sigcast/sigcast/model"
	"github.com/sigcast/sigcast/model/fleet"
)

// gather gives a row to its series' gatherer, and the steps that it completes to the model.
func (e *engine) gather(w *worker, s *series, p input.Point) error {
	if err := e.startGathering(s); err != nil {
		return err
	}
	dropped := s.gatherer.Dropped()
	steps, err := s.gatherer.Take(p)
	w.out.Dropped += s.gatherer.Dropped() - dropped
	switch {
	case errors.Is(err, input.ErrRepeated):
		err = model.ErrRepeated
	case errors.Is(err, input.ErrLate):
		err = fmt.Errorf("%w: %w", model.ErrLate, err)
	case errors.Is(err, input.ErrWaiting):
		err = fleet.ErrWaiting
	}
	return cmp.Or(w.pushSteps(s, steps), err)
}

func (e *engine) startGathering(s *series) error {
	if err := s.served.Err(); err != nil || s.gatherer != nil {
		return err
	}
	req, err := e.cfg.Continue(s.name)
	if err != nil {
		return err
	}
	if s.gatherer, err = e.cfg.Gathering.NewGatherer(req, s.served.Extra); err != nil {
		return err
	}
	s.gatherer.Trust(s.served.Latest())
	return nil
}

// pushSteps appends to w.out, and returns the first refusal.
func (w *worker) pushSteps(s *series, steps []input.Point) (refusal error) {
	for i := range steps {
		refusal = cmp.Or(refusal, w.push(s, &steps[i].Stamp, steps[i].Values, math.NaN()))
	}
	return refusal
}

// identity tells a line from others of the same time, in this run and the next.
func identity(line []byte) uint64 {
	h := fnv.New64a()
	_, _ = h.Write(bytes.TrimSpace(line)) // It cannot fail.
	return h.Sum64()
}
