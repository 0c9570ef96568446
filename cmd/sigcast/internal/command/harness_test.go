package command

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/synthetic"
)

// An outcome is what a command line left behind.
type outcome struct {
	status         int
	stdout, stderr string
}

// sigcast runs a command line in this process. The first argument is split at
// spaces; the others, such as paths, are passed whole.
func sigcast(t *testing.T, stdin, line string, more ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	status := Run(t.Context(), append(strings.Fields(line), more...), strings.NewReader(stdin), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// succeed is sigcast for a command line that must work.
func succeed(t *testing.T, stdin, line string, more ...string) outcome {
	t.Helper()
	o := sigcast(t, stdin, line, more...)
	if o.status != statusDone {
		t.Fatalf("sigcast %s %q: status %d: %s", line, more, o.status, o.stderr)
	}
	return o
}

// wantError checks that a command ended with a status, no results, and a
// message that holds every one of words.
func (o outcome) wantError(t *testing.T, status int, words ...string) {
	t.Helper()
	if o.status != status || o.stdout != "" {
		t.Errorf("status %d, want %d; output %.200q, messages %q", o.status, status, o.stdout, o.stderr)
	}
	wantWords(t, o.stderr, words...)
}

func wantWords(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q is not in %.2000q", word, text)
		}
	}
}

func (o outcome) json(t *testing.T) (object map[string]any) {
	t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &object); err != nil {
		t.Fatalf("%v in %q", err, o.stdout)
	}
	return object
}

// hourly returns a tidy file of synthetic data from 2021-01-01.
func hourly(days int) string { return string(synthetic.CSV(synthetic.Rows(7, days, time.Hour))) }

func tempPath(t *testing.T, name string) string {
	t.Helper()
	return filepath.Join(t.TempDir(), name)
}

func tempFile(t *testing.T, name, text string) string {
	t.Helper()
	path := tempPath(t, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// A sheet is a CSV file: its header, then its rows.
type sheet [][]string

func parseSheet(t *testing.T, text string) sheet {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(records) == 0 {
		t.Fatalf("%v in %.200q", err, text)
	}
	return records
}

func (s sheet) String() string {
	var b strings.Builder
	_ = csv.NewWriter(&b).WriteAll(s) // A Builder cannot fail.
	return b.String()
}

func (s sheet) texts(t *testing.T, name string) (column []string) {
	t.Helper()
	for j := range s[0] {
		if s[0][j] == name {
			for _, row := range s[1:] {
				column = append(column, row[j])
			}
			return column
		}
	}
	t.Fatalf("no column %q in %q", name, s[0])
	return nil
}

func (s sheet) numbers(t *testing.T, name string) (column []float64) {
	t.Helper()
	for _, text := range s.texts(t, name) {
		x, err := strconv.ParseFloat(text, 64)
		if text == "" {
			x = math.NaN()
		} else if err != nil {
			t.Fatal(err)
		}
		column = append(column, x)
	}
	return column
}

// rows returns a copy of the header and of the rows from first up to end, with
// the second column, the target, emptied from row unknown on.
func (s sheet) rows(first, unknown, end int) sheet {
	part := sheet{append([]string(nil), s[0]...)}
	for i := first; i < end; i++ {
		row := append([]string(nil), s[1+i]...)
		if i >= unknown {
			row[1] = ""
		}
		part = append(part, row)
	}
	return part
}
