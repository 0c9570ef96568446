package cell

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"
)

// checkShortNumber reports whether ShortNumber read the text, with other bytes after it.
func checkShortNumber(t *testing.T, text, after string) bool {
	t.Helper()
	x, notation := ShortNumber(binary.LittleEndian.Uint64([]byte(text+after+"9.9.9.9.")), len(text))
	if want, wantNotation := Number([]byte(text)); notation != Invalid && (math.Float64bits(x) != math.Float64bits(want) || notation != wantNotation) {
		t.Fatalf("%q: %v in notation %d, want %v in %d", text, x, notation, want, wantNotation)
	}
	return notation != Invalid
}

func TestShortNumberIsNumber(t *testing.T) {
	for _, text := range []string{"0", "-0", "7", "-1.5", ".5", "0.123", "1.234", "-123.456", "1234.567", "12345678", "-9999999"} {
		if !checkShortNumber(t, text, "") {
			t.Errorf("%q was left to Number", text)
		}
	}
	const alphabet = "00112345678999..--,e /:\xff\xb0"
	random := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		text := make([]byte, random.IntN(10))
		for i := range text {
			text[i] = alphabet[random.IntN(len(alphabet))]
		}
		checkShortNumber(t, string(text), alphabet[random.IntN(len(alphabet)):])
	}
}

// checkSameDay reports whether the reader of the first text read the second.
func checkSameDay(t *testing.T, first, second []byte) bool {
	t.Helper()
	var st, want Stamp
	if !st.ParseISO(first) {
		return false
	}
	day, ok := NewSameDay(first, st.Unix), false
	if st.Unix, ok = day.Unix(second); ok && (!want.ParseISO(second) || st != want) {
		t.Fatalf("%q after %q: %+v, want %+v", second, first, st, want)
	}
	return ok
}

func TestSameDayIsParseISO(t *testing.T) {
	for _, end := range []string{"", "Z", ":07", ":07Z", "+01:30", ":07-05:00", ":00.000000+0000", ":00-03"} {
		first, read := []byte("2015-01-31T18:30"+end), 0
		for i := range first {
			for c := range 256 {
				second := []byte("2015-01-31T09:45" + end)
				second[i] = byte(c)
				if checkSameDay(t, first, second) {
					read++
				}
			}
		}
		if want := len(first) + 1 + 9 + 5 + 9; read != want { // The same text, and each other digit that leaves a valid time.
			t.Errorf("%d times were read after %q, want %d", read, first, want)
		}
	}
}

func FuzzQuickReaders(f *testing.F) {
	f.Add("-1.25", "7")
	f.Add("2015-01-31T18:30:00+01:00", "2015-01-31T23:59:00+01:00")
	f.Fuzz(func(t *testing.T, first, second string) {
		checkShortNumber(t, first, second)
		checkSameDay(t, []byte(first), []byte(second))
	})
}
