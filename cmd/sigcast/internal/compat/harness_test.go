package compat

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/synthetic"
)

var (
	oldBinary = flag.String("old", "", "the released binary")
	newBinary = flag.String("new", "", "the binary to hold to it")
)

// A folder is where both binaries run.
type folder struct {
	t   *testing.T
	dir string
}

func newFolder(t *testing.T) folder {
	t.Helper()
	if *oldBinary == "" || *newBinary == "" {
		t.Skip("needs -old and -new: run make api")
	}
	t.Parallel()
	return folder{t, t.TempDir()}
}

func (f folder) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f folder) write(name, text string) {
	f.t.Helper()
	f.check(os.WriteFile(filepath.Join(f.dir, name), []byte(text), 0o600))
}

func (f folder) copy(from, to string) {
	f.t.Helper()
	data, err := os.ReadFile(filepath.Join(f.dir, from))
	f.check(err)
	f.write(to, string(data))
}

type outcome struct {
	status         int
	stdout, stderr string
}

// run runs a command line, which is split at spaces.
func (f folder) run(binary, stdin, line string) outcome {
	f.t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(f.t.Context(), binary, strings.Fields(line)...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = f.dir, strings.NewReader(stdin), &stdout, &stderr
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		f.check(err)
	}
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// succeed returns the output of a command line that must work.
func (f folder) succeed(binary, stdin, line string) string {
	f.t.Helper()
	o := f.run(binary, stdin, line)
	if o.status != 0 {
		f.t.Fatalf("%s %s: status %d: %s", binary, line, o.status, o.stderr)
	}
	return o.stdout
}

// skipFirstRelease skips a test of horizons or of the fleet model, if the release has neither.
func (f folder) skipFirstRelease() {
	f.t.Helper()
	if !strings.Contains(f.succeed(*oldBinary, "", "fit --help"), "--horizon") {
		f.t.Skip("the release has no horizons and no fleet model")
	}
}

// A source writes stretches of one synthetic series as CSV.
type source struct {
	step   time.Duration
	zone   string   // whose offsets the times carry; "" for a wall clock
	meters []string // nil for a lone series
}

// csv returns the rows of the dates from..to-1, with the demand empty from the date unknown on.
func (s source) csv(from, unknown, to string) string {
	header, layout, location := "time,demand,temperature,wind,holiday\n", "2006-01-02T15:04:05", time.UTC
	if s.zone != "" {
		layout = time.RFC3339
		location, _ = time.LoadLocation(s.zone) // The database is built in.
	}
	prefixes := []string{""}
	if s.meters != nil {
		header, prefixes = "meter,"+header, nil
		for _, name := range s.meters {
			prefixes = append(prefixes, name+",")
		}
	}
	end, _ := time.Parse(time.DateOnly, to) // A wrong date gives no rows, and so fails the test.
	days := int(end.Sub(synthetic.Start).Hours()/24) + 1
	rows, other := synthetic.Rows(1, days, s.step), synthetic.Rows(2, days, s.step)
	text := []byte(header)
	for i, r := range rows {
		stamp := r.Time.In(location).Format(layout)
		for k, prefix := range prefixes {
			if stamp < from || stamp >= to {
				break
			}
			demand, holiday := fmt.Sprintf("%.1f", r.Demand*float64(1+k)), 0
			if stamp >= unknown {
				demand = ""
			}
			if r.Holiday {
				holiday = 1
			}
			text = fmt.Appendf(text, "%s%s,%s,%.2f,%.2f,%d\n", prefix, stamp, demand, r.Temperature, other[i].Temperature, holiday)
		}
	}
	return string(text)
}
