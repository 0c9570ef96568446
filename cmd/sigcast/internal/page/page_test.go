package page

import (
	"strings"
	"testing"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/chart"
)

func TestEveryStringStaysText(t *testing.T) {
	const s = `"></svg><script>x</script>`
	c := &chart.Chart{
		Title: s, X: chart.Categories(s), Y: chart.Axis{Label: s},
		Series: []chart.Series{{Name: s, Kind: chart.Bars, Colour: chart.Blue, Y: []float64{1}}},
	}
	html, err := (&Page{Title: s, Lead: s, Footer: s, Sections: []Section{{
		Title: s, Text: []string{s}, Notes: []string{s}, Stats: []Stat{{s, s, s}},
		Tables:  []Table{{Title: s, Header: []string{s, s}, Rows: []Row{{Cells: []string{s, s}}}}},
		Figures: []Figure{{Chart: c, Caption: s}},
	}}}).HTML()
	if err != nil {
		t.Fatal(err)
	}
	// 19 strings in the page, and 2 in each of the chart's 3 sizes.
	for text, want := range map[string]int{"<script": 0, "&lt;script&gt;": 19 + 2*3, "<svg": 3, "color: " + chart.Blue.String(): 1} {
		if got := strings.Count(string(html), text); got != want {
			t.Errorf("%q comes %d times, want %d", text, got, want)
		}
	}
}
