package engine

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
)

const (
	// startTimeout allows for a large store being checked after a crash.
	startTimeout = 5 * time.Minute
	// stopTimeout is how long a clean shutdown may take. All that was acknowledged is on disk, so a kill is safe.
	stopTimeout = 5 * time.Second
)

// process is one life of the child.
type process struct {
	cmd    *exec.Cmd
	output *lastWords
	exited chan struct{}
}

// cause says why the child ended. Call it only after it has.
func (p *process) cause() string {
	return strings.TrimSuffix(p.cmd.ProcessState.String()+": "+strings.TrimSpace(string(p.output.text)), ": ")
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it may have ended already
	<-p.exited
}

// lastWords keeps the end of what a child wrote.
type lastWords struct{ text []byte }

func (w *lastWords) Write(p []byte) (int, error) {
	w.text = append(w.text, p...)
	w.text = w.text[max(len(w.text)-2000, 0):]
	return len(p), nil
}

// launch starts the child and waits until it answers.
func (s *Server) launch(ctx context.Context) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	p := &process{cmd: exec.Command(self, childArgument, s.library, s.o.Dir, strconv.Itoa(s.port)), output: &lastWords{}, exited: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stderr = s.o.Dir, p.output
	// Go's own preemption signals would only disturb ClickHouse's threads.
	p.cmd.Env = append(os.Environ(), "TZ=UTC", "GODEBUG=asyncpreemptoff=1")
	// In a group of its own, the child outlives a Ctrl-C until the parent has flushed.
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	// The child ends when this pipe closes, however this process ends.
	childEnd, lifeline, err := os.Pipe()
	if err != nil {
		return err
	}
	defer childEnd.Close()
	p.cmd.ExtraFiles = []*os.File{childEnd}
	if err := p.cmd.Start(); err != nil {
		lifeline.Close()
		return fmt.Errorf("start the embedded ClickHouse: %w", err)
	}
	go func() {
		defer close(p.exited)
		defer lifeline.Close()
		_ = p.cmd.Wait() // cause reads the outcome
	}()

	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for {
		// The server is ready, and locked, once its last start-up query runs.
		err := s.execute(ctx, "SELECT throwIf(count() = 0) FROM system.processes WHERE "+isKeepAlive)
		if err == nil {
			s.current.Store(p)
			return nil
		}
		select {
		case <-p.exited:
			return fmt.Errorf("the embedded ClickHouse did not start (%s): its log is %s", p.cause(), filepath.Join(s.o.Dir, logFile))
		case <-ctx.Done():
			p.kill()
			return fmt.Errorf("the embedded ClickHouse did not answer: %w", err)
		case <-time.After(25 * time.Millisecond):
		}
	}
}

const isKeepAlive = "startsWith(query, 'SELECT sleepEachRow') AND user = ''"

func (s *Server) shutDown(p *process) {
	ctx, cancel := context.WithTimeout(context.Background(), stopTimeout)
	defer cancel()
	// Ending the query that keeps the server alive is its clean shutdown. If that fails, the kill below serves.
	if s.execute(ctx, "KILL QUERY WHERE "+isKeepAlive+" ASYNC") == nil {
		select {
		case <-p.exited:
		case <-ctx.Done():
		}
	}
	p.kill()
}

func (s *Server) execute(ctx context.Context, sql string) error {
	conn, err := clickhouse.Open(&clickhouse.Options{
		Addr: []string{fmt.Sprintf("127.0.0.1:%d", s.port)}, DialTimeout: 2 * time.Second,
		Auth: clickhouse.Auth{Database: "system", Username: "errledger", Password: s.secret},
	})
	if err != nil {
		return err
	}
	defer conn.Close()
	return conn.Exec(ctx, sql)
}
