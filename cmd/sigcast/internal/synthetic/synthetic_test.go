package synthetic

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func TestRowsDependOnTheSeedAlone(t *testing.T) {
	short, long := Rows(1, 3, time.Hour), Rows(1, 5, time.Hour)
	if diff := cmp.Diff(short, long[:72]); diff != "" {
		t.Error(diff)
	}
	if cmp.Equal(short, Rows(2, 3, time.Hour)) {
		t.Error("two seeds give the same rows")
	}
}
