package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
)

// orderMark starts the lines that are neither rows nor forecasts, in the protocol of "sigcast stream --relay".
const orderMark = '@'

var errEnded = errors.New("sigcast has ended")

// A stream is a running "sigcast stream --relay".
type stream struct {
	cmd     *exec.Cmd
	stdin   io.Closer
	in      *bufio.Writer // keeps the first error
	answers chan string   // closed when the output ends
	line    int64         // that the next row will be reported as
}

// startStream runs the command. It calls forecast with each line of forecasts, in order, and before the answer
// that follows the line is returned; and then ended.
func startStream(command []string, forecast func(line []byte), ended func()) (*stream, error) {
	s := &stream{cmd: exec.Command(command[0], append(command[1:], "--relay")...), answers: make(chan string, 1), line: -1}
	s.cmd.Stderr = os.Stderr
	stdin, err := s.cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	stdout, err := s.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := s.cmd.Start(); err != nil {
		return nil, err
	}
	const pipeSize = 64 << 10
	s.stdin, s.in = stdin, bufio.NewWriterSize(stdin, pipeSize)
	go func() {
		defer ended()
		defer close(s.answers)
		for out := bufio.NewReaderSize(stdout, pipeSize); ; {
			line, err := out.ReadBytes('\n')
			switch {
			case err != nil: // Half a line is no forecast.
				return
			case line[0] == orderMark:
				s.answers <- string(line[1 : len(line)-1])
			default:
				forecast(line[:len(line)-1])
			}
		}
	}()
	return s, nil
}

// row passes on a message as one line, which sigcast reports by its offset. No message can pass for an order.
func (s *stream) row(offset int64, value []byte) {
	if offset != s.line {
		s.order("line %d", offset)
	}
	s.line = offset + 1
	if len(value) > 0 && value[0] == orderMark {
		_ = s.in.WriteByte(' ')
	}
	if bytes.IndexByte(value, '\n') >= 0 {
		value = bytes.ReplaceAll(value, []byte("\n"), []byte(" "))
	}
	_, _ = s.in.Write(value)
	_ = s.in.WriteByte('\n')
}

func (s *stream) order(format string, args ...any) {
	fmt.Fprintf(s.in, string(orderMark)+format+"\n", args...)
}

// flush sends the rows and orders so far.
func (s *stream) flush() error {
	if s.in.Flush() != nil {
		return errEnded
	}
	return nil
}

// await sends the rows and orders so far, and returns what follows a word in the next answer.
func (s *stream) await(word string) (string, error) {
	if err := s.flush(); err != nil {
		return "", err
	}
	answer, ok := <-s.answers
	if !ok {
		return "", errEnded
	}
	got, rest, _ := strings.Cut(answer, " ")
	if got != word {
		return "", fmt.Errorf("sigcast answered %.80q, not %q", answer, word)
	}
	return rest, nil
}

// stop ends the input, and returns how sigcast then ended.
func (s *stream) stop() error {
	_ = s.stdin.Close()   // It fails only if sigcast has gone.
	for range s.answers { // Wait closes the output, which must be read first.
	}
	if err := s.cmd.Wait(); err != nil {
		return fmt.Errorf("%w: %w", errEnded, err)
	}
	return nil
}
