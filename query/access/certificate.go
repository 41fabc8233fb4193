package access

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"os"
	"sync"
)

// certificate serves a key pair, and reads it again when its files change, so that a renewal needs no restart.
type certificate struct {
	files TLS
	log   *slog.Logger

	mu      sync.Mutex
	current *tls.Certificate
	// tried is the files' stamp at the last attempt to read them.
	tried [2]int64
}

func (c *certificate) stamp() (stamp [2]int64) {
	for i, name := range []string{c.files.CertFile, c.files.KeyFile} {
		if info, err := os.Stat(name); err == nil {
			stamp[i] = info.ModTime().UnixNano() + info.Size()
		}
	}
	return stamp
}

func (c *certificate) load() error {
	c.tried = c.stamp()
	pair, err := tls.LoadX509KeyPair(c.files.CertFile, c.files.KeyFile)
	if err != nil {
		return fmt.Errorf("auth.tls: %w", err)
	}
	c.current = &pair
	return nil
}

func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.stamp() != c.tried {
		if err := c.load(); err != nil {
			c.log.Warn("keeping the previous certificate", "error", err)
		}
	}
	return c.current, nil
}
