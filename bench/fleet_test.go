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
	shortDays = 28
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

// The processor time and peak memory of fitting 10,000 series on two cores, beside
// those of fitting 1,000 before and after. The auto model's file would be 170 GB.
func BenchmarkFleetSize(b *testing.B) {
	sigcast := buildProgram(b, "cmd/sigcast")
	eachModel(b, func(b *testing.B, kind string) {
		if kind == "auto" {
			b.Skip("too large")
		}
		fitFew, _ := fitFleet(b, sigcast, kind, 1000, shortDays)
		fitMany, _ := fitFleet(b, sigcast, kind, 10_000, shortDays)
		var few, many cost
		for b.Loop() {
			few.add(fitFew(2))
			many.add(fitMany(2))
			few.add(fitFew(2))
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(1000*few.cpu.Seconds()/float64(b.N*2000), "cpu-ms/series-of-1k")
		b.ReportMetric(1000*many.cpu.Seconds()/float64(b.N*10_000), "cpu-ms/series-of-10k")
		b.ReportMetric(few.peak/1e6, "peak-MB-1k")
		b.ReportMetric(many.peak/1e6, "peak-MB-10k")
	})
}

func (c *cost) add(more cost) { c.cpu, c.peak = c.cpu+more.cpu, max(c.peak, more.peak) }

// Fitting series of two years on one core.
func BenchmarkFleetFit(b *testing.B) {
	sigcast := buildProgram(b, "cmd/sigcast")
	eachModel(b, func(b *testing.B, kind string) {
		const series = 16
		fit, out := fitFleet(b, sigcast, kind, series, longDays)
		var total cost
		for b.Loop() {
			total.add(fit(1))
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(1000*total.cpu.Seconds()/float64(b.N*series), "cpu-ms/series")
		b.ReportMetric(total.peak/1e6, "peak-MB")
		b.ReportMetric(float64(must(os.Stat(out)).Size())/1e3/series, "file-KB/series")
	})
}
