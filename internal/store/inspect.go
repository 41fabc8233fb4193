package store

import (
	"context"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

// Health is what can be learnt about the database without changing its schema.
type Health struct {
	ServerVersion string
	// Schema is the lowest version on any server, and SchemaErr why the data cannot be opened, if so.
	Schema    int
	SchemaErr error
	// Free and Total are the bytes of the fullest disk of any server.
	Free, Total uint64
	// MostParts is the largest number of parts in a partition, and Broken the number set aside as damaged.
	MostParts, Broken uint64
	// ClockAhead is how far the server's clock is ahead of this machine's.
	ClockAhead time.Duration

	// The rest is read only when the schema is current.
	Backlog Backlog
	Losses  []Loss
	Rejects map[string]uint64
}

// Inspect reads the database's health.
func Inspect(ctx context.Context, o Options) (Health, error) {
	s, err := attach(ctx, o)
	if err != nil {
		return Health{}, err
	}
	defer s.Close()
	h := Health{ServerVersion: s.version, Schema: SchemaVersion()}
	if err := s.eachServer(ctx, func(conn driver.Conn) error { return s.inspectServer(ctx, conn, &h) }); err != nil {
		return h, err
	}
	if h.SchemaErr != nil || h.Schema < SchemaVersion() {
		return h, nil
	}
	if h.Backlog, err = s.Backlog(ctx); err != nil {
		return h, err
	}
	if h.Losses, err = s.Losses(ctx); err != nil {
		return h, err
	}
	h.Rejects, err = s.RejectCounts(ctx, nil)
	return h, err
}

func (s *Store) inspectServer(ctx context.Context, conn driver.Conn, h *Health) error {
	version, err := s.storedVersion(ctx, conn)
	if h.Schema = min(h.Schema, version); err != nil {
		h.SchemaErr = err
	}
	var free, total, parts, broken uint64
	var now time.Time
	err = s.run(ctx, "server_health", nil, func(ctx context.Context, text string, _ ...any) error {
		return conn.QueryRow(ctx, text).Scan(&free, &total, &parts, &broken, &now)
	})
	if h.Total == 0 || float64(free)/float64(total) < float64(h.Free)/float64(h.Total) {
		h.Free, h.Total = free, total
	}
	h.MostParts, h.Broken, h.ClockAhead = max(h.MostParts, parts), h.Broken+broken, time.Until(now)
	return err
}
