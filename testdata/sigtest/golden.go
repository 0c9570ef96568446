package sigtest

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

// A Case is one entry of a golden file. make_golden.py says which fields each
// file fills.
type Case struct {
	Dim, Order      int
	Window, Stride  int
	Path, X, Y      []float64
	Want            []float64
	Words, Brackets []float64
	Labels          []string
	Paths, Others   [][]float64
	Refinement      int
	Bandwidth, MMD  float64
}

// Golden returns the cases of one golden file.
func Golden(t testing.TB, name string) []Case {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(Root(t), "testdata", "golden", name+".json.gz"))
	if err != nil {
		t.Fatal(err)
	}
	text, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	var cases []Case
	if err := json.NewDecoder(text).Decode(&cases); err != nil || len(cases) == 0 {
		t.Fatalf("golden file %s: %d cases, error %v", name, len(cases), err)
	}
	return cases
}
