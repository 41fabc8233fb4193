package store

import (
	"context"
	"fmt"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/errledger/errledger/internal/config"
)

const (
	dayMS = int64(config.Day / time.Millisecond)
	// firstTime is the earliest time that is stored or asked about: the start of 1980. A constant time of
	// under nine digits does not survive being passed from one shard to another.
	firstTime = 3652 * dayMS
)

// Horizon says how far expiry has come, in Unix milliseconds. Neither time ever moves back, so a longer
// retention cannot make a minute be recomputed from events that are gone.
type Horizon struct {
	// Frozen is the time before which no event is taken in and no request is judged again.
	Frozen int64
	// Dropped is the time before which requests are deleted. The days between the two are kept because
	// verdicts after Frozen depend on them.
	Dropped int64
}

// Horizon reads the horizon.
func (s *Store) Horizon(ctx context.Context) (h Horizon, err error) {
	if err = s.queryRow(ctx, "horizon", nil, &h.Frozen, &h.Dropped); err == nil {
		s.frozen.Store(h.Frozen)
	}
	return h, err
}

// Oldest is the time of the oldest event that is taken in and shown.
func (s *Store) Oldest() time.Time {
	return time.UnixMilli(max(s.before(s.Retention.Events), s.frozen.Load())).UTC()
}

func (s *Store) before(retention config.Duration) int64 {
	return max(s.Now().UnixMilli()-retention.Std().Milliseconds(), firstTime)
}

// Expire freezes and deletes what has outlived its retention, in whole days and months.
func (s *Store) Expire(ctx context.Context) error {
	frozen := s.before(s.Retention.Events)
	open, err := s.openMarks(ctx)
	if err != nil {
		return err
	}
	for _, m := range open {
		frozen = min(frozen, m.minutes[0]*1000)
	}
	frozen -= frozen % dayMS
	w := s.longest()
	dropped := max(frozen-max(w.idempotency, 4*w.retry), 0)
	dropped -= dropped % dayMS

	h, err := s.Horizon(ctx)
	if err != nil {
		return err
	}
	// The horizon is raised before events go, so that no run takes a part of a day for the whole. It is raised only
	// then, so that days which never held anything open again if the retention is lengthened.
	var expiring uint64
	if err := s.queryRow(ctx, "any_events", Filter{To: time.UnixMilli(dropped)}.args(), &expiring); err != nil {
		return err
	}
	if expiring > 0 && dropped > h.Dropped {
		if err := s.note(ctx, "frozen", frozen, nil); err != nil {
			return err
		}
		if err := s.note(ctx, "dropped", dropped, nil); err != nil {
			return err
		}
		if _, err = s.Horizon(ctx); err != nil {
			return err
		}
	}
	dropped = max(dropped, h.Dropped)
	trends := min(s.before(s.Retention.Trends), dropped)
	return s.eachServer(ctx, func(conn driver.Conn) error { return s.dropPartitions(ctx, conn, dropped, trends) })
}

func (s *Store) dropPartitions(ctx context.Context, conn driver.Conn, events, trends int64) error {
	text, err := statementFiles.ReadFile("sql/expired_partitions.sql")
	if err != nil {
		return err
	}
	var expired []struct {
		Table string `ch:"table"`
		ID    string `ch:"partition_id"`
	}
	err = conn.Select(ctx, &expired, string(text), clickhouse.Named("suffix", s.Cluster.local("")),
		clickhouse.Named("events", events), clickhouse.Named("trends", trends))
	if err != nil {
		return fmt.Errorf("list expired partitions: %w", err)
	}
	ctx = clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{"max_partition_size_to_drop": 0}))
	for _, p := range expired {
		if err := conn.Exec(ctx, "ALTER TABLE "+quote(p.Table, '`')+" DROP PARTITION ID "+quote(p.ID, '\'')); err != nil {
			return fmt.Errorf("drop partition %s of %s: %w", p.ID, p.Table, err)
		}
		s.Logger.Debug("partition expired", "table", p.Table, "partition", p.ID)
	}
	return nil
}
