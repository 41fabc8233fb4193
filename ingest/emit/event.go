package emit

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"strings"
	"time"
)

// event is errledger's input format.
type event struct {
	Kind           string            `json:"kind,omitempty"`
	Time           string            `json:"time"`
	API            string            `json:"api,omitempty"`
	RequestID      string            `json:"request_id"`
	EventID        string            `json:"event_id"`
	Customer       string            `json:"customer,omitempty"`
	Client         string            `json:"client,omitempty"`
	TraceID        string            `json:"trace_id,omitempty"`
	Method         string            `json:"method,omitempty"`
	Route          string            `json:"route,omitempty"`
	Path           string            `json:"path,omitempty"`
	Status         *int              `json:"status,omitempty"`
	DurationMS     *int64            `json:"duration_ms,omitempty"`
	OperationID    string            `json:"operation_id,omitempty"`
	IdempotencyKey string            `json:"idempotency_key,omitempty"`
	Fingerprint    string            `json:"fingerprint,omitempty"`
	Replayed       bool              `json:"replayed,omitempty"`
	Code           string            `json:"code,omitempty"`
	Message        string            `json:"message,omitempty"`
	Headers        map[string]string `json:"headers,omitempty"`
	Body           string            `json:"body,omitempty"`
	Credits        string            `json:"credits,omitempty"`
	Reason         string            `json:"reason,omitempty"`
}

// record stamps the event and encodes it, once. The event id keeps two debits of one amount in one millisecond apart,
// and since every resend carries these same bytes, errledger knows it for the same event.
func (e *Emitter) record(ev *event, at time.Time) Record {
	ev.API, ev.EventID = e.options.API, randomID()
	ev.Time = at.UTC().Format("2006-01-02T15:04:05.000Z07:00")
	value := bytes.NewBuffer(make([]byte, 0, 384))
	encoder := json.NewEncoder(value)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(ev) // strings and integers always encode
	return Record{Key: ev.RequestID, Value: bytes.TrimSuffix(value.Bytes(), []byte("\n"))}
}

func randomID() string {
	var random [12]byte
	_, _ = rand.Read(random[:]) // never fails
	return hex.EncodeToString(random[:])
}

const maxField = 1024

// clip bounds text that a client or a handler chose, so that it cannot push an event over errledger's size limit.
func clip(text string) string {
	if len(text) <= maxField {
		return text
	}
	return strings.ToValidUTF8(text[:maxField], "")
}
