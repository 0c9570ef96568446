package live

import (
	"bytes"
	"encoding/json"
	"errors"
)

// A splitter cuts one line into fields, which are valid until the next.
type splitter struct {
	fields  [][]byte
	scratch []byte

	// For JSON.
	keys   [][]byte
	quoted []bool // the value was a string
	shape  []byte // all the keys, as written
}

var (
	errQuote  = errors.New("a quoted field does not end, or has text after its end")
	errObject = errors.New("it is not one whole JSON object")
)

// splitCSV reads fields as in RFC 4180, but for line breaks in them: one stray
// quote must not swallow the rows after it.
func (s *splitter) splitCSV(line []byte, separator byte) error {
	s.fields, s.scratch = s.fields[:0], s.scratch[:0]
	for len(s.fields) < maxFields {
		end := 0
		if len(line) > 0 && line[0] == '"' {
			field, rest, ok := s.unquoteCSV(line[1:])
			if line = bytes.TrimLeft(rest, " "); !ok || len(line) > 0 && line[0] != separator {
				return errQuote
			}
			s.fields = append(s.fields, field)
		} else {
			if end = bytes.IndexByte(line, separator); end < 0 {
				end = len(line)
			}
			s.fields = append(s.fields, line[:end])
		}
		if end == len(line) {
			return nil
		}
		line = line[end+1:]
	}
	return errWideLine
}

func (s *splitter) unquoteCSV(text []byte) (field, rest []byte, ok bool) {
	for start := len(s.scratch); ; text = text[1:] {
		if field, text, ok = bytes.Cut(text, []byte(`"`)); !ok {
			return nil, nil, false
		}
		if s.scratch = append(s.scratch, field...); len(text) == 0 || text[0] != '"' {
			return s.scratch[start:], text, true
		}
		s.scratch = append(s.scratch, '"')
	}
}

// splitJSON reads the members of an object. A value that is not a string is
// given as written, and null as empty. Bare words are left to the reader of
// cells, since Python writes NaN.
func (s *splitter) splitJSON(line []byte) error {
	s.fields, s.keys, s.quoted, s.shape = s.fields[:0], s.keys[:0], s.quoted[:0], s.shape[:0]
	rest, ok := after(line, '{')
	for more := ok && (len(rest) == 0 || rest[0] != '}'); more; rest, more = after(rest, ',') {
		if len(s.fields) == maxFields {
			return errWideLine
		}
		key, n := jsonString(rest)
		s.keys, s.shape = append(s.keys, key), append(s.shape, rest[:n]...)
		if rest, ok = after(rest[n:], ':'); !ok || n == 0 {
			return errObject
		}
		value, n := jsonString(rest)
		if s.quoted = append(s.quoted, n > 0); n == 0 {
			if value, n = jsonOther(rest); n == 0 {
				return errObject
			}
		}
		s.fields, rest = append(s.fields, value), rest[n:]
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
