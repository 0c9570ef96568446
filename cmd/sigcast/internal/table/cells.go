package table

import (
	"bytes"
	"encoding/binary"
)

// wordSize is the bytes that are loaded at once. The text of Cells has that much room after its end.
const wordSize = 8

// Cells are those of a block in one column, as Row gives them but for spaces before them.
// They are empty in the rows that are not Whole.
type Cells struct {
	text []byte

	// Cell i starts at bounds[i*pitch], and ends one byte before the bound after that. Where
	// all rows have as many cells, these are the block's own bounds and pitch is that number.
	bounds []int32
	pitch  int

	own []int32 // storage for bounds with a pitch of 2
}

// allocate gives c bounds of its own, for n empty cells.
func (c *Cells) allocate(n int) {
	c.text, c.own, c.pitch = noText[:0], c.own[:0], 2
	for range n {
		c.own = append(c.own, 0, 1)
	}
	c.bounds = c.own
}

var noText [wordSize]byte

func (c *Cells) span(i int) (start, end int32) {
	return c.bounds[i*c.pitch], c.bounds[i*c.pitch+1] - 1
}

// set is for cells that allocate has made.
func (c *Cells) set(i int, start, end int32) { c.own[2*i], c.own[2*i+1] = start, end+1 }

// At returns the cell of row i.
func (c *Cells) At(i int) []byte {
	start, end := c.span(i)
	return c.text[start:end]
}

// Word returns the length of a cell, and the eight bytes from its start on, in little-endian order.
func (c *Cells) Word(i int) (word uint64, length int) {
	start, end := c.span(i)
	return binary.LittleEndian.Uint64(c.text[start : start+wordSize]), int(end - start)
}

// Repeats returns how many of the rows after row i, up to most, have the same cell.
func (c *Cells) Repeats(i, most int) int {
	first := c.At(i)
	head, length := c.Word(i)
	used := uint64(1)<<(8*min(length, wordSize)) - 1
	for n := range most {
		word, size := c.Word(i + 1 + n)
		if size != length || (word^head)&used != 0 || length > wordSize && !bytes.Equal(c.At(i+1+n), first) {
			return n
		}
	}
	return most
}

// padded returns text with room for a word after it.
func padded(text []byte) []byte { return append(text, noText[:]...)[:len(text)] }
