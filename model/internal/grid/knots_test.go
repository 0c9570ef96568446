package grid

import "testing"

func TestStridesVisitEveryTimeOfTheWeek(t *testing.T) {
	for _, c := range []struct{ n, day, below, near int }{
		{1, 48, 1, 1}, {2, 48, 1, 1}, {3, 48, 1, 5}, {7, 48, 5, 5}, {10, 48, 5, 11}, {5, 24, 5, 5}, {30, 144, 29, 31}, {7, 1, 6, 8},
	} {
		if below, near := Stride(c.n, c.day), NearStride(c.n, c.day); below != c.below || near != c.near {
			t.Errorf("%d rows of %d a day: strides %d and %d, want %d and %d", c.n, c.day, below, near, c.below, c.near)
		}
	}
}
