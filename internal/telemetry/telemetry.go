// Package telemetry sets up OpenTelemetry for errledger itself: metrics for Prometheus, and traces over OTLP.
package telemetry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	exporter "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/metric"
	metricsdk "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	tracesdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"
)

// Telemetry holds one process's meter and tracer.
type Telemetry struct {
	Meter  metric.Meter
	Tracer trace.Tracer

	registry *prometheus.Registry
	meters   *metricsdk.MeterProvider
	// tracers is nil unless the environment asks for traces.
	tracers *tracesdk.TracerProvider
}

// Start reads the standard OTEL_* variables. No trace is sent unless they name an endpoint or the otlp exporter.
func Start(ctx context.Context, version string) (*Telemetry, error) {
	self, err := resource.New(ctx,
		resource.WithAttributes(attribute.String("service.name", "errledger"), attribute.String("service.version", version)),
		resource.WithFromEnv())
	if err != nil {
		return nil, fmt.Errorf("read OTEL_RESOURCE_ATTRIBUTES: %w", err)
	}
	t := &Telemetry{Tracer: noop.Tracer{}, registry: prometheus.NewRegistry()}
	t.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	reader, err := exporter.New(exporter.WithRegisterer(t.registry), exporter.WithoutScopeInfo())
	if err != nil {
		return nil, err
	}
	t.meters = metricsdk.NewMeterProvider(metricsdk.WithReader(reader), metricsdk.WithResource(self))
	t.Meter = t.meters.Meter("errledger")

	spans, err := spanExporter(ctx)
	if spans != nil && err == nil {
		t.tracers = tracesdk.NewTracerProvider(tracesdk.WithBatcher(spans), tracesdk.WithResource(self))
		t.Tracer = t.tracers.Tracer("errledger")
	}
	return t, err
}

func spanExporter(ctx context.Context) (tracesdk.SpanExporter, error) {
	either := func(name string) string {
		return cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_TRACES_"+name), os.Getenv("OTEL_EXPORTER_OTLP_"+name))
	}
	switch kind := os.Getenv("OTEL_TRACES_EXPORTER"); {
	case kind == "none", kind == "" && either("ENDPOINT") == "", strings.EqualFold(os.Getenv("OTEL_SDK_DISABLED"), "true"):
		return nil, nil
	case kind != "" && kind != "otlp":
		return nil, fmt.Errorf("OTEL_TRACES_EXPORTER is %q: errledger has otlp and none", kind)
	}
	switch protocol := either("PROTOCOL"); protocol {
	case "", "http/protobuf":
		return otlptracehttp.New(ctx)
	case "grpc":
		return otlptracegrpc.New(ctx)
	default:
		return nil, fmt.Errorf("the OTLP protocol is %q: errledger has http/protobuf and grpc", protocol)
	}
}

// Handler serves /metrics.
func (t *Telemetry) Handler() http.Handler {
	return promhttp.HandlerFor(t.registry, promhttp.HandlerOpts{})
}

// Close sends the spans that are left.
func (t *Telemetry) Close(ctx context.Context) error {
	err := t.meters.Shutdown(ctx)
	if t.tracers != nil {
		err = errors.Join(err, t.tracers.Shutdown(ctx))
	}
	return err
}
