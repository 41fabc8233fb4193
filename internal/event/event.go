// Package event turns records into the events that errledger stores.
package event

import (
	"time"

	"github.com/errledger/errledger/internal/credit"
)

// Kind says what an event reports.
type Kind uint8

// The kinds of event. The numbers are stored.
const (
	Request Kind = iota
	Debit
	Refund
	Traffic
)

func (k Kind) String() string { return [...]string{"request", "debit", "refund", "traffic"}[k] }

// IsLedger reports whether the kind moves credits for another event.
func (k Kind) IsLedger() bool { return k == Debit || k == Refund }

// Flag is a boolean that may be absent.
type Flag int8

// The values of a Flag. The numbers are stored.
const (
	Unset Flag = iota
	False
	True
)

// Absent is the Status or RetryAfterMS of an event that has none. Zero is a real value of both.
const Absent = -1

// Event is one record as it is stored: masked, valid UTF-8 and within every limit.
type Event struct {
	Kind Kind
	// Time is when the request began or the credits moved, in Unix milliseconds.
	Time int64
	// Untimed marks a request or traffic event whose Time is that of its arrival or its Kafka record.
	// The store drops such a request when it matches a stored one in the rest of its identity.
	Untimed bool

	API, RequestID, EventID   string
	Customer, Client, TraceID string
	Method, Route             string
	Status                    int16
	DurationMS                uint32

	Failed        bool
	Code, Message string
	Retryable     Flag
	RetryAfterMS  int64

	OperationID, IdempotencyKey, Fingerprint string

	Credits  credit.Amount
	Replayed bool
	Reason   string
	// Count is the number of successes that a Traffic event stands for.
	Count uint64

	// Headers and Attributes are JSON objects of strings, or empty.
	Headers, Attributes string
	// Body is the masked response of a failure: JSON text, or the text as it came.
	Body     string
	Warnings []string
}

// Reason is why a record was rejected.
type Reason string

// The reasons for a reject.
const (
	Malformed    Reason = "malformed"
	InvalidField Reason = "invalid_field"
	NoOutcome    Reason = "no_outcome"
	TooLarge     Reason = "too_large"
	TooOld       Reason = "too_old"
	InFuture     Reason = "in_future"
)

// Reject is a record that could not become an event.
type Reject struct {
	Reason Reason
	// Message names the field at fault.
	Message string
	// Source is the record's place, such as "api-events/3@1204" or "http line 7".
	Source string
	// API and RequestID are filled in as far as they could be read.
	API, RequestID string
	// Record is the masked record, cut to a limit.
	Record string
	// Time is when the record arrived: the Kafka record's time where it has one.
	Time time.Time
}
