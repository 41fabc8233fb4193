package ingest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	collectorpb "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/errledger/errledger/internal/event"
)

// attr writes attributes from pairs of a key and a string.
func attr(pairs ...string) string {
	var list []string
	for i := 0; i < len(pairs); i += 2 {
		list = append(list, fmt.Sprintf(`{"key":%q,"value":{"stringValue":%q}}`, pairs[i], pairs[i+1]))
	}
	return strings.Join(list, ",")
}

// jsonSpans puts the resource last, as JSON may.
func jsonSpans(spans ...string) string {
	return `{"resourceSpans": [{"scopeSpans": [{"scope":{}, "spans": [ ` + strings.Join(spans, " ,\n ") + ` ]}], "resource": {"attributes":[` + attr("service.name", "orders") + `]}}]}`
}

func span(kind int, attributes string) string {
	return fmt.Sprintf(`{"traceId":"0A1B2C3D4E5F60718293a4b5c6d7e8f9","spanId":"1b2c3d4e5f607182","kind":%d,"future":1,
		"startTimeUnixNano":1772532000000999999,"endTimeUnixNano":"1772532000250999999","attributes":[%s]}`, kind, attributes)
}

func TestSpansBecomeEvents(t *testing.T) {
	base := event.Event{
		Time: 1772532000000, API: "orders", RequestID: "1b2c3d4e5f607182", TraceID: "0a1b2c3d4e5f60718293a4b5c6d7e8f9",
		Method: "POST", Route: "/v1/orders/{id}", Status: 503, DurationMS: 250, Failed: true, Code: "http_503", RetryAfterMS: event.Absent,
	}
	const status503 = `,{"key":"http.response.status_code","value":{"intValue":"503"}}`
	current := attr("http.request.method", "POST", "url.path", "/v1/orders/42")
	for name, c := range map[string]struct {
		span   string
		change func(*event.Event)
	}{
		"current names": {span(2, current+status503+","+attr("error.type", "503")), func(*event.Event) {}},
		"old names": {
			span(2, attr("http.method", "POST", "http.target", "/v1/orders/42?dry=1", "enduser.id", "acme")+`,{"key":"http.status_code","value":{"intValue":503}},
				{"key":"http.request.header.x_request_id","value":{"arrayValue":{"values":[{"stringValue":"r1"}]}}}`),
			func(e *event.Event) { e.RequestID, e.Customer = "r1", "acme" },
		},
		"success": {span(2, current+","+attr("http.status_code", "200")), func(e *event.Event) { e.Status, e.Failed, e.Code = 200, false, "" }},
		"own attributes": {
			span(2, current+status503+","+attr("error.type", "IOError", "errledger.code", "down", "errledger.api", "shop")+`,{"key":"errledger.credits","value":{"doubleValue":0.1}}`),
			func(e *event.Event) { e.Code, e.API, e.Credits = "down", "shop", 100_000 },
		},
		"client with no response": {
			span(3, attr("http.request.method", "POST", "url.full", "https://pay.example/v1/orders/42", "error.type", "timeout")),
			func(e *event.Event) { e.API, e.Status, e.Code = "pay.example", 0, "timeout" },
		},
	} {
		r := newRig(t, Options{Config: Config{ClientSpans: true}})
		w := r.post("/v1/traces", jsonSpans(c.span), "Content-Type", "application/json")
		want := base
		c.change(&want)
		if diff := cmp.Diff([]event.Event{want}, r.events(t)); diff != "" || w.Body.String() != "{}\n" {
			t.Errorf("%s: %s%s", name, w.Body, diff)
		}
	}
}

func TestOnlyHTTPServerSpansCount(t *testing.T) {
	r := newRig(t, Options{})
	request := attr("http.request.method", "GET", "http.response.status_code", "200")
	w := r.post("/v1/traces", jsonSpans(span(3, request), span(1, request), span(2, attr("rpc.system", "grpc")), span(2, request),
		span(2, attr("http.status_code", "70000")), `{"kind":[]}`, span(1, attr("errledger.kind", "refund", "errledger.credits", "1"))))
	if !strings.Contains(w.Body.String(), `"rejectedSpans":"3"`) || !strings.Contains(w.Body.String(), "item 5") || len(r.events(t)) != 1 {
		t.Errorf("%s; events %+v", w.Body, r.events(t))
	}
}

func TestProtobufAnswers(t *testing.T) {
	r := newRig(t, Options{})
	withStatus := func(status int64) *tracepb.Span {
		return &tracepb.Span{Kind: 2, Attributes: []*commonpb.KeyValue{{Key: "http.status_code", Value: &commonpb.AnyValue{Value: &commonpb.AnyValue_IntValue{IntValue: status}}}}}
	}
	body, _ := proto.Marshal(&collectorpb.ExportTraceServiceRequest{ResourceSpans: []*tracepb.ResourceSpans{{ScopeSpans: []*tracepb.ScopeSpans{{
		Spans: []*tracepb.Span{withStatus(200), withStatus(70000), {Name: strings.Repeat("x", 1<<20)}, withStatus(500)},
	}}}}})
	var answer collectorpb.ExportTraceServiceResponse
	w := r.post("/v1/traces", gzipped(string(body), 1), "Content-Type", "application/x-protobuf", "Content-Encoding", "gzip")
	if err := proto.Unmarshal(w.Body.Bytes(), &answer); err != nil || answer.GetPartialSuccess().GetRejectedSpans() != 2 || len(r.events(t)) != 2 {
		t.Errorf("%d %v, %v", w.Code, &answer, err)
	}
	var failure status.Status
	w = r.post("/v1/traces", string(body[:20]), "Content-Type", "application/x-protobuf")
	if err := proto.Unmarshal(w.Body.Bytes(), &failure); err != nil || w.Code != 400 || !strings.Contains(failure.GetMessage(), "not OTLP") {
		t.Errorf("%d %v, %v", w.Code, &failure, err)
	}
	wantRefusal(t, r.post("/v1/traces", string(body[:20])), 400, "application/x-protobuf")
	wantRefusal(t, r.post("/v1/traces", `{"request_id":"a","status":200}`), 400, "/v1/events")
}

func TestLogsBecomeEvents(t *testing.T) {
	r := newRig(t, Options{})
	at := time.Now().Add(-time.Hour)
	post := func(observed int64, logs ...string) {
		for i := range logs {
			logs[i] = fmt.Sprintf(`{"observedTimeUnixNano":"%d",%s}`, at.UnixNano()+observed, logs[i])
		}
		if w := r.post("/v1/logs?api=shop", `{"resourceLogs":[{"scopeLogs":[{"logRecords":[`+strings.Join(logs, ",")+`]}]}]}`); w.Body.String() != "{}\n" {
			t.Fatal(w.Body)
		}
	}
	line := fmt.Sprintf(`"body":{"stringValue":%q}`, `127.0.0.1 - - [03/Mar/2026:10:00:00 +0000] "GET /a HTTP/1.1" 502 1 "-" "-"`)
	post(0, line, line, `"body":{"stringValue":"started"}`, `"body":{"stringValue":"{\"msg\":\"hello\"}"}`, `"severityNumber":9`,
		`"attributes":[`+attr("http.response.status_code", "429")+`]`, `"body":{"kvlistValue":{"values":[`+attr("status", "404")+`]}}`)
	post(1000, line)
	post(1000, line)
	ids, statuses := map[string]bool{}, map[int16]int{}
	for _, e := range r.events(t) {
		if !ids[e.RequestID] {
			ids[e.RequestID] = true
			statuses[e.Status]++
		}
		if e.API != "shop" || e.Status != 502 && e.Time != at.UnixMilli() {
			t.Errorf("%+v", e)
		}
	}
	if want := map[int16]int{502: 3, 429: 1, 404: 1}; !cmp.Equal(statuses, want) {
		t.Errorf("got %v, want %v", statuses, want)
	}
}
