package bench

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"
)

// These run the binary on a synthetic fleet, so their times include reading the
// CSV and writing the models. Run them with -benchtime 1x or a small count.

const (
	shortDays = 28 // a little more than the least that every model takes
	longDays  = 730
)

// fitFleet writes a fleet grouped by series, and returns a function that fits it on some cores.
func fitFleet(b *testing.B, sigcast, kind string, series, days int) (fit func(cores int) cost, out string) {
	f, out := newSyntheticFleet(series), filepath.Join(b.TempDir(), "fleet")
	args := f.fitArgs(kind, f.file(b, days*rowsPerDay, days*rowsPerDay), out)
	return func(cores int) cost { return runProgram(b, cores, "", sigcast, args...) }, out
}

// Fitting 1,000 series on one core and on two, in turn; only 100 of the auto
// model, whose files are large.
func BenchmarkFleetCores(b *testing.B) {
	if runtime.NumCPU() < 2 {
		b.Skip("needs two cores")
	}
	sigcast := buildProgram(b, "cmd/sigcast")
	eachModel(b, func(b *testing.B, kind string) {
		series := map[string]int{"paper": 1000, "light": 1000, "auto": 100}[kind]
		fit, _ := fitFleet(b, sigcast, kind, series, shortDays)
		var one, two time.Duration
		for b.Loop() {
			one, two = one+fit(1).wall, two+fit(2).wall
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(1000*one.Seconds()/float64(b.N*series), "ms/series")
		b.ReportMetric(float64(one)/float64(two), "speedup")
	})
}

// The processor time and peak memory of fitting, on two cores, as the fleet grows.
func BenchmarkFleetSize(b *testing.B) {
	sigcast := buildProgram(b, "cmd/sigcast")
	eachModel(b, func(b *testing.B, kind string) {
		sizes := []int{1000, 10_000}
		if kind == "auto" {
			sizes = []int{30, 300}
		}
		eachValue(b, "series", sizes, func(b *testing.B, series int) { benchmarkFit(b, sigcast, kind, series, shortDays, 2) })
	})
}

// Fitting series of two years on one core.
func BenchmarkFleetFit(b *testing.B) {
	sigcast := buildProgram(b, "cmd/sigcast")
	eachModel(b, func(b *testing.B, kind string) { benchmarkFit(b, sigcast, kind, 16, longDays, 1) })
}

func benchmarkFit(b *testing.B, sigcast, kind string, series, days, cores int) {
	fit, out := fitFleet(b, sigcast, kind, series, days)
	var total cost
	for b.Loop() {
		c := fit(cores)
		total.cpu, total.peak = total.cpu+c.cpu, max(total.peak, c.peak)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1000*total.cpu.Seconds()/float64(b.N*series), "cpu-ms/series")
	b.ReportMetric(total.peak/1e6, "peak-MB")
	b.ReportMetric(float64(must(os.Stat(out)).Size())/1e3/float64(series), "file-KB/series")
}
