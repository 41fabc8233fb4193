package collector

import (
	"cmp"
	"fmt"
	"runtime"
	"time"

	"github.com/errledger/errledger/internal/config"
)

// Config is the `collector` section of the settings.
type Config struct {
	// BatchEvents is the most events in one write.
	BatchEvents int `yaml:"batch_events"`
	// FlushInterval is the least time from one write to the next, unless a batch fills.
	FlushInterval config.Duration `yaml:"flush_interval"`
	// Workers is how many shares of the partitions are decoded and written side by side.
	Workers int `yaml:"workers"`
	// SessionTimeout is how long a dead collector keeps its partitions.
	SessionTimeout config.Duration `yaml:"session_timeout"`
}

func (c Config) withDefaults() Config {
	return Config{
		BatchEvents:   cmp.Or(c.BatchEvents, 64_000),
		FlushInterval: cmp.Or(c.FlushInterval, config.Duration(250*time.Millisecond)),
		Workers:       cmp.Or(c.Workers, min(max(runtime.GOMAXPROCS(0)/4, 1), 2)),
		// The least that brokers allow by default. A false alarm costs only a rebalance.
		SessionTimeout: cmp.Or(c.SessionTimeout, config.Duration(6*time.Second)),
	}
}

// Validate names a setting that is out of range.
func (c Config) Validate() error {
	switch c = c.withDefaults(); {
	case c.BatchEvents < 1 || c.BatchEvents > 1_000_000:
		return fmt.Errorf("collector.batch_events: %d is not from 1 to 1000000", c.BatchEvents)
	case c.FlushInterval < 0 || c.FlushInterval.Std() > time.Minute:
		return fmt.Errorf("collector.flush_interval: %s is not from 1ms to 1m", c.FlushInterval)
	case c.Workers < 1 || c.Workers > 64:
		return fmt.Errorf("collector.workers: %d is not from 1 to 64", c.Workers)
	case c.SessionTimeout.Std() < time.Second || c.SessionTimeout.Std() > 30*time.Minute:
		return fmt.Errorf("collector.session_timeout: %s is not from 1s to 30m", c.SessionTimeout)
	}
	return nil
}
