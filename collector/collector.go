// Package collector moves events from Kafka to the store. Its one rule is that an offset is committed only after
// the write that covers it. The store makes a repeated write harmless.
package collector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/metric"
	metricnoop "go.opentelemetry.io/otel/metric/noop"
	"go.opentelemetry.io/otel/trace"
	tracenoop "go.opentelemetry.io/otel/trace/noop"

	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
)

// flushGrace is how long writes may go on after a stop or a rebalance. Kafka keeps whatever misses it.
const flushGrace = 5 * time.Second

// Store is where events go. Any error from it is an outage, and the call is repeated.
type Store interface {
	Write(context.Context, *store.Batch) error
	RecordLoss(ctx context.Context, topic string, partition int, from, to int64) error
	Oldest() time.Time
}

// Options are a Collector's parts. Logger, Meter and Tracer are optional.
type Options struct {
	Config  Config
	Cluster *broker.Cluster
	// Topics are read along with those in the Cluster's settings.
	Topics []string
	Group  string
	// Decoder is only forked, so it may be shared.
	Decoder *event.Decoder
	Store   Store
	Logger  *slog.Logger
	Meter   metric.Meter
	Tracer  trace.Tracer
}

// Collector is one member of a consumer group.
type Collector struct {
	o        Options
	warnings *broker.Warnings
	metrics  metrics

	session atomic.Pointer[broker.Session]
	lost    atomic.Int64
	// progressed is the time of the last commit, or of the start.
	progressed atomic.Pointer[time.Time]
}

// New checks the options. It does not connect.
func New(o Options) (*Collector, error) {
	if o.Cluster == nil || o.Decoder == nil || o.Store == nil {
		return nil, errors.New("start collector: it needs Kafka, a decoder and a store")
	}
	if o.Topics = o.Cluster.Topics(o.Topics...); len(o.Topics) == 0 || o.Group == "" {
		return nil, errors.New("start collector: it needs a topic and a group")
	}
	for _, topic := range o.Topics {
		if err := broker.CheckTopic(topic); err != nil {
			return nil, fmt.Errorf("start collector: %w", err)
		}
	}
	if err := o.Config.Validate(); err != nil {
		return nil, err
	}
	o.Config, o.Logger = o.Config.withDefaults(), cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	if o.Meter == nil {
		o.Meter = metricnoop.Meter{}
	}
	if o.Tracer == nil {
		o.Tracer = tracenoop.Tracer{}
	}
	c := &Collector{o: o, warnings: broker.NewWarnings(o.Logger)}
	c.progressed.Store(new(time.Now()))
	if err := c.instrument(); err != nil {
		return nil, fmt.Errorf("start collector: %w", err)
	}
	return c, nil
}

// Run collects until ctx ends, and then stores and commits what it has decoded. It outlasts any outage.
func (c *Collector) Run(ctx context.Context) error {
	return c.o.Cluster.Consume(ctx, broker.Group{
		ID: c.o.Group, Topics: c.o.Topics, SessionTimeout: c.o.Config.SessionTimeout.Std(),
		Warnings: c.warnings, Logger: c.o.Logger,
	}, c.collect)
}

func (c *Collector) collect(ctx context.Context, session *broker.Session) {
	c.metrics.assignments.Add(ctx, 1)
	c.session.Store(session)
	defer c.session.Store(nil)

	flushing, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(flushGrace, abandon) })()

	shares := make([][]*broker.Claim, min(c.o.Config.Workers, len(session.Claims)))
	for i, claim := range session.Claims {
		shares[i%len(shares)] = append(shares[i%len(shares)], claim)
	}
	var running sync.WaitGroup
	for i, claims := range shares {
		fetches := make(chan *broker.Fetch)
		w := newWorker(c)
		out := &writer{Collector: c, session: session, subject: fmt.Sprintf("worker %d", i+1)}
		running.Go(func() { session.Read(ctx, claims, fetches) })
		running.Go(func() { w.run(ctx, fetches) })
		running.Go(func() { out.run(flushing, w.full, w.empty) })
	}
	running.Wait()
}
