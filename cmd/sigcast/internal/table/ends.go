package table

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

const (
	stride    = 64      // bytes that are searched together, with a bit for each
	searchLen = 4 << 10 // bytes for one call, which needs room for as many places
)

// appendEnds appends the place after each byte of text that is sep or a line break.
func appendEnds(dst []int32, text []byte, sep byte) []int32 {
	var last [stride]byte
	for at := 0; at < len(text); {
		part := text[at:][:min(len(text)-at, searchLen)/stride*stride]
		if len(part) == 0 {
			copy(last[:], text[at:])
			part = last[:]
		}
		dst = slices.Grow(dst, len(part))
		dst = dst[:len(dst)+findEnds(dst[len(dst):][:len(part)], part, sep, int32(at))]
		at += len(part)
	}
	return dst
}

// findEndsGo writes base plus the place after each sep or line break, and returns how many there
// are. The text is whole strides, and dst is as long. What follows the places is unspecified.
func findEndsGo(dst []int32, text []byte, sep byte, base int32) (n int) {
	for at := 0; at < len(text); at += stride {
		for ends := cellEnds((*[stride]byte)(text[at:]), sep); ends != 0; ends &= ends - 1 {
			dst[n] = base + int32(at+bits.TrailingZeros64(ends)+1)
			n++
		}
	}
	return n
}

// cellEnds returns a bit for each byte that is sep or a line break.
func cellEnds(text *[stride]byte, sep byte) (ends uint64) {
	const gather = 0x0002040810204081 // moves the top bit of byte i to bit 56+i
	for i := stride - 8; i >= 0; i -= 8 {
		word := binary.LittleEndian.Uint64(text[i:])
		ends = ends<<8 | (equalBytes(word, sep)|equalBytes(word, '\n'))*gather>>56
	}
	return ends
}
