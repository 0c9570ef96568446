package model

import "math"

// historySlack is spare room in rows, so that a full history is not moved at every new row.
const historySlack = 64

// history is a run of consecutive rows in columns: the target, then each covariate.
// Rows outside it read as missing.
type history struct {
	first int64 // the row of element 0
	cols  [][]float64
}

// view presents a series as a history without copying it, with row end of the series as row 0.
func view(s *Series, end int) *history {
	h := &history{first: -int64(end), cols: [][]float64{s.Target}}
	for _, c := range s.Covariates {
		h.cols = append(h.cols, c.Values)
	}
	return h
}

func (h *history) end() int64 { return h.first + int64(len(h.cols[0])) }

func (h *history) at(col int, row int64) float64 {
	values := h.cols[col]
	if i := uint64(row - h.first); i < uint64(len(values)) {
		return orNaN(values[i])
	}
	return math.NaN()
}

func (h *history) target(row int64) float64 { return h.at(0, row) }

func (h *history) covariates(dst []float64, row int64) {
	for i := range dst {
		dst[i] = h.at(1+i, row)
	}
}

// overlay copies in the values that src has for the rows of h.
func (h *history) overlay(src *history) {
	for col, values := range h.cols {
		for i := range values {
			if x := src.at(col, h.first+int64(i)); finite(x) {
				values[i] = x
			}
		}
	}
}

// grow appends a missing row. When the storage is full it first drops the rows before keep.
func (h *history) grow(keep int64) {
	drop := 0
	if len(h.cols[0]) == cap(h.cols[0]) {
		drop = int(keep - h.first)
		h.first = keep
	}
	for i, values := range h.cols {
		if drop > 0 {
			values = values[:copy(values, values[drop:])]
		}
		h.cols[i] = append(values, math.NaN())
	}
}

// blank makes h hold n missing rows from first on, within its storage.
func (h *history) blank(first int64, n int) {
	h.first = first
	for i, values := range h.cols {
		h.cols[i] = fillNaN(values[:n])
	}
}
