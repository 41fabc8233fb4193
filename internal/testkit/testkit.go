// Package testkit gives tests real services: ClickHouse, Kafka and the errledger binary.
package testkit

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/twmb/franz-go/pkg/kfake"
	"go.uber.org/goleak"

	"github.com/errledger/errledger/internal/engine"
)

// shared is what the tests of one package have in common.
var shared struct {
	mu        sync.Mutex
	stops     []func()
	databases atomic.Int64
}

// atExit has Main call stop once the package's tests are over.
func atExit(stop func()) {
	shared.mu.Lock()
	defer shared.mu.Unlock()
	shared.stops = append(shared.stops, stop)
}

// Main is the TestMain of a package that uses this one. It also fails the package if a goroutine is left running.
func Main(m *testing.M, ignored ...goleak.Option) {
	engine.HostIfChild()
	code := m.Run()
	for _, stop := range shared.stops {
		stop()
	}
	if code == 0 {
		err := goleak.Find(append(ignored,
			goleak.IgnoreAnyFunction("net/http.(*persistConn).readLoop"), goleak.IgnoreAnyFunction("net/http.(*persistConn).writeLoop"),
			goleak.IgnoreAnyFunction("os/signal.loop"))...)
		if err != nil {
			fmt.Fprintln(os.Stderr, err)
			code = 1
		}
	}
	os.Exit(code)
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var clickHouse = sync.OnceValues(func() (*engine.Server, error) {
	dir, err := os.MkdirTemp(Scratch(), "errledger-test-")
	if err != nil {
		return nil, err
	}
	server, err := engine.Start(context.Background(), engine.Options{Dir: dir, Progress: os.Stderr})
	atExit(func() {
		if err == nil {
			server.Close()
		}
		os.RemoveAll(dir)
	})
	return server, err
})

// Scratch is where tests keep ClickHouse's files: in memory if there is room, since syncing them is most of a test's time.
func Scratch() string {
	const inMemory, room = "/dev/shm", 2 << 30
	var fs syscall.Statfs_t
	if syscall.Statfs(inMemory, &fs) == nil && fs.Bavail*uint64(fs.Bsize) > room {
		return inMemory
	}
	return os.TempDir()
}

// Folder gives a data folder in Scratch that lasts as long as the test.
func Folder(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp(Scratch(), "errledger-test-")
	Check(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// ClickHouse gives the DSN of a database that does not exist yet, on a real server that the package shares.
func ClickHouse(t testing.TB) string {
	t.Helper()
	server, err := clickHouse()
	Check(t, err)
	database := fmt.Sprint("test_", shared.databases.Add(1))
	t.Cleanup(func() {
		options, err := clickhouse.ParseDSN(server.DSN())
		Check(t, err)
		options.Auth.Database = ""
		conn, err := clickhouse.Open(options)
		Check(t, err)
		defer conn.Close()
		Check(t, conn.Exec(context.Background(), "DROP DATABASE IF EXISTS "+database))
	})
	return strings.TrimSuffix(server.DSN(), "errledger") + database
}

// FakeKafka starts a broker in the process that speaks the real protocol, and gives its addresses.
func FakeKafka(t testing.TB, partitions int, topics ...string) []string {
	t.Helper()
	options := []kfake.Opt{kfake.NumBrokers(1), kfake.DefaultNumPartitions(partitions)}
	if len(topics) > 0 {
		options = append(options, kfake.SeedTopics(int32(partitions), topics...))
	}
	cluster, err := kfake.NewCluster(options...)
	Check(t, err)
	t.Cleanup(cluster.Close)
	return cluster.ListenAddrs()
}

// Missing skips the test for lack of something, or fails it in CI.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// Need gives the path of a program.
func Need(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(t, "needs %s: %v", program, err)
	}
	return path
}

// Cases gives the folder of reference cases named by ERRLEDGER_CASES, and skips the test without one.
func Cases(t testing.TB) string {
	t.Helper()
	dir := os.Getenv("ERRLEDGER_CASES")
	if dir == "" {
		t.Skip("ERRLEDGER_CASES is not set")
	}
	return dir
}

// Root is the repository's top folder.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	for Check(t, err); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "cmd", "errledger")); err == nil {
			return dir
		}
	}
	t.Fatal("the test does not run inside the repository")
	return ""
}

// patience is far more than anything takes, even on a machine that is busy.
const patience = 3 * time.Minute

// Eventually waits until a condition holds.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for pause := 10 * time.Millisecond; !holds(); pause = min(pause*3/2, 250*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
		time.Sleep(pause)
	}
}
