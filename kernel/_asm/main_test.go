package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func generated(t *testing.T) map[string][]byte {
	t.Helper()
	files, err := generate()
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestOutputIsFresh(t *testing.T) {
	files := generated(t)
	for name, want := range files {
		if got, err := os.ReadFile(filepath.Join("..", name)); err != nil || !bytes.Equal(got, want) {
			t.Errorf("kernel/%s is stale or missing: run `make generate`", name)
		}
	}
	present, _ := filepath.Glob("../gen_*")
	for _, path := range present {
		if files[filepath.Base(path)] == nil {
			t.Errorf("%s is no longer generated: delete it", path)
		}
	}
}

// Whoever vendors the core takes all of it, so it may be twice that of the first release at most.
func TestOutputStaysSmall(t *testing.T) {
	const releaseLines, releaseBytes = 48_138, 1_118_884
	lines, size := 0, 0
	for _, text := range generated(t) {
		lines, size = lines+bytes.Count(text, []byte("\n")), size+len(text)
	}
	if lines > 2*releaseLines || size > 2*releaseBytes {
		t.Errorf("%d lines and %d bytes, and the limits are %d and %d: shorten the lists in shapes.go", lines, size, 2*releaseLines, 2*releaseBytes)
	}
}

// Go's disassembler knows the NEON instructions that its assembler does not.
func TestEncodedWordsDisassemble(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "kernel.test")
	build := exec.Command("go", "test", "-C", "..", "-c", "-o", binary, ".")
	build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	listing, err := exec.Command("go", "tool", "objdump", "-gnu", "-s", "neon", binary).Output()
	if err != nil {
		t.Fatal(err)
	}
	decoded := map[string]string{}
	for _, m := range regexp.MustCompile(`\t([0-9a-f]{8})\t.*// (.*)`).FindAllStringSubmatch(string(listing), -1) {
		decoded[m[1]] = strings.TrimSpace(m[2])
	}
	checked := 0
	for name, text := range generated(t) {
		for _, m := range regexp.MustCompile(`WORD \$0x([0-9a-f]{8}) // (.*)`).FindAllStringSubmatch(string(text), -1) {
			if checked++; decoded[m[1]] != m[2] {
				t.Fatalf("%s: %s should be %q, but disassembles as %q", name, m[1], m[2], decoded[m[1]])
			}
		}
	}
	if checked == 0 {
		t.Error("found no encoded words")
	}
}
