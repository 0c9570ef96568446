// Package cell reads the text of one cell as a number, a time or a column's
// name. Where the text has more than one reading it says so, and leaves the
// choice to a caller that has seen the whole column.
//
// Parsing a valid number or time does not allocate.
package cell

import (
	"bytes"
	"math"
	"strconv"
	"unicode/utf8"
)

// A Notation is what a number's text shows of its decimal mark.
type Notation uint8

// The notations.
const (
	Invalid    Notation = iota // not a finite number
	Missing                    // empty, or a word for a missing value
	Whole                      // 1234 or 1 234: the same with either mark
	Point                      // 1.5 or 1,234.5
	Comma                      // 1,5 or 1.234,5
	MaybePoint                 // 1.234: a thousand times more if the mark is a comma
	MaybeComma                 // 1,234: a thousand times more if the mark is a point
)

// Thousands turns the value of a MaybePoint or MaybeComma into its other reading.
func Thousands(x float64) float64 { return math.Round(x * 1000) }

// NumberWith reads a number whose decimal mark, '.' or ',', is known. A missing
// value is NaN.
func NumberWith(text []byte, mark byte) (x float64, ok bool) {
	x, n := Number(text)
	switch {
	case n == MaybePoint && mark == ',', n == MaybeComma && mark == '.':
		return Thousands(x), true
	case n == Point && mark == ',', n == Comma && mark == '.':
		return math.NaN(), false
	}
	return x, n != Invalid
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14}

// Number reads a number with either decimal mark and any usual thousands
// separator. True and false are 1 and 0. Missing and Invalid come with NaN.
func Number(text []byte) (float64, Notation) {
	// Up to 15 digits and their power of ten are both exact in a float64, so
	// one division rounds rightly.
	b, sign := text, 1.0
	if len(b) > 0 && b[0] == '-' {
		b, sign = b[1:], -1
	}
	if len(b) == 0 {
		return anyNumber(text)
	}
	if len(b) > len(powersOfTen) {
		return longNumber(text, b)
	}
	var digits int64
	i, places := 0, 0
	for ; i < len(b) && isDigit(b[i]); i++ {
		digits = digits*10 + int64(b[i]-'0')
	}
	if i < len(b) {
		if places = len(b) - 1 - i; b[i] != '.' || places == 0 {
			return anyNumber(text)
		}
		for _, c := range b[i+1:] {
			if !isDigit(c) {
				return anyNumber(text)
			}
			digits = digits*10 + int64(c-'0')
		}
	}
	switch x := sign * float64(digits); {
	case places == 0:
		return x, Whole
	case places == 3 && len(b) > 4 && len(b) <= 7 && b[0] != '0':
		return x / 1000, MaybePoint
	default:
		return x / powersOfTen[places], Point
	}
}

// longNumber reads one that may be written to full precision. Its body is the text without a minus.
func longNumber(text, body []byte) (float64, Notation) {
	if n := countDigits(body); n > 0 && n+1 < len(body) && body[n] == '.' && allDigits(body[n+1:]) {
		if x, err := strconv.ParseFloat(string(text), 64); err == nil {
			return x, Point
		}
	}
	return anyNumber(text)
}

// anyNumber rewrites the text as strconv wants it.
func anyNumber(text []byte) (float64, Notation) {
	text = Trim(text)
	body, negative := cutSign(text)
	if len(body) == 0 || !isDigit(body[0]) && (len(body) == 1 || !isMark(body[0]) || !isDigit(body[1])) {
		return word(text)
	}
	var exponent []byte
	if i := bytes.IndexAny(body, "eE"); i >= 0 {
		body, exponent = body[:i], body[i:]
	}
	whole, fraction, notation := splitMark(body)
	var buf [32]byte
	plain, ok := appendUngrouped(buf[:0], whole)
	if !ok || !allDigits(fraction) || !allDigits(bytes.TrimLeft(exponent, "eE+-")) {
		return math.NaN(), Invalid
	}
	if (notation == Point || notation == Comma) && exponent == nil &&
		len(fraction) == 3 && len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0' {
		notation += MaybePoint - Point
	}
	plain = append(append(append(plain, '.'), fraction...), exponent...)
	x, err := strconv.ParseFloat(string(plain), 64)
	if err != nil {
		return math.NaN(), Invalid
	}
	if negative {
		x = -x
	}
	return x, notation
}

// cutSign removes a leading sign, a trailing minus, or an accountant's brackets.
func cutSign(b []byte) (rest []byte, negative bool) {
	switch r, size := utf8.DecodeRune(b); {
	case r == '+':
		return b[1:], false
	case r == '-', r == '\u2212', r == '\u2013':
		return b[size:], true
	case r == '(' && b[len(b)-1] == ')':
		return b[1 : len(b)-1], true
	}
	return bytes.CutSuffix(b, []byte("-"))
}

// splitMark cuts b at its decimal mark: the last point or comma, unless that
// sign comes twice and so separates thousands.
func splitMark(b []byte) (whole, fraction []byte, n Notation) {
	i := bytes.LastIndexAny(b, ".,")
	if i < 0 {
		return b, nil, Whole
	}
	n, other := Point, Comma
	if b[i] == ',' {
		n, other = Comma, Point
	}
	if bytes.IndexByte(b, b[i]) < i {
		return b, nil, other
	}
	return b[:i], b[i+1:], n
}

// appendUngrouped appends the digits of b, which may be grouped by threes, or
// in the Indian way, with one kind of separator.
func appendUngrouped(dst, b []byte) ([]byte, bool) {
	var separator rune
	run := 0
	for rest := b; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		rest = rest[size:]
		switch r {
		case '0', '1', '2', '3', '4', '5', '6', '7', '8', '9':
			dst, run = append(dst, byte(r)), run+1
		case ',', '.', ' ', '\'', '\u00a0', '\u2009', '\u202f', '\u2019':
			first := separator == 0 && run >= 1 && run <= 3 && b[0] != '0'
			if !first && (r != separator || run != 3 && (run != 2 || r != ',')) {
				return dst, false
			}
			separator, run = r, 0
		default:
			return dst, false
		}
	}
	return dst, separator == 0 || run == 3
}

func word(text []byte) (float64, Notation) {
	var buf [16]byte
	switch string(lower(buf[:], text)) {
	case "", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "<na>", "nat", "null", "(null)", "none", "nil", `\n`, "missing", "unavailable", "unknown",
		"nd", "n/d", "n.d.", "n/e", "mq", "k.a.", "n.v.", "-", "--", "---", "\u2013", "\u2014", ".", "..", "...", "?",
		"#n/a", "#na", "#nv", "#n/d", "#value!", "#div/0!", "#num!", "#ref!", "#null!", "#name?":
		return math.NaN(), Missing
	case "true", "yes", "vrai", "wahr":
		return 1, Whole
	case "false", "no", "faux", "falsch":
		return 0, Whole
	}
	return math.NaN(), Invalid
}

// lower returns b with its ASCII letters in lower case, in buf. A text too
// long for buf is returned as it is.
func lower(buf, b []byte) []byte {
	if len(b) > len(buf) {
		return b
	}
	for i, c := range b {
		if c-'A' < 26 {
			c += 'a' - 'A'
		}
		buf[i] = c
	}
	return buf[:len(b)]
}

// Trim removes the spaces and invisible characters around a cell's text.
func Trim(b []byte) []byte {
	if len(b) == 0 || b[0]-'!' < '~'-' ' && b[len(b)-1]-'!' < '~'-' ' {
		return b
	}
	return bytes.TrimFunc(b, isBlank)
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func isMark(c byte) bool { return c == '.' || c == ',' }

func allDigits(b []byte) bool { return countDigits(b) == len(b) }

// countDigits returns how many digits b starts with.
func countDigits(b []byte) int {
	for i, c := range b {
		if !isDigit(c) {
			return i
		}
	}
	return len(b)
}
