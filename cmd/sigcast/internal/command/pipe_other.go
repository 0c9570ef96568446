//go:build !unix

package command

// reportBrokenPipes has nothing to do: a write to a closed pipe is already an error.
func reportBrokenPipes() {}
