package store

import (
	"context"
	"math"
	"slices"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/store/block"
)

// contextTimes is how many of an operation's times are read on each side of those asked for, so that a client
// stuck in a loop costs no more than any other. Half of it is far more attempts than a policy may allow.
const contextTimes = 1000

// span is the times, in Unix milliseconds and both inclusive, at which the operations with one ref are of interest.
type span struct {
	ref      uint64
	from, to int64
}

// Operation is a stretch of one operation.
type Operation struct {
	// Requests are in the order of audit.Compare.
	Requests []*audit.Request
	// From and To enclose the requests that were asked for. The others are their context.
	From, To int64
	// SureFrom and SureTo enclose the requests that have all the context that their verdicts need.
	SureFrom, SureTo int64
}

// Operations gives the operations in which the run's requests are near a failure.
func (r *Run) Operations(ctx context.Context) ([]Operation, error) {
	window := r.store.longest().retry
	spans, err := collect(ctx, r.store, "fresh_operations", r.fresh(2*window), func(s *span) []any {
		return []any{&s.ref, &s.from, &s.to}
	})
	if err != nil {
		return nil, err
	}
	// A new request can change verdicts up to two windows away, and each of those rests on two windows more.
	return r.store.operations(ctx, spans, 4*window, 2*window)
}

// OperationsAround gives the operations of some requests, far enough each way to hold a chain of `attempts`.
func (s *Store) OperationsAround(ctx context.Context, requests []*audit.Request, attempts int) ([]Operation, error) {
	var spans []span
	for _, r := range requests {
		spans = append(spans, span{linkRef(r), r.Time, r.Time})
	}
	window := s.longest().retry
	return s.operations(ctx, spans, int64(attempts+2)*window, 2*window)
}

func linkRef(r *audit.Request) uint64 {
	_, link := r.Link()
	return refOf(link, scopeHash(r.API, r.Customer, r.Method, r.Route))
}

// stretch is a span with the times that are read for it.
type stretch struct {
	span
	readFrom, readTo, sureFrom, sureTo int64
}

// widen picks from an operation's sorted times those within reach of the span, of which the outer margin is
// only context.
func (s span) widen(times []int64, reach, margin int64) (stretch, []int64) {
	at := func(time int64) int {
		i, _ := slices.BinarySearch(times, time)
		return i
	}
	w := stretch{s, s.from - reach, s.to + reach, s.from - reach + margin, s.to + reach - margin}
	if i := at(s.from) - contextTimes; i > 0 && times[i] > w.readFrom {
		w.readFrom, w.sureFrom = times[i], max(w.sureFrom, times[i+contextTimes/2])
	}
	if i := at(s.to+1) + contextTimes; i < len(times) && times[i] < w.readTo {
		w.readTo, w.sureTo = times[i], min(w.sureTo, times[i-contextTimes/2])
	}
	return w, times[at(w.readFrom):at(w.readTo+1)]
}

func (s *Store) operations(ctx context.Context, spans []span, reach, margin int64) ([]Operation, error) {
	if len(spans) == 0 {
		return nil, nil
	}
	byRef := make(map[uint64][]span, len(spans))
	refs := make([]uint64, len(spans))
	from, to := int64(math.MaxInt64), int64(0)
	for i, sp := range spans {
		byRef[sp.ref], refs[i] = append(byRef[sp.ref], sp), sp.ref
		from, to = min(from, sp.from-reach), max(to, sp.to+reach)
	}
	refBlock := block.Of("UInt64", refs)

	var stretches []stretch
	var wanted []int64
	err := s.query(ctx, "ref_times", args{"wanted": refBlock, "from": from, "to": to}, func(row scanner) error {
		var ref uint64
		var times []int64
		if err := row.Scan(&ref, &times); err != nil {
			return err
		}
		slices.Sort(times)
		times = slices.Compact(times)
		for _, sp := range byRef[ref] {
			w, read := sp.widen(times, reach, margin)
			stretches, wanted = append(stretches, w), append(wanted, read...)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	requests, err := s.requestsAt(ctx, wanted, "link_ref", refBlock)
	if err != nil {
		return nil, err
	}
	withRef := make(map[uint64][]*audit.Request, len(spans))
	for _, r := range requests {
		ref := linkRef(r)
		withRef[ref] = append(withRef[ref], r)
	}
	operations := make([]Operation, 0, len(stretches))
	for _, w := range stretches {
		operations = w.appendOperations(operations, withRef[w.ref])
	}
	return operations, nil
}

// appendOperations tells apart the operations that share the stretch's ref. There is nearly always just one.
func (w stretch) appendOperations(operations []Operation, requests []*audit.Request) []Operation {
	start := len(operations)
	for _, r := range requests {
		if r.Time < w.readFrom || r.Time > w.readTo {
			continue
		}
		i := slices.IndexFunc(operations[start:], func(o Operation) bool { return o.Requests[0].Operation() == r.Operation() })
		if i < 0 {
			i = len(operations) - start
			operations = append(operations, Operation{From: w.from, To: w.to, SureFrom: w.sureFrom, SureTo: w.sureTo})
		}
		operations[start+i].Requests = append(operations[start+i].Requests, r)
	}
	for _, o := range operations[start:] {
		slices.SortFunc(o.Requests, audit.Compare)
	}
	return operations
}

// requestsAt reads the requests at some times whose hash, one of those in sql/fragments.sql, is among hashes.
func (s *Store) requestsAt(ctx context.Context, times []int64, hash string, hashes block.Block) ([]*audit.Request, error) {
	if len(times) == 0 {
		return nil, nil
	}
	slices.Sort(times)
	a := args{"times": block.Of(block.Time, slices.Compact(times)), "hashes": hashes, "hash": fragment(hash)}
	var requests []*audit.Request
	var r audit.Request
	dest := []any{&r.ID, &r.Batch, &r.Time, &r.API, &r.RequestID, &r.EventID, &r.Customer, &r.Client, &r.Method, &r.Route,
		&r.Code, &r.OperationID, &r.IdempotencyKey, &r.Fingerprint, &r.RetryAfterMS, (*int64)(&r.Credits), &r.DurationMS,
		&r.Status, (*int8)(&r.Retryable), &r.Failed, &r.Replayed}
	err := s.query(ctx, "requests_at", a, func(row scanner) error {
		err := row.Scan(dest...)
		requests = append(requests, new(r))
		return err
	})
	return requests, err
}

// windows are lengths of time in milliseconds.
type windows struct{ retry, idempotency int64 }

// longest gives the longest windows of any policy in use.
func (s *Store) longest() (w windows) {
	for _, p := range s.Policies.All() {
		w.retry = max(w.retry, p.RetryWindow.Milliseconds())
		w.idempotency = max(w.idempotency, p.IdempotencyWindow.Milliseconds())
	}
	return w
}
