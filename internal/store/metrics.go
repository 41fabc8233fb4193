package store

import (
	"errors"

	"go.opentelemetry.io/otel/metric"
)

type metrics struct {
	statementTime, insertTime metric.Float64Histogram
	stored, rejected          metric.Int64Counter
}

func newMetrics(m metric.Meter) (metrics, error) {
	buckets := metric.WithExplicitBucketBoundaries(.005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30)
	statementTime, err1 := m.Float64Histogram("errledger_query_duration", metric.WithUnit("s"), buckets,
		metric.WithDescription("Time of each statement sent to ClickHouse."))
	insertTime, err2 := m.Float64Histogram("errledger_insert_duration", metric.WithUnit("s"), buckets,
		metric.WithDescription("Time to store one batch, with its intent and mark."))
	stored, err3 := m.Int64Counter("errledger_events_stored",
		metric.WithDescription("Events written to ClickHouse, copies included."))
	rejected, err4 := m.Int64Counter("errledger_records_rejected",
		metric.WithDescription("Records stored as rejects, by reason."))
	return metrics{statementTime, insertTime, stored, rejected}, errors.Join(err1, err2, err3, err4)
}
