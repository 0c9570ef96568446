package output

import (
	"bufio"
	"strings"
	"time"
)

type csvEncoder struct {
	w     *bufio.Writer
	times TimeFormat
	sep   byte
	bits  int // of a number
	line  []byte
}

// newCSVRows is newCSV with no header.
func newCSVRows(w *bufio.Writer, layout Layout, sep byte) *csvEncoder {
	e := &csvEncoder{w: w, times: layout.Time, sep: sep, bits: 64}
	if layout.Float32 {
		e.bits = 32
	}
	return e
}

func newCSV(w *bufio.Writer, layout Layout, sep byte) (encoder, error) {
	e := newCSVRows(w, layout, sep)
	for _, name := range layout.names() {
		e.line = append(AppendText(e.line, name), sep)
	}
	return e, e.endLine()
}

func (e *csvEncoder) row(text []string, origin, at time.Time, numbers []float64) error {
	line := e.line
	for _, s := range text {
		line = append(AppendText(line, s), e.sep)
	}
	if !origin.IsZero() {
		line = append(e.times.AppendTime(line, origin), e.sep)
	}
	if e.times != nil {
		line = append(e.times.AppendTime(line, at), e.sep)
	}
	for _, x := range numbers {
		line = append(appendFloat(line, x, e.bits), e.sep)
	}
	e.line = line
	return e.endLine()
}

// endLine turns the last separator into a newline and writes the line.
func (e *csvEncoder) endLine() error {
	e.line[len(e.line)-1] = '\n'
	_, err := e.w.Write(e.line)
	e.line = e.line[:0]
	return err
}

func (e *csvEncoder) finish() error { return nil }

// AppendText appends s as a CSV field. Text that a spreadsheet would take for
// a formula gets a leading apostrophe.
func AppendText(dst []byte, s string) []byte {
	if start := strings.TrimLeft(s, " \t\r\n"); start != "" && strings.IndexByte("=+-@", start[0]) >= 0 {
		s = "'" + s
	}
	// Semicolons are quoted too: they separate fields in many locales.
	if !strings.ContainsAny(s, "\",;\t\r\n") {
		return append(dst, s...)
	}
	dst = append(dst, '"')
	dst = append(dst, strings.ReplaceAll(s, `"`, `""`)...)
	return append(dst, '"')
}
