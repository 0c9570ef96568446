package table

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEndsOfCells(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, length := range []int{0, 1, stride - 1, stride, 3*stride + 5, 2*searchLen + 1} {
		for _, alphabet := range []string{";", "x", ";\nab", "0123456789.;\n\xbb\x8a"} {
			text, want := make([]byte, length), []int32{0}
			for i := range text {
				if text[i] = alphabet[random.IntN(len(alphabet))]; text[i] == ';' || text[i] == '\n' {
					want = append(want, int32(i+1))
				}
			}
			if got := appendEnds([]int32{0}, text, ';'); !slices.Equal(got, want) {
				t.Fatalf("%q: %v, want %v", text, got, want)
			}
		}
	}
}
