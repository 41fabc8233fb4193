package emit

import (
	"context"
	"sync"
)

// Request is what a handler can add to its request's event. It is safe for concurrent use. The ledger calls also work
// after the response has ended. A nil Request ignores the setters and fails the ledger calls.
type Request struct {
	emitter *Emitter
	offered string // the id that was put in the response header at the start

	mu sync.Mutex
	id string
	// settled is set once the id is in a ledger event or on its way to the customer. From then on it cannot change.
	settled                    bool
	customer, route, operation string
	failure                    failure
}

// failure is an error that the response itself does not tell.
type failure struct{ code, message string }

type contextKey struct{}

// From gives the Request of a handler's context, or nil outside Emitter.Handler.
func From(ctx context.Context) *Request {
	r, _ := ctx.Value(contextKey{}).(*Request)
	return r
}

func (r *Request) locked(f func()) {
	if r != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		f()
	}
}

// ID gives the request id that the customer gets in the response header. Put it in your error bodies.
func (r *Request) ID() (id string) {
	r.locked(func() { id = r.id })
	return id
}

// SetID replaces the id with your own: 1 to 128 visible ASCII characters. It has no effect after a ledger call, or once
// the response has begun.
func (r *Request) SetID(id string) {
	r.locked(func() {
		if !r.settled && usableID(id) {
			r.id = id
		}
	})
}

// SetCustomer names the account. Attempts are linked per customer, so call it before anything can refuse the request.
func (r *Request) SetCustomer(customer string) { r.locked(func() { r.customer = clip(customer) }) }

// SetRoute gives the route template, such as /v1/scores/{id}, for a router other than http.ServeMux.
func (r *Request) SetRoute(route string) { r.locked(func() { r.route = clip(route) }) }

// SetOperation gives an id that all attempts at one operation share.
func (r *Request) SetOperation(id string) { r.locked(func() { r.operation = clip(id) }) }

// Fail marks the request as failed with this code, whatever its response says.
func (r *Request) Fail(code, message string) {
	r.locked(func() { r.failure = failure{clip(code), clip(message)} })
}

// Debit records credits taken for this request, rounded to six decimals.
func (r *Request) Debit(credits float64, reason string) *Receipt {
	return r.move("debit", credits, reason)
}

// Refund records credits given back for this request, rounded to six decimals.
func (r *Request) Refund(credits float64, reason string) *Receipt {
	return r.move("refund", credits, reason)
}

func (r *Request) move(kind string, credits float64, reason string) *Receipt {
	if r == nil {
		return failedReceipt(errNoRequest)
	}
	var id, customer string
	r.locked(func() { r.settled, id, customer = true, r.id, r.customer })
	return r.emitter.move(kind, id, customer, credits, reason)
}

// settleID fixes the id, preferring one that the handler put in the response header.
func (r *Request) settleID(handlers string) (id string) {
	if handlers != r.offered {
		r.SetID(handlers)
	}
	r.locked(func() { r.settled, id = true, r.id })
	return id
}
