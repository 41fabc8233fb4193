// Package otlp turns OpenTelemetry's spans and log records into errledger's records.
package otlp

import (
	"cmp"
	"fmt"
	"strings"

	logspb "go.opentelemetry.io/proto/otlp/logs/v1"
	resourcepb "go.opentelemetry.io/proto/otlp/resource/v1"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/records"
)

// Signal is what an export carries.
type Signal int

// The signals that can hold requests.
const (
	Traces Signal = iota
	Logs
)

func (s Signal) String() string { return [...]string{"traces", "logs"}[s] }

// path gives the fields that lead from an export to its resources, their scopes, and their items.
func (s Signal) path() (resources, scopes, items field) {
	if s == Logs {
		return field{1, "resourceLogs"}, field{2, "scopeLogs"}, field{2, "logRecords"}
	}
	return field{1, "resourceSpans"}, field{2, "scopeSpans"}, field{2, "spans"}
}

// Export is how one OTLP/HTTP request is read and answered.
type Export struct {
	Signal Signal
	// JSON is false for protobuf.
	JSON        bool
	ClientSpans bool
	// API takes the place of service.name.
	API string
}

// Record is a span or a log record as the decoder takes it.
type Record struct {
	// Value is empty for an item that is plainly no event.
	Value []byte
	// API is for a Value that names none.
	API string
	// Maybe says that the item is not known to be an event.
	Maybe bool
	// Time and Observed are a log record's, in Unix nanoseconds, or zero.
	Time, Observed uint64
	Problem        *records.Problem
}

// Each passes on every item of an export. It unmarshals one at a time, so that a broken item costs no other, and a
// body of millions of empty ones takes no more memory than any other.
func (x Export) Each(body []byte, take func(Record) error) error {
	resources, scopes, items := x.Signal.path()
	exported := false
	err := x.each(body, resources, func(ofResource []byte) error {
		exported = true
		var resource resourcepb.Resource
		err := x.each(ofResource, field{1, "resource"}, func(message []byte) error {
			if problem := x.unmarshal(message, &resource); problem != nil {
				return fmt.Errorf("a resource cannot be read: %s", problem.Message)
			}
			return nil
		})
		if err != nil {
			return err
		}
		shared := attributesOf(resource.GetAttributes())
		return x.each(ofResource, scopes, func(ofScope []byte) error {
			return x.each(ofScope, items, func(message []byte) error { return take(x.record(message, shared)) })
		})
	})
	if err == nil && !exported && x.JSON && len(body) > 16 {
		return fmt.Errorf("the body has no %s; plain events go to /v1/events", resources.name)
	}
	return err
}

func (x Export) record(message []byte, resource attributes) (r Record) {
	if x.Signal == Logs {
		var log logspb.LogRecord
		if r.Problem = x.unmarshal(message, &log); r.Problem == nil {
			r = fromLog(&log)
		}
	} else {
		var span tracepb.Span
		if r.Problem = x.unmarshal(message, &span); r.Problem == nil {
			r = fromSpan(&span, x.ClientSpans)
		}
	}
	if r.Problem != nil {
		r.Value = message[:min(len(message), 16<<10)]
	}
	service := resource.text("service.name")
	if strings.HasPrefix(service, "unknown_service") {
		service = ""
	}
	r.API = cmp.Or(r.API, resource.text("errledger.api"), x.API, service)
	return r
}

func malformed(err error) *records.Problem {
	return &records.Problem{Reason: event.Malformed, Message: fmt.Sprintf("%.300s", err.Error())}
}
