package event

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/jsontree"
	"github.com/errledger/errledger/internal/policy"
)

const timeLayout = "2006-01-02T15:04:05.000Z"

func formatTime(ms int64) string { return time.UnixMilli(ms).UTC().Format(timeLayout) }

// Clone gives a copy that shares no memory with the record or the decoder.
func (e *Event) Clone() Event {
	c := *e
	for _, s := range [...]*string{
		&c.API, &c.RequestID, &c.EventID, &c.Customer, &c.Client, &c.TraceID, &c.Method, &c.Route, &c.Code, &c.Message,
		&c.OperationID, &c.IdempotencyKey, &c.Fingerprint, &c.Reason, &c.Headers, &c.Attributes, &c.Body,
	} {
		*s = strings.Clone(*s)
	}
	c.Warnings = nil
	for _, warning := range e.Warnings {
		c.Warnings = append(c.Warnings, strings.Clone(warning))
	}
	return c
}

// AppendRecord appends a record that decodes to the same event. It has no time if the event is Untimed.
func (e *Event) AppendRecord(dst []byte) []byte {
	dst = append(dst, '{')
	key := func(f field) []byte { return jsontree.AppendKey(dst, f.String()) }
	text := func(f field, value string) {
		if value != "" {
			dst = jsontree.AppendString(key(f), value)
		}
	}
	raw := func(f field, value string) {
		if value != "" {
			dst = append(key(f), value...)
		}
	}
	whole := func(f field, value, absent int64) {
		if value != absent {
			dst = strconv.AppendInt(key(f), value, 10)
		}
	}
	if e.Kind != Request {
		text(fKind, e.Kind.String())
	}
	if !e.Untimed {
		dst = append(time.UnixMilli(e.Time).UTC().AppendFormat(append(key(fTime), '"'), time.RFC3339Nano), '"')
	}
	text(fAPI, e.API)
	text(fRequestID, e.RequestID)
	text(fEventID, e.EventID)
	text(fCustomer, e.Customer)
	text(fClient, e.Client)
	text(fTraceID, e.TraceID)
	text(fMethod, e.Method)
	text(fRoute, e.Route)
	whole(fStatus, int64(e.Status), Absent)
	whole(fDuration, int64(e.DurationMS), 0)
	text(fCode, e.Code)
	text(fMessage, e.Message)
	if e.Retryable != Unset {
		raw(fRetryable, strconv.FormatBool(e.Retryable == True))
	}
	whole(fRetryAfter, e.RetryAfterMS, Absent)
	text(fOperationID, e.OperationID)
	text(fIdempotencyKey, e.IdempotencyKey)
	text(fFingerprint, e.Fingerprint)
	if e.Credits != 0 || e.Kind.IsLedger() {
		raw(fCredits, e.Credits.String())
	}
	if e.Replayed {
		raw(fReplayed, "true")
	}
	text(fReason, e.Reason)
	if e.Kind == Traffic {
		whole(fCount, int64(e.Count), Absent)
	}
	raw(fHeaders, e.Headers)
	raw(fAttributes, e.Attributes)
	text(fBody, e.Body)
	dst = append(key(fDecoded), '[')
	for i, warning := range e.Warnings {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = jsontree.AppendString(dst, warning)
	}
	return append(dst, "]}"...)
}

// View is an event as people and programs are shown it.
type View struct {
	Kind       string `json:"kind"`
	Time       string `json:"time"`
	API        string `json:"api"`
	RequestID  string `json:"request_id"`
	EventID    string `json:"event_id,omitempty"`
	Customer   string `json:"customer,omitempty"`
	Client     string `json:"client,omitempty"`
	TraceID    string `json:"trace_id,omitempty"`
	Method     string `json:"method,omitempty"`
	Route      string `json:"route,omitempty"`
	Status     *int   `json:"status"`
	DurationMS uint32 `json:"duration_ms"`

	Failed       bool          `json:"failed"`
	Code         string        `json:"code,omitempty"`
	Class        string        `json:"class,omitempty"`
	Advice       policy.Advice `json:"advice,omitempty"`
	Message      string        `json:"message,omitempty"`
	Retryable    *bool         `json:"retryable,omitempty"`
	RetryAfterMS *int64        `json:"retry_after_ms,omitempty"`

	OperationID    string `json:"operation_id,omitempty"`
	IdempotencyKey string `json:"idempotency_key,omitempty"`
	Fingerprint    string `json:"fingerprint,omitempty"`

	Credits  credit.Amount `json:"credits"`
	Replayed bool          `json:"replayed"`
	Reason   string        `json:"reason,omitempty"`
	Count    *uint64       `json:"count,omitempty"`

	Headers    json.RawMessage `json:"headers,omitempty"`
	Attributes json.RawMessage `json:"attributes,omitempty"`
	// Body is an object or array if the response was JSON, and otherwise a string.
	Body     json.RawMessage `json:"body,omitempty"`
	Warnings []string        `json:"warnings,omitempty"`
}

// View adds the class and the policy's advice. It shares the event's strings.
func (e *Event) View(p *policy.Policy) View {
	v := View{
		Kind: e.Kind.String(), Time: formatTime(e.Time), API: e.API, RequestID: e.RequestID, EventID: e.EventID,
		Customer: e.Customer, Client: e.Client, TraceID: e.TraceID, Method: e.Method, Route: e.Route, DurationMS: e.DurationMS,
		Failed: e.Failed, Code: e.Code, Message: e.Message,
		OperationID: e.OperationID, IdempotencyKey: e.IdempotencyKey, Fingerprint: e.Fingerprint,
		Credits: e.Credits, Replayed: e.Replayed, Reason: e.Reason,
		Headers: jsonOf(e.Headers), Attributes: jsonOf(e.Attributes), Body: jsonOf(e.Body), Warnings: e.Warnings,
	}
	if e.Status != Absent {
		v.Status = new(int(e.Status))
	}
	if e.Retryable != Unset {
		v.Retryable = new(e.Retryable == True)
	}
	if e.RetryAfterMS != Absent {
		v.RetryAfterMS = new(e.RetryAfterMS)
	}
	if e.Kind == Traffic {
		v.Count = new(e.Count)
	}
	if e.Failed {
		v.Class, v.Advice = Class(e.Status), p.Advice(e.Code, int(e.Status), v.Retryable)
	}
	return v
}

func jsonOf(text string) json.RawMessage {
	if text == "" {
		return nil
	}
	if raw := []byte(text); (text[0] == '{' || text[0] == '[') && json.Valid(raw) {
		return raw
	}
	return jsontree.AppendString(nil, text)
}
