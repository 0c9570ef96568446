//go:build unix

package main

import (
	"bufio"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/synthetic"
)

// TestMain makes the test binary stand in for the real one.
func TestMain(m *testing.M) {
	if os.Getenv("SIGCAST_TEST_MAIN") != "" {
		main()
	}
	os.Exit(m.Run())
}

func binary(t *testing.T, line string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], strings.Fields(line)...)
	cmd.Env = append(os.Environ(), "SIGCAST_TEST_MAIN=1")
	return cmd
}

func TestExitStatus(t *testing.T) {
	for line, want := range map[string]int{"info": 0, "backtest absent.csv --target y": 1, "backtest": 2} {
		cmd := binary(t, line)
		out, _ := cmd.Output()
		if got := cmd.ProcessState.ExitCode(); got != want || (len(out) > 0) != (want == 0) {
			t.Errorf("sigcast %s: status %d, want %d; output %q", line, got, want, out)
		}
	}
}

func TestInterruptLeavesNoFile(t *testing.T) {
	dir := t.TempDir()
	cmd := binary(t, "features - --covariates temperature --window 48 --order 8 --out")
	cmd.Args = append(cmd.Args, dir+"/features.csv")
	cmd.Stdin = strings.NewReader(string(synthetic.CSV(synthetic.Rows(1, 1000, 30*time.Minute))))
	stderr, err := cmd.StderrPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); !hasBytes(dir); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("nothing was written")
		}
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	message, _ := bufio.NewReader(stderr).ReadString('\n')
	_ = cmd.Wait() // The status is checked below.
	left, _ := os.ReadDir(dir)
	if status := cmd.ProcessState.ExitCode(); status != 1 || message != "sigcast: interrupted\n" || len(left) > 0 {
		t.Errorf("status %d, message %q, files %v", status, message, left)
	}
}

func hasBytes(dir string) bool {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if info, err := e.Info(); err == nil && info.Size() > 0 {
			return true
		}
	}
	return false
}
