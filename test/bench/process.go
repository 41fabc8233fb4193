package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/client"
)

// cpuTime is what a process has used so far, or 0 if there is no such process.
func cpuTime(pid int) time.Duration {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	if len(fields) < 13 {
		return 0
	}
	user, _ := strconv.Atoi(fields[11])
	system, _ := strconv.Atoi(fields[12])
	return time.Duration(user+system) * 10 * time.Millisecond
}

// stolen is the CPU time that a virtual machine's host has withheld from it so far.
func stolen() time.Duration {
	stat, _ := os.ReadFile("/proc/stat")
	fields := strings.Fields(string(stat))
	if len(fields) < 9 {
		return 0
	}
	ticks, _ := strconv.Atoi(fields[8])
	return time.Duration(ticks) * 10 * time.Millisecond
}

// megabytes reads a line of a process's status: VmHWM is its peak, and RssAnon what is not backed by files.
func megabytes(pid int, name string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), name+":")
	var kilobytes float64
	_, _ = fmt.Sscan(rest, &kilobytes)
	return kilobytes * 1024 / 1e6
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// server is `errledger serve` as shipped, with its embedded ClickHouse.
type server struct {
	*client.Client
	b    *bench
	cmd  *exec.Cmd
	data string
}

func (b *bench) newFolder() string { return filepath.Join(b.dir, b.name("data")) }

func (b *bench) serve(data string, args ...string) (*server, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	s := &server{b: b, data: data}
	s.cmd = exec.CommandContext(b.ctx, b.binary, append([]string{"serve", "--config", b.settings, "--data", data, "--listen", address, "--log-level", "error"}, args...)...)
	s.cmd.Stderr = os.Stderr
	if s.Client, err = client.New(address, ""); err != nil {
		return nil, err
	}
	if err := s.cmd.Start(); err != nil {
		return nil, err
	}
	b.stops = append(b.stops, s.stop)
	return s, b.until(20*time.Millisecond, func() (bool, error) { return s.Get(b.ctx, "/healthz", nil, nil) == nil, nil })
}

func (s *server) pid() int { return s.cmd.Process.Pid }

func (s *server) clickHousePID() (pid int) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", s.pid()))
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		_, _ = fmt.Sscan(string(children), &pid)
	}
	return pid
}

func (s *server) settle() error {
	return s.b.until(300*time.Millisecond, func() (bool, error) {
		var status struct {
			Settled bool
			Lag     int
		}
		err := s.Get(s.b.ctx, "/v1/status", nil, &status)
		if status.Lag > 500_000 {
			time.Sleep(2 * time.Second) // asking takes CPU from what it measures
		}
		return status.Settled, err
	})
}

// stop ends the server, if it still runs, and deletes its data.
func (s *server) stop() error {
	if s.cmd.ProcessState != nil {
		return nil
	}
	return errors.Join(s.cmd.Process.Signal(os.Interrupt), s.cmd.Wait(), os.RemoveAll(s.data))
}

func (b *bench) idle() error {
	s, err := b.serve(b.newFolder())
	if err != nil {
		return err
	}
	if err := s.Post(b.ctx, "/v1/events", map[string]int{"status": 500}, nil); err != nil {
		return err
	}
	const length = time.Minute
	time.Sleep(length / 2)
	own, child := cpuTime(s.pid()), cpuTime(s.clickHousePID())
	time.Sleep(length)
	percent := func(pid int, before time.Duration) float64 {
		return 100 * float64(cpuTime(pid)-before) / float64(length)
	}
	fmt.Printf("errledger   %4.1f%% of a core, %3.0f MB resident (%.0f MB not backed by files)\n",
		percent(s.pid(), own), megabytes(s.pid(), "VmRSS"), megabytes(s.pid(), "RssAnon"))
	fmt.Printf("ClickHouse  %4.1f%% of a core, %3.0f MB resident (%.0f MB not backed by files)\n",
		percent(s.clickHousePID(), child), megabytes(s.clickHousePID(), "VmRSS"), megabytes(s.clickHousePID(), "RssAnon"))
	return s.stop()
}
