// Package model is a second, plain implementation of what errledger's numbers mean, for tests.
//
// It holds a whole history in memory and shares no logic with the deriving job or the SQL, so agreement
// between the two is evidence that both are right. Generate makes awkward histories, and Model.Compare
// holds a running server against the model.
package model

import (
	"cmp"
	"slices"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
)

// Model is everything that follows from a set of events.
type Model struct {
	// Requests are the distinct requests, oldest first.
	Requests []*Request
	// Unmatched has an account for each request id with ledger events and no request.
	Unmatched []*Account

	traffic  []*event.Event
	policies *policy.Set
}

// Request is one request with its place in its operation and its credits.
type Request struct {
	*event.Event
	// Observer marks a second record of one request, which is left out of the chain.
	Observer bool
	// RetryOf is the failure that this request retried, and RetriedBy the request that retried this one.
	RetryOf, RetriedBy *Request
	// WaitMS and Violation describe this request as a retry.
	WaitMS    int64
	Violation string

	Account Account
}

// New works a history out. The events are in order of arrival and must not change afterwards.
func New(events []event.Event, policies *policy.Set) *Model {
	m := &Model{policies: policies}
	var ledger []*event.Event
	for _, e := range distinct(events) {
		switch e.Kind {
		case event.Request:
			m.Requests = append(m.Requests, &Request{Event: e})
		case event.Traffic:
			m.traffic = append(m.traffic, e)
		default:
			ledger = append(ledger, e)
		}
	}
	m.chainRetries()
	m.auditCredits(ledger)
	return m
}

// identity is what makes two records one event.
type identity struct {
	api, name, eventID string
	time, credits      int64
	status             int16
	kind               event.Kind
}

func identityOf(e *event.Event) identity {
	if e.Kind == event.Traffic {
		return identity{api: e.API, name: e.Route, eventID: e.EventID, time: e.Time, kind: e.Kind}
	}
	return identity{e.API, e.RequestID, e.EventID, e.Time, int64(e.Credits), e.Status, e.Kind}
}

func (id identity) timeless() identity {
	id.time = 0
	return id
}

// distinct keeps the first copy of each event, and puts them in order.
func distinct(events []event.Event) []*event.Event {
	// A request that came with no time is a resend of any earlier one that matches in all else.
	resendable := map[identity]bool{}
	for i := range events {
		if e := &events[i]; e.Untimed && e.Kind == event.Request {
			resendable[identityOf(e).timeless()] = false
		}
	}
	seen := make(map[identity]bool, len(events))
	var kept []*event.Event
	for i := range events {
		e := &events[i]
		id := identityOf(e)
		stored, watched := resendable[id.timeless()]
		if seen[id] || (e.Untimed && stored) {
			continue
		}
		if watched {
			resendable[id.timeless()] = true
		}
		seen[id] = true
		kept = append(kept, e)
	}
	slices.SortFunc(kept, inOrder)
	return kept
}

func inOrder(a, b *event.Event) int {
	if a.Time != b.Time {
		return cmp.Compare(a.Time, b.Time)
	}
	return cmp.Or(
		cmp.Compare(a.RequestID, b.RequestID),
		cmp.Compare(a.Status, b.Status),
		cmp.Compare(a.EventID, b.EventID),
		cmp.Compare(a.Credits, b.Credits),
	)
}

// scope is what requests must share, besides a link or a key, to have anything to do with each other.
type scope struct{ api, customer, method, route string }

func (r *Request) scope() scope { return scope{r.API, r.Customer, r.Method, r.Route} }
