package progress

import (
	"context"
	"errors"
	"time"

	"go.opentelemetry.io/otel/metric"
)

// Measure publishes the latest snapshot as gauges.
func (t *Tracker) Measure(meter metric.Meter) error {
	started := time.Now()
	var errs []error
	gauge := func(name, unit, description string, value func(Snapshot) float64) {
		_, err := meter.Float64ObservableGauge(name, metric.WithUnit(unit), metric.WithDescription(description),
			metric.WithFloat64Callback(func(_ context.Context, o metric.Float64Observer) error {
				o.Observe(value(t.Latest()))
				return nil
			}))
		errs = append(errs, err)
	}
	up := func(err error) float64 {
		if err != nil {
			return 0
		}
		return 1
	}
	gauge("errledger_watermark_age", "s", "Time since the watermark, or since the start if none is known.", func(s Snapshot) float64 {
		if s.Watermark.IsZero() {
			return time.Since(started).Seconds()
		}
		return time.Since(s.Watermark).Seconds()
	})
	gauge("errledger_derived_age", "s", "Age of the oldest write that does not show in every trend yet.",
		func(s Snapshot) float64 { return s.OldestPending.Seconds() })
	gauge("errledger_pending_writes", "", "Writes that do not show in every trend yet.",
		func(s Snapshot) float64 { return float64(s.Pending) })
	gauge("errledger_clickhouse_up", "", "1 if ClickHouse answered the last check.",
		func(s Snapshot) float64 { return up(s.StoreErr) })
	if t.offsets != nil {
		gauge("errledger_lag_records", "", "Offsets in Kafka that the consumer group has not stored yet.",
			func(s Snapshot) float64 { return float64(s.Lag) })
		gauge("errledger_kafka_up", "", "1 if Kafka answered the last check.",
			func(s Snapshot) float64 { return up(s.KafkaErr) })
	}
	return errors.Join(errs...)
}
