package main

import (
	"crypto/tls"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"
)

// A connection says how to reach the brokers.
type connection struct {
	brokers   string
	tls       bool
	mechanism string
}

func (c *connection) addFlags(flags *flag.FlagSet) {
	flags.StringVar(&c.brokers, "brokers", "", "`addresses` to start from, separated by commas")
	flags.BoolVar(&c.tls, "tls", false, "connect with TLS, trusting the system's certificates or those of $SSL_CERT_FILE")
	flags.StringVar(&c.mechanism, "sasl", "", "sign in as $KAFKA_USER with $KAFKA_PASSWORD, by the `mechanism` plain, scram-sha-256 or scram-sha-512")
}

func (c *connection) newClient() (*kgo.Client, error) {
	options := []kgo.Opt{
		kgo.SeedBrokers(strings.Split(c.brokers, ",")...),
		kgo.ClientID("sigcast-kafka"),
		kgo.WithLogger(kgo.BasicLogger(os.Stderr, kgo.LogLevelWarn, nil)),
		kgo.DisableClientMetrics(),

		kgo.ConsumeResetOffset(kgo.NoResetOffset()), // Rows that have expired unread are an error, not a jump.
		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		kgo.KeepControlRecords(), // They have offsets, and so count in the lag.

		// The client's defaults are idempotent writes, confirmed by all replicas and retried without end. This
		// extends that to a broker that has restarted and does not yet know its topics.
		kgo.UnknownTopicRetries(-1),
	}
	if c.tls {
		options = append(options, kgo.DialTLSConfig(&tls.Config{MinVersion: tls.VersionTLS12}))
	}
	if c.mechanism != "" {
		mechanism, err := signIn(c.mechanism, os.Getenv("KAFKA_USER"), os.Getenv("KAFKA_PASSWORD"))
		if err != nil {
			return nil, err
		}
		options = append(options, kgo.SASL(mechanism))
	}
	return kgo.NewClient(options...)
}

func signIn(mechanism, user, password string) (sasl.Mechanism, error) {
	if user == "" || password == "" {
		return nil, errors.New("--sasl needs KAFKA_USER and KAFKA_PASSWORD in the environment")
	}
	switch strings.ToLower(mechanism) {
	case "plain":
		return plain.Auth{User: user, Pass: password}.AsMechanism(), nil
	case "scram-sha-256":
		return scram.Auth{User: user, Pass: password}.AsSha256Mechanism(), nil
	case "scram-sha-512":
		return scram.Auth{User: user, Pass: password}.AsSha512Mechanism(), nil
	}
	return nil, fmt.Errorf("--sasl %q is not plain, scram-sha-256 or scram-sha-512", mechanism)
}
