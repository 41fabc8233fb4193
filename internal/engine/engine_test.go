package engine

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
)

func TestMain(m *testing.M) {
	HostIfChild()
	os.Exit(m.Run())
}

func run(t *testing.T, dsn, sql string) error {
	options, err := clickhouse.ParseDSN(dsn)
	if err != nil {
		t.Fatal(err)
	}
	options.Auth.Database = ""
	conn, _ := clickhouse.Open(options)
	defer conn.Close()
	return conn.Exec(t.Context(), sql)
}

func TestTheServerIsLockedDownAndComesBack(t *testing.T) {
	port, _ := freePort(0)
	dir := filepath.Join(t.TempDir(), "a <folder> & more")
	s, err := Start(t.Context(), Options{Dir: dir, Config: Config{Port: port, GrafanaPassword: "p<w"}})
	if err != nil {
		t.Fatal(err)
	}
	for _, sql := range []string{"CREATE DATABASE errledger", "CREATE TABLE errledger.t (n UInt8) ENGINE = MergeTree ORDER BY n", "INSERT INTO errledger.t SELECT 1"} {
		if err := run(t, s.DSN(), sql); err != nil {
			t.Fatal(err)
		}
	}
	const oneRow = "SELECT throwIf(count() != 1) FROM errledger.t"
	for _, c := range []struct {
		user, sql string
		allowed   bool
	}{
		{"default", "SELECT * FROM numbers(1)", false}, {"default", "SYSTEM STOP LISTEN TCP", false}, {"errledger:wrong", "SELECT 1", false},
		{"grafana:p%3Cw", oneRow, true}, {"grafana:p%3Cw", "SELECT 1 SETTINGS max_execution_time = 65", true},
		{"grafana:p%3Cw", "INSERT INTO errledger.t SELECT 2", false}, {"grafana:p%3Cw", "SELECT * FROM file('users.xml', LineAsString)", false},
	} {
		if err := run(t, fmt.Sprintf("clickhouse://%s@127.0.0.1:%d", c.user, port), c.sql); (err == nil) != c.allowed {
			t.Errorf("%s ran %q: %v", c.user, c.sql, err)
		}
	}
	if _, err := Start(t.Context(), Options{Dir: dir}); err == nil || !strings.Contains(err.Error(), "in use by another errledger") {
		t.Errorf("a second server on the folder: %v", err)
	}
	if dsn, running := RunningDSN(dir); !running || dsn != s.DSN() {
		t.Errorf("RunningDSN gave %v", running)
	}

	first := s.PID()
	if err := syscall.Kill(first, syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); s.PID() == first && time.Now().Before(deadline); {
		time.Sleep(50 * time.Millisecond)
	}
	if err := run(t, s.DSN(), oneRow); err != nil {
		t.Errorf("after a kill: %v", err)
	}
	if err := s.Close(); err != nil || syscall.Kill(s.PID(), 0) == nil {
		t.Errorf("Close gave %v, or left the child", err)
	}
	if _, running := RunningDSN(dir); running {
		t.Error("the folder still counts as in use")
	}
}

func TestTheServerLeavesTheNullDeviceAndTheHomeFolderAlone(t *testing.T) {
	library, err := findLibrary(t.Context(), Config{}, &strings.Builder{})
	if err != nil {
		t.Fatal(err)
	}
	dir, home := t.TempDir(), t.TempDir()
	t.Setenv("HOME", home)
	before, _ := os.Stat(os.DevNull)
	s, err := Start(t.Context(), Options{Dir: dir, Config: Config{Library: library}})
	if err != nil {
		t.Fatal(err)
	}
	s.Close()
	if after, _ := os.Stat(os.DevNull); after.Mode() != before.Mode() {
		t.Errorf("%s went from %s to %s", os.DevNull, before.Mode(), after.Mode())
	}
	if _, err := os.Stat(filepath.Join(dir, historyFile)); err != nil {
		t.Errorf("the history is not in the data folder: %v", err)
	}
	if left, _ := os.ReadDir(home); len(left) > 0 {
		t.Errorf("left in the home folder: %v", left)
	}
}

func TestALibraryThatCannotBeHadGivesTheWaysOut(t *testing.T) {
	bin := t.TempDir()
	t.Setenv("PATH", bin)
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	t.Setenv("ERRLEDGER_LIBCHDB", "")
	for _, want := range []string{"executable file not found", "not the pinned"} {
		path, err := findLibrary(t.Context(), Config{Integrity: "sha512-x"}, &strings.Builder{})
		if strings.HasPrefix(path, "/usr") || strings.HasPrefix(path, "/opt") {
			t.Skip("the system has the library")
		}
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "--clickhouse") {
			t.Errorf("got %v, want %q and the ways out", err, want)
		}
		if err := os.WriteFile(filepath.Join(bin, "npm"), []byte("#!/bin/sh\necho tampered > p.tgz\n"), 0o755); err != nil {
			t.Fatal(err)
		}
	}
}
