package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
)

// A bookmark is a place in a partition. sigcast keeps it in the checkpoint, so the two cannot disagree.
type bookmark struct {
	Topic     string `json:"topic"`
	TopicID   string `json:"topic_id"` // changes if the topic is deleted and made again
	Partition int32  `json:"partition"`
	Next      int64  `json:"next"` // the first offset that has not been read
}

func (b bookmark) String() string {
	text, _ := json.Marshal(b) // Strings and integers cannot fail.
	return string(text)
}

// A partition is what the brokers hold now.
type partition struct {
	oldest bookmark
	end    int64
}

// outlastElection calls find again while the brokers' answer is a passing one, such as that there is no leader.
func outlastElection(find func() (*partition, error)) (*partition, error) {
	const longestElection, pause = 2 * time.Minute, 500 * time.Millisecond
	for start := time.Now(); ; time.Sleep(pause) {
		p, err := find()
		if !kerr.IsRetriable(err) || errors.Is(err, kerr.UnknownTopicOrPartition) || time.Since(start) > longestElection {
			return p, err
		}
	}
}

// findPartition also makes sure of the topic of the forecasts, for which the producer would wait without end.
func findPartition(ctx context.Context, client *kgo.Client, s *settings) (*partition, error) {
	admin, number := kadm.NewClient(client), int32(s.partition)
	topics, err := admin.ListTopics(ctx, s.from, s.to)
	if err != nil {
		return nil, fmt.Errorf("cannot reach the brokers at %s: %w", s.brokers, err)
	}
	for _, name := range []string{s.from, s.to} {
		if err := topics[name].Err; err != nil {
			return nil, fmt.Errorf("cannot use the topic %q: %w", name, err)
		}
	}
	if n := len(topics[s.from].Partitions); s.partition >= n {
		return nil, fmt.Errorf("--partition %d: those of the topic %q are 0 to %d", number, s.from, n-1)
	}
	offset := func(list func(context.Context, ...string) (kadm.ListedOffsets, error)) (int64, error) {
		offsets, err := list(ctx, s.from)
		if found, ok := offsets.Lookup(s.from, number); ok { // Another partition's trouble does not matter.
			if err = found.Err; err == nil {
				return found.Offset, nil
			}
		}
		return 0, fmt.Errorf("cannot find the offsets of partition %d of %q: %w", number, s.from, err)
	}
	p := &partition{oldest: bookmark{Topic: s.from, TopicID: topics[s.from].ID.String(), Partition: number}}
	if p.oldest.Next, err = offset(admin.ListStartOffsets); err != nil {
		return nil, err
	}
	p.end, err = offset(admin.ListCommittedOffsets)
	return p, err
}

// resume returns where to go on from a checkpoint's bookmark. Without one that is the oldest message, since
// sigcast refuses the rows that it has had.
func (p *partition) resume(saved string) (b bookmark, err error) {
	if saved == "" {
		return p.oldest, nil
	}
	const orReplay = "or give --replay once, to go on from the oldest message"
	switch err := json.Unmarshal([]byte(saved), &b); {
	case err != nil:
		return b, fmt.Errorf("the checkpoint's bookmark %.80q is another program's: use another --state, %s", saved, orReplay)
	case b.Topic != p.oldest.Topic || b.Partition != p.oldest.Partition:
		return b, fmt.Errorf("the checkpoint is that of partition %d of %q: give each partition its own --state, %s", b.Partition, b.Topic, orReplay)
	case b.TopicID != p.oldest.TopicID:
		return b, fmt.Errorf("the topic %q is not the one of that name which the checkpoint has read: check --brokers, %s", b.Topic, orReplay)
	case b.Next < p.oldest.Next:
		return b, fmt.Errorf("the messages at offsets %d to %d were deleted before they were read: give sigcast stream their rows from a file, %s",
			b.Next, p.oldest.Next-1, "and then give --replay once")
	}
	return b, nil
}
