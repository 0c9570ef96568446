package command

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/klauspost/cpuid/v2"
	"github.com/spf13/cobra"

	"github.com/sigcast/sigcast/kernel"
)

// release is the version of a build that sets it with -ldflags=-X.
var release string

func version() string {
	if build, ok := debug.ReadBuildInfo(); ok {
		return cmp.Or(release, build.Main.Version, "(devel)")
	}
	return cmp.Or(release, "(devel)")
}

// A machine is what info prints.
type machine struct {
	Version  string   `json:"version"`
	Go       string   `json:"go"`
	Platform string   `json:"platform"`
	CPU      string   `json:"cpu"`
	Features []string `json:"features"`
	Threads  int      `json:"threads"`
	Backend  string   `json:"backend"`
	Backends []string `json:"backends"`
}

func newInfo() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "info",
		Short: "Show the version, CPU features and back end in use",
		Long: `Info shows the version, the CPU features that matter to the kernels, and the back
end in use. SIGCAST_KERNEL=go|avx2|avx512|neon forces a back end for any command.`,
		Example: `  sigcast info
  SIGCAST_KERNEL=go sigcast info --json`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			m, err := thisMachine()
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), m)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(),
				"version    %s (%s, %s)\ncpu        %s, %d threads\nfeatures   %s\nback end   %s\navailable  %s\n",
				m.Version, m.Go, m.Platform, m.CPU, m.Threads,
				cmp.Or(strings.Join(m.Features, " "), "none"), m.Backend, strings.Join(m.Backends, " "))
			return err
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print as JSON")
	return cmd
}

func thisMachine() (machine, error) {
	backend, err := kernel.Auto.Resolve()
	m := machine{
		Version: version(), Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH,
		CPU: cmp.Or(cpuid.CPU.BrandName, "unknown"), Features: []string{}, Threads: runtime.GOMAXPROCS(0),
		Backend: backend.String(),
	}
	for _, f := range []cpuid.FeatureID{cpuid.AVX, cpuid.AVX2, cpuid.FMA3, cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL, cpuid.ASIMD} {
		if cpuid.CPU.Has(f) {
			m.Features = append(m.Features, f.String())
		}
	}
	for _, b := range kernel.Backends() {
		m.Backends = append(m.Backends, b.String())
	}
	return m, err
}
