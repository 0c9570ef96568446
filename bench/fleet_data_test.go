package bench

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"sync"
	"testing"
	"time"
)

const rowsPerDay = 48

// A syntheticFleet makes up half-hourly meters: a daily and weekly shape of each
// one's own size, heating below 15 °C, and noise.
type syntheticFleet struct {
	meters []meter
	named  bool
}

type meter struct {
	name                 string
	random               *rand.Rand
	size, weather, walls float64
	row                  int
}

func newSyntheticFleet(series int) *syntheticFleet {
	f := &syntheticFleet{named: true}
	for i := range series {
		random := rand.New(rand.NewPCG(uint64(i), 1))
		f.meters = append(f.meters, meter{name: fmt.Sprintf("m%06d,", i), random: random, size: 200 + 800*random.Float64(), walls: 4})
	}
	return f
}

func (f *syntheticFleet) header() string {
	if f.named {
		return "meter,time,demand,temperature\n"
	}
	return "time,demand,temperature\n"
}

var fleetStart = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

func (f *syntheticFleet) appendRow(b []byte, m *meter) []byte {
	days := float64(m.row) / rowsPerDay
	daily := math.Cos(2 * math.Pi * (days - 0.6))
	m.weather = 0.995*m.weather + 0.3*m.random.NormFloat64()
	temperature := 12 - 8*math.Cos(2*math.Pi*days/365.25) + 3*daily + m.weather
	m.walls += (temperature - m.walls) / rowsPerDay
	demand := 3 + daily + 0.1*max(15-m.walls, 0) + 0.05*m.random.NormFloat64()
	if m.row/rowsPerDay%7 < 5 {
		demand += 0.4
	}
	if f.named {
		b = append(b, m.name...)
	}
	b = fleetStart.Add(time.Duration(m.row)*30*time.Minute).AppendFormat(b, time.RFC3339)
	b = strconv.AppendFloat(append(b, ','), math.Round(10*m.size*demand)/10, 'f', -1, 64)
	b = strconv.AppendFloat(append(b, ','), math.Round(100*temperature)/100, 'f', -1, 64)
	m.row++
	return append(b, '\n')
}

// write writes the next rows of each meter, run rows of one at a time: 1 for
// input in time order, and rows for input grouped by series.
func (f *syntheticFleet) write(w io.Writer, rows, run int) error {
	out := bufio.NewWriterSize(w, 64<<10)
	for range rows / run {
		for i := range f.meters {
			for range run {
				if _, err := out.Write(f.appendRow(out.AvailableBuffer(), &f.meters[i])); err != nil {
					return err
				}
			}
		}
	}
	return out.Flush()
}

// file is write to a new file, with a header.
func (f *syntheticFleet) file(b *testing.B, rows, run int) string {
	file := must(os.Create(filepath.Join(b.TempDir(), "fleet.csv")))
	must(file.WriteString(f.header()))
	check(b, f.write(file, rows, run))
	check(b, file.Close())
	return file.Name()
}

// fitArgs is the command line that fits the fleet. The paper's model is at (2,6) and w = 432.
func (f *syntheticFleet) fitArgs(kind, data, out string) []string {
	args := []string{"fit", data, "--target", "demand", "--covariates", "temperature", "--model", kind, "--out", out}
	if f.named {
		args = append(args, "--series", "meter")
	}
	return args
}

// fit fits the fleet on its next days and returns the path of its models.
func (f *syntheticFleet) fit(b *testing.B, sigcast, kind string, days int) string {
	data, out := f.file(b, days*rowsPerDay, days*rowsPerDay), filepath.Join(b.TempDir(), "model")
	runProgram(b, 0, "", sigcast, f.fitArgs(kind, data, out)...)
	check(b, os.Remove(data))
	return out
}

func eachModel(b *testing.B, fn func(b *testing.B, kind string)) {
	for _, kind := range []string{"paper", "light", "auto"} {
		b.Run("model="+kind, func(b *testing.B) { fn(b, kind) })
	}
}

// buildProgram builds a package of this module, and returns the program's path.
func buildProgram(b *testing.B, pkg string) string {
	path := filepath.Join(b.TempDir(), "program.exe")
	if out, err := exec.Command("go", "build", "-o", path, "github.com/sigcast/sigcast/"+pkg).CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	return path
}

// A cost is what a run of a program took.
type cost struct {
	wall, cpu time.Duration
	peak      float64 // resident bytes; 0 where they cannot be read
	messages  string
}

// runProgram runs a program on some cores (0 for all), reading a file ("" for
// none) and writing to the null device.
func runProgram(b *testing.B, cores int, stdin, program string, args ...string) (c cost) {
	cmd, messages := exec.CommandContext(b.Context(), program, args...), new(bytes.Buffer)
	if cmd.Stderr = messages; cores > 0 {
		cmd.Env = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", cores))
	}
	if stdin != "" {
		file := must(os.Open(stdin))
		defer func() { check(b, file.Close()) }()
		cmd.Stdin = file
	}
	start, done := time.Now(), make(chan struct{})
	check(b, cmd.Start())
	var watcher sync.WaitGroup
	watcher.Go(func() { // The peak that wait reports would include this process's.
		for tick := time.Tick(20 * time.Millisecond); ; {
			select {
			case <-tick:
				c.peak = max(c.peak, memory(cmd.Process, "VmHWM"))
			case <-done:
				return
			}
		}
	})
	err := cmd.Wait()
	c.wall, c.cpu = time.Since(start), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
	close(done)
	if watcher.Wait(); err != nil {
		b.Fatalf("%v: %.2000s", err, messages)
	}
	c.messages = messages.String()
	return c
}

var memoryLine = regexp.MustCompile(`(Vm\w+):\s*(\d+) kB`)

// memory returns a process's VmRSS or VmHWM in bytes, or 0 where Linux's /proc does not tell.
func memory(p *os.Process, key string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Pid))
	for _, m := range memoryLine.FindAllSubmatch(status, -1) {
		if string(m[1]) == key {
			return 1024 * must(strconv.ParseFloat(string(m[2]), 64))
		}
	}
	return 0
}
