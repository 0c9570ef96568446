// Command peers is sigcast's side of the comparison that compare.py runs.
//
// It reads one JSON request per line. For each it runs the work on the float64
// arrays in the named files, writes the result to a file, and answers with the
// best time in seconds. With no work named, it answers with its back ends.
package main

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"log"
	"os"
	"strings"
	"time"

	"github.com/sigcast/sigcast/kernel"
)

type request struct {
	Work       string
	Dim, Order int
	Points     int // per path, or per window
	Kernel     string
	Threads    int
	Inputs     []string
	Output     string
	Seconds    float64 // how long to keep repeating
}

func main() {
	in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var r request
		err := in.Decode(&r)
		if errors.Is(err, io.EOF) {
			return
		}
		must(0, err)
		if r.Work == "" {
			var names []string
			for _, b := range kernel.Backends() {
				names = append(names, b.String())
			}
			must(0, out.Encode(strings.Join(names, " ")))
		} else {
			must(0, out.Encode(serve(r)))
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func serve(r request) (seconds float64) {
	var inputs [][]float64
	for _, name := range r.Inputs {
		data := must(os.ReadFile(name))
		values := make([]float64, len(data)/8)
		must(binary.Decode(data, binary.NativeEndian, values))
		inputs = append(inputs, values)
	}
	run, result := prepare(r, inputs)
	best := time.Hour
	for n, begin := 0, time.Now(); n < 2 || time.Since(begin).Seconds() < r.Seconds; n++ {
		start := time.Now()
		run()
		best = min(best, time.Since(start))
	}
	if r.Output != "" {
		var data bytes.Buffer
		must(0, binary.Write(&data, binary.NativeEndian, result()))
		must(0, os.WriteFile(r.Output, data.Bytes(), 0o600))
	}
	return best.Seconds()
}
