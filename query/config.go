package query

import (
	"cmp"
	"errors"
	"time"

	"github.com/errledger/errledger/internal/config"
)

// Config is the `query` section of the settings. A zero field means its default.
type Config struct {
	// Timeout bounds one answer. An export of findings may take longer.
	Timeout config.Duration `yaml:"timeout"`
	// Concurrency is how many answers are worked on at once. Others wait their turn for a few seconds.
	Concurrency int `yaml:"concurrency"`
}

// Validate refuses limits that could not work.
func (c Config) Validate() error {
	_, err := c.withDefaults()
	return err
}

func (c Config) withDefaults() (Config, error) {
	c.Timeout, c.Concurrency = cmp.Or(c.Timeout, config.Duration(30*time.Second)), cmp.Or(c.Concurrency, 12)
	if c.Concurrency < 0 || c.Timeout.Std() > time.Hour {
		return c, errors.New("query.concurrency must be positive, and query.timeout at most 1h")
	}
	return c, nil
}
