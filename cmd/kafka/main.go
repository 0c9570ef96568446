// Sigcast-kafka serves one partition of a Kafka topic with "sigcast stream", and writes the forecasts to another topic.
// docs/kafka.md says how to run it.
//
// It is a module of its own, so that sigcast does not depend on a Kafka client.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"syscall"
	"time"
)

const usage = `Usage: sigcast-kafka --brokers HOST:PORT --from TOPIC --partition N --to TOPIC -- sigcast stream MODEL --state FILE

Gives sigcast each message of the partition, a JSON object, as a row. Each forecast becomes a message whose key is
its series. A checkpoint is written only when the brokers have all its forecasts, and holds the offset to go on from.

`

// Exit statuses, as sigcast's.
const statusFailed, statusUsage = 1, 2

type settings struct {
	connection
	from, to  string
	partition int
	every     time.Duration
	replay    bool
	command   []string
}

func parseFlags(args []string, messages io.Writer) (*settings, error) {
	s, flags := new(settings), flag.NewFlagSet("sigcast-kafka", flag.ContinueOnError)
	flags.SetOutput(messages)
	flags.Usage = func() {
		fmt.Fprint(messages, usage)
		flags.PrintDefaults()
	}
	s.addFlags(flags)
	flags.StringVar(&s.from, "from", "", "the `topic` of the rows")
	flags.IntVar(&s.partition, "partition", -1, "the `number` of its partition to serve")
	flags.StringVar(&s.to, "to", "", "the `topic` of the forecasts")
	flags.DurationVar(&s.every, "checkpoint-every", 30*time.Second, "longest that a row waits for a checkpoint")
	flags.BoolVar(&s.replay, "replay", false, "read from the oldest message, wherever the checkpoint stands")
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	s.command = flags.Args()
	err := s.check()
	if err != nil {
		fmt.Fprintln(messages, "sigcast-kafka:", err)
	}
	return s, err
}

func (s *settings) check() error {
	switch {
	case s.brokers == "" || s.from == "" || s.to == "" || s.partition < 0 || s.partition > math.MaxInt32:
		return errors.New("give --brokers, --from, --partition and --to")
	case s.from == s.to:
		return errors.New("--from and --to are one topic, so the forecasts would come back as rows")
	case s.every < 0:
		return errors.New("--checkpoint-every cannot be negative")
	case len(s.command) == 0:
		return errors.New("end with the command to run, as in: -- sigcast stream meters.model --state meters.state")
	}
	return nil
}

func main() {
	s, err := parseFlags(os.Args[1:], os.Stderr)
	if errors.Is(err, flag.ErrHelp) {
		return
	}
	if err != nil {
		os.Exit(statusUsage)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // The first signal asks for a last checkpoint; a second one kills.
	if err := serve(ctx, s); err != nil {
		fmt.Fprintln(os.Stderr, "sigcast-kafka:", err)
		os.Exit(statusFailed)
	}
}
