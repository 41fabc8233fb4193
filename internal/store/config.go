package store

import (
	"errors"
	"fmt"
	"time"

	"github.com/errledger/errledger/internal/config"
)

// Retention says how long data is kept.
type Retention struct {
	// Events covers requests and rejects.
	Events config.Duration `yaml:"events" json:"events"`
	// Trends covers trends, ledger events and findings.
	Trends config.Duration `yaml:"trends" json:"trends"`
}

// DefaultRetention is 30 days of events and 400 days of trends.
func DefaultRetention() Retention {
	return Retention{Events: config.Duration(30 * config.Day), Trends: config.Duration(400 * config.Day)}
}

// Validate refuses a retention under which numbers could not stay exact.
func (r Retention) Validate() error {
	if r.Events.Std() < time.Hour {
		return fmt.Errorf("retention.events is %s: keep events for at least 1h", r.Events)
	}
	if r.Trends < r.Events {
		return fmt.Errorf("retention.trends (%s) is shorter than retention.events (%s): raise it to match", r.Trends, r.Events)
	}
	return nil
}

// Cluster spreads the tables over the servers of a ClickHouse cluster. The zero value means one server.
type Cluster struct {
	// Name is the cluster's name in the servers' remote_servers.
	Name string `yaml:"name"`
	// Replicated makes Replicated tables, which need ClickHouse Keeper.
	Replicated bool `yaml:"replicated"`
}

// Validate refuses replication with no cluster to replicate over.
func (c Cluster) Validate() error {
	if c.Replicated && c.Name == "" {
		return errors.New("cluster.replicated needs cluster.name")
	}
	return nil
}
