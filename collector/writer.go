package collector

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v5"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/errledger/errledger/internal/broker"
)

// writer stores one worker's loads in order, and commits each one's offsets afterwards.
type writer struct {
	*Collector
	session *broker.Session
	subject string
}

func (w *writer) run(ctx context.Context, full <-chan *load, empty chan<- *load) {
	defer w.warnings.Forget(w.subject)
	for l := range full {
		// Once ctx has ended no later load is committed either, so no commit passes over records that were not stored.
		if ctx.Err() == nil {
			if err := w.deliver(ctx, l); err != nil {
				w.o.Logger.Warn("a batch was left unfinished, and will be read again", "records", l.rows(), "error", err)
			}
		}
		l.reset()
		empty <- l
	}
}

// deliver fails only when ctx has ended.
func (w *writer) deliver(ctx context.Context, l *load) (err error) {
	ctx, end := w.trace(ctx, l)
	defer func() { end(err) }()
	for _, lost := range l.losses {
		if err := w.reportLoss(ctx, lost); err != nil {
			return err
		}
	}
	if l.rows() > 0 {
		if err := w.retry(ctx, "write", func() error { return w.o.Store.Write(ctx, l.batch) }); err != nil {
			return err
		}
	}
	for outcome, n := range l.counts {
		w.metrics.records.Add(ctx, n, w.metrics.outcomes[outcome])
	}
	return w.retry(ctx, "commit", func() error {
		err := w.session.Commit(ctx, l.offsets)
		if err == nil {
			w.progressed.Store(new(time.Now()))
		} else if errors.Is(err, broker.ErrReassigned) {
			return nil
		}
		return err
	})
}

func (w *writer) reportLoss(ctx context.Context, l loss) error {
	topic, partition := l.claim.Topic, l.claim.Partition
	w.o.Logger.Error("records lost: Kafka deleted them before they were read; raise the topic's retention or add collectors",
		"topic", topic, "partition", partition, "first_offset", l.from, "last_offset", l.to-1, "count", l.to-l.from)
	w.lost.Add(l.to - l.from)
	w.metrics.lost.Add(ctx, l.to-l.from)
	return w.retry(ctx, "write", func() error { return w.o.Store.RecordLoss(ctx, topic, partition, l.from, l.to) })
}

// retry has no limit: the worker stops reading meanwhile, and Kafka holds the backlog.
func (w *writer) retry(ctx context.Context, step string, attempt func() error) error {
	pauses := &backoff.ExponentialBackOff{InitialInterval: 50 * time.Millisecond, RandomizationFactor: 0.3, Multiplier: 2, MaxInterval: 2 * time.Second}
	_, err := backoff.Retry(ctx, func() (struct{}, error) { return struct{}{}, attempt() },
		backoff.WithBackOff(pauses), backoff.WithMaxElapsedTime(0),
		backoff.WithNotify(func(err error, _ time.Duration) {
			w.metrics.retries.Add(ctx, 1, metric.WithAttributes(attribute.String("step", step)))
			w.warnings.Set(w.subject, fmt.Errorf("the collector is retrying a %s: %w", step, err))
		}))
	if err == nil {
		w.warnings.Set(w.subject, nil)
	}
	return err
}

// trace starts the span of a write, and a span that links to it in the trace of each producer that sent a context.
func (w *writer) trace(ctx context.Context, l *load) (context.Context, func(error)) {
	consumer := []trace.SpanStartOption{trace.WithSpanKind(trace.SpanKindConsumer), trace.WithAttributes(
		attribute.String("messaging.system", "kafka"),
		attribute.String("messaging.consumer.group.name", w.o.Group),
		attribute.Int64("messaging.batch.message_count", l.rows()))}
	writing, write := w.o.Tracer.Start(ctx, "store batch", consumer...)
	spans := []trace.Span{write}
	for _, header := range l.traces {
		producer := propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{"traceparent": header})
		if parent := trace.SpanContextFromContext(producer); parent.IsValid() {
			write.AddLink(trace.Link{SpanContext: parent})
			_, span := w.o.Tracer.Start(producer, "collect", append(consumer, trace.WithLinks(trace.LinkFromContext(writing)))...)
			spans = append(spans, span)
		}
	}
	return writing, func(err error) {
		for _, span := range spans {
			if err != nil {
				span.SetStatus(codes.Error, err.Error())
			}
			span.End()
		}
	}
}
