//go:build unix

package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/command"
	"github.com/sigcast/sigcast/cmd/sigcast/internal/synthetic"
	"github.com/sigcast/sigcast/testdata/sigtest"
)

// TestDocs runs the fenced blocks of README.md and docs/*.md, those of a page in
// order and in one directory, which starts with the demo's load.csv and with a
// tomorrow.csv that follows it. The words after the fence say what to do:
//
//	sh             run with bash; it must succeed
//	go             build and run; bare statements are wrapped in main
//	sh data        also needs the real data files, which are copied in by name
//	... skip=WHY   do not run; the flags of its sigcast commands must still exist
//	text output    the standard output of the block before; ... matches anything
//	... file=NAME  write the block to that file
//
// Blocks in other languages are only shown. An indented block that starts with
// sigcast, go or make counts as sh. Relative links must resolve.
func TestDocs(t *testing.T) {
	root, err := filepath.Abs("../..")
	check(t, err)
	pages, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	check(t, err)
	for _, path := range append(pages, filepath.Join(root, "README.md")) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			doc := readDocument(t, path)
			checkLinks(t, path, doc)
			s := newSandbox(t, root)
			for i, b := range doc.blocks {
				if b.has("output") && (i == 0 || !doc.blocks[i-1].isCode()) {
					t.Errorf("line %d: the output follows no code", b.line)
				}
				if name := b.marks["file"]; name != "" {
					check(t, os.WriteFile(filepath.Join(s.dir, name), []byte(b.text), 0o600))
				} else if b.isCode() {
					t.Run(fmt.Sprint("line", b.line), func(t *testing.T) { s.run(t, b, doc.blocks[i+1:]) })
				}
			}
		})
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (b block) isCode() bool {
	return slices.Contains([]string{"sh", "bash", "shell", "console", "go"}, b.language) && !b.has("file")
}

func checkLinks(t *testing.T, page string, doc document) {
	t.Helper()
	for _, target := range doc.links() {
		name, anchor, _ := strings.Cut(target, "#")
		path := page
		if name != "" {
			path = filepath.Join(filepath.Dir(page), name)
		}
		if _, err := os.Stat(path); err != nil {
			t.Errorf("link to %s: %v", target, err)
		} else if anchor != "" && strings.HasSuffix(path, ".md") && !slices.Contains(readDocument(t, path).anchors(), anchor) {
			t.Errorf("link to %s: no such heading", target)
		}
	}
}

// A sandbox is where the blocks of one page run.
type sandbox struct{ root, dir, bin string }

func newSandbox(t *testing.T, root string) sandbox {
	t.Helper()
	s := sandbox{root, t.TempDir(), t.TempDir()}
	self, err := os.Executable()
	check(t, err)
	check(t, os.Symlink(self, filepath.Join(s.bin, "sigcast")))

	const known = 3 * 365 * 48
	rows := synthetic.Rows(1, 3*365+1, 30*time.Minute)
	tomorrow := regexp.MustCompile(`(:00),[^,]*`).ReplaceAll(synthetic.CSV(rows[known:]), []byte("$1,"))
	check(t, os.WriteFile(filepath.Join(s.dir, "load.csv"), synthetic.CSV(rows[:known]), 0o600))
	check(t, os.WriteFile(filepath.Join(s.dir, "tomorrow.csv"), tomorrow, 0o600))
	return s
}

// prelude keeps the commands that build and test the checkout from doing so:
// their targets and packages only have to exist.
const prelude = `set -euo pipefail
make() { command make -C "$CHECKOUT" -n "$@" >/dev/null; }
go() {
  case "$1 ${2-}" in
  "run ./cmd/sigcast") shift 2; sigcast "$@" ;;
  test* | build* | install* | vet* | generate*)
    for arg; do
      case $arg in ./*) command go -C "$CHECKOUT" list "$arg" >/dev/null || return ;; esac
    done ;;
  *) command go "$@" ;;
  esac
}
`

// run runs a block of code, and compares its output with the next block if that is marked so.
func (s sandbox) run(t *testing.T, b block, after []block) {
	t.Helper()
	if b.has("skip") {
		checkFlags(t, b.text)
		if b.marks["skip"] == "" {
			t.Fatal("skip needs a reason, as in skip=download")
		}
		t.Skip(b.marks["skip"])
	}
	if testing.Short() {
		t.Skip("-short")
	}
	if b.has("data") {
		s.copyData(t)
	}
	var cmd *exec.Cmd
	if b.language == "go" {
		cmd = exec.CommandContext(t.Context(), s.build(t, b.text))
	} else if cmd = exec.CommandContext(t.Context(), "bash", "-c", prelude+b.text); cmd.Err != nil {
		t.Skip(cmd.Err)
	}
	var stderr strings.Builder
	cmd.Dir, cmd.Stderr = s.dir, &stderr
	cmd.Env = append(os.Environ(), "SIGCAST_TEST_MAIN=1", "CHECKOUT="+s.root, "PATH="+s.bin+":"+os.Getenv("PATH"))
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s\n%s", err, b.text, &stderr)
	}
	if len(after) > 0 && after[0].has("output") && !matches(after[0].text, string(out)) {
		t.Errorf("the page shows\n%s\nbut the output is\n%.4000s", after[0].text, out)
	}
}

func (s sandbox) copyData(t *testing.T) {
	t.Helper()
	dir, err := filepath.Abs(filepath.Dir(sigtest.Shared(t, "data/france_2012_2015.csv")))
	check(t, err)
	check(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, path))
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(s.dir, entry.Name()), data, 0o600)
	}))
}

// build compiles Go code against the checkout, and returns the program's path.
func (s sandbox) build(t *testing.T, code string) string {
	t.Helper()
	if !regexp.MustCompile(`(?m)^package `).MatchString(code) {
		const module = "github.com/sigcast/sigcast/"
		imports := ""
		for name, path := range map[string]string{
			"kernel": module + "kernel", "tensor": module + "tensor", "sliding": module + "sliding", "model": module + "model",
			"context": "context", "fmt": "fmt", "log": "log", "math": "math", "os": "os", "rand": "math/rand/v2", "slices": "slices", "time": "time",
		} {
			if regexp.MustCompile(`(?m)^([^/\n]|/[^/])*\b` + name + `\.[A-Z]`).MatchString(code) {
				imports += fmt.Sprintf("import %q\n", path)
			}
		}
		code = "package main\n" + imports + "func main() {\n" + code + "}\n"
	}
	program := filepath.Join(t.TempDir(), "example")
	check(t, os.WriteFile(program+".go", []byte(code), 0o600))
	if out, err := exec.CommandContext(t.Context(), "go", "-C", s.root, "build", "-o", program, program+".go").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s\n%s", err, out, code)
	}
	return program
}

// checkFlags checks that the sigcast commands in a script, and their flags, exist.
func checkFlags(t *testing.T, script string) {
	t.Helper()
	script = strings.ReplaceAll(script, "\\\n", " ")
	for _, m := range regexp.MustCompile(`(?m)(?:^|[\s/])sigcast ([a-z]+)([^|;&#\n]*)`).FindAllStringSubmatch(script, -1) {
		var help strings.Builder
		if command.Run(t.Context(), []string{m[1], "--help"}, nil, &help, io.Discard) != 0 {
			t.Errorf("there is no command %s", m[1])
		}
		for _, flag := range regexp.MustCompile(` --[a-z-]+`).FindAllString(m[2], -1) {
			if !strings.Contains(help.String(), " "+flag+" ") {
				t.Errorf("sigcast %s has no flag%s", m[1], flag)
			}
		}
	}
}

// matches reports whether got is want, but for spacing and for ... in want.
func matches(want, got string) bool {
	parts := strings.Split(want, "...")
	for i, part := range parts {
		parts[i] = regexp.QuoteMeta(strings.Join(strings.Fields(part), " "))
	}
	return regexp.MustCompile("^" + strings.Join(parts, ".*") + "$").MatchString(strings.Join(strings.Fields(got), " "))
}
