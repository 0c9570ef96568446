package command

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/parquet-go/parquet-go"

	"github.com/sigcast/sigcast/testdata/sigtest"
)

// gappy has two complete windows of two steps, then four spoilt by a gap, then one more.
const gappy = `time,x
2020-01-01,0
2020-01-02,1
2020-01-03,3
2020-01-04,2
2020-01-05,
2020-01-06,
2020-01-07,5
2020-01-08,5
2020-01-09,5
`

// gappySignatures are those of (t/2, x) at order 2, worked by hand.
var gappySignatures = [][]float64{
	{1, 3, 0.5, 1.75, 1.25, 4.5},
	{1, 1, 0.5, -0.25, 1.25, 0.5},
	{1, 0, 0.5, 0, 0, 0},
}

func TestFeaturesAsCSV(t *testing.T) {
	o := succeed(t, gappy, "features - --covariates x --window 2d --order 2")
	wantWords(t, o.stderr, "4 windows")
	s := parseSheet(t, o.stdout)
	if diff := cmp.Diff([]string{"2020-01-03", "2020-01-04", "2020-01-09"}, s.texts(t, "time")); diff != "" {
		t.Fatal(diff)
	}
	for j, word := range []string{"0", "1", "0,0", "0,1", "1,0", "1,1"} {
		want := []float64{gappySignatures[0][j], gappySignatures[1][j], gappySignatures[2][j]}
		if diff := cmp.Diff(want, s.numbers(t, "("+word+")"), cmpopts.EquateApprox(0, 1e-14)); diff != "" {
			t.Errorf("%s: %s", word, diff)
		}
	}
}

func TestFeaturesAsNPYKeepTheirPlaces(t *testing.T) {
	out := tempPath(t, "features.npy")
	succeed(t, gappy, "features - --covariates x --window 2 --order 2 --out", out)
	header, data, _ := strings.Cut(readFile(t, out), "\n")
	wantWords(t, header, "(7, 6)")
	got := make([]float64, len(data)/8)
	if err := binary.Read(strings.NewReader(data), binary.LittleEndian, got); err != nil {
		t.Fatal(err)
	}
	want := append(append([]float64(nil), gappySignatures[0]...), gappySignatures[1]...)
	for range 4 * 6 {
		want = append(want, math.NaN())
	}
	want = append(want, gappySignatures[2]...)
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-14), cmpopts.EquateNaNs()); diff != "" {
		t.Error(diff)
	}
}

func TestFeaturesInFloat32(t *testing.T) {
	const command = "features - --covariates x --window 2 --order 2 --float32"
	array, table := tempPath(t, "features.npy"), tempPath(t, "features.parquet")
	succeed(t, gappy, command+" --out", array)
	header, data, _ := strings.Cut(readFile(t, array), "\n")
	wantWords(t, header, "<f4", "(7, 6)")
	got := make([]float32, 7*6)
	if n, err := binary.Decode([]byte(data), binary.LittleEndian, got); err != nil || n != len(data) {
		t.Fatalf("read %d of %d bytes: %v", n, len(data), err)
	}
	if diff := cmp.Diff(gappySignatures[1], sigtest.Convert[float64](got[6:12])); diff != "" {
		t.Error(diff)
	}

	succeed(t, gappy, command+" --out", table)
	rows, err := parquet.ReadFile[any](table)
	if err != nil || len(rows) != 3 || rows[0].(map[string]any)["(1,1)"] != float32(4.5) {
		t.Errorf("Parquet: %v, %v", rows, err)
	}

	series := func(values ...any) string {
		return fmt.Sprintf("time,x\n2020-01-01,%v\n2020-01-02,%v\n2020-01-03,%v\n", values...)
	}
	wantWords(t, succeed(t, series(0, 0.05, 0.1), command).stdout, ",1,0.1,0.5,")
	sigcast(t, series("1000000001", "1000000002", "1000000004"), command).wantError(t, statusFailed, `steps of "x"`, "leave out --float32")
	sigcast(t, series(0, 1e20, 3e20), command).wantError(t, statusFailed, "too large for float32")
}

func TestFeatureFlags(t *testing.T) {
	const data = "time,x\n2020-01-01,1\n2020-01-02,2\n2020-01-03,4\n2020-01-04,3\n2020-01-05,3\n"
	// The windows are 1 2 4 and 4 3 3. A lead-lag area is half the sum of the squared steps.
	for flags, want := range map[string]sheet{
		"--order 1 --basepoint":                      {{"time", "(0)", "(1)"}, {"2020-01-03", "1", "4"}, {"2020-01-05", "1", "3"}},
		"--order 2 --no-time":                        {{"time", "(0)", "(0,0)"}, {"2020-01-03", "3", "4.5"}, {"2020-01-05", "-1", "0.5"}},
		"--order 2 --no-time --lead-lag --log words": {{"time", "(0)", "(1)", "(0,1)"}, {"2020-01-03", "3", "3", "-2.5"}, {"2020-01-05", "-1", "-1", "-0.5"}},
		"--order 2 --log brackets":                   {{"time", "0", "1", "[0,1]"}, {"2020-01-03", "1", "3", "0.25"}, {"2020-01-05", "1", "-1", "0.25"}},
	} {
		got := parseSheet(t, succeed(t, data, "features - --covariates x --window 2d --stride 2d "+flags).stdout)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s: %s", flags, diff)
		}
	}
	sigcast(t, data, "features - --covariates x --window 2 --order 2 --log hall").wantError(t, statusUsage, "brackets")
	sigcast(t, data, "features - --covariates x --window 2 --order 2 --stride 0").wantError(t, statusUsage, "--stride")
}

func TestFeaturesOfChosenWords(t *testing.T) {
	const command = "features - --covariates x --window 2 --stride 6 "
	for flags, want := range map[string]string{
		"--words (1,0);(1)":               "time,\"(1,0)\",(1)\n2020-01-03,1.25,3\n2020-01-09,0,0\n",
		"--words no-time-first --order 2": "time,(1),\"(1,0)\",\"(1,1)\"\n2020-01-03,3,1.25,4.5\n2020-01-09,0,0,0\n",
	} {
		if diff := cmp.Diff(want, succeed(t, gappy, command+flags).stdout); diff != "" {
			t.Errorf("%s: %s", flags, diff)
		}
	}
	for flags, word := range map[string]string{
		"--words lyndon": "--order", "--words (0,2)": "--words", "--words (0) --log words": "--log", "--words hall --order 2": "lyndon",
		"--words no-time-first --order 2 --no-time": "--no-time", "--words= --order 2": "empty",
	} {
		sigcast(t, gappy, command+flags).wantError(t, statusUsage, word)
	}
}

// ticks are out of order, and have fractions that a grid would take for rounding noise.
const ticks = `time,x,y
2024-01-01T00:00:00.000Z,10,0
2024-01-01T00:00:00.999Z,12,
2024-01-01T00:00:00.499Z,11,1
2024-01-01T00:00:01.499Z,15,3
2024-01-01T00:00:05.499Z,7,3
`

func TestFeaturesOfIrregularRows(t *testing.T) {
	const command = "features - --covariates x,y --order 1 --window 1s"
	sigcast(t, ticks, command).wantError(t, statusFailed, "--irregular")
	o := succeed(t, ticks, command+" --irregular")
	const first = "time,(0),(1),(2)\n2024-01-01T00:00:01.499Z,1,4,2\n"
	if diff := cmp.Diff(first+"2024-01-01T00:00:05.499Z,1,-2,0\n", o.stdout); diff != "" {
		t.Error(diff)
	}
	wantWords(t, o.stderr, `"y" interpolated: 1`, "gaps of up to 4s")
	if o := succeed(t, ticks, command+" --irregular --max-gap 2s"); o.stdout != first {
		t.Errorf("with --max-gap: %q", o.stdout)
	}

	table := tempPath(t, "features.parquet")
	const nanos = "ts,x\n1700000000000000001,0\n1700000001000000001,2\n1700000001000000002,2\n"
	succeed(t, nanos, "features - --covariates x --order 1 --window 1s --irregular --out", table)
	wantWords(t, succeed(t, "", "features --covariates (1) --words (0) --window 0.000001ms --irregular", table).stdout, "2023-11-14T22:13:21.000000002Z,1\n")

	again := ticks + "2024-01-01T00:00:05.499Z,3,3\n"
	sigcast(t, again, command+" --irregular").wantError(t, statusFailed, "line 7", "--merge")
	wantWords(t, succeed(t, again, command+" --irregular --merge last").stdout, "05.499Z,1,-3,0\n")
	sigcast(t, ticks, command+" --irregular --window 1m").wantError(t, statusFailed, "longer than the data")
	for flags, word := range map[string]string{"--window 3": "duration", "--step 1s": "grid", "--stride 0": "--stride", "--max-gap 2": "duration"} {
		sigcast(t, ticks, command+" --irregular "+flags).wantError(t, statusUsage, word)
	}
}

func TestIrregularRowsOfAFleet(t *testing.T) {
	const data = "id,time,x\na,2024-01-01 00:00:00,0\nb,2024-01-01 00:00:00.5,0\na,2024-01-01 00:00:04,8\nb,2024-01-01 00:00:02.5,1\n"
	o := succeed(t, data, "features - --series id --covariates x --words (1) --window 1s --irregular")
	wantWords(t, o.stdout, "a,2024-01-01 00:00:04,2\nb,2024-01-01 00:00:02.500,0.5\n")
}
