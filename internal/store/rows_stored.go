package store

import (
	"strings"

	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store/block"
)

// eventRows are rows for the events table.
type eventRows struct {
	time, retryAfterMS                                        block.Numbers[int64]
	id, count                                                 block.Numbers[uint64]
	kind                                                      block.Numbers[event.Kind]
	api, client, method, route, code                          block.Dictionary
	requestID, eventID, customer, traceID, message            block.Strings
	operationID, idempotencyKey, fingerprint, reason, headers block.Strings
	attributes, body, warnings                                block.Strings
	status                                                    block.Numbers[int16]
	durationMS                                                block.Numbers[uint32]
	failed, replayed                                          block.Bools
	retryable                                                 block.Numbers[event.Flag]
	credits                                                   block.Numbers[credit.Amount]
}

func (t *eventRows) add(e *event.Event, id uint64) {
	t.time.Add(e.Time)
	t.id.Add(id)
	t.kind.Add(e.Kind)
	t.api.Add(e.API)
	t.requestID.Add(e.RequestID)
	t.eventID.Add(e.EventID)
	t.customer.Add(e.Customer)
	t.client.Add(e.Client)
	t.traceID.Add(e.TraceID)
	t.method.Add(e.Method)
	t.route.Add(e.Route)
	t.status.Add(e.Status)
	t.durationMS.Add(e.DurationMS)
	t.failed.Add(e.Failed)
	t.code.Add(e.Code)
	t.message.Add(e.Message)
	t.retryable.Add(e.Retryable)
	t.retryAfterMS.Add(e.RetryAfterMS)
	t.operationID.Add(e.OperationID)
	t.idempotencyKey.Add(e.IdempotencyKey)
	t.fingerprint.Add(e.Fingerprint)
	t.credits.Add(e.Credits)
	t.replayed.Add(e.Replayed)
	t.reason.Add(e.Reason)
	t.count.Add(e.Count)
	t.headers.Add(e.Headers)
	t.attributes.Add(e.Attributes)
	t.body.Add(e.Body)
	t.warnings.Add(strings.Join(e.Warnings, "\n"))
}

func (t *eventRows) block() block.Block {
	return block.Block{
		block.Named("time", block.Time, &t.time),
		block.Named("id", "UInt64", &t.id),
		block.Named("kind", block.Kind, &t.kind),
		block.Named("api", block.Words, &t.api),
		block.Named("request_id", "String", &t.requestID),
		block.Named("event_id", "String", &t.eventID),
		block.Named("customer", "String", &t.customer),
		block.Named("client", block.Words, &t.client),
		block.Named("trace_id", "String", &t.traceID),
		block.Named("method", block.Words, &t.method),
		block.Named("route", block.Words, &t.route),
		block.Named("status", "Int16", &t.status),
		block.Named("duration_ms", "UInt32", &t.durationMS),
		block.Named("failed", "Bool", &t.failed),
		block.Named("code", block.Words, &t.code),
		block.Named("message", "String", &t.message),
		block.Named("retryable", "Int8", &t.retryable),
		block.Named("retry_after_ms", "Int64", &t.retryAfterMS),
		block.Named("operation_id", "String", &t.operationID),
		block.Named("idempotency_key", "String", &t.idempotencyKey),
		block.Named("fingerprint", "String", &t.fingerprint),
		block.Named("credits", block.Credits, &t.credits),
		block.Named("replayed", "Bool", &t.replayed),
		block.Named("reason", "String", &t.reason),
		block.Named("count", "UInt64", &t.count),
		block.Named("headers", "String", &t.headers),
		block.Named("attributes", "String", &t.attributes),
		block.Named("body", "String", &t.body),
		block.Named("warnings", "String", &t.warnings),
	}
}

// ledgerRows are rows for the ledger table.
type ledgerRows struct {
	requestHash, id                                  block.Numbers[uint64]
	time                                             block.Numbers[int64]
	kind                                             block.Numbers[event.Kind]
	api                                              block.Dictionary
	requestID, eventID, customer, reason, attributes block.Strings
	credits                                          block.Numbers[credit.Amount]
}

func (t *ledgerRows) add(e *event.Event, id uint64) {
	t.requestHash.Add(textHash(e.RequestID))
	t.time.Add(e.Time)
	t.id.Add(id)
	t.kind.Add(e.Kind)
	t.api.Add(e.API)
	t.requestID.Add(e.RequestID)
	t.eventID.Add(e.EventID)
	t.customer.Add(e.Customer)
	t.credits.Add(e.Credits)
	t.reason.Add(e.Reason)
	t.attributes.Add(e.Attributes)
}

func (t *ledgerRows) block() block.Block {
	return block.Block{
		block.Named("request_hash", "UInt64", &t.requestHash),
		block.Named("time", block.Time, &t.time),
		block.Named("id", "UInt64", &t.id),
		block.Named("kind", block.Kind, &t.kind),
		block.Named("api", block.Words, &t.api),
		block.Named("request_id", "String", &t.requestID),
		block.Named("event_id", "String", &t.eventID),
		block.Named("customer", "String", &t.customer),
		block.Named("credits", block.Credits, &t.credits),
		block.Named("reason", "String", &t.reason),
		block.Named("attributes", "String", &t.attributes),
	}
}

// rejectRows are rows for the rejects table.
type rejectRows struct {
	time                                    block.Numbers[int64]
	id                                      block.Numbers[uint64]
	reason                                  block.Dictionary
	message, source, api, requestID, record block.Strings
}

func (t *rejectRows) add(r *event.Reject, id uint64, time int64) {
	t.time.Add(time)
	t.id.Add(id)
	t.reason.Add(string(r.Reason))
	t.message.Add(r.Message)
	t.source.Add(r.Source)
	t.api.Add(r.API)
	t.requestID.Add(r.RequestID)
	t.record.Add(r.Record)
}

func (t *rejectRows) block() block.Block {
	return block.Block{
		block.Named("time", block.Time, &t.time),
		block.Named("id", "UInt64", &t.id),
		block.Named("reason", block.Words, &t.reason),
		block.Named("message", "String", &t.message),
		block.Named("source", "String", &t.source),
		block.Named("api", "String", &t.api),
		block.Named("request_id", "String", &t.requestID),
		block.Named("record", "String", &t.record),
	}
}
