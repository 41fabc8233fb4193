package store

import (
	"context"
	"strings"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/event"
)

// Stored is a request as it is stored.
type Stored struct {
	event.Event
	// ID is the hash of its identity.
	ID    uint64
	batch uint64
}

// Audited gives what the audit needs of the request.
func (s *Stored) Audited() *audit.Request {
	return &audit.Request{
		ID: s.ID, Time: s.Time, API: s.API, RequestID: s.RequestID, EventID: s.EventID, Customer: s.Customer,
		Client: s.Client, Method: s.Method, Route: s.Route, Code: s.Code, OperationID: s.OperationID,
		IdempotencyKey: s.IdempotencyKey, Fingerprint: s.Fingerprint, RetryAfterMS: s.RetryAfterMS, Credits: s.Credits,
		DurationMS: s.DurationMS, Status: s.Status, Retryable: s.Retryable, Failed: s.Failed, Replayed: s.Replayed,
	}
}

// Search picks requests. An empty field admits everything.
type Search struct {
	Filter
	RequestID, IdempotencyKey, TraceID string
	// Text is looked for in the message, in any letter case.
	Text   string
	Failed event.Flag
}

// Requests gives a page of the requests that match, newest first.
func (s *Store) Requests(ctx context.Context, q Search, page Page) ([]*Stored, *Cursor, error) {
	if oldest := s.Oldest(); q.From.Before(oldest) {
		q.From = oldest
	}
	a := page.into(q.args())
	a["request_id"], a["key"], a["trace_id"], a["text"] = q.RequestID, q.IdempotencyKey, q.TraceID, q.Text
	a["only_failed"], a["only_succeeded"] = q.Failed == event.True, q.Failed == event.False

	// Copies that have not been merged yet take up rows, so a page may need more of those than it has requests.
	for limit := page.Limit + 1; ; limit *= 4 {
		a["limit"] = limit
		found, rows, err := s.search(ctx, a)
		if err != nil || rows < limit || len(found) > page.Limit {
			found, next := cut(found, page, func(r *Stored) Cursor { return Cursor{time: r.Time, id: r.ID} })
			return found, next, err
		}
	}
}

// search gives the first copy of each request that it finds, and the number of rows that it read.
func (s *Store) search(ctx context.Context, a args) (found []*Stored, rows int, err error) {
	err = s.query(ctx, "search", a, func(row scanner) error {
		r := &Stored{}
		var warnings string
		err := row.Scan(&r.ID, &r.batch, &r.Time, &r.API, &r.RequestID, &r.EventID, &r.Customer, &r.Client, &r.TraceID, &r.Method,
			&r.Route, &r.Status, &r.DurationMS, &r.Failed, &r.Code, &r.Message, (*int8)(&r.Retryable), &r.RetryAfterMS,
			&r.OperationID, &r.IdempotencyKey, &r.Fingerprint, (*int64)(&r.Credits), &r.Replayed, &r.Reason,
			&r.Headers, &r.Attributes, &r.Body, &warnings)
		if rows++; warnings != "" {
			r.Warnings = strings.Split(warnings, "\n")
		}
		if last := len(found) - 1; last < 0 || found[last].ID != r.ID {
			found = append(found, r)
		} else if r.batch > found[last].batch {
			found[last] = r
		}
		return err
	})
	return found, rows, err
}
