//go:build unix && !aix && !solaris

package atomicfile

import (
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func wantFiles(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	got := map[string]string{}
	for _, e := range entries {
		if e.Type().IsRegular() {
			data, err := os.ReadFile(filepath.Join(dir, e.Name()))
			must(t, err)
			got[e.Name()] = string(data)
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestWholeOrNotAtAll(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("a", []byte("old"), 0o600))
	failure := errors.New("failure")
	if err := Write("a", func(w io.Writer) error { return errors.Join(text("half")(w), failure) }); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	wantFiles(t, ".", map[string]string{"a": "old"})
	must(t, Write("a", text("new")))
	wantFiles(t, ".", map[string]string{"a": "new"})
	if info, err := os.Stat("a"); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestFollowsDanglingLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("far/inner", 0o777))
	must(t, os.Symlink("far/inner", "short"))
	must(t, os.Symlink("../a", "far/inner/second"))
	must(t, os.Symlink("short/second", "first"))
	for _, s := range []string{"created", "replaced"} {
		must(t, Write("first", text(s)))
		wantFiles(t, "far", map[string]string{"a": s})
		wantFiles(t, ".", map[string]string{})
	}
}

func TestRefusals(t *testing.T) {
	dir := t.TempDir()
	must(t, os.Symlink("loop", dir+"/loop"))
	for _, path := range []string{dir, dir + "/absent/a", dir + "/loop"} {
		if err := Write(path, text("")); err == nil || strings.Contains(err.Error(), dir) {
			t.Errorf("%s: got %v", path, err)
		}
	}
	wantFiles(t, dir, map[string]string{})
}

func TestClearsOnlyAbandonedFiles(t *testing.T) {
	dir := t.TempDir()
	busy, err := Create(dir + "/busy")
	must(t, err)
	defer busy.Discard()
	const users = tempPrefix + "notes" + tempSuffix
	for _, name := range []string{tempPrefix + rand.Text() + tempSuffix, users} {
		must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o666))
	}
	cleared.Clear() // as in a later process
	must(t, Write(dir+"/a", text("a")))
	must(t, busy.Commit())
	wantFiles(t, dir, map[string]string{"a": "a", "busy": "", users: ""})
}

func TestAnEarlySyncThatFailsStopsTheCommit(t *testing.T) {
	dir, large := t.TempDir(), strings.Repeat("x", syncEvery)
	path := filepath.Join(dir, "a")
	must(t, Write(path, text(large)))

	f, err := Create(path)
	must(t, err)
	lost := errors.New("lost")
	f.syncing = make(chan error, 1)
	f.syncing <- lost
	must(t, text(large+"more")(f)) // which starts another, that succeeds
	if err := f.Commit(); !errors.Is(err, lost) {
		t.Errorf("the commit gave %v", err)
	}
	if data, err := os.ReadFile(path); err != nil || string(data) != large {
		t.Errorf("the old file has %d bytes: %v", len(data), err)
	}
}
