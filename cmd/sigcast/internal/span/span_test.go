package span

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func TestSteps(t *testing.T) {
	for text, want := range map[string]int{
		"432": 432, "9d": 432, "36h": 72, "1d12h": 72, "1.5d": 72, "1w": 336, "30m": 1, "90min": 3, " 2D ": 96, "0": 0, "0d": 0,
	} {
		s, err := Parse(text)
		if err != nil {
			t.Errorf("Parse(%q): %v", text, err)
			continue
		}
		if got, err := s.Steps(30 * time.Minute); got != want || err != nil || !s.Given() {
			t.Errorf("%q is %d steps, %v; want %d", text, got, err, want)
		}
	}
	if _, err := Of(45 * time.Minute).Steps(30 * time.Minute); err == nil || !strings.Contains(err.Error(), "45m") {
		t.Errorf("a step and a half gave %v", err)
	}
}

func TestParseRefuses(t *testing.T) {
	for _, text := range []string{"", "d", "-1", "-1d", "1.5", "1y", "3M", "1d2", "1..2h", "1e3", "99999999999", "9999999999999d", "NaNd"} {
		if s, err := Parse(text); err == nil {
			t.Errorf("Parse(%q) = %v, want an error", text, s)
		}
	}
}

func TestFormat(t *testing.T) {
	for d, want := range map[time.Duration]string{
		7 * Day: "7d", 36 * time.Hour: "36h", 90 * time.Minute: "90m", time.Second: "1s", 1500 * time.Microsecond: "1.5ms", 20 * time.Millisecond: "20ms",
	} {
		if got := Format(d); got != want {
			t.Errorf("Format(%v) = %q, want %q", d, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"9d", "432", "1d12h", "0.001ms", "1.5w"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := Parse(text)
		if err != nil {
			return
		}
		if again, err := Parse(s.String()); err != nil || again != s || s.duration < 0 || s.steps < 0 {
			t.Errorf("%q gave %#v, printed as %q, which gave %#v, %v", text, s, s, again, err)
		}
	})
}

func TestList(t *testing.T) {
	for text, want := range map[string]string{
		"9d": "9d", "1d,36h,432": "1d,36h,432", "2d..4d": "2d,3d,4d", "2d..7d:2d,9d": "2d,4d,6d,9d", "22h..1d": "22h,23h,1d",
		"2..4": "2,3,4", "2-4": "2,3,4", "48:144:48": "48,96,144",
		"": "", "1,": "", "-1": "", "4..2": "", "2..4d": "", "2d..4d:2": "", "1..3:0": "", "1:2:3:4": "", "1..2000": "",
	} {
		var l List
		if err := l.Set(text); (err != nil) != (want == "") || err == nil && l.String() != want {
			t.Errorf("%q gave %.40q, %v; want %q", text, l, err, want)
		}
	}
}

func FuzzList(f *testing.F) {
	f.Add("2d..32d:2d,432")
	f.Add("2-7")
	f.Fuzz(func(t *testing.T, text string) {
		var l, again List
		if l.Set(text) != nil {
			return
		}
		if err := again.Set(l.String()); err != nil || !slices.Equal(l, again) {
			t.Errorf("%q gave %v, which gave %v, %v", text, l, again, err)
		}
	})
}
