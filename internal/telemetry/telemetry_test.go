package telemetry

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func start(t *testing.T, environment map[string]string) (*Telemetry, error) {
	for _, name := range []string{"EXPORTER_OTLP_ENDPOINT", "EXPORTER_OTLP_TRACES_ENDPOINT", "EXPORTER_OTLP_PROTOCOL", "TRACES_EXPORTER", "SDK_DISABLED"} {
		t.Setenv("OTEL_"+name, environment[name])
	}
	return Start(t.Context(), "1.2.3")
}

func TestMetricsAreServed(t *testing.T) {
	telemetry, err := start(t, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer telemetry.Close(t.Context())
	counter, _ := telemetry.Meter.Int64Counter("errledger_things")
	counter.Add(t.Context(), 3)
	answer := httptest.NewRecorder()
	telemetry.Handler().ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, want := range []string{"\nerrledger_things_total 3\n", `service_version="1.2.3"`, "go_goroutines"} {
		if !strings.Contains(answer.Body.String(), want) {
			t.Errorf("no %q in the metrics", want)
		}
	}
}

func TestTracesFollowTheEnvironment(t *testing.T) {
	for name, c := range map[string]struct {
		name, value string
		sent        bool
		err         string
	}{
		"endpoint":       {sent: true},
		"none":           {name: "TRACES_EXPORTER", value: "none"},
		"disabled":       {name: "SDK_DISABLED", value: "true"},
		"other exporter": {name: "TRACES_EXPORTER", value: "zipkin", err: "OTEL_TRACES_EXPORTER"},
		"other protocol": {name: "EXPORTER_OTLP_PROTOCOL", value: "udp", err: "OTEL_EXPORTER_OTLP_PROTOCOL"},
	} {
		t.Run(name, func(t *testing.T) {
			bodies := make(chan []byte, 1)
			receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
				body, _ := io.ReadAll(r.Body)
				bodies <- body
			}))
			defer receiver.Close()
			telemetry, err := start(t, map[string]string{"EXPORTER_OTLP_ENDPOINT": receiver.URL, c.name: c.value})
			if err != nil || c.err != "" {
				if err == nil || c.err == "" || !strings.Contains(err.Error(), c.err) {
					t.Fatalf("got %v, want %q", err, c.err)
				}
				return
			}
			_, span := telemetry.Tracer.Start(t.Context(), "a span")
			span.End()
			if err := telemetry.Close(t.Context()); err != nil {
				t.Fatal(err)
			}
			if sent := len(bodies) == 1 && bytes.Contains(<-bodies, []byte("a span")); sent != c.sent {
				t.Fatalf("sent is %v", sent)
			}
		})
	}
}
