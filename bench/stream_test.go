package bench

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// streamRows runs sigcast stream on a file, every row of which must give a forecast.
func streamRows(b *testing.B, cores, rows int, data, sigcast, models string) cost {
	c := runProgram(b, cores, data, sigcast, "stream", models)
	if want := fmt.Sprintf("%d rows, %[1]d forecasts;", rows); !strings.HasPrefix(c.messages, want) {
		b.Fatalf("want %s got %.1000s", want, c.messages)
	}
	return c
}

// The paper's model at (2,6) and w = 432 beside csvcopy, in turn, with the rows
// in time order. The times are those of whole processes, on one core unless the unit says two.
func BenchmarkStreamRate(b *testing.B) {
	sigcast, yardstick := buildProgram(b, "cmd/sigcast"), buildProgram(b, "bench/csvcopy")
	eachValue(b, "series", []int{1, 100, 1000}, func(b *testing.B, series int) {
		rows := min(4_000_000, 2_000_000*series) // One series would run past the years that are read.
		f := newSyntheticFleet(series)
		f.named = series > 1
		models := f.fit(b, sigcast, "paper", shortDays)
		data := f.file(b, rows/series, 1)
		var one, two, theirs time.Duration
		for b.Loop() {
			one += streamRows(b, 1, rows, data, sigcast, models).wall
			theirs += runProgram(b, 1, data, yardstick).wall
			two += streamRows(b, 2, rows, data, sigcast, models).wall
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(float64(one)/float64(b.N*rows), "ns/row")
		b.ReportMetric(float64(theirs)/float64(b.N*rows), "csvcopy-ns/row")
		b.ReportMetric(float64(theirs)/float64(one), "rate/csvcopy")
		b.ReportMetric(float64(theirs)/float64(two), "two-core-rate/csvcopy")
	})
}

// A server is a running sigcast stream that is fed from a fleet.
type server struct {
	*testing.B
	fleet    *syntheticFleet
	cmd      *exec.Cmd
	in       io.WriteCloser
	out      *bufio.Reader
	messages bytes.Buffer
}

func startServer(b *testing.B, f *syntheticFleet, sigcast string, args ...string) *server {
	s := &server{B: b, fleet: f, cmd: exec.CommandContext(b.Context(), sigcast, append([]string{"stream"}, args...)...)}
	s.cmd.Env, s.cmd.Stderr = append(os.Environ(), "GOMAXPROCS=1"), &s.messages
	s.in, s.out = must(s.cmd.StdinPipe()), bufio.NewReaderSize(must(s.cmd.StdoutPipe()), 64<<10)
	check(b, s.cmd.Start())
	if memory(s.cmd.Process, "VmRSS") == 0 {
		b.Skip("needs Linux's /proc")
	}
	must(io.WriteString(s.in, f.header()))
	must(s.out.ReadSlice('\n'))
	return s
}

// serve sends rows of each series, in time order, and waits for all their forecasts.
func (s *server) serve(rows int) {
	sent := make(chan error, 1)
	go func() { sent <- s.fleet.write(s.in, rows, 1) }()
	for range rows * len(s.fleet.meters) {
		must(s.out.ReadSlice('\n'))
	}
	check(s.B, <-sent)
}

// stop ends the input, and returns how long the process then took.
func (s *server) stop() time.Duration {
	start := time.Now()
	check(s.B, s.in.Close())
	if err := s.cmd.Wait(); err != nil {
		s.Fatalf("%v: %.2000s", err, &s.messages)
	}
	return time.Since(start)
}

// Serving on one core as in live use: one row of every series, then their
// forecasts, and again. Memory is the growth of the process's peak, checkpoints
// included, from a fleet of a fifth of the size.
func BenchmarkStreamServe(b *testing.B) {
	sigcast := buildProgram(b, "cmd/sigcast")
	eachModel(b, func(b *testing.B, kind string) {
		series := map[string]int{"paper": 1000, "light": 500, "auto": 50}[kind]
		f := newSyntheticFleet(series)
		models := f.fit(b, sigcast, kind, shortDays)
		for b.Loop() {
			few, all := serveCosts(b, f, series/5, sigcast, models), serveCosts(b, f, series, sigcast, models)
			b.ReportMetric((all.peak-few.peak)/1e3/float64(series-series/5), "KB/series")
			b.ReportMetric(all.peak/1e6, "peak-MB")
			b.ReportMetric(1e6*all.round.Seconds()/float64(series), "µs/row")
			b.ReportMetric(1e6*all.save.Seconds()/float64(series), "save-µs/series")
			b.ReportMetric(1e6*all.restore.Seconds()/float64(series), "restore-µs/series")
			b.ReportMetric(all.state/1e3/float64(series), "state-KB/series")
		}
		b.ReportMetric(0, "ns/op")
	})
}

type servingCosts struct {
	round, save, restore time.Duration
	peak, state          float64 // bytes
}

// serveCosts serves the first series of a fleet for three weeks, which fills
// their histories, and for more after a restart.
func serveCosts(b *testing.B, whole *syntheticFleet, series int, sigcast, models string) (c servingCosts) {
	const rounds = 21 * rowsPerDay
	f, state := &syntheticFleet{slices.Clone(whole.meters[:series]), true}, filepath.Join(b.TempDir(), "state")
	s := startServer(b, f, sigcast, models, "--state", state, "--checkpoint-every", "1h")
	s.serve(1)
	start := time.Now()
	for range rounds {
		s.serve(1)
	}
	c.round, c.peak = time.Since(start)/rounds, memory(s.cmd.Process, "VmHWM")
	c.save, c.state = s.stop(), float64(must(os.Stat(state)).Size())

	start = time.Now()
	s = startServer(b, f, sigcast, models, "--state", state, "--checkpoint-every", "0")
	c.restore = time.Since(start)
	for range 10 {
		s.serve(1)
	}
	c.peak = max(c.peak, memory(s.cmd.Process, "VmHWM"))
	s.stop()
	return c
}

// Resident memory after each tenth of a long stream, with a checkpoint every
// second: 100 million rows for the paper's model, and about as long a run for the others.
func BenchmarkStreamFlat(b *testing.B) {
	sigcast := buildProgram(b, "cmd/sigcast")
	eachModel(b, func(b *testing.B, kind string) {
		series := map[string]int{"paper": 100, "light": 100, "auto": 2}[kind]
		rows := map[string]int{"paper": 100_000_000, "light": 10_000_000, "auto": 1_000_000}[kind]
		for b.Loop() {
			f := newSyntheticFleet(series)
			models := f.fit(b, sigcast, kind, shortDays)
			s := startServer(b, f, sigcast, models, "--state", filepath.Join(b.TempDir(), "state"), "--checkpoint-every", "1s")
			var megabytes []float64
			for range 10 {
				s.serve(rows / 10 / series)
				megabytes = append(megabytes, memory(s.cmd.Process, "VmRSS")/1e6)
			}
			b.Logf("MB: %.1f", megabytes)
			b.ReportMetric(megabytes[0], "MB-after-a-tenth")
			b.ReportMetric(megabytes[9], "MB-at-end")
			b.ReportMetric(memory(s.cmd.Process, "VmHWM")/1e6, "peak-MB")
			s.stop()
		}
		b.ReportMetric(0, "ns/op")
	})
}
