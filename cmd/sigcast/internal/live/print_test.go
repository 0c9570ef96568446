package live

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/cell"
)

func TestTimesAreWrittenAsTheLibraryWould(t *testing.T) {
	var p printer
	random, unix := rand.New(rand.NewPCG(1, 1)), int64(-3e6)
	for range 5000 {
		style := cell.Style{Parts: uint8(2 + random.IntN(2)), Sep: "T "[random.IntN(2)], Suffix: "\x00Z+"[random.IntN(3)]}
		unix += 60 * random.Int64N(100)
		var offset int32
		if style.Absolute() {
			offset = []int32{0, 3600, -12600, 50400}[random.IntN(4)]
		}
		want := time.Unix(unix, 0).In(time.FixedZone("", int(offset))).Format(style.Layout())
		if got := string(p.appendTime(nil, unix, offset, style)); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
	for unix, want := range map[int64]string{0: "1970-01-01", 1800: "1970-01-01T00:30", 1801: "1970-01-01T00:30:01"} {
		if got := string(p.appendTime(nil, unix, 0, cell.Style{})); got != want {
			t.Errorf("after a row with a bare date: got %s, want %s", got, want)
		}
	}
}
