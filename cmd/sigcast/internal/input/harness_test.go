package input

import (
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func tempFile(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "table")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func gzipped(text string) string {
	var b strings.Builder
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text)) // A Builder cannot fail.
	_ = w.Close()
	return b.String()
}

func wantWords(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q is not in %q", word, text)
		}
	}
}

func options(t testing.TB, line string) (opt Options) {
	t.Helper()
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	opt.AddFlags(flags)
	flags.StringVar(&opt.Average, "average", "", "")
	if err := flags.Parse(strings.Fields(line)); err != nil {
		t.Fatal(err)
	}
	return opt
}

// describe gives a series' local start, its step and its columns.
func describe(s *Series) string {
	layout := "2006-01-02 15:04"
	if s.Clock.Absolute() {
		layout += "Z07:00"
	}
	text := fmt.Sprint(s.Start.Format(layout), " ", s.Step, " ", s.Target)
	for _, values := range s.Covariates {
		text += fmt.Sprint(" ", values)
	}
	return text
}

// A reading is a file, the flags to read its column y with, and either the
// description of the series with words from the notes, or words from the error.
type reading struct {
	text, flags string
	covariate   string
	want        string
	words       []string
}

func says(words ...string) []string { return words }

func check(t *testing.T, readings map[string]reading) {
	t.Helper()
	for name, r := range readings {
		t.Run(name, func(t *testing.T) {
			var notes strings.Builder
			req := Request{Files: []string{Stdin}, Stdin: strings.NewReader(r.text), Notes: &notes, Target: "y", Covariates: strings.Fields(r.covariate)}
			switch s, err := Read(t.Context(), options(t, r.flags), req); {
			case err != nil && r.want == "":
				wantWords(t, err.Error(), r.words...)
			case err != nil:
				t.Fatal(err)
			case describe(s) != r.want:
				t.Fatalf("got  %s\nwant %s\n%s", describe(s), r.want, &notes)
			default:
				wantWords(t, notes.String(), r.words...)
			}
		})
	}
}
