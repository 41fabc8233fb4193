package ingest

import (
	"cmp"
	"fmt"
	"time"

	"github.com/errledger/errledger/internal/config"
)

// Config is the `ingest` section of the settings. A zero value means the default.
type Config struct {
	// BufferMiB bounds the bodies that are held at once. Past it, senders get 429.
	BufferMiB int `yaml:"buffer_mib"`
	// ReadTimeout is how long a sender may pause, and how long it has before it must keep up a least rate.
	ReadTimeout config.Duration `yaml:"read_timeout"`
	// WriteTimeout is how long a request waits for Kafka or ClickHouse before it gets 503.
	WriteTimeout config.Duration `yaml:"write_timeout"`
	// ClientSpans makes OpenTelemetry's HTTP client spans count as requests.
	ClientSpans bool `yaml:"otlp_client_spans"`
}

// leastBufferMiB has room for the largest body twice over, and what is made of it.
const leastBufferMiB = 80

// Validate names a setting that cannot be used.
func (c Config) Validate() error {
	if c.BufferMiB != 0 && (c.BufferMiB < leastBufferMiB || c.BufferMiB > 1<<20) {
		return fmt.Errorf("ingest.buffer_mib is %d: it must be from %d, which holds the largest body, to %d", c.BufferMiB, leastBufferMiB, 1<<20)
	}
	if max(c.ReadTimeout, c.WriteTimeout).Std() > time.Hour {
		return fmt.Errorf("ingest.read_timeout and ingest.write_timeout must be at most 1h, not %v", max(c.ReadTimeout, c.WriteTimeout))
	}
	return nil
}

func (c Config) withDefaults() Config {
	c.BufferMiB = cmp.Or(c.BufferMiB, 256)
	c.ReadTimeout = cmp.Or(c.ReadTimeout, config.Duration(10*time.Second))
	c.WriteTimeout = cmp.Or(c.WriteTimeout, config.Duration(10*time.Second))
	return c
}
