package live

import (
	"bytes"
	"encoding/json"
	"errors"
)

// An object is the members of a line of JSON, which are valid until the next.
type object struct {
	keys, values [][]byte
	quoted       []bool // the value was a string
	shape        []byte // all the keys, as written
}

var errObject = errors.New("it is not one whole JSON object")

// split reads the members of an object. A value that is not a string is
// given as written, and null as empty. Bare words are left to the reader of
// cells, since Python writes NaN.
func (o *object) split(line []byte) error {
	o.values, o.keys, o.quoted, o.shape = o.values[:0], o.keys[:0], o.quoted[:0], o.shape[:0]
	rest, ok := after(line, '{')
	for more := ok && (len(rest) == 0 || rest[0] != '}'); more; rest, more = after(rest, ',') {
		if len(o.values) == maxFields {
			return errWideLine
		}
		key, n := jsonString(rest)
		o.keys, o.shape = append(o.keys, key), append(o.shape, rest[:n]...)
		if rest, ok = after(rest[n:], ':'); !ok || n == 0 {
			return errObject
		}
		value, n := jsonString(rest)
		o.quoted = append(o.quoted, n > 0)
		if n == 0 {
			if value, n = jsonOther(rest); n == 0 {
				return errObject
			}
		}
		o.values, rest = append(o.values, value), rest[n:]
	}
	if rest, closed := after(rest, '}'); !ok || !closed || len(rest) > 0 {
		return errObject
	}
	return nil
}

// after returns what follows a sign at the start of text, without the spaces around it.
func after(text []byte, sign byte) (rest []byte, found bool) {
	if text = skipSpaces(text); len(text) == 0 || text[0] != sign {
		return text, false
	}
	return skipSpaces(text[1:]), true
}

func skipSpaces(text []byte) []byte {
	for len(text) > 0 && text[0] <= ' ' {
		text = text[1:]
	}
	return text
}

// jsonString returns the string that text starts with and its length as written, or else 0.
func jsonString(text []byte) (value []byte, n int) {
	if len(text) == 0 || text[0] != '"' {
		return nil, 0
	}
	n = bytes.IndexByte(text[1:], '"')
	if n >= 0 && bytes.IndexByte(text[1:1+n], '\\') < 0 {
		return text[1 : 1+n], n + 2
	}
	for n = 1; n < len(text) && text[n] != '"'; n++ {
		if text[n] == '\\' {
			n++
		}
	}
	var decoded string
	if n >= len(text) || json.Unmarshal(text[:n+1], &decoded) != nil {
		return nil, 0
	}
	return []byte(decoded), n + 1
}

// jsonOther is jsonString for any other value.
func jsonOther(text []byte) (value []byte, n int) {
	if len(text) > 0 && (text[0] == '{' || text[0] == '[') {
		var nested json.RawMessage
		if json.NewDecoder(bytes.NewReader(text)).Decode(&nested) != nil {
			return nil, 0
		}
		return nested, len(nested)
	}
	for n < len(text) && text[n] > ' ' && text[n] != ',' && text[n] != '}' && text[n] != '"' {
		n++
	}
	if string(text[:n]) == "null" {
		return nil, n
	}
	return text[:n], n
}
