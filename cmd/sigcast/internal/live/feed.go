package live

import (
	"bytes"
	"context"
	"errors"
	"io"
	"time"
)

const (
	chunkSize = 64 << 10
	minChunks = 2 // read ahead, and so in a batch
	maxChunks = 128
	maxLine   = 1 << 20 // bytes

	// A signal sent to a whole pipeline also cuts the producer's last line
	// short, and may arrive here just after the end of the input does.
	signalGrace = 100 * time.Millisecond
)

// A feed reads ahead on a goroutine of its own, and cuts the input into lines.
type feed struct {
	chunks chan chunk
	free   chan []byte
	ahead  int // chunks that there are buffers for
	buf    []byte
	used   int   // of buf, by the last batch
	err    error // that ended the input
}

type chunk struct {
	data []byte
	err  error
}

func newFeed(ctx context.Context, r io.Reader) *feed {
	f := &feed{chunks: make(chan chunk, maxChunks), free: make(chan []byte, maxChunks)}
	f.readAhead(minChunks * chunkSize)
	go func() {
		for err := error(nil); err == nil; {
			select {
			case <-ctx.Done():
				return
			case buf := <-f.free:
				var n int
				n, err = r.Read(buf)
				f.chunks <- chunk{buf[:n], err} // There is room for every buffer.
			}
		}
	}()
	return f
}

// readAhead lets batches grow to about size bytes, where the input is that far ahead.
func (f *feed) readAhead(size int64) {
	for ; f.ahead < maxChunks && int64(f.ahead)*chunkSize < size; f.ahead++ {
		f.free <- make([]byte, chunkSize)
	}
}

// lines returns the lines that c and any chunks behind it complete, without
// waiting for more. They are valid until the next call. A line longer than
// maxLine may lose its middle, but stays longer than that.
func (f *feed) lines(ctx context.Context, c chunk) []byte {
	rest := f.buf[f.used:]
	f.buf = append(f.buf[:0], rest[:min(len(rest), maxLine+1)]...)
	start := len(f.buf)
	for waiting := len(f.chunks); ; waiting, c = waiting-1, <-f.chunks {
		f.buf, f.err = append(f.buf, c.data...), c.err
		f.free <- c.data[:chunkSize]
		if waiting == 0 {
			break
		}
	}
	f.used = 0
	if i := bytes.LastIndexByte(f.buf[start:], '\n'); i >= 0 {
		f.used = start + i + 1
	}
	if errors.Is(f.err, io.EOF) && f.used < len(f.buf) {
		select {
		case <-ctx.Done():
		case <-time.After(signalGrace):
			f.used = len(f.buf)
		}
	}
	return f.buf[:f.used]
}
