//go:build unix

package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
)

// TestMain lets the tests run this binary as sigcast-kafka.
func TestMain(m *testing.M) {
	if os.Getenv("SIGCAST_TEST_MAIN") != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

var meters = []string{"north", "@sync", `a "b"`, "../é", "007", "$(x)"}

const fittedDays, servedDays = 20, 8

// rowsOf returns the synthetic hourly rows of some days, in order of time. Every other meter is in partition 1.
func rowsOf(topic string, first, end int) (rows []*kgo.Record) {
	for hour := 24 * (fittedDays + first); hour < 24*(fittedDays+end); hour++ {
		for i, name := range meters {
			value, _ := json.Marshal(map[string]any{"meter": name, "time": timeOf(hour), "demand": demand(i, hour)})
			rows = append(rows, &kgo.Record{Topic: topic, Partition: int32(i % 2), Key: []byte(name), Value: value})
		}
	}
	return rows
}

func timeOf(hour int) string {
	return time.Date(2024, 1, 1, hour, 0, 0, 0, time.UTC).Format(time.RFC3339)
}

func demand(meter, hour int) float64 {
	return float64(1+meter) * (100 + 20*math.Sin(2*math.Pi*float64(hour)/24) + 5*math.Sin(float64(hour*hour+meter)))
}

// A site has a broker and a fitted fleet.
type site struct {
	*broker
	dir, sigcast, model, keyFile string
}

func newSite(t *testing.T) *site {
	s := &site{dir: t.TempDir(), sigcast: fromMake(t, "SIGCAST")}
	s.model, s.keyFile = filepath.Join(s.dir, "meters.model"), filepath.Join(s.dir, "broker.pem")
	past := "meter,time,demand\n"
	for i, name := range meters {
		for hour := range 24 * fittedDays {
			past += fmt.Sprintf("\"%s\",%s,%v\n", strings.ReplaceAll(name, `"`, `""`), timeOf(hour), demand(i, hour))
		}
	}
	s.output(t, past, "fit", "-", "--series", "meter", "--target", "demand", "--model", "fleet", "--horizon", "24h", "--out", s.model)
	writeKey(t, s.keyFile)
	s.broker = newBroker(t, s.keyFile)
	return s
}

// writeKey writes a key and its own certificate for the loopback address.
func writeKey(t *testing.T, path string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	check(t, err)
	template := &x509.Certificate{NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}}
	template.Subject.CommonName = "test broker"
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	check(t, err)
	text := slices.Concat(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))
	check(t, os.WriteFile(path, text, 0o600))
}

func (s *site) output(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	var messages strings.Builder
	cmd := exec.CommandContext(t.Context(), s.sigcast, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &messages
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("sigcast %q: %v: %s", args, err, &messages)
	}
	return string(out)
}

// unbroken returns the forecasts of one process that reads the first days.
func (s *site) unbroken(t *testing.T, days int) map[string]bool {
	t.Helper()
	var rows strings.Builder
	for _, record := range rowsOf("", 0, days) {
		fmt.Fprintf(&rows, "%s\n", record.Value)
	}
	forecasts := map[string]bool{}
	for line := range strings.Lines(s.output(t, rows.String(), "stream", s.model, "--every", "6h")) {
		forecasts[strings.TrimSpace(line)] = true
	}
	if want := len(meters) * (4*days + 1) * 24; len(forecasts) != want {
		t.Fatalf("one process gives %d forecasts, not %d", len(forecasts), want)
	}
	return forecasts
}

// wantForecasts waits until a topic has had all the forecasts of the first days, and fails at any other.
func (s *site) wantForecasts(t *testing.T, topic string, days int) {
	t.Helper()
	want, got := s.unbroken(t, days), map[string]bool{}
	s.readUntil(t, topic, func(record *kgo.Record) bool {
		name, _ := json.Marshal(string(record.Key))
		if line := string(record.Value); !want[line] || !strings.HasPrefix(line, `{"series":`+string(name)) {
			t.Fatalf("an unbroken run does not give %s under the key %s", line, name)
		}
		got[string(record.Value)] = true
		return len(got) < len(want)
	})
}

// relay starts the manual's command, with a value for its $P and with flags that take the place of its own.
func (s *site) relay(t *testing.T, p string, flags ...string) *process {
	t.Helper()
	self, err := os.Executable()
	check(t, err)
	page, err := os.ReadFile("../../docs/kafka.md")
	check(t, err)
	recipe := regexp.MustCompile("(?s)```sh skip=test-kafka\nsigcast-kafka (.*?) -- (.*?)```").FindSubmatch(page)
	if recipe == nil {
		t.Fatal("the manual has no command to run")
	}
	script := fmt.Sprintf(`exec "$0" %s "$@" -- %s`, recipe[1], recipe[2])
	cmd := exec.Command("sh", slices.Concat([]string{"-c", script, self, "--checkpoint-every", "0"}, flags)...)
	cmd.Dir = s.dir
	cmd.Env = append(os.Environ(), "SIGCAST_TEST_MAIN=1", "PATH="+filepath.Dir(s.sigcast)+":"+os.Getenv("PATH"), "BROKERS="+s.address, "P="+p,
		"SSL_CERT_FILE="+s.keyFile, "KAFKA_USER=test", "KAFKA_PASSWORD=test-password")
	return start(t, cmd)
}

// waitForCheckpoint waits until a checkpoint has reached an offset. It reads a copy, since the relay has the lock.
func (s *site) waitForCheckpoint(t *testing.T, p string, next int) {
	t.Helper()
	state := "part-" + p + ".state"
	waitUntil(t, fmt.Sprintf("%s reaches offset %d", state, next), func() bool {
		data, err := os.ReadFile(filepath.Join(s.dir, state))
		if err != nil {
			return false
		}
		copied := filepath.Join(s.dir, state+".copy")
		check(t, os.WriteFile(copied, data, 0o600))
		return strings.Contains(s.output(t, "", "stream", s.model, "--relay", "--state", copied), fmt.Sprintf(`"next":%d}`, next))
	})
}

// perDay is the number of a day's messages in one partition.
var perDay = 24 * len(meters) / 2

func TestOnABroker(t *testing.T) {
	s := newSite(t)
	t.Run("refused forecasts", s.testRefusedForecasts)
	t.Run("odd messages over TLS", s.testOddMessages)
	t.Run("wrong places", s.testWrongPlaces)
	t.Run("crashes", s.testCrashes) // It must be the last: the broker that it starts ends with it.
}

func (s *site) testCrashes(t *testing.T) {
	s.createTopic(t, "readings", 2, nil)
	s.createTopic(t, "forecasts", 3, nil)
	serve := func(partition, every string) *process {
		return s.relay(t, partition, "--checkpoint-every", every)
	}
	first, second := serve("0", "0"), serve("1", "0")
	s.send(t, rowsOf("readings", 0, 2)...)
	s.waitForCheckpoint(t, "0", 2*perDay)

	// A process is killed two days after its checkpoint.
	first.signalAll(syscall.SIGTERM)
	first.wantExit(t, 0)
	first = serve("0", "1h")
	s.send(t, rowsOf("readings", 2, 4)...)
	s.wantForecasts(t, "forecasts", 4)
	first.signalAll(syscall.SIGKILL)
	first.wantExit(t, -1)
	first = serve("0", "0")
	s.waitForCheckpoint(t, "0", 4*perDay)

	// The broker dies with rows on their way to both. One outlives that, and the other is killed again.
	first.signalAll(syscall.SIGSTOP)
	second.signalAll(syscall.SIGSTOP)
	s.send(t, rowsOf("readings", 4, 6)...)
	s.signalAll(syscall.SIGKILL)
	s.wantExit(t, -1)
	first.signalAll(syscall.SIGCONT)
	second.signalAll(syscall.SIGCONT)
	waitUntil(t, "the relay misses the broker", func() bool { return strings.Contains(first.messages(), "unable to open connection") })
	check(t, first.cmd.Process.Kill()) // Its sigcast lives on, to see the input end.
	first.wantExit(t, -1, fmt.Sprint("from offset ", 2*perDay, "\n"))
	s.run(t)
	s.createTopic(t, "readings", 2, nil)
	s.createTopic(t, "forecasts", 3, nil)
	s.send(t, rowsOf("readings", 6, servedDays)...)
	first = serve("0", "1h")
	s.wantForecasts(t, "forecasts", servedDays)

	for _, p := range []*process{first, second} {
		p.signalAll(syscall.SIGINT)
		p.wantExit(t, 0, " 0 late, 0 repeated")
	}
	s.waitForCheckpoint(t, "0", servedDays*perDay)
	s.waitForCheckpoint(t, "1", servedDays*perDay)
}

// inOnePartition moves all the rows to the first.
func inOnePartition(rows []*kgo.Record) []*kgo.Record {
	for _, row := range rows {
		row.Partition = 0
	}
	return rows
}

func (s *site) testRefusedForecasts(t *testing.T) {
	s.createTopic(t, "rows", 1, nil)
	s.createTopic(t, "narrow", 1, map[string]*string{"max.message.bytes": kadm.StringPtr("64")})
	s.createTopic(t, "wide", 1, nil)
	s.send(t, inOnePartition(rowsOf("rows", 0, 1))...)
	s.relay(t, "2", "--from", "rows", "--partition", "0", "--to", "narrow").wantExit(t, statusFailed, "cannot write to narrow")
	s.relay(t, "2", "--from", "rows", "--partition", "0", "--to", "wide")
	s.wantForecasts(t, "wide", 1)
}

func (s *site) testOddMessages(t *testing.T) {
	s.createTopic(t, "odd", 1, nil)
	s.createTopic(t, "even", 1, nil)
	rows := inOnePartition(rowsOf("odd", 0, 1))
	rows[0].Value = []byte(strings.ReplaceAll(string(rows[0].Value), ",", ",\r\n  "))
	for _, value := range []string{"", "x\n@sync\n@checkpoint x", "@sync", "\x00\xff"} {
		rows = slices.Insert(rows, 0, &kgo.Record{Topic: "odd", Value: []byte(value)})
	}
	s.send(t, rows...)
	p := s.relay(t, "3", "--from", "odd", "--partition", "0", "--to", "even", "--brokers", s.secure, "--tls", "--sasl", "plain")
	s.wantForecasts(t, "even", 1)
	p.signalAll(syscall.SIGTERM)
	p.wantExit(t, 0, "line 0: malformed", "line 2: malformed", "; 3 malformed")
	metrics, err := os.ReadFile(filepath.Join(s.dir, "part-3.prom"))
	if err != nil || !strings.Contains(string(metrics), `sigcast_unread_rows{stream="part-3"} 0`) {
		t.Errorf("error %v, and the metrics\n%s", err, metrics)
	}
}

func (s *site) testWrongPlaces(t *testing.T) {
	s.createTopic(t, "in", 2, nil)
	s.createTopic(t, "out", 1, nil)
	serve := func(flags ...string) *process {
		return s.relay(t, "4", append([]string{"--from", "in", "--partition", "0", "--to", "out"}, flags...)...)
	}
	serve("--to", "absent").wantExit(t, statusFailed, `topic "absent"`)
	serve("--partition", "2").wantExit(t, statusFailed, "are 0 to 1")

	s.send(t, rowsOf("in", 0, 1)...)
	p := serve()
	s.waitForCheckpoint(t, "4", perDay)
	serve().wantExit(t, statusFailed, "another process is using the checkpoint", "sigcast has ended: exit status 1")
	p.signalAll(syscall.SIGTERM)
	p.wantExit(t, 0)
	serve("--partition", "1").wantExit(t, statusFailed, `that of partition 0 of "in"`)

	s.send(t, rowsOf("in", 1, 2)...)
	var expired kadm.Offsets
	expired.AddOffset("in", 0, int64(perDay+3), -1)
	deleted, err := s.admin.DeleteRecords(t.Context(), expired)
	check(t, errors.Join(err, deleted.Error()))
	serve().wantExit(t, statusFailed, fmt.Sprintf("offsets %d to %d were deleted", perDay, perDay+2))
	serve("--replay")
	s.waitForCheckpoint(t, "4", 2*perDay)
}

func TestATopicThatWasMadeAgain(t *testing.T) {
	p := partition{oldest: bookmark{Topic: "in", TopicID: "new"}}
	if _, err := p.resume(bookmark{Topic: "in", TopicID: "old", Next: 5}.String()); err == nil {
		t.Error("an offset of the old topic is taken for one of the new")
	}
}

func TestOnlyAnElectionIsWaitedFor(t *testing.T) {
	for answer, want := range map[error]error{kerr.LeaderNotAvailable: nil, kerr.UnknownTopicOrPartition: kerr.UnknownTopicOrPartition} {
		answers := []error{fmt.Errorf("in other words: %w", answer), nil}
		_, err := outlastElection(func() (_ *partition, err error) {
			err, answers = answers[0], answers[1:]
			return nil, err
		})
		if !errors.Is(err, want) {
			t.Errorf("after %v: error %v", answer, err)
		}
	}
}

func TestWrongUsage(t *testing.T) {
	const whole = "--brokers 127.0.0.1:1 --from a --partition 0 --to b "
	for line, want := range map[string]string{
		"--from a -- sigcast":       "give --brokers",
		whole:                       "the command to run",
		whole + "--to a -- sigcast": "one topic",
		whole + "--checkpoint-every -1s -- sigcast": "negative",
	} {
		if _, err := parseFlags(strings.Fields(line), io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v", line, err)
		}
	}
}
