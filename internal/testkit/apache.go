package testkit

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Kafka is a real one-node Apache Kafka, run by scripts/kafka.sh.
type Kafka struct {
	Addr string

	script, dir string
	args        []string
	process     *os.Process
	exited      chan struct{}
}

var apache struct {
	sync.Mutex
	broker *Kafka
}

// ApacheKafka gives the addresses of a real Kafka that the package shares.
func ApacheKafka(t testing.TB) []string {
	t.Helper()
	apache.Lock()
	defer apache.Unlock()
	if apache.broker == nil {
		k := newKafka(t, FreePort(t), FreePort(t))
		atExit(k.remove)
		k.Start(t)
		apache.broker = k
	}
	return []string{apache.broker.Addr}
}

// StartKafka starts a real Kafka for one test, with further lines of server.properties. Where those set listeners,
// they must keep a plain one on the first port given and the controller's on the second.
func StartKafka(t testing.TB, port, controllerPort int, settings ...string) *Kafka {
	t.Helper()
	k := newKafka(t, port, controllerPort)
	for _, setting := range settings {
		k.args = append(k.args, "--set", setting)
	}
	t.Cleanup(k.remove)
	k.Start(t)
	return k
}

// KafkaScript gives the path of scripts/kafka.sh, once Kafka is downloaded.
func KafkaScript(t testing.TB) string {
	t.Helper()
	script := filepath.Join(Root(t), "scripts", "kafka.sh")
	if output, err := exec.Command(script, "fetch").CombinedOutput(); err != nil {
		Missing(t, "needs Apache Kafka: %v\n%s", err, output)
	}
	return script
}

func newKafka(t testing.TB, port, controllerPort int) *Kafka {
	t.Helper()
	script := KafkaScript(t)
	dir, err := os.MkdirTemp("", "errledger-kafka-")
	Check(t, err)
	return &Kafka{Addr: fmt.Sprint("127.0.0.1:", port), script: script, dir: dir,
		args: []string{"run", "--dir", dir, "--port", strconv.Itoa(port), "--controller-port", strconv.Itoa(controllerPort)}}
}

// Start starts the broker again after Kill, with its data and address, and waits until it serves.
func (k *Kafka) Start(t testing.TB) {
	t.Helper()
	log, err := os.Create(filepath.Join(k.dir, "output"))
	Check(t, err)
	defer log.Close()
	cmd := exec.Command(k.script, k.args...)
	cmd.Stdout, cmd.Stderr = log, log
	Check(t, cmd.Start())
	exited := make(chan struct{})
	k.process, k.exited = cmd.Process, exited
	go func() {
		defer close(exited)
		_ = cmd.Wait() // it only ever ends by being killed
	}()
	client, err := kgo.NewClient(kgo.SeedBrokers(k.Addr), kgo.RequestRetries(0))
	Check(t, err)
	defer client.Close()
	Eventually(t, "Kafka serves", func() bool {
		select {
		case <-exited:
			output, _ := os.ReadFile(log.Name())
			t.Fatalf("Kafka ended:\n%s", output)
		default:
		}
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		metadata, err := kmsg.NewPtrMetadataRequest().RequestWith(ctx, client)
		return err == nil && len(metadata.Brokers) > 0
	})
}

// Kill does what kill -9 does.
func (k *Kafka) Kill() {
	if k.process != nil {
		_ = k.process.Kill() // it may have ended already
		<-k.exited
	}
}

func (k *Kafka) remove() {
	k.Kill()
	os.RemoveAll(k.dir)
}

// FreePort gives a loopback port that nothing listens on at the moment.
func FreePort(t testing.TB) int {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Check(t, err)
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}
