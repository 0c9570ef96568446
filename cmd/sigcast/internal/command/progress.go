package command

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sigcast/sigcast/cmd/sigcast/internal/output"
)

// A progress counts finished series on a terminal, and does nothing elsewhere.
// One goroutine uses it at a time.
type progress struct {
	terminal io.Writer // nil if there is to be no bar
	bar      *progressbar.ProgressBar
}

// newProgress returns the progress of a command that writes a table to path.
func newProgress(cmd *cobra.Command, path string) *progress {
	if !isTerminal(cmd.ErrOrStderr()) || path == output.Stdout && isTerminal(cmd.OutOrStdout()) {
		return new(progress)
	}
	return &progress{terminal: cmd.ErrOrStderr()}
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func (p *progress) start(series int) {
	if p.terminal != nil && series > 0 {
		p.bar = progressbar.NewOptions(series, progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetDescription("series"),
			progressbar.OptionShowCount(), progressbar.OptionSetWidth(30), progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionSetRenderBlankState(true), progressbar.OptionClearOnFinish())
	}
}

// A bar that cannot be drawn is no reason to stop the work, so its errors are dropped.

func (p *progress) advance() {
	if p.bar != nil {
		_ = p.bar.Add(1)
	}
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

// above returns a writer of whole lines to w that keeps them apart from the bar.
func (p *progress) above(w io.Writer) io.Writer {
	if p.terminal == nil || !isTerminal(w) {
		return w
	}
	return aboveBar{p, w}
}

type aboveBar struct {
	*progress
	w io.Writer
}

func (a aboveBar) Write(lines []byte) (int, error) {
	a.clear()
	return a.w.Write(lines)
}
