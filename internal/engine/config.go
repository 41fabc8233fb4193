package engine

import (
	"errors"

	"github.com/errledger/errledger/internal/config"
)

// Config is the `embedded` section of the settings. A zero field means its default.
type Config struct {
	// Library is the path of libchdb.
	Library string `yaml:"library"`
	// Integrity is the digest of the npm package to fetch, for a platform on which none is pinned.
	Integrity string `yaml:"integrity"`
	// MemoryMB bounds the server's memory. By default it is half of the machine's.
	MemoryMB int `yaml:"memory_mb"`
	// Port is the loopback port of the native protocol. By default a free one is taken.
	Port int `yaml:"port"`
	// GrafanaPassword turns on the read-only user `grafana`.
	GrafanaPassword config.Secret `yaml:"grafana_password"`
}

// Validate refuses settings that could not work.
func (c Config) Validate() error {
	switch {
	case c.MemoryMB != 0 && c.MemoryMB < 512:
		return errors.New("embedded.memory_mb must be at least 512")
	case c.Port < 0 || c.Port > 65535:
		return errors.New("embedded.port must be from 1 to 65535")
	case c.GrafanaPassword != "" && c.Port == 0:
		return errors.New("embedded.grafana_password needs embedded.port, so that Grafana can find the server")
	}
	return nil
}
