//go:build full

package ingest_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"

	"github.com/errledger/errledger/internal/testkit"
)

// markAsDocumented holds the page's Go snippet.
func markAsDocumented(span trace.Span) {
	span.SetAttributes(
		attribute.String("errledger.customer", "acme"),
		attribute.String("errledger.code", "insufficient_credits"),
		attribute.Float64("errledger.credits", 2.5),
	)
}

func TestTheGoSDKAsDocumented(t *testing.T) {
	server := testkit.Serve(t)
	blocks := snippets(t, "opentelemetry.md", server, "sh go console")
	for _, setting := range regexp.MustCompile(`export (\w+)=(.*)`).FindAllStringSubmatch(blocks[0], -1) {
		t.Setenv(setting[1], setting[2])
	}
	source, err := os.ReadFile("otel_test.go")
	testkit.Check(t, err)
	if !strings.Contains(strings.ReplaceAll(string(source), "\n\t", "\n"), blocks[1]) {
		t.Error("the page's Go snippet is not that of markAsDocumented")
	}

	exporter, err := otlptracehttp.New(t.Context())
	testkit.Check(t, err)
	provider := sdktrace.NewTracerProvider(sdktrace.WithBatcher(exporter, sdktrace.WithBlocking(), sdktrace.WithMaxExportBatchSize(64)))
	tracer := provider.Tracer("test")
	for i := range 300 {
		method, status := "http.request.method", "http.response.status_code"
		if i%2 == 0 {
			method, status = "http.method", "http.status_code"
		}
		request := trace.WithAttributes(attribute.String(method, "GET"), attribute.Int(status, []int{200, 200, 503}[i%3]))
		ctx, caller := tracer.Start(t.Context(), "GET", trace.WithSpanKind(trace.SpanKindClient), request)
		ctx, served := tracer.Start(ctx, "GET /a", trace.WithSpanKind(trace.SpanKindServer), request)
		_, inner := tracer.Start(ctx, "query")
		inner.End()
		served.End()
		caller.End()
	}
	_, span := tracer.Start(t.Context(), "POST /b", trace.WithSpanKind(trace.SpanKindServer), trace.WithAttributes(
		attribute.Int("http.response.status_code", 402), attribute.StringSlice("http.response.header.x-request-id", []string{"req_01"})))
	markAsDocumented(span)
	span.End()
	testkit.Check(t, provider.Shutdown(t.Context()))
	runSession(t, t.TempDir(), server, blocks[2])

	wantCounts(t, server, "shop", map[string]int{"requests": 301, "http_503": 100, "insufficient_credits": 1})
	wantRejects(t, server)
	if got := lookUp(t, server, "req_01"); got.Customer != "acme" || got.TraceID != span.SpanContext().TraceID().String() || got.Ledger.Debited != 2.5 || got.Ledger.Refunded != 2.5 {
		t.Errorf("got %+v", got)
	}
}
