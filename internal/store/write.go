package store

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/zeebo/xxh3"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"golang.org/x/sync/errgroup"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store/block"
)

// writeTimeout bounds a write. It must stay well under the lease of an intent.
const writeTimeout = 3 * time.Minute

// Write makes one attempt to store a batch, which is on disk and marked for derivation when it returns nil. It is
// safe to repeat. An error is an outage and never the fault of the data.
func (s *Store) Write(ctx context.Context, b *Batch) error {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	began := time.Now()
	if err := s.writeEvents(ctx, b); err != nil {
		return err
	}
	if err := s.writeUntimed(ctx, b.untimed); err != nil {
		return err
	}
	if err := s.writeRejects(ctx, b.rejects); err != nil {
		return err
	}
	s.metrics.insertTime.Record(ctx, time.Since(began).Seconds())
	s.metrics.stored.Add(ctx, int64(b.timed()+b.copies+len(b.untimed)))
	return nil
}

// Written signals after this process has left work for the deriving job. It has room for one listener.
func (s *Store) Written() <-chan struct{} { return s.written }

func (s *Store) writeEvents(ctx context.Context, b *Batch) error {
	if b.timed() == 0 {
		return nil
	}
	// A prompt retry shares its intent with the attempt before, so that none is left to be swept.
	if time.Since(b.markedAt) > time.Minute {
		b.mark, b.markedAt = s.newMark(slices.Sorted(maps.Keys(b.minutes)), uint64(b.timed())), time.Now()
	}
	if err := s.writeUnmarked(ctx, b, b.mark); err != nil {
		return err
	}
	if err := s.putMarks(ctx, b.mark.in(marked)); err != nil {
		return err
	}
	if s.expectUntil.Store(0); b.MoreFollows {
		s.expectUntil.Store(time.Now().Add(adoptAfter).UnixMilli())
	}
	s.signal()
	return nil
}

// writeUnmarked writes the events last. Whenever the writer dies, those that made it are indexed and announced.
func (s *Store) writeUnmarked(ctx context.Context, b *Batch, m Mark) error {
	var before, rows errgroup.Group
	before.Go(func() error { return s.putMarks(ctx, m.in(intended)) })
	before.Go(func() error { return s.insert(ctx, "refs", b.blocks.refs, "", 0) })
	if err := before.Wait(); err != nil {
		return err
	}
	rows.Go(func() error { return s.insert(ctx, "events", b.blocks.events, "batch", m.batch) })
	rows.Go(func() error { return s.insert(ctx, "ledger", b.blocks.ledger, "batch", m.batch) })
	return rows.Wait()
}

func (s *Store) signal() {
	select {
	case s.written <- struct{}{}:
	default:
	}
}

// writeUntimed stores those of the requests that match no stored one in all of their identity but the time.
func (s *Store) writeUntimed(ctx context.Context, requests []event.Event) error {
	if len(requests) == 0 {
		return nil
	}
	s.untimed.Lock()
	defer s.untimed.Unlock()
	hashes := make([]uint64, len(requests))
	for i := range requests {
		hashes[i] = textHash(requests[i].RequestID)
	}
	seen := map[string]bool{}
	err := s.query(ctx, "identities", args{"ids": block.Of("UInt64", hashes)}, func(row scanner) error {
		var e event.Event
		err := row.Scan(&e.API, &e.RequestID, &e.EventID, &e.Status, (*int64)(&e.Credits))
		seen[string(appendIdentity(nil, &e))] = true
		return err
	})
	if err != nil {
		return err
	}
	fresh := NewBatch()
	for i := range requests {
		if identity := string(appendIdentity(nil, &requests[i])); !seen[identity] {
			seen[identity] = true
			fresh.add(&requests[i])
		}
	}
	return s.writeEvents(ctx, fresh)
}

func (s *Store) writeRejects(ctx context.Context, rejects []event.Reject) error {
	if len(rejects) == 0 {
		return nil
	}
	var rows rejectRows
	now, oldest := s.Now(), s.Oldest()
	reasons := map[event.Reason]int64{}
	for i := range rejects {
		r := &rejects[i]
		at := r.Time
		// A producer's wrong clock must not make a reject expire at once, or hide it in the future.
		if at.Before(oldest) || at.After(now) {
			at = now
		}
		rows.add(r, xxh3.HashString(r.Source+"\x00"+r.API+"\x00"+r.Record), at.UnixMilli())
		reasons[r.Reason]++
	}
	if err := s.insert(ctx, "rejects", rows.block(), "batch", s.newBatchNumber()); err != nil {
		return err
	}
	for reason, n := range reasons {
		s.metrics.rejected.Add(ctx, n, metric.WithAttributes(attribute.String("reason", string(reason))))
	}
	return nil
}
