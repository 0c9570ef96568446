package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
)

// lastWait is how long the brokers may take to confirm the forecasts, once the relay has been told to stop.
const lastWait = 20 * time.Second

// A relay passes rows from a partition to a stream, and its forecasts to a topic.
//
// Nothing is lost because of the order in checkpoint: the stream writes all the forecasts of the rows so far, the
// brokers confirm them, and only then is the state saved, with the offset. A crash at any point repeats forecasts.
type relay struct {
	*settings
	client *kgo.Client
	stream *stream
	at     bookmark

	working context.Context // ends, with its cause, when no checkpoint can be written any more
	fail    context.CancelCauseFunc
}

// serve relays until ctx is done, which is no error.
func serve(ctx context.Context, s *settings) error {
	client, err := s.newClient()
	if err != nil {
		return err
	}
	defer client.Close()
	source, err := outlastElection(func() (*partition, error) { return findPartition(ctx, client, s) })
	if err != nil {
		return err
	}
	r := &relay{settings: s, client: client}
	r.working, r.fail = context.WithCancelCause(context.Background())
	context.AfterFunc(ctx, func() {
		time.AfterFunc(lastWait, func() {
			r.fail(errors.New("stopped before the brokers confirmed the forecasts: the last checkpoint stands"))
		})
	})
	if r.stream, err = startStream(s.command, r.produce, func() { r.fail(errEnded) }); err != nil {
		return err
	}
	if err = r.resume(source); err == nil {
		err = r.consume(ctx)
	}
	r.fail(nil) // which frees a producer that waits for room
	exit := r.stream.stop()
	if errors.Is(err, errEnded) {
		return cmp.Or(exit, err)
	}
	return cmp.Or(err, exit)
}

// resume starts reading where the checkpoint ends.
func (r *relay) resume(source *partition) error {
	saved, err := r.stream.await("resume")
	if err != nil {
		return err
	}
	if r.replay {
		saved = ""
	}
	if r.at, err = source.resume(saved); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "reading partition %d of %s from offset %d\n", r.partition, r.from, r.at.Next)
	r.client.AddConsumePartitions(map[string]map[int32]kgo.Offset{r.from: {r.at.Partition: kgo.NewOffset().At(r.at.Next)}})
	r.stream.order("behind %d", max(0, source.end-r.at.Next))
	return r.stream.flush()
}

// consume passes on rows and orders checkpoints, until ctx is done.
func (r *relay) consume(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(r.working, cancel)
	for ctx.Err() == nil {
		saved := r.at.Next
		if err := r.poll(ctx); err != nil {
			return err
		}
		if r.at.Next == saved {
			continue
		}
		if err := r.pollFor(ctx, r.every); err != nil {
			return err
		}
		if err := r.checkpoint(); err != nil {
			return err
		}
	}
	return context.Cause(r.working)
}

func (r *relay) pollFor(ctx context.Context, d time.Duration) (err error) {
	ctx, cancel := context.WithTimeout(ctx, d)
	defer cancel()
	for err == nil && ctx.Err() == nil {
		err = r.poll(ctx)
	}
	return err
}

// poll waits for messages, or for ctx, and passes them on.
func (r *relay) poll(ctx context.Context) (err error) {
	const most = 50_000 // messages between two looks at the time
	r.client.PollRecords(ctx, most).EachPartition(func(p kgo.FetchTopicPartition) {
		for _, record := range p.Records {
			if !record.Attrs.IsControl() {
				r.stream.row(record.Offset, record.Value)
			}
			r.at.Next = record.Offset + 1
		}
		if len(p.Records) > 0 {
			r.stream.order("behind %d", max(0, p.LastStableOffset-r.at.Next))
		}
		err = cmp.Or(err, r.judge(p.Err))
	})
	return cmp.Or(err, r.stream.flush())
}

// judge returns the errors of a poll that the client does not get over by itself.
func (r *relay) judge(err error) error {
	switch {
	case err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		return nil
	case errors.Is(err, kerr.OffsetOutOfRange):
		return fmt.Errorf("the partition has no offset %d: give --replay once, to go on from its oldest message", r.at.Next)
	case kerr.IsRetriable(err):
		fmt.Fprintf(os.Stderr, "sigcast-kafka: still trying to read %s: %v\n", r.from, err)
		return nil
	}
	return fmt.Errorf("cannot read %s: %w", r.from, err)
}

// produce sends a forecast, under the key of its series.
func (r *relay) produce(line []byte) {
	var forecast struct{ Series string }
	if err := json.Unmarshal(line, &forecast); err != nil {
		r.fail(fmt.Errorf("the command wrote %.80q, which is no forecast", line))
		return
	}
	r.client.Produce(r.working, &kgo.Record{Topic: r.to, Key: []byte(forecast.Series), Value: line}, func(_ *kgo.Record, err error) {
		if err != nil {
			r.fail(fmt.Errorf("cannot write to %s, so the last checkpoint stands: %w", r.to, err))
		}
	})
}

func (r *relay) checkpoint() error {
	r.stream.order("sync")
	if _, err := r.stream.await("synced"); err != nil {
		return err
	}
	// Flush returns when every record has its verdict. A refusal is then the cause.
	err := r.client.Flush(r.working)
	if err = cmp.Or(context.Cause(r.working), err); err != nil {
		return err
	}
	r.stream.order("checkpoint %s", r.at)
	_, err = r.stream.await("saved")
	return err
}
