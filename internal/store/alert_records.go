package store

import (
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/errledger/errledger/internal/store/block"
)

// AlertRecord is something that the alerts remember for 90 days after its last write. Body is JSON, and writing an
// empty one removes the record.
type AlertRecord struct{ Kind, Key, Body string }

// AlertSearch picks records. An empty field other than Kinds admits everything.
type AlertSearch struct {
	Kinds []string
	// From is the lowest key and Before is above the highest.
	From, Before string
	// Rules, Severities and APIs are matched against the labels in a body.
	Rules, Severities, APIs []string
	Limit                   int
}

// SaveAlertRecords writes records in one insert. Of two writes of a key, the one with the higher version stands.
// Versions are Unix microseconds.
func (s *Store) SaveAlertRecords(ctx context.Context, records []AlertRecord, version int64) error {
	var kinds, keys, bodies block.Strings
	for _, r := range records {
		kinds.Add(r.Kind)
		keys.Add(r.Key)
		bodies.Add(r.Body)
	}
	rows := block.Block{block.Named("kind", "String", &kinds), block.Named("key", "String", &keys), block.Named("body", "String", &bodies)}
	return s.insert(ctx, "alert_records", rows, "version", uint64(version))
}

// AlertRecords gives records, highest key first.
func (s *Store) AlertRecords(ctx context.Context, q AlertSearch) ([]AlertRecord, error) {
	a := args{
		"kinds": q.Kinds, "from": q.From, "before": q.Before,
		"rules": q.Rules, "severities": q.Severities, "apis": q.APIs, "limit": q.Limit,
	}
	return collect(ctx, s, "alert_records", a, func(r *AlertRecord) []any { return []any{&r.Kind, &r.Key, &r.Body} })
}

// eraseFromAlerts deletes the alerts and silences that are about one customer, and takes the customer's name out of
// the evidence of the others.
func (s *Store) eraseFromAlerts(ctx context.Context, customer string) error {
	if customer == "" {
		return nil // that is the label of every alert that is not about a customer
	}
	a := args{"digest": fmt.Sprintf("%X", sha256.Sum256([]byte(customer))), "suffix": fragment(s.Cluster.local(""))}
	return s.eachServer(ctx, func(conn driver.Conn) error { return s.run(ctx, "alert_erase", a, conn.Exec) })
}
