// Package store is the only code that talks to ClickHouse. Its SQL is in the embedded files of sql and migrations.
package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"text/template"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/metric/noop"

	"github.com/errledger/errledger/internal/policy"
)

// Options configure a Store. All but DSN may be left out.
type Options struct {
	DSN       string
	Retention Retention
	Cluster   Cluster
	Policies  *policy.Set
	Logger    *slog.Logger
	Meter     metric.Meter
	Now       func() time.Time
}

// Store is errledger's database. It is safe for concurrent use, also from several processes.
type Store struct {
	Options
	conn       driver.Conn
	server     *clickhouse.Options
	version    string
	statements *template.Template
	metrics    metrics

	// writer tells this process's marks from those of others.
	writer    uint64
	lastBatch atomic.Int64
	written   chan struct{}
	// expectUntil is the time, in Unix milliseconds, by which the next batch of a backlog should be written.
	expectUntil atomic.Int64
	// untimed makes the check for a stored copy of a request and its insert one step.
	untimed sync.Mutex
	// frozen is the last Horizon.Frozen that was read.
	frozen   atomic.Int64
	rowsRead atomic.Uint64
	// withSuccesses holds the APIs known to have a success on record.
	withSuccesses sync.Map
}

// Open connects, checks the server's version and brings the schema up to date.
func Open(ctx context.Context, o Options) (*Store, error) {
	s, err := attach(ctx, o)
	if err != nil {
		return nil, err
	}
	if err = s.migrate(ctx, SchemaVersion()); err == nil {
		_, err = s.Horizon(ctx)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// attach connects, and leaves the schema as it is.
func attach(ctx context.Context, o Options) (*Store, error) {
	o.Retention = cmp.Or(o.Retention, DefaultRetention())
	if err := errors.Join(o.Retention.Validate(), o.Cluster.Validate()); err != nil {
		return nil, err
	}
	s := &Store{Options: o, writer: rand.Uint64(), written: make(chan struct{}, 1)}
	if err := s.fillDefaults(); err != nil {
		return nil, err
	}
	return s, s.connect(ctx)
}

func (s *Store) fillDefaults() (err error) {
	if s.Logger == nil {
		s.Logger = slog.New(slog.DiscardHandler)
	}
	if s.Meter == nil {
		s.Meter = noop.Meter{}
	}
	if s.Now == nil {
		s.Now = time.Now
	}
	if s.Policies == nil {
		if s.Policies, err = policy.NewSet(policy.Config{}); err != nil {
			return err
		}
	}
	if s.statements, err = parseStatements(); err != nil {
		return fmt.Errorf("parse SQL: %w", err)
	}
	s.metrics, err = newMetrics(s.Meter)
	return err
}

// Close ends the connections.
func (s *Store) Close() error { return s.conn.Close() }

// Ping reports whether ClickHouse answers.
func (s *Store) Ping(ctx context.Context) error { return s.conn.Ping(ctx) }

// RowsRead is how many rows ClickHouse has read for this Store so far.
func (s *Store) RowsRead() uint64 { return s.rowsRead.Load() }
