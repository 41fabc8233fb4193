package ingest

import (
	"context"
	"errors"
	"fmt"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/metric/noop"

	"github.com/errledger/errledger/internal/records"
)

type metrics struct{ records, bytes, refusals metric.Int64Counter }

func newMetrics(meter metric.Meter, buffer *budget) (*metrics, error) {
	if meter == nil {
		meter = noop.Meter{}
	}
	var (
		m    metrics
		errs [4]error
	)
	m.records, errs[0] = meter.Int64Counter("errledger_ingest_records", metric.WithDescription("Records in acknowledged requests, by route and outcome"))
	m.bytes, errs[1] = meter.Int64Counter("errledger_ingest_bytes", metric.WithDescription("Unpacked bytes of acknowledged requests"))
	m.refusals, errs[2] = meter.Int64Counter("errledger_ingest_refusals", metric.WithDescription("Requests refused whole, by route and status"))
	_, errs[3] = meter.Int64ObservableGauge("errledger_ingest_buffer_bytes", metric.WithDescription("Memory that requests hold, out of ingest.buffer_mib"),
		metric.WithInt64Callback(func(_ context.Context, o metric.Int64Observer) error {
			o.Observe(buffer.used.Load())
			return nil
		}))
	if err := errors.Join(errs[:]...); err != nil {
		return nil, fmt.Errorf("register metrics: %w", err)
	}
	return &m, nil
}

func (m *metrics) received(ctx context.Context, route string, receipt records.Receipt, bytes int) {
	where := attribute.String("route", route)
	m.bytes.Add(ctx, int64(bytes), metric.WithAttributes(where))
	for outcome, n := range map[string]int{"accepted": receipt.Accepted, "rejected": len(receipt.Rejected) + receipt.Unlisted, "skipped": receipt.Skipped} {
		m.records.Add(ctx, int64(n), metric.WithAttributes(where, attribute.String("outcome", outcome)))
	}
}

func (m *metrics) refused(ctx context.Context, route string, status int) {
	m.refusals.Add(ctx, 1, metric.WithAttributes(attribute.String("route", route), attribute.Int("status", status)))
}
