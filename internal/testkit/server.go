package testkit

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// Server is a running errledger process. It is killed when its test ends.
type Server struct {
	URL string
	// Token, if set, is sent with every call.
	Token string

	t      testing.TB
	cmd    *exec.Cmd
	log    logBuffer
	exited chan struct{}
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

// Serve starts `errledger serve` on a free port, and waits until it listens. Unless the arguments have --data or
// --clickhouse, it gets a new database on the package's ClickHouse.
func Serve(t testing.TB, args ...string) *Server {
	t.Helper()
	if !slices.ContainsFunc(args, func(arg string) bool {
		return strings.HasPrefix(arg, "--data") || strings.HasPrefix(arg, "--clickhouse")
	}) {
		args = append([]string{"--clickhouse", ClickHouse(t)}, args...)
	}
	s := Launch(t, exec.Command(Binary(t), append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...))
	s.Await()
	return s
}

// Launch starts a command that will serve, and does not wait for it.
func Launch(t testing.TB, cmd *exec.Cmd) *Server {
	t.Helper()
	s := &Server{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &s.log, &s.log
	Check(t, cmd.Start())
	go func() {
		defer close(s.exited)
		_ = cmd.Wait() // Stop reads the outcome
	}()
	t.Cleanup(func() {
		if s.Kill(); t.Failed() {
			log := s.Log()
			t.Logf("the end of the log of %s:\n%s", strings.Join(cmd.Args[1:], " "), log[max(len(log)-3000, 0):])
		}
	})
	return s
}

var address = regexp.MustCompile(`(?:url=|"url":"|Console\W+)(https?://[\w.:\[\]]+)\W`)

// Await waits until the process says where it listens, and sets URL.
func (s *Server) Await() {
	s.t.Helper()
	Eventually(s.t, "errledger listens", func() bool {
		if s.Exited() {
			s.t.Fatalf("errledger ended: %s", s.cmd.ProcessState)
		}
		if found := address.FindStringSubmatch(s.Log()); found != nil {
			s.URL = found[1]
		}
		return s.URL != ""
	})
}

// Log is all that the process has written so far.
func (s *Server) Log() string {
	s.log.mu.Lock()
	defer s.log.mu.Unlock()
	return s.log.text.String()
}

// Exited reports whether the process has ended.
func (s *Server) Exited() bool {
	select {
	case <-s.exited:
		return true
	default:
		return false
	}
}

// PID is the process id.
func (s *Server) PID() int { return s.cmd.Process.Pid }

// Signal sends the process a signal, unless it has ended.
func (s *Server) Signal(signal os.Signal) { _ = s.cmd.Process.Signal(signal) }

// Stop does what Ctrl-C does, and fails the test unless the process exits with 0.
func (s *Server) Stop() {
	s.t.Helper()
	s.Signal(os.Interrupt)
	if Eventually(s.t, "errledger stops", s.Exited); !s.cmd.ProcessState.Success() {
		s.t.Fatalf("errledger stopped with %s", s.cmd.ProcessState)
	}
}

// Kill does what kill -9 does.
func (s *Server) Kill() {
	s.Signal(syscall.SIGKILL)
	<-s.exited
}

// Do makes a call, and gives the status and body of the answer.
func (s *Server) Do(method, path, body string) (int, []byte) {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.URL+path, strings.NewReader(body))
	Check(s.t, err)
	if s.Token != "" {
		request.Header.Set("Authorization", "Bearer "+s.Token)
	}
	response, err := http.DefaultClient.Do(request)
	Check(s.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	Check(s.t, err)
	return response.StatusCode, answer
}

// Get reads an answer into a value, which a 404 leaves alone. Any other error fails the test.
func (s *Server) Get(path string, into any) (found bool) {
	s.t.Helper()
	status, answer := s.Do(http.MethodGet, path, "")
	if status == http.StatusNotFound {
		return false
	}
	if status != http.StatusOK {
		s.t.Fatalf("GET %s: %d %s", path, status, answer)
	}
	Check(s.t, json.Unmarshal(answer, into))
	return true
}

// Post sends records as JSON Lines, and gives how many were accepted.
func (s *Server) Post(records ...string) (accepted int) {
	s.t.Helper()
	status, answer := s.Do(http.MethodPost, "/v1/events", strings.Join(records, "\n"))
	if status != http.StatusOK {
		s.t.Fatalf("POST /v1/events: %d %s", status, answer)
	}
	var result struct{ Accepted int }
	Check(s.t, json.Unmarshal(answer, &result))
	return result.Accepted
}

// Settle waits until all that was sent shows in every trend.
func (s *Server) Settle() {
	s.t.Helper()
	Eventually(s.t, "errledger has settled", func() bool {
		var status struct{ Settled bool }
		return s.Get("/v1/status", &status) && status.Settled
	})
}
