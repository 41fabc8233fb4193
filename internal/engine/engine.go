// Package engine hosts a real ClickHouse server as a child of this process, from chDB's one library file.
package engine

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
)

// Options configure a Server. Only Dir is needed.
type Options struct {
	Dir    string
	Config Config
	Logger *slog.Logger
	// Progress is told of a fetch of the library.
	Progress io.Writer
	// ExtraConfig is XML to put in the server's configuration, and ExtraUsers inside its users.
	ExtraConfig, ExtraUsers string
}

// Server is a running ClickHouse. It is restarted if it dies, at the same address.
type Server struct {
	o       Options
	library string
	port    int
	secret  string
	lock    *flock.Flock
	current atomic.Pointer[process]
	stop    context.CancelFunc
	stopped chan struct{}
}

// The files of a data folder, beside ClickHouse's own in dataDir.
const (
	dataDir    = "clickhouse"
	ownerLock  = "errledger.lock"
	serverLock = "clickhouse.lock"
	dsnFile    = "dsn"
	logFile    = "clickhouse.log"
	// The server sets its history file to mode 0600 when it stops, so that must never be /dev/null.
	historyFile = "clickhouse.history"
)

// Start gives a server once it answers. A program that calls it must call HostIfChild first thing in main.
func Start(ctx context.Context, o Options) (_ *Server, err error) {
	if err := o.Config.Validate(); err != nil {
		return nil, err
	}
	o.Logger, o.Progress = cmp.Or(o.Logger, slog.New(slog.DiscardHandler)), cmp.Or(o.Progress, io.Discard)
	if o.Dir, err = filepath.Abs(o.Dir); err == nil {
		err = os.MkdirAll(filepath.Join(o.Dir, dataDir), 0o700)
	}
	if err != nil {
		return nil, fmt.Errorf("make the data folder: %w", err)
	}
	s := &Server{o: o, secret: rand.Text(), lock: flock.New(filepath.Join(o.Dir, ownerLock)), stopped: make(chan struct{})}
	if err := s.claim(ctx); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			s.lock.Close()
		}
	}()
	if s.library, err = findLibrary(ctx, o.Config, o.Progress); err != nil {
		return nil, err
	}
	if s.port, err = freePort(o.Config.Port); err != nil {
		return nil, fmt.Errorf("embedded.port: %w", err)
	}
	if err := s.writeConfig(); err != nil {
		return nil, fmt.Errorf("configure the embedded ClickHouse: %w", err)
	}
	if err := s.launch(ctx); err != nil {
		return nil, err
	}
	ctx, s.stop = context.WithCancel(context.Background())
	go s.supervise(ctx)
	return s, nil
}

// claim takes the data folder. It waits a moment, since RunningDSN tests the same lock.
func (s *Server) claim(ctx context.Context) error {
	wait, cancel := context.WithTimeout(ctx, 500*time.Millisecond)
	defer cancel()
	_, err := s.lock.TryLockContext(wait, 50*time.Millisecond)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("the data folder %s is in use by another errledger: stop that one, or choose another --data", s.o.Dir)
	}
	return err
}

func freePort(wanted int) (int, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: wanted})
	if err != nil {
		return 0, err
	}
	return listener.Addr().(*net.TCPAddr).Port, listener.Close()
}

// DSN reaches the server as errledger's user. It stays valid until Close.
func (s *Server) DSN() string {
	return fmt.Sprintf("clickhouse://errledger:%s@127.0.0.1:%d/errledger", s.secret, s.port)
}

// PID is the process id of the present child.
func (s *Server) PID() int { return s.current.Load().cmd.Process.Pid }

// RunningDSN gives the DSN of the server that some process is hosting on a data folder, if one is.
func RunningDSN(dir string) (dsn string, running bool) {
	text, err := os.ReadFile(filepath.Join(dir, dsnFile))
	if err != nil {
		return "", false
	}
	lock := flock.New(filepath.Join(dir, ownerLock))
	defer lock.Close()
	free, err := lock.TryLock()
	return string(text), err == nil && !free
}

func (s *Server) supervise(ctx context.Context) {
	defer close(s.stopped)
	for {
		child := s.current.Load()
		select {
		case <-ctx.Done():
			return
		case <-child.exited:
		}
		s.o.Logger.Error("the embedded ClickHouse died, and is being restarted", "cause", child.cause(), "log", filepath.Join(s.o.Dir, logFile))
		for pause := time.Second; ; pause = min(2*pause, 15*time.Second) {
			err := s.launch(ctx)
			if err == nil || ctx.Err() != nil {
				break
			}
			s.o.Logger.Error("the embedded ClickHouse did not start", "error", err, "next_try", pause)
			select {
			case <-ctx.Done():
				return
			case <-time.After(pause):
			}
		}
	}
}

// Close stops the server and frees the data folder. A second call does nothing.
func (s *Server) Close() error {
	if !s.lock.Locked() {
		return nil
	}
	s.stop()
	<-s.stopped
	s.shutDown(s.current.Load())
	_ = os.Remove(filepath.Join(s.o.Dir, dsnFile)) // a stale one is harmless: the lock says whether it counts
	return s.lock.Close()
}
