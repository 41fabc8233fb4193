// Package ingest takes events in over HTTP and OTLP, and makes them durable in Kafka or ClickHouse.
package ingest

import (
	"cmp"
	_ "embed"
	"errors"
	"log/slog"
	"net/http"
	"runtime"
	"sync"
	"time"

	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/errledger/errledger/ingest/internal/otlp"
	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
)

// OpenAPI describes the gateway's routes.
//
//go:embed openapi.yaml
var OpenAPI []byte

// Options are a Gateway's parts. It needs a Decoder, and a Producer or a Store.
type Options struct {
	Config  Config
	Decoder *event.Decoder
	// Producer takes the events where it is set, and Store otherwise. The caller closes them, after the Gateway.
	Producer *broker.Producer
	Store    *store.Store
	// Oldest gives the time before which an event is too old.
	Oldest func() time.Time
	// Allowed reports whether the caller may write an API. The empty name stands for every API.
	Allowed func(r *http.Request, api string) bool
	Now     func() time.Time
	Logger  *slog.Logger
	Meter   metric.Meter
	Tracer  trace.Tracer
}

// Gateway acknowledges events only once they are durable.
type Gateway struct {
	o      Options
	sink   sink
	outage outage
	buffer budget
	blocks sync.Pool
	// decoders holds those that are idle, and so bounds how many bodies are decoded at once.
	decoders chan *event.Decoder
	metrics  *metrics
}

// NewGateway starts a gateway, which must be closed.
func NewGateway(o Options) (*Gateway, error) {
	if o.Decoder == nil || o.Producer == nil && o.Store == nil {
		return nil, errors.New("start gateway: it needs a decoder, and Kafka or ClickHouse")
	}
	if err := o.Config.Validate(); err != nil {
		return nil, err
	}
	o.Config = o.Config.withDefaults()
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	if o.Tracer == nil {
		o.Tracer = noop.Tracer{}
	}
	if o.Now == nil {
		o.Now = time.Now
	}
	if o.Oldest == nil {
		o.Oldest = func() time.Time { return time.Time{} }
	}
	if o.Allowed == nil {
		o.Allowed = func(*http.Request, string) bool { return true }
	}
	g := &Gateway{o: o, decoders: make(chan *event.Decoder, max(8, 2*runtime.GOMAXPROCS(0)))}
	g.buffer.limit, g.outage.logger = int64(o.Config.BufferMiB)<<20, o.Logger
	g.blocks.New = func() any { return new(block) }
	for range cap(g.decoders) {
		g.decoders <- o.Decoder.Fork()
	}
	var err error
	if g.metrics, err = newMetrics(o.Meter, &g.buffer); err != nil {
		return nil, err
	}
	if o.Producer != nil {
		g.sink = &kafkaSink{produce: o.Producer.Produce, timeout: o.Config.WriteTimeout.Std()}
	} else {
		g.sink = newStoreSink(o.Store.Write, o.Config.WriteTimeout.Std(), o.Tracer)
	}
	return g, nil
}

// Routes gives the handlers by their patterns. They check no token themselves.
func (g *Gateway) Routes() map[string]http.Handler {
	return map[string]http.Handler{
		"POST /v1/events": http.HandlerFunc(g.postEvents),
		"POST /v1/traces": g.postOTLP(otlp.Traces),
		"POST /v1/logs":   g.postOTLP(otlp.Logs),
	}
}

// Close finishes the writes that are under way. Later requests get 503.
func (g *Gateway) Close() error {
	g.sink.close()
	return nil
}
