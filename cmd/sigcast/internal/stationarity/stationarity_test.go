package stationarity

import (
	"compress/gzip"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/sigcast/sigcast/testdata/sigtest"
)

// A goldenCase is written by testdata/make_stationarity.py.
type goldenCase struct {
	Name      string
	Series    []float64
	ADF, KPSS Result
}

func golden(t *testing.T) (cases []goldenCase) {
	t.Helper()
	file, err := os.Open(filepath.Join(sigtest.Root(t), "testdata", "golden", "stationarity.json.gz"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	text, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	if err := json.NewDecoder(text).Decode(&cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases, error %v", len(cases), err)
	}
	return cases
}

func TestAgainstStatsmodels(t *testing.T) {
	for _, want := range golden(t) {
		t.Run(want.Name, func(t *testing.T) {
			got := goldenCase{Name: want.Name, Series: slices.Clone(want.Series)}
			var err error
			if got.ADF, err = ADF(got.Series); err != nil {
				t.Fatal(err)
			}
			if got.KPSS, err = KPSS(got.Series); err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-8, 0)); diff != "" {
				t.Errorf("(-statsmodels +ours):\n%s", diff)
			}
		})
	}
}

func TestRefusesWhatCannotBeTested(t *testing.T) {
	noise := func() []float64 { return sigtest.Normal(sigtest.Rand(1), 100) }
	for want, x := range map[string][]float64{
		"there are 19":      noise()[:19],
		"value 100 is NaN":  append(noise(), math.NaN()),
		"value 100 is +Inf": append(noise(), math.Inf(1)),
		"constant":          slices.Repeat([]float64{0.1}, 100),
	} {
		for name, test := range map[string]func([]float64) (Result, error){"ADF": ADF, "KPSS": KPSS} {
			if _, err := test(x); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: error %v, want %q", name, err, want)
			}
		}
	}
	if _, err := ADF(slices.Repeat([]float64{1, 4, 2}, 100)); err == nil {
		t.Error("ADF accepts a periodic series, whose regression is singular")
	}
}
