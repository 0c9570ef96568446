// Package slider follows the signature of a window along the rows of a history.
package slider

import (
	"github.com/sigcast/sigcast/kernel"
	"github.com/sigcast/sigcast/model/internal/grid"
	"github.com/sigcast/sigcast/sliding"
	"github.com/sigcast/sigcast/tensor"
)

// A slider restarts its updater once in this many windows.
const restartPeriod = 8

// A Slider follows the signature of (time, some columns of a history) over a window.
//
// An updater's rounding depends on how many points it has taken. Restarting it at fixed rows makes that a
// function of the row alone, so a stream restored from its history gives the same bits as one that never stopped.
type Slider struct {
	Window    int64
	Signature []float64 // of the window that ends at the row last given to Next

	updater *sliding.Updater
	columns []int
	point   []float64
	left    int64 // rows until the next restart; negative for never
}

// New returns a slider that must Seek before it is used.
func New(b kernel.Backend, order, window int, columns ...int) (*Slider, error) {
	shape, err := tensor.NewShape(1+len(columns), order)
	if err != nil {
		return nil, err
	}
	return newSlider(sliding.Config{Shape: shape, Window: window, Time: true, Kernel: b, Stepwise: true}, columns)
}

// NewWords is New for a Signature of only some words. Their letters are 0 for time, and 1 for the column.
func NewWords(b kernel.Backend, words *tensor.Words, window, column int) (*Slider, error) {
	return newSlider(sliding.Config{Words: words, Window: window, Time: true, Kernel: b}, []int{column})
}

func newSlider(c sliding.Config, columns []int) (*Slider, error) {
	u, err := sliding.NewUpdater(c)
	if err != nil {
		return nil, err
	}
	return &Slider{
		Window: int64(c.Window), Signature: kernel.Alloc(u.Len()),
		updater: u, columns: columns, point: make([]float64, len(columns)),
	}, nil
}

// Seek makes row the next one. It reads the window before it.
func (s *Slider) Seek(h *grid.History, row int64) {
	period := restartPeriod * s.Window
	since := ((row-1)%period + period) % period
	s.left = period - since
	s.restart(h, row, since)
}

// Start is a quicker Seek, for a slider whose rounding may depend on where it started.
func (s *Slider) Start(h *grid.History, row int64) {
	s.left = -1
	s.restart(h, row, 0)
}

func (s *Slider) restart(h *grid.History, row, since int64) {
	s.updater.Reset()
	clear(s.point)
	for range since {
		s.updater.Push(s.point) // out of the window by the time it is read
	}
	for at := row - s.Window; at < row; at++ {
		s.push(h, at)
	}
}

func (s *Slider) push(h *grid.History, row int64) {
	for i, col := range s.columns {
		s.point[i] = h.At(col, row)
	}
	s.updater.Push(s.point)
}

// Next moves the window on to end at row.
func (s *Slider) Next(h *grid.History, row int64) {
	if s.left == 0 {
		s.Seek(h, row)
	}
	s.left--
	s.push(h, row)
	s.updater.Signature(s.Signature)
}

// Word returns where a word lies in a signature of (time, one column). Its letters are 0 for time and 1 for the column.
func Word(letters string) int {
	index := 0
	for _, letter := range letters {
		index = 2*index + 1 + int(letter-'0')
	}
	return index - 1
}
