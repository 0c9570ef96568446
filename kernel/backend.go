package kernel

import (
	"fmt"
	"os"
	"strings"
)

// A Backend names one set of kernels. The zero value is [Auto].
//
// The methods that compute need a back end that [Backend.Resolve] returned or
// [Backends] listed, and panic on any other. They are safe for concurrent use.
type Backend uint8

// The back ends. A build with the purego tag has only Go.
const (
	Auto   Backend = iota // what SIGCAST_KERNEL names, else the fastest the CPU has
	Go                    // portable Go
	AVX2                  // amd64 with AVX2 and FMA
	AVX512                // amd64 with AVX-512 F, DQ and VL
	NEON                  // arm64
)

const envKernel = "SIGCAST_KERNEL"

var backendNames = [...]string{Auto: "auto", Go: "go", AVX2: "avx2", AVX512: "avx512", NEON: "neon"}

// String returns the name that [Parse] accepts.
func (b Backend) String() string {
	if int(b) < len(backendNames) {
		return backendNames[b]
	}
	return fmt.Sprintf("Backend(%d)", uint8(b))
}

// Parse returns the back end of that name, in any letter case, whether or not
// this CPU can run it. The empty string is Auto.
func Parse(name string) (Backend, error) {
	name = strings.TrimSpace(name)
	if name == "" {
		return Auto, nil
	}
	for b, known := range backendNames {
		if strings.EqualFold(name, known) {
			return Backend(b), nil
		}
	}
	return Auto, fmt.Errorf("unknown back end %q: want one of %s", name, strings.Join(backendNames[:], ", "))
}

// Backends lists the back ends that this CPU and build can run, slowest first.
func Backends() []Backend {
	var list []Backend
	for b, set := range kernelSets {
		if set != nil {
			list = append(list, Backend(b))
		}
	}
	return list
}

// Resolve returns the back end that will run for b. Auto becomes the one that
// the environment variable SIGCAST_KERNEL names or, without it, the fastest.
// A back end that this CPU or build lacks is an error, never a fallback.
func (b Backend) Resolve() (Backend, error) {
	if b != Auto {
		return b, b.check()
	}
	b, err := Parse(os.Getenv(envKernel))
	if err == nil && b == Auto {
		all := Backends()
		return all[len(all)-1], nil
	}
	if err == nil {
		err = b.check()
	}
	if err != nil {
		return Auto, fmt.Errorf("%s: %w", envKernel, err)
	}
	return b, nil
}

// Width returns the number of float64 lanes in a vector: 1 for Go.
func (b Backend) Width() int { return b.kernels().width }

// Lanes is [Backend.Width] at either precision.
func Lanes[F Float](b Backend) int { return kernelsOf[F](b).width }

func (b Backend) runs() bool { return int(b) < len(kernelSets) && kernelSets[b] != nil }

func (b Backend) check() error {
	if !b.runs() {
		return fmt.Errorf("back end %v is not available on this CPU or in this build, which has %v", b, Backends())
	}
	return nil
}

func (b Backend) kernels() *kernelSet[float64] {
	if !b.runs() {
		panic("kernel: back end " + b.String() + " was not resolved")
	}
	return kernelSets[b].float64s
}

func kernelsOf[F Float](b Backend) *kernelSet[F] {
	if set, ok := any(b.kernels()).(*kernelSet[F]); ok {
		return set
	}
	return any(kernelSets[b].float32s).(*kernelSet[F])
}
