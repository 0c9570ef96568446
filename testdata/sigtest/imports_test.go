package sigtest

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// Imports point only from the binary towards the kernels, and the core needs
// few other modules, so that it is cheap to vendor.
func TestImportsPointOneWay(t *testing.T) {
	const own = "github.com/sigcast/sigcast/"
	allowed := map[string][]string{
		"kernel":  {"github.com/klauspost/cpuid/v2"},
		"tensor":  {own + "kernel", "golang.org/x/exp/constraints"},
		"sliding": {own + "kernel", own + "tensor"},
		"model":   {own + "kernel", own + "tensor", own + "sliding", own + "model", "gonum.org/v1/gonum"},
	}
	for folder, prefixes := range allowed {
		for _, arch := range []string{"amd64", "arm64"} {
			list := exec.Command("go", "list", "-f", `{{join .Imports "\n"}}{{if .CgoFiles}} C{{end}}`, "./"+folder+"/...")
			list.Dir, list.Env = Root(t), append(os.Environ(), "GOARCH="+arch, "CGO_ENABLED=1")
			out, err := list.Output()
			if err != nil || len(out) == 0 {
				t.Fatalf("listing the imports of %s: %v", folder, err)
			}
			for _, path := range strings.Fields(string(out)) {
				host, _, _ := strings.Cut(path, "/")
				standard := !strings.Contains(host, ".") && path != "C"
				if !standard && !slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(path+"/", p+"/") }) {
					t.Errorf("%s imports %s on %s", folder, path, arch)
				}
			}
		}
	}
}
