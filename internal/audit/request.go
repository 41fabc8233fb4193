// Package audit judges retries and charges against an API's policy. It does no I/O: the job that derives
// trends and the lookup both call it, so the two cannot disagree.
package audit

import (
	"cmp"
	"strings"

	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
)

// Request is what the audit needs of a stored request. The fields mean what they do in event.Event.
type Request struct {
	// ID is the hash of the event's identity, and Batch the write that stored it.
	ID, Batch uint64
	Time      int64

	API, RequestID, EventID         string
	Customer, Client, Method, Route string
	Code                            string

	OperationID, IdempotencyKey, Fingerprint string

	RetryAfterMS     int64
	Credits          credit.Amount
	DurationMS       uint32
	Status           int16
	Retryable        event.Flag
	Failed, Replayed bool

	// Pinned is set on a request so old that the earlier uses of its key may have expired.
	Pinned *Repeat
}

// Repeat says whether a request was a duplicate, and of which request id if that is known.
type Repeat struct {
	Duplicate bool
	Original  string
}

// Link gives the value that ties the request to the others of its operation, and the field that it came from.
func (r *Request) Link() (field, value string) {
	switch {
	case r.OperationID != "":
		return "operation_id", r.OperationID
	case r.IdempotencyKey != "":
		return "idempotency_key", r.IdempotencyKey
	case r.Fingerprint != "":
		return "fingerprint", r.Fingerprint
	}
	return "request_id", r.RequestID
}

// Operation is equal for the requests of one operation.
type Operation struct {
	API, Customer, Method, Route, Link string
	// Inferred marks a fingerprint, which equals no id that a client chose.
	Inferred bool
}

// Operation gives the operation that the request belongs to.
func (r *Request) Operation() Operation {
	field, link := r.Link()
	return Operation{r.API, r.Customer, r.Method, r.Route, link, field == "fingerprint"}
}

// Is2xx reports whether the status is 200 to 299, whatever the body said.
func (r *Request) Is2xx() bool { return r.Status/100 == 2 }

// Advice says whether the failure should be retried.
func (r *Request) Advice(p *policy.Policy) policy.Advice {
	var retryable *bool
	if r.Retryable != event.Unset {
		retryable = new(r.Retryable == event.True)
	}
	return p.Advice(r.Code, int(r.Status), retryable)
}

// Compare orders requests by time, then by the rest of their identity.
func Compare(a, b *Request) int {
	if a.Time != b.Time {
		return cmp.Compare(a.Time, b.Time)
	}
	return cmp.Or(strings.Compare(a.RequestID, b.RequestID), cmp.Compare(a.Status, b.Status),
		strings.Compare(a.EventID, b.EventID), cmp.Compare(a.Credits, b.Credits))
}
