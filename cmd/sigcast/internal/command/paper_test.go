package command

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/synthetic"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// sixHourly returns three years of synthetic data: few rows, for a quick run of the experiments.
func sixHourly(t *testing.T) sheet {
	t.Helper()
	return parseSheet(t, string(synthetic.CSV(synthetic.Rows(7, 3*365, 6*time.Hour))))
}

func readFolder(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, e := range entries {
		files[e.Name()] = readFile(t, filepath.Join(dir, e.Name()))
	}
	return files
}

// The figures are those of iisignature and scikit-learn on the same file.
func TestPaperOnFrenchData(t *testing.T) {
	file := sigtest.Shared(t, "data/france_2012_2015.csv")
	if testing.Short() {
		t.Skip("fits some 250 models on four years of half hours")
	}
	dir := t.TempDir()
	o := succeed(t, "", "paper --json", file, "--out", dir)
	files := readFolder(t, dir)
	var got paperSummary
	if err := json.Unmarshal([]byte(o.stdout), &got); err != nil {
		t.Fatal(err)
	}
	check := func(what string, want, got any, options ...cmp.Option) {
		t.Helper()
		if diff := cmp.Diff(want, got, options...); diff != "" {
			t.Errorf("%s (-want +got):\n%s", what, diff)
		}
	}

	var rows []string
	for _, row := range got.Table2[:6] {
		rows = append(rows, fmt.Sprintf("%.0f %.1f", row.RMSE, row.MAPE))
	}
	check("Table 2", []string{"6514 10.7", "6229 10.0", "4324 5.7", "3755 5.3", "3246 4.4", "3869 5.6"}, rows)
	check("chosen lambdas", "100 316228", fmt.Sprintf("%.0f %.0f", got.Table2[4].Lambda, got.Table2[5].Lambda))

	lambda := parseSheet(t, files["lambda.csv"])
	rows = nil
	for i, x := range lambda.numbers(t, "lambda") {
		if power := math.Round(2*math.Log10(x)) / 2; slices.Contains([]float64{-4, 0, 2, 3, 4, 5.5, 6}, power) {
			rows = append(rows, fmt.Sprintf("%.1f %.2f %.3f",
				lambda.numbers(t, "validation_rmse")[i], lambda.numbers(t, "rmse")[i], lambda.numbers(t, "mape")[i]))
		}
	}
	check("errors against lambda", []string{
		"3390.5 3249.44 4.430", "3390.3 3249.34 4.430", "3373.4 3246.07 4.432", "3333.3 3276.11 4.505",
		"3328.1 3427.99 4.884", "3317.1 3869.26 5.598", "3437.5 3973.19 5.531",
	}, rows)

	twoPercent := cmpopts.EquateApprox(0.02, 0)
	for i, want := range [][]float64{{5423, 8.3}, {4719, 6.4}, {3105, 4.9}, {995, 1.5}, {1641, 2.5}} {
		row := got.Table1[i]
		ours := []float64{float64(row.RMSE), float64(row.MAPE)}
		check(row.Model, want, ours, twoPercent)
		check(row.Model+", published", []float64{float64(row.PublishedRMSE), float64(row.PublishedMAPE)}, ours, twoPercent)
	}
	if slow, fast := got.BestWindows[0].Days, got.BestWindows[1].Days; slow < 7 || slow > 11 || fast < 2 || fast > 4 {
		t.Errorf("the best windows are %d and %d days, want about 9 and 3", slow, fast)
	}
	for _, table := range [][]paperRow{got.Table1, got.Table2} {
		if ours, theirs := table[len(table)-1], table[4]; !(ours.RMSE < theirs.RMSE) {
			t.Errorf("%s has an RMSE of %g, and %s of %g", ours.Model, ours.RMSE, theirs.Model, theirs.RMSE)
		}
	}
	check("stationarity", slices.Repeat([]string{"stationary"}, 3), parseSheet(t, files["stationarity.csv"]).texts(t, "verdict"))

	reference := parseSheet(t, readFile(t, sigtest.Shared(t, "reference/ridgesig_2015.csv")))
	for _, name := range []string{"winter-week.csv", "summer-week.csv"} {
		week := parseSheet(t, files[name])
		first := slices.Index(reference.texts(t, "time"), week.texts(t, "time")[0])
		check(name, reference.numbers(t, "forecast")[first:][:7*48], week.numbers(t, "ridgesig"), cmpopts.EquateApprox(0, 0.01))
	}
	wantWords(t, files["index.html"], "RMSE vs paper", "3,246", "3,150", "Week from 11 February 2013")
}

func TestPaperWritesEveryExperiment(t *testing.T) {
	data := sixHourly(t)
	for _, row := range data[3000:3020] { // a gap in the test year, too long to be filled
		row[1], row[2] = "", ""
	}
	file, dir := tempFile(t, "a&b.csv", data.String()), tempPath(t, "new/results")
	o := succeed(t, "", "paper --holidays holiday --threads 3", file, "--out", dir)
	wantWords(t, o.stderr, "[ 1/11] Table 1", "[11/11]", "index.html")
	wantWords(t, o.stdout, "Table 1", "Table 2", "3150 /  4.4", "another series")

	files := readFolder(t, dir)
	lengths, pictures := map[string]int{}, 0
	for name, text := range files {
		if strings.Contains(text, "NaN") {
			t.Errorf("%s holds NaN", name)
		}
		switch filepath.Ext(name) {
		case ".csv":
			lengths[name] = len(parseSheet(t, text)) - 1
		case ".svg":
			pictures++
			if err := xml.Unmarshal([]byte(text), new(struct{})); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	if diff := cmp.Diff(map[string]int{
		"table1.csv": 6, "table2.csv": 7, "windows.csv": 2 * 31, "orders.csv": 6 * 31, "lambda.csv": 23, "stationarity.csv": 3, "drift.csv": 26,
		"winter-week.csv": 28, "summer-week.csv": 28, "synthetic-week.csv": 28, "synthetic-years.csv": len(data) - 1,
	}, lengths); diff != "" || pictures != 13 {
		t.Errorf("%d pictures, and rows (-want +got):\n%s", pictures, diff)
	}
	wantWords(t, files["index.html"], "a&amp;b.csv", "another series")

	drift := parseSheet(t, files["drift.csv"])
	if drifting, steady := slices.Max(drift.numbers(t, "algorithm1")), slices.Max(drift.numbers(t, "default")); !(drifting > 1e-6 && steady < 1e-12) {
		t.Errorf("the error reaches %g with Algorithm 1 and %g with the default", drifting, steady)
	}

	if testing.Short() {
		return
	}
	again := t.TempDir()
	object := succeed(t, "", "paper --holidays holiday --threads 1 --json", file, "--out", again).json(t)
	if !cmp.Equal(files, readFolder(t, again)) {
		t.Error("the files depend on the number of threads")
	}
	for _, name := range []string{"table1", "table2"} {
		var rmse []float64
		for _, row := range object[name].([]any) {
			rmse = append(rmse, row.(map[string]any)["rmse"].(float64))
		}
		if diff := cmp.Diff(parseSheet(t, files[name+".csv"]).numbers(t, "rmse"), rmse); diff != "" {
			t.Errorf("%s (-CSV +JSON):\n%s", name, diff)
		}
	}
}

func TestPaperKeepsAnInputInItsDirectory(t *testing.T) {
	if testing.Short() {
		t.Skip("runs every experiment")
	}
	text := sixHourly(t).String()
	file := tempFile(t, "orders.csv", text)
	sigcast(t, "", "paper", file, "--out", filepath.Dir(file)).wantError(t, statusUsage, "orders.csv is an input")
	if !cmp.Equal(map[string]string{"orders.csv": text}, readFolder(t, filepath.Dir(file))) {
		t.Error("the directory has changed")
	}
}

func TestPaperRefuses(t *testing.T) {
	dir, data := tempPath(t, "results"), sixHourly(t).String()
	sigcast(t, hourly(60), "paper - --out", dir).wantError(t, statusFailed, "standard input", "30 months", "60 days")
	sigcast(t, data, "paper - --temperature celsius --out", dir).wantError(t, statusFailed, "celsius")
	sigcast(t, data, "paper - --temperature demand --out", dir).wantError(t, statusUsage, "is the target")
	sigcast(t, data, "paper - --threads -1 --out", dir).wantError(t, statusUsage, "--threads")
	sigcast(t, data, "paper -").wantError(t, statusUsage, "--out is required")
	sigcast(t, data, "paper - --out -").wantError(t, statusUsage, "must be a directory")
	sigcast(t, data, "paper - --out", tempFile(t, "taken", "")).wantError(t, statusFailed, "cannot make the directory")
	if _, err := os.Stat(dir); err == nil {
		t.Error("a refused run made the directory")
	}
}
