package broker

import (
	"encoding/json"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/errledger/errledger/internal/event"
)

// rejectHeader marks a record as a gateway's reject.
const rejectHeader = "errledger-reject"

// wireReject is an event.Reject as it travels between releases.
type wireReject struct {
	Reason    event.Reason `json:"reason"`
	Message   string       `json:"message"`
	Source    string       `json:"source"`
	API       string       `json:"api"`
	RequestID string       `json:"request_id"`
	Record    string       `json:"record"`
	Time      time.Time    `json:"-"`
}

// RejectMessage makes the message by which a gateway's reject reaches the store.
func RejectMessage(r *event.Reject) kafka.Message {
	value, _ := json.Marshal(wireReject(*r)) // strings always marshal
	return kafka.Message{Value: value, Time: r.Time, Headers: []kafka.Header{{Key: rejectHeader, Value: []byte("1")}}}
}

// Reject gives the reject that RejectMessage put in the record, or nil for any other record.
func (r *Record) Reject() *event.Reject {
	if !r.isReject {
		return nil
	}
	wire := wireReject{Time: r.Time}
	if json.Unmarshal(r.Value, &wire) != nil {
		return nil
	}
	switch wire.Reason {
	case event.Malformed, event.InvalidField, event.NoOutcome, event.TooLarge, event.TooOld, event.InFuture:
		return (*event.Reject)(&wire)
	}
	return nil
}
