package model

import (
	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
)

// A slider restarts its updater once in this many windows.
const sliderPeriod = 8

// slider follows the signature of (time, some columns of a history) over a window.
//
// An updater's rounding depends on how many points it has taken. Restarting it at fixed rows makes that a
// function of the row alone, so a stream restored from its history gives the same bits as one that never stopped.
type slider struct {
	updater    *sliding.Updater
	window     int64
	columns    []int
	point, sig []float64
	order      int
	left       int64 // rows until the next restart
}

func newSlider(b kernel.Backend, shape tensor.Shape, window int, columns []int) (*slider, error) {
	u, err := sliding.NewUpdater(sliding.Config{Shape: shape, Window: window, Time: true, Kernel: b})
	if err != nil {
		return nil, err
	}
	return &slider{
		updater: u, window: int64(window), columns: columns, order: shape.Order(),
		point: make([]float64, len(columns)), sig: kernel.Alloc(shape.Len()),
	}, nil
}

// seek makes row the next one. It reads the window before it.
func (s *slider) seek(h *history, row int64) {
	period := sliderPeriod * s.window
	since := ((row-1)%period + period) % period
	s.left = period - since
	s.updater.Reset()
	clear(s.point)
	for range since {
		s.updater.Push(s.point) // out of the window by the time it is read
	}
	for at := row - s.window; at < row; at++ {
		s.push(h, at)
	}
}

func (s *slider) push(h *history, row int64) {
	for i, col := range s.columns {
		s.point[i] = h.at(col, row)
	}
	s.updater.Push(s.point)
}

// next returns the signature of the window that ends at row, valid until the next call.
func (s *slider) next(h *history, row int64) []float64 {
	if s.left == 0 {
		s.seek(h, row)
	}
	s.left--
	s.push(h, row)
	s.updater.Signature(s.sig)
	return s.sig
}
