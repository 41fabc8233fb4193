package otlp

import (
	"cmp"
	"encoding/json"
	"net/url"
	"strconv"
	"strings"
	"time"

	logspb "go.opentelemetry.io/proto/otlp/logs/v1"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
)

// ownPrefix begins an attribute that sets an event's field outright.
const ownPrefix = "errledger."

// fields is an event in the making.
type fields map[string]any

func (f fields) set(name, text string) {
	if text != "" {
		f[name] = text
	}
}

func (a attributes) method() string {
	return a.text("http.request.method_original", "http.request.method", "http.method")
}

func (a attributes) status() string {
	return a.text(ownPrefix+"status", "http.response.status_code", "http.status_code")
}

func fromSpan(span *tracepb.Span, clientSpans bool) Record {
	a := attributesOf(span.GetAttributes())
	client := span.GetKind() == tracepb.Span_SPAN_KIND_CLIENT
	counted := span.GetKind() == tracepb.Span_SPAN_KIND_SERVER || client && clientSpans
	if (!counted || a.method() == "" && a.status() == "") && a.text(ownPrefix+"kind") == "" {
		return Record{Maybe: true}
	}
	start, end := span.GetStartTimeUnixNano(), span.GetEndTimeUnixNano()
	f := fromHTTP(a, start, span.GetTraceId(), span.GetSpanId())
	if start != 0 && end >= start {
		f["duration_ms"] = float64(end-start) / 1e6
	}
	message := span.GetStatus().GetMessage()
	for _, happened := range span.GetEvents() {
		if happened.GetName() == "exception" && message == "" {
			message = attributesOf(happened.GetAttributes()).text("exception.message")
		}
	}
	f.setFailure(a, span.GetStatus().GetCode() == tracepb.Status_STATUS_CODE_ERROR, message)
	record := f.finish(a)
	if client {
		// Filed under the caller, a call to another API would be counted among the requests that the caller served.
		record.API = cmp.Or(a.text("peer.service", "server.address", "net.peer.name"), parseURL(a.text("url.full", "http.url")).Hostname())
	}
	return record
}

func fromLog(log *logspb.LogRecord) (record Record) {
	a := attributesOf(log.GetAttributes())
	body := plain(log.GetBody())
	if a.status() != "" || a.text(ownPrefix+"kind", ownPrefix+"code") != "" {
		f := fromHTTP(a, cmp.Or(log.GetTimeUnixNano(), log.GetObservedTimeUnixNano()), log.GetTraceId(), log.GetSpanId())
		line, _ := body.(string)
		f.setFailure(a, false, cmp.Or(a.text("exception.message"), line))
		record = f.finish(a)
	} else {
		record = Record{Maybe: true, API: a.text(ownPrefix + "api")}
		switch body := body.(type) {
		case string:
			record.Value = []byte(strings.TrimSpace(body))
		case map[string]any:
			record.Value, _ = json.Marshal(body) // plain gives only what marshals
		}
	}
	record.Time, record.Observed = log.GetTimeUnixNano(), log.GetObservedTimeUnixNano()
	return record
}

// fromHTTP reads the current and the old semantic conventions.
func fromHTTP(a attributes, nanos uint64, traceID, spanID []byte) fields {
	f := fields{"kind": "request"}
	if nanos != 0 {
		f["time"] = time.Unix(int64(nanos/1e9), int64(nanos%1e9)).UTC().Format(time.RFC3339Nano)
	}
	f.set("trace_id", idText(traceID, 16))
	f.set("customer", a.text("enduser.id", "user.id"))
	// The span in which a refund is made is seldom the request that is refunded.
	if kind := a.text(ownPrefix + "kind"); kind != "" && !strings.EqualFold(kind, "request") {
		return f
	}
	// The trace's id would make two calls in one trace look like a retry.
	f.set("request_id", cmp.Or(a.text(responseHeader+"x-request-id", responseHeader+"request-id",
		requestHeader+"x-request-id", requestHeader+"request-id", "http.request.id", "guid:x-request-id"), idText(spanID, 8)))
	f.set("method", a.method())
	f.set("status", a.status())
	f.set("route", a.text("http.route", "url.template"))
	f.set("path", cmp.Or(a.text("url.path", "http.target"), parseURL(a.text("url.full", "http.url")).EscapedPath()))
	f.set("client", a.text("user_agent.original", "http.user_agent"))
	f.set("idempotency_key", a.text(requestHeader+"idempotency-key"))
	headers := fields{}
	for key := range a {
		if name, found := strings.CutPrefix(key, responseHeader); found {
			headers.set(name, a.text(key))
		}
	}
	if len(headers) > 0 {
		f["headers"] = headers
	}
	return f
}

// setFailure gives a failed request the code and message that OpenTelemetry has, unless its response is at hand.
func (f fields) setFailure(a attributes, inError bool, message string) {
	errorType := a.text("error.type")
	if a.status() == "" && (inError || errorType != "") {
		f["status"] = 0
	}
	status, _ := strconv.Atoi(a.status())
	if status < 400 && f["status"] != 0 && errorType == "" || a[ownPrefix+"body"] != nil {
		return
	}
	if _, err := strconv.Atoi(errorType); err != nil && errorType != "_OTHER" {
		f.set("code", errorType)
	}
	f.set("message", message)
}

func (f fields) finish(a attributes) Record {
	extra := fields{}
	for key, value := range a {
		if name, found := strings.CutPrefix(key, ownPrefix+"attributes."); found {
			extra[name] = plain(value)
		} else if name, found := strings.CutPrefix(key, ownPrefix); found && plain(value) != nil && plain(value) != "" {
			f[name] = plain(value)
		}
	}
	if len(extra) > 0 {
		f["attributes"] = extra
	}
	value, _ := json.Marshal(f) // plain gives only what marshals
	return Record{Value: value}
}

func parseURL(text string) *url.URL {
	parsed, err := url.Parse(text)
	if err != nil {
		return &url.URL{}
	}
	return parsed
}
