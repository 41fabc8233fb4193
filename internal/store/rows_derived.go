package store

import (
	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store/block"
)

// retryRows are rows for the retries table.
type retryRows struct {
	time, waitMS                        block.Numbers[int64]
	id                                  block.Numbers[uint64]
	api, client, route, code, violation block.Dictionary
	customer                            block.Strings
	status                              block.Numbers[int16]
	retried, recovered                  block.Bools
}

func (t *retryRows) add(failure, retry *audit.Attempt) {
	t.time.Add(failure.Time)
	t.id.Add(failure.ID)
	t.api.Add(failure.API)
	t.customer.Add(failure.Customer)
	t.client.Add(failure.Client)
	t.route.Add(failure.Route)
	t.status.Add(failure.Status)
	t.code.Add(failure.Code)
	t.retried.Add(retry.Request != nil)
	t.recovered.Add(retry.Request != nil && !retry.Failed)
	t.waitMS.Add(retry.WaitMS)
	t.violation.Add(string(retry.Violation))
}

func (t *retryRows) block() block.Block {
	return block.Block{
		block.Named("time", block.Time, &t.time),
		block.Named("id", "UInt64", &t.id),
		block.Named("api", block.Words, &t.api),
		block.Named("customer", "String", &t.customer),
		block.Named("client", block.Words, &t.client),
		block.Named("route", block.Words, &t.route),
		block.Named("status", "Int16", &t.status),
		block.Named("code", block.Words, &t.code),
		block.Named("retried", "Bool", &t.retried),
		block.Named("recovered", "Bool", &t.recovered),
		block.Named("wait_ms", "Int64", &t.waitMS),
		block.Named("violation", block.Words, &t.violation),
	}
}

// posting is what one event adds to the row that postingRows makes of its account.
type posting struct {
	id       uint64
	time     int64
	kind     event.Kind
	credits  credit.Amount
	findings string
}

// postingRows are rows for the postings table.
type postingRows struct {
	time                                                            block.Numbers[int64]
	id                                                              block.Numbers[uint64]
	kind                                                            block.Numbers[event.Kind]
	credits, debited, refunded, owed, outstanding                   block.Numbers[credit.Amount]
	originalRefunded                                                block.Numbers[credit.Amount]
	api, client, method, route, requestCode                         block.Dictionary
	code, findings                                                  block.Dictionary
	requestID, eventID, customer, idempotencyKey, originalRequestID block.Strings
	status                                                          block.Numbers[int16]
	failed, replayed                                                block.Bools
}

func (t *postingRows) add(p posting, r *audit.Request, a *audit.Account) {
	t.time.Add(p.time)
	t.id.Add(p.id)
	t.kind.Add(p.kind)
	t.credits.Add(p.credits)
	t.api.Add(r.API)
	t.requestID.Add(r.RequestID)
	t.eventID.Add(r.EventID)
	t.customer.Add(r.Customer)
	t.client.Add(r.Client)
	t.method.Add(r.Method)
	t.route.Add(r.Route)
	t.idempotencyKey.Add(r.IdempotencyKey)
	t.status.Add(r.Status)
	t.failed.Add(r.Failed)
	t.replayed.Add(r.Replayed)
	t.requestCode.Add(r.Code)
	t.code.Add(a.Code)
	t.debited.Add(a.Debited)
	t.refunded.Add(a.Refunded)
	t.owed.Add(a.Owed)
	t.outstanding.Add(a.Outstanding)
	t.findings.Add(p.findings)
	t.originalRequestID.Add(a.Original)
	t.originalRefunded.Add(a.OriginalRefunded)
}

func (t *postingRows) block() block.Block {
	return block.Block{
		block.Named("time", block.Time, &t.time),
		block.Named("id", "UInt64", &t.id),
		block.Named("kind", block.Kind, &t.kind),
		block.Named("credits", block.Credits, &t.credits),
		block.Named("api", block.Words, &t.api),
		block.Named("request_id", "String", &t.requestID),
		block.Named("event_id", "String", &t.eventID),
		block.Named("customer", "String", &t.customer),
		block.Named("client", block.Words, &t.client),
		block.Named("method", block.Words, &t.method),
		block.Named("route", block.Words, &t.route),
		block.Named("idempotency_key", "String", &t.idempotencyKey),
		block.Named("status", "Int16", &t.status),
		block.Named("failed", "Bool", &t.failed),
		block.Named("replayed", "Bool", &t.replayed),
		block.Named("request_code", block.Words, &t.requestCode),
		block.Named("code", block.Words, &t.code),
		block.Named("debited", block.Credits, &t.debited),
		block.Named("refunded", block.Credits, &t.refunded),
		block.Named("owed", block.Credits, &t.owed),
		block.Named("outstanding", block.Credits, &t.outstanding),
		block.Named("findings", block.Words, &t.findings),
		block.Named("original_request_id", "String", &t.originalRequestID),
		block.Named("original_refunded", block.Credits, &t.originalRefunded),
	}
}
