package cell

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
)

// The readers here take the commonest cells eight bytes at a time, in little-endian words.
const (
	zeros = 0x3030303030303030 // '0' in every byte
	over9 = 0x7676767676767676 // sets the top bit of a byte that is over 9
	tops  = 0x8080808080808080
)

// ShortNumber is Number for the first length bytes of word, if they are digits with at most a minus
// before them and a point among them. Otherwise it gives Invalid, and Number must decide.
// Neither the length nor the place of the point costs a mispredicted branch.
func ShortNumber(word uint64, length int) (float64, Notation) {
	var negative int
	if byte(word) == '-' {
		negative = 1
	}
	if length <= negative || length > 8 {
		return 0, Invalid
	}
	// The digits become their values, and move to the end of the word.
	digits := ((word ^ zeros) - uint64(negative)*('-'^'0')) << ((64 - 8*length) & 63)
	others := (digits | (digits + over9)) & tops
	layout := &shortLayouts[bits.TrailingZeros64(others)/8]
	if others&(others-1) != 0 || digits&layout.point != layout.mark {
		return 0, Invalid
	}
	digits = digits&layout.before<<8 | digits&layout.after
	digits = (digits * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	digits = (digits * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	digits = digits * (10000<<32 + 1) >> 32
	var lead int // is a digit other than 0
	if byte(word>>(8*negative&63))-'1' < 9 {
		lead = 1
	}
	return float64(int64(digits)) / layout.divisors[negative], layout.notations[lead&^((length-negative)>>3)]
}

// A shortLayout is how to read a word of digits with a point in one place.
type shortLayout struct {
	point, before, after uint64     // masks of its bytes
	mark                 uint64     // what the point's byte must be
	divisors             [2]float64 // without and with a minus
	notations            [2]Notation
}

// shortLayouts are by the byte of the point, and last for none. The second of their notations is for
// a number that could be grouped by thousands: it has under eight bytes, and starts with 1 to 9.
var shortLayouts = func() (layouts [9]shortLayout) {
	for at := range 7 {
		point, power := uint64(1)<<(8*at), powersOfTen[7-at]
		layouts[at] = shortLayout{point * 0xff, point - 1, -(point << 8), point * ('.' ^ '0'), [2]float64{power, -power}, [2]Notation{Point, Point}}
	}
	layouts[4].notations[1] = MaybePoint
	layouts[7].mark = 1 // Nothing matches: a point at the end is for Number.
	layouts[8] = shortLayout{after: math.MaxUint64, divisors: [2]float64{1, -1}, notations: [2]Notation{Whole, Whole}}
	return layouts
}()

// A SameDay reads the times that differ from one in ISO 8601 only in their hour and minute.
// The zero value reads none.
type SameDay struct {
	length     int
	head, date uint64 // the first two words, without the hour and the minute
	tail, used uint64 // the last word, and its bytes that come after the minute
	middle     []byte // what lies between those words
	start      int64  // the time at 00:00
}

const (
	minuteEnd   = len("2015-01-31T18:30")
	clockDigits = 0xffff00ffff000000 // in the second word
)

// NewSameDay returns the reader of times like text, which ParseISO has read as unix. It keeps the text.
func NewSameDay(text []byte, unix int64) SameDay {
	d := SameDay{
		length: len(text), start: unix - int64(pair(text[11:])*3600+pair(text[14:])*60),
		head: binary.LittleEndian.Uint64(text), date: binary.LittleEndian.Uint64(text[8:]) &^ clockDigits,
		used: ^uint64(0) << (8 * max(minuteEnd+8-len(text), 0)),
	}
	d.tail = binary.LittleEndian.Uint64(text[len(text)-8:]) & d.used
	if len(text) > minuteEnd+8 {
		d.middle = text[minuteEnd : len(text)-8]
	}
	return d
}

// Unix returns the Unix of the stamp that ParseISO would give, if the rest of it is that of d's own time.
func (d *SameDay) Unix(text []byte) (unix int64, ok bool) {
	if len(text) != d.length || len(text) < minuteEnd || len(text) > minuteEnd+8 && !bytes.Equal(text[minuteEnd:len(text)-8], d.middle) {
		return 0, false
	}
	head, second, tail := binary.LittleEndian.Uint64(text), binary.LittleEndian.Uint64(text[8:]), binary.LittleEndian.Uint64(text[len(text)-8:])
	clock := (second ^ zeros) & clockDigits
	differences := (head ^ d.head) | (second&^clockDigits ^ d.date) | (tail&d.used ^ d.tail) | (clock|(clock+over9))&tops
	clock = 10*clock + clock>>8
	hour, minute := int64(byte(clock>>24)), int64(byte(clock>>48))
	return d.start + 3600*hour + 60*minute, differences == 0 && hour <= 23 && minute <= 59
}
