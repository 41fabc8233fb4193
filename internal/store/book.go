package store

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store/block"
)

// Book is what audit.Settle needs to settle some accounts, with whatever those depend on.
type Book struct {
	Requests []*audit.Request
	Entries  []audit.Entry

	store   *Store
	horizon Horizon
	byID    map[uint64]*audit.Request
	read    map[seed]bool
	// asked holds the ids of the requests that were asked for, and of those whose accounts follow from theirs.
	asked hashSet
	// whole holds the hashes of the request ids of which every request and entry was asked for.
	whole hashSet
}

type hashSet map[uint64]bool

func (h hashSet) block() block.Block { return block.Of("UInt64", slices.Collect(maps.Keys(h))) }

// Asked reports whether an account is one that the book was read for, and so has all that it depends on.
func (b *Book) Asked(a *audit.Account) bool {
	if a.Request == nil {
		return b.whole[textHash(a.Entries[0].RequestID)]
	}
	return b.asked[a.Request.ID]
}

// seed is a request, by the hash of its id and its time, or with the time -1 everything with that id.
type seed struct {
	hash uint64
	time int64
}

func (s *seed) fields() []any { return []any{&s.hash, &s.time} }

// Book reads the accounts that the run's events may have changed.
func (r *Run) Book(ctx context.Context) (*Book, error) {
	seeds, err := collect(ctx, r.store, "fresh_accounts", r.fresh(r.store.longest().idempotency), (*seed).fields)
	if err != nil {
		return nil, err
	}
	b := r.store.newBook(r.horizon)
	seeds = slices.DeleteFunc(seeds, func(s seed) bool {
		if s.time < 0 {
			b.whole[s.hash] = true
		}
		return s.time < 0
	})
	all, err := b.seedsOf(ctx, b.whole)
	if err != nil {
		return nil, err
	}
	requests, err := b.readSeeds(ctx, append(seeds, all...))
	if err != nil {
		return nil, err
	}
	return b, b.complete(ctx, requests)
}

// BookOf reads the accounts of a request id, given the latest of its requests that are stored. With none, it
// looks for expired ones in the postings.
func (s *Store) BookOf(ctx context.Context, requestID string, requests []*audit.Request) (*Book, error) {
	b := s.newBook(Horizon{})
	if len(requests) == 0 {
		b.horizon.Frozen = s.Oldest().UnixMilli()
	}
	b.whole[textHash(requestID)] = true
	return b, b.complete(ctx, requests)
}

func (s *Store) newBook(horizon Horizon) *Book {
	return &Book{store: s, horizon: horizon, byID: map[uint64]*audit.Request{}, read: map[seed]bool{}, asked: hashSet{}, whole: hashSet{}}
}

// complete adds to the requests that were asked for: the other uses of their keys, then the entries of all of
// those, then any further requests that could claim these entries.
func (b *Book) complete(ctx context.Context, requests []*audit.Request) error {
	frozen, err := b.frozenRequests(ctx, b.whole)
	if err != nil {
		return err
	}
	for _, r := range slices.Concat(frozen, requests) {
		b.add(r)
		b.asked[r.ID] = true
	}
	if err := b.addKeyUses(ctx); err != nil {
		return err
	}

	ids := maps.Clone(b.whole)
	for _, r := range b.Requests {
		ids[textHash(r.RequestID)] = true
		if r.Pinned != nil && r.Pinned.Original != "" {
			ids[textHash(r.Pinned.Original)] = true
		}
	}
	if len(ids) == 0 {
		return nil
	}
	b.Entries, err = collect(ctx, b.store, "entries", args{"ids": ids.block()}, func(e *audit.Entry) []any {
		return []any{&e.ID, &e.Time, (*uint8)(&e.Kind), &e.API, &e.RequestID, &e.EventID, (*int64)(&e.Credits), &e.Reason, &e.Attributes}
	})
	if err != nil {
		return err
	}

	contested := hashSet{}
	for _, e := range b.Entries {
		if hash := textHash(e.RequestID); !b.whole[hash] {
			contested[hash] = true
		}
	}
	seeds, err := b.seedsOf(ctx, contested)
	if err != nil {
		return err
	}
	others, err := b.readSeeds(ctx, seeds)
	for _, r := range others {
		b.add(r)
	}
	return err
}

// add keeps the first reading of a request, so a frozen one comes before its event.
func (b *Book) add(r *audit.Request) {
	if b.byID[r.ID] == nil {
		b.byID[r.ID], b.Requests = r, append(b.Requests, r)
	}
}

// seedsOf gives a seed for each request with one of some ids.
func (b *Book) seedsOf(ctx context.Context, ids hashSet) ([]seed, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	return collect(ctx, b.store, "id_times", args{"ids": ids.block()}, (*seed).fields)
}

// readSeeds reads the requests of the seeds that it has not read before.
func (b *Book) readSeeds(ctx context.Context, seeds []seed) ([]*audit.Request, error) {
	hashes := hashSet{}
	var times []int64
	for _, s := range seeds {
		if !b.read[s] {
			b.read[s], hashes[s.hash], times = true, true, append(times, s.time)
		}
	}
	return b.store.requestsAt(ctx, times, "request_hash", hashes.block())
}

// keyUse is a row of the index's charge lane.
type keyUse struct {
	ref  uint64
	time int64
	tag  uint32
}

// addKeyUses adds the 2xx responses that share a key with a request in the book. Those that came later are asked
// for too, since the earlier one decides whether they are duplicates.
func (b *Book) addKeyUses(ctx context.Context) error {
	window := b.store.longest().idempotency
	keys := hashSet{}
	held := map[keyUse]bool{}
	uses := map[audit.Operation]span{}
	from, to := int64(math.MaxInt64), int64(0)
	for _, r := range b.Requests {
		if r.IdempotencyKey == "" || !r.Is2xx() {
			continue
		}
		ref := refOf(r.IdempotencyKey, scopeHash(r.API, r.Customer, r.Method, r.Route))
		keys[ref], held[keyUse{ref, r.Time, uint32(r.ID)}] = true, true
		use, seen := uses[r.KeyUse()]
		if !seen {
			use.from = r.Time
		}
		uses[r.KeyUse()] = span{from: min(use.from, r.Time), to: max(use.to, r.Time)}
		from, to = min(from, r.Time-window), max(to, r.Time+window)
	}
	if len(keys) == 0 {
		return nil
	}
	keyBlock := keys.block()
	var times []int64
	var indexed keyUse
	err := b.store.query(ctx, "key_uses", args{"wanted": keyBlock, "from": from, "to": to}, func(row scanner) error {
		err := row.Scan(&indexed.ref, &indexed.time, &indexed.tag)
		if !held[indexed] {
			times = append(times, indexed.time)
		}
		return err
	})
	if err != nil {
		return err
	}
	requests, err := b.store.requestsAt(ctx, times, "key_ref", keyBlock)
	for _, r := range requests {
		use, ok := uses[r.KeyUse()]
		if !ok || !r.Is2xx() || r.Time < use.from-window || r.Time > use.to+window {
			continue
		}
		b.add(r)
		if r.Time >= max(use.from, b.horizon.Frozen) {
			b.asked[r.ID] = true
		}
	}
	return err
}

// frozenRequests reads from their postings the frozen requests that have, or repeat, one of some request ids.
func (b *Book) frozenRequests(ctx context.Context, ids hashSet) ([]*audit.Request, error) {
	if len(ids) == 0 || b.horizon.Frozen <= firstTime {
		return nil, nil
	}
	var requests []*audit.Request
	err := b.store.query(ctx, "frozen_requests", args{"ids": ids.block(), "frozen": b.horizon.Frozen}, func(row scanner) error {
		r := &audit.Request{RetryAfterMS: event.Absent, Pinned: &audit.Repeat{}}
		requests = append(requests, r)
		return row.Scan(&r.ID, &r.Time, &r.API, &r.RequestID, &r.EventID, &r.Customer, &r.Client, &r.Method, &r.Route, &r.Code,
			&r.IdempotencyKey, (*int64)(&r.Credits), &r.Status, &r.Failed, &r.Replayed, &r.Pinned.Duplicate, &r.Pinned.Original)
	})
	return requests, err
}
