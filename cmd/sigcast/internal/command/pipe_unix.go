//go:build unix

package command

import (
	"os/signal"
	"syscall"
)

// reportBrokenPipes makes a write to a closed pipe an error, and not a silent death.
func reportBrokenPipes() { signal.Ignore(syscall.SIGPIPE) }
