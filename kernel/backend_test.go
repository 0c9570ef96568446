package kernel_test

import (
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/sigcast/sigcast/kernel"
)

func TestResolve(t *testing.T) {
	have := kernel.Backends()
	t.Setenv("SIGCAST_KERNEL", "")
	if b, err := kernel.Auto.Resolve(); err != nil || b != have[len(have)-1] {
		t.Errorf("Auto resolves to %v, %v; want the last of %v", b, err, have)
	}
	for _, b := range []kernel.Backend{kernel.Go, kernel.AVX2, kernel.AVX512, kernel.NEON} {
		t.Setenv("SIGCAST_KERNEL", strings.ToUpper(b.String()))
		got, err := kernel.Auto.Resolve()
		if slices.Contains(have, b) {
			if err != nil || got != b {
				t.Errorf("SIGCAST_KERNEL=%v resolves to %v, %v", b, got, err)
			}
		} else if err == nil || !strings.Contains(err.Error(), "SIGCAST_KERNEL: back end "+b.String()) {
			t.Errorf("SIGCAST_KERNEL=%v, which this CPU lacks: error %v", b, err)
		}
		if got, err := kernel.Go.Resolve(); err != nil || got != kernel.Go {
			t.Errorf("with SIGCAST_KERNEL=%v, a forced Go resolves to %v, %v", b, got, err)
		}
	}
	t.Setenv("SIGCAST_KERNEL", "sse9")
	if _, err := kernel.Auto.Resolve(); err == nil || !strings.Contains(err.Error(), `"sse9"`) {
		t.Errorf("an unknown name: error %v", err)
	}
	if _, err := kernel.Backend(99).Resolve(); err == nil {
		t.Error("Backend(99) resolves")
	}
}

func TestAllocIsAligned(t *testing.T) {
	for n := 1; n < 200; n++ {
		if s := kernel.Alloc(n); len(s) != n || uintptr(unsafe.Pointer(&s[0]))%64 != 0 {
			t.Fatalf("Alloc(%d) has length %d at %p", n, len(s), s)
		}
	}
}
