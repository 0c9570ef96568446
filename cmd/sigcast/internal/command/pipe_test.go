//go:build linux || darwin

package command

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestAnOutputThatIsNoRegularFileIsWrittenInPlace(t *testing.T) {
	dir := t.TempDir()
	pipe, file := filepath.Join(dir, "pipe"), filepath.Join(dir, "file")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	piped := make(chan string, 1)
	go func() {
		content, _ := os.ReadFile(pipe) // A failure shows as the wrong content.
		piped <- string(content)
	}()
	for _, out := range []string{file, pipe} {
		succeed(t, hourly(60), "fit - --target demand --covariates temperature --model paper --out", out)
	}
	if info, err := os.Lstat(pipe); err != nil || info.Mode().Type() != fs.ModeNamedPipe {
		t.Fatalf("the pipe was replaced: %v, %v", info, err)
	}
	if <-piped != readFile(t, file) {
		t.Error("the pipe did not get what the file got")
	}
}
