package event

import (
	"fmt"
	"strings"

	"github.com/errledger/errledger/internal/redact"
)

// Config is the `redact` and `limits` sections of the settings.
type Config struct {
	Redact Redact `yaml:"redact,omitempty"`
	Limits Limits `yaml:"limits,omitempty"`
}

// Redact adds to the built-in rules on what is stored.
type Redact struct {
	// Patterns are regular expressions whose matches are masked.
	Patterns []string `yaml:"patterns,omitempty"`
	// KeepHeaders are response headers to keep besides the built-in list.
	KeepHeaders []string `yaml:"keep_headers,omitempty"`
}

// Limits cap the distinct values that one process admits for an API in a day. Zero means the default.
type Limits struct {
	Routes int `yaml:"routes,omitempty"`
	Codes  int `yaml:"codes,omitempty"`
}

const (
	defaultRoutes = 2000
	defaultCodes  = 1000
	highestLimit  = 100_000
)

// Validate reports the first fault in the two sections.
func (c Config) Validate() error {
	_, err := c.masker()
	return err
}

func (c Config) masker() (*redact.Masker, error) {
	if min(c.Limits.Routes, c.Limits.Codes) < 0 || max(c.Limits.Routes, c.Limits.Codes) > highestLimit {
		return nil, fmt.Errorf("limits.routes and limits.codes must be from 1 to %d", highestLimit)
	}
	for _, name := range c.Redact.KeepHeaders {
		if redact.SecretName(name) || strings.TrimSpace(name) == "" {
			return nil, fmt.Errorf("redact.keep_headers has %q: a header that holds secrets is never kept", name)
		}
	}
	m, err := redact.New(c.Redact.Patterns)
	if err != nil {
		return nil, fmt.Errorf("redact.patterns: %w", err)
	}
	return m, nil
}
