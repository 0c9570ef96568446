package bench

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// These compare the fleet model with the first release's light, on synthetic half-hourly meters of two years that share
// their weather. Run them with -benchtime 1x.

const (
	groupSize = 1000
	// The release fits each series alone, so a few give its time for a row.
	releaseSeries = 8
)

// buildRelease builds a package of the first release, to which it adds bench/meters.
func buildRelease(b *testing.B, pkg string) string {
	const script = `git -C .. archive "$(grep -v '^#' ../.ci/releases | head -n 1 | cut -d ' ' -f 1)" | tar -x -C "$1" &&
		mkdir "$1/bench/meters" && cp meters/main.go "$1/bench/meters" && cd "$1" && go build -o program.exe "./$2"`
	dir := b.TempDir()
	if out, err := exec.Command("sh", "-c", script, "sh", dir, pkg).CombinedOutput(); err != nil {
		b.Fatalf("building the release: %v: %s", err, out)
	}
	return filepath.Join(dir, "program.exe")
}

// figuresOf runs bench/meters on some cores, and returns what it prints.
func figuresOf(b *testing.B, cores int, program string, args ...any) map[string]float64 {
	cmd, figures := exec.CommandContext(b.Context(), program, strings.Fields(fmt.Sprintln(args...))...), map[string]float64{}
	cmd.Env, cmd.Stderr = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", cores)), os.Stderr
	for line := range strings.Lines(string(must(cmd.Output()))) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		figures[name] = must(strconv.ParseFloat(value, 64))
	}
	return figures
}

// Fitting and serving in the library at a delay of 48 hours, and the size of a series with that horizon.
func BenchmarkGroupLibrary(b *testing.B) {
	release, meters := buildRelease(b, "bench/meters"), buildProgram(b, "bench/meters")
	for b.Loop() {
		light, fleet := figuresOf(b, 1, release, "-series", releaseSeries), figuresOf(b, 1, meters, "-series", groupSize)
		horizon := figuresOf(b, 1, meters, "-series", groupSize, "-horizon")
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(fleet["fit-ns/row"], "fit-ns/row")
		b.ReportMetric(light["fit-ns/row"]/fleet["fit-ns/row"], "fit-speedup")
		b.ReportMetric(light["fit-ns/row"]/horizon["fit-ns/row"], "horizon-fit-speedup")
		b.ReportMetric(fleet["serve-ns/row"], "serve-ns/row")
		b.ReportMetric(light["serve-ns/row"]/fleet["serve-ns/row"], "serve-speedup")
		b.ReportMetric(horizon["file-KB/series"], "file-KB/series")
		b.ReportMetric(horizon["memory-KB/series"], "memory-KB/series")
		if runtime.NumCPU() >= 2 {
			two := figuresOf(b, 2, meters, "-series", groupSize, "-threads", 2, "-serve", 0)
			b.ReportMetric(fleet["fit-ns/row"]/two["fit-ns/row"], "two-core-speedup")
		}
	}
}

// townFile writes a long CSV file of meters that are one synthetic meter at other sizes and with more noise.
// It returns its path without ".csv".
func townFile(b *testing.B, series, days int) string {
	one, random := newSyntheticFleet(1), rand.New(rand.NewPCG(1, 1))
	rows := make([][]string, days*rowsPerDay)
	for i := range rows {
		rows[i] = strings.Split(string(one.appendRow(nil, &one.meters[0])), ",")
	}
	file := must(os.Create(filepath.Join(b.TempDir(), "town.csv")))
	w := bufio.NewWriterSize(file, 1<<20)
	must(w.WriteString(one.header()))
	for meter := range series {
		name, size := fmt.Sprintf("m%06d,", meter), 0.5+random.Float64()
		for _, row := range rows {
			demand := must(strconv.ParseFloat(row[2], 64)) * size * (0.9 + 0.2*random.Float64())
			line := append(append(append(w.AvailableBuffer(), name...), row[1]...), ',')
			line = append(strconv.AppendInt(line, int64(math.Round(demand)), 10), ',')
			must(w.Write(append(line, row[3]...)))
		}
	}
	check(b, w.Flush())
	check(b, file.Close())
	return strings.TrimSuffix(file.Name(), ".csv")
}

// Fitting with the binary, from long files that repeat the weather on every row.
func BenchmarkGroupProcess(b *testing.B) {
	release, sigcast := buildRelease(b, "cmd/sigcast"), buildProgram(b, "cmd/sigcast")
	few, many := townFile(b, releaseSeries, longDays), townFile(b, groupSize, longDays)
	out, named := filepath.Join(b.TempDir(), "fleet"), newSyntheticFleet(0)
	for _, file := range []string{few, many} {
		runProgram(b, 0, "", sigcast, "prepare", file+".csv", "--series", "meter", "--target", "demand", "--covariates", "temperature", "--out", file+".parquet")
	}
	for _, format := range []string{"csv", "parquet"} {
		b.Run("format="+format, func(b *testing.B) {
			fit := func(cores int, program, kind, file string) cost {
				args := named.fitArgs(kind, file+"."+format, out+kind+format)
				if format == "parquet" {
					args = append(args, "--series", "series")
				}
				return runProgram(b, cores, "", program, args...)
			}
			for b.Loop() {
				light, fleet := fit(1, release, "light", few), fit(1, sigcast, "fleet", many)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(float64(fleet.cpu)/(groupSize*longDays*rowsPerDay), "cpu-ns/row")
				b.ReportMetric(light.cpu.Seconds()/releaseSeries/(fleet.cpu.Seconds()/groupSize), "speedup")
				b.ReportMetric(fleet.peak/1e6, "peak-MB")
				if runtime.NumCPU() >= 2 {
					b.ReportMetric(float64(fleet.wall)/float64(fit(2, sigcast, "fleet", many).wall), "two-core-speedup")
				}
			}
		})
	}
}

// The processor time and peak memory of fitting many short series with the binary.
func BenchmarkGroupSize(b *testing.B) {
	const days = 20
	sigcast := buildProgram(b, "cmd/sigcast")
	for _, series := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint("series=", series), func(b *testing.B) {
			data, out := townFile(b, series, days)+".csv", filepath.Join(b.TempDir(), "fleet")
			for b.Loop() {
				fit := runProgram(b, 1, "", sigcast, newSyntheticFleet(0).fitArgs("fleet", data, out)...)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(fit.cpu.Seconds(), "cpu-s")
				b.ReportMetric(fit.peak/1e6, "peak-MB")
				b.ReportMetric(float64(must(os.Stat(out)).Size())/1e6, "file-MB")
			}
		})
	}
}
