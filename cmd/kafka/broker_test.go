//go:build unix

package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
)

// deadline is for any one thing that a test waits for. It is met only when something is broken.
const deadline = 4 * time.Minute

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fromMake returns a setting that `make test-kafka` gives.
func fromMake(t *testing.T, name string) string {
	t.Helper()
	value := os.Getenv(name)
	if value == "" {
		t.Fatalf("%s is not set: run make test-kafka", name)
	}
	return value
}

func waitUntil(t *testing.T, what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Since(start) > deadline {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// A process is one that a test has started, in a group of its own. Its messages are shown if the test fails.
type process struct {
	cmd   *exec.Cmd
	ended chan struct{} // closed when its children have ended too

	mu  sync.Mutex
	log []byte
}

func start(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{cmd: cmd, ended: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = p, p, &syscall.SysProcAttr{Setpgid: true}
	check(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // ProcessState has the result.
		close(p.ended)
	}()
	t.Cleanup(func() {
		p.signalAll(syscall.SIGKILL)
		<-p.ended
		if log := p.messages(); t.Failed() {
			t.Logf("%q:\n%s", cmd.Args, log[max(0, len(log)-3000):])
		}
	})
	return p
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.log = append(p.log, b...)
	return len(b), nil
}

func (p *process) messages() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return string(p.log)
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

func (p *process) signalAll(signal syscall.Signal) {
	if !p.hasEnded() {
		_ = syscall.Kill(-p.cmd.Process.Pid, signal) // It may just have ended.
	}
}

// wantExit waits for the process to end, with a status and some words.
func (p *process) wantExit(t *testing.T, status int, words ...string) {
	t.Helper()
	waitUntil(t, "the process ends", p.hasEnded)
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		t.Fatalf("status %d, want %d", got, status)
	}
	for _, word := range words {
		if !strings.Contains(p.messages(), word) {
			t.Errorf("%q is not in the messages", word)
		}
	}
}

// A broker is a real one, on loopback.
type broker struct {
	*process
	address string
	secure  string // the address that wants TLS and a password
	config  string
	client  *kgo.Client
	admin   *kadm.Client
}

const brokerConfig = `process.roles=broker,controller
node.id=1
listeners=PLAINTEXT://%[1]s,SASL_SSL://%[2]s,CONTROLLER://%[3]s
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
controller.listener.names=CONTROLLER
controller.quorum.voters=1@%[3]s
log.dirs=%[4]s/log
auto.create.topics.enable=false
log.cleaner.dedupe.buffer.size=2000000
broker.session.timeout.ms=3000
broker.heartbeat.interval.ms=500
initial.broker.registration.timeout.ms=240000
sasl.enabled.mechanisms=PLAIN
listener.name.sasl_ssl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_test="test-password";
ssl.keystore.type=PEM
ssl.keystore.location=%[5]s
`

func newBroker(t *testing.T, keyFile string) *broker {
	t.Helper()
	dir, addresses := t.TempDir(), freeAddresses(t, 3)
	b := &broker{address: addresses[0], secure: addresses[1], config: filepath.Join(dir, "server.properties")}
	check(t, os.WriteFile(b.config, fmt.Appendf(nil, brokerConfig, b.address, b.secure, addresses[2], dir, keyFile), 0o600))
	start(t, java(t, "kafka.tools.StorageTool", "format", "--cluster-id", "c2lnY2FzdC10ZXN0LTAwMQ", "--config", b.config)).wantExit(t, 0)
	var err error
	b.client, err = kgo.NewClient(kgo.SeedBrokers(b.address), kgo.UnknownTopicRetries(-1), kgo.MetadataMinAge(200*time.Millisecond),
		kgo.RecordPartitioner(kgo.ManualPartitioner()))
	check(t, err)
	t.Cleanup(b.client.Close)
	b.admin = kadm.NewClient(b.client)
	b.run(t)
	return b
}

// freeAddresses returns some below the ports that the system hands out, so that no connection takes one while
// the broker is down.
func freeAddresses(t *testing.T, n int) (addresses []string) {
	t.Helper()
	const first, end = 20_000, 32_768
	for port := first + os.Getpid()%10_000; port < end && len(addresses) < n; port++ {
		if l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			addresses = append(addresses, l.Addr().String())
			check(t, l.Close())
		}
	}
	if len(addresses) < n {
		t.Fatal("no free port")
	}
	return addresses
}

func java(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	quickStart := []string{"-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xshare:auto", "-cp", filepath.Join(fromMake(t, "KAFKA_JARS"), "*")}
	return exec.Command("java", append(quickStart, args...)...)
}

// run starts the broker, and waits until it answers.
func (b *broker) run(t *testing.T) {
	t.Helper()
	b.process = start(t, java(t, "kafka.Kafka", b.config))
	waitUntil(t, "the broker answers", func() bool {
		if b.hasEnded() {
			t.Fatal("the broker has ended")
		}
		ctx, cancel := context.WithTimeout(t.Context(), deadline)
		defer cancel()
		return b.client.Ping(ctx) == nil
	})
}

// createTopic waits until every partition has a leader that knows of it.
func (b *broker) createTopic(t *testing.T, name string, partitions int32, config map[string]*string) {
	t.Helper()
	waitUntil(t, "the topic "+name+" is there", func() bool {
		if ends, err := b.admin.ListEndOffsets(t.Context(), name); err == nil && ends.Error() == nil && len(ends[name]) == int(partitions) {
			return true
		}
		_, _ = b.admin.CreateTopic(t.Context(), partitions, 1, config, name) // It fails until the broker is ready, and once it has worked.
		return false
	})
}

func (b *broker) send(t *testing.T, records ...*kgo.Record) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), deadline)
	defer cancel()
	check(t, b.client.ProduceSync(ctx, records...).FirstErr())
}

// readUntil gives more each message of a topic, until it returns false.
func (b *broker) readUntil(t *testing.T, topic string, more func(*kgo.Record) bool) {
	t.Helper()
	client, err := kgo.NewClient(kgo.SeedBrokers(b.address), kgo.ConsumeTopics(topic), kgo.MetadataMinAge(200*time.Millisecond))
	check(t, err)
	defer client.Close()
	ctx, cancel := context.WithTimeout(t.Context(), deadline)
	defer cancel()
	for ctx.Err() == nil {
		for _, record := range client.PollFetches(ctx).Records() {
			if !more(record) {
				return
			}
		}
	}
	t.Fatalf("gave up waiting for messages in %s", topic)
}
