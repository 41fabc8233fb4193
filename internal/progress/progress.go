// Package progress works out how far the trends have caught up with what was sent.
package progress

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/store"
)

const (
	busyEvery, idleEvery = 500 * time.Millisecond, 2 * time.Second
	checkTimeout         = 5 * time.Second
	saveEvery            = time.Minute
	// mostMoments bounds the memory of a long lag. Past it, the watermark moves in longer strides.
	mostMoments = 256
)

// Snapshot is the result of one check.
type Snapshot struct {
	// Checked is when the check began.
	Checked time.Time
	// Watermark is the latest moment such that all that had been sent by then shows in every trend. It is
	// zero until one is known.
	Watermark time.Time
	// Settled means that the watermark is Checked, and no rebuild is under way.
	Settled bool
	// Lag is the offsets in Kafka that are not stored yet.
	Lag        int64
	Partitions []broker.Partition
	// Pending is the writes that are not derived yet, and Rebuilding the steps left of a rebuild.
	Pending, Rebuilding int
	OldestPending       time.Duration
	KafkaErr, StoreErr  error
}

// Store is the part of the store that the tracker uses.
type Store interface {
	Backlog(context.Context) (store.Backlog, error)
	SaveWatermark(context.Context, time.Time) error
	SavedWatermark(context.Context) (time.Time, error)
}

// Offsets reads the consumer group's progress.
type Offsets func(context.Context) ([]broker.Partition, error)

// Tracker follows moments through the pipeline: a moment has passed once the offsets that Kafka held then are
// committed, and the writes that were open at that point are derived.
type Tracker struct {
	store   Store
	offsets Offsets
	latest  atomic.Pointer[Snapshot]

	// turn is held during a check, so that each sees a later state than the one before.
	turn    chan struct{}
	moments []moment
}

type moment struct {
	at   time.Time
	ends []broker.Partition
	// stored is set once the offsets are committed, with the newest write that was open then.
	stored    bool
	lastWrite int64
}

// New makes a tracker. offsets is nil where there is no Kafka.
func New(s Store, offsets Offsets) *Tracker {
	t := &Tracker{store: s, offsets: offsets, turn: make(chan struct{}, 1)}
	t.latest.Store(&Snapshot{})
	return t
}

// Latest gives the last snapshot at once.
func (t *Tracker) Latest() Snapshot { return *t.latest.Load() }

// Run keeps the snapshot fresh until ctx ends.
func (t *Tracker) Run(ctx context.Context) {
	saved := time.Now()
	for {
		snapshot, _ := t.Check(ctx) // it fails only when ctx has ended
		if time.Since(saved) > saveEvery && snapshot.StoreErr == nil && !snapshot.Watermark.IsZero() {
			// A watermark that is not saved only makes the next start begin from an older one.
			saved, _ = time.Now(), t.store.SaveWatermark(ctx, snapshot.Watermark)
		}
		pause := busyEvery
		if snapshot.Settled {
			pause = idleEvery
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// Check gives a snapshot that began no earlier than the call. An outage is reported inside it.
func (t *Tracker) Check(ctx context.Context) (Snapshot, error) {
	called := time.Now()
	select {
	case t.turn <- struct{}{}:
		defer func() { <-t.turn }()
	case <-ctx.Done():
		return Snapshot{}, ctx.Err()
	}
	previous := t.Latest()
	if previous.Checked.After(called) {
		return previous, nil
	}
	snapshot := t.check(ctx, previous)
	if ctx.Err() != nil {
		return Snapshot{}, ctx.Err()
	}
	t.latest.Store(&snapshot)
	return snapshot, nil
}

func (t *Tracker) check(ctx context.Context, previous Snapshot) Snapshot {
	s := Snapshot{Checked: time.Now(), Watermark: previous.Watermark}
	// Kafka is read first: an offset is committed after its mark, so the backlog read next cannot miss it.
	if t.offsets != nil {
		s.Partitions, s.KafkaErr = within(ctx, t.offsets)
	}
	for _, p := range s.Partitions {
		s.Lag += p.Lag()
	}
	var backlog store.Backlog
	if backlog, s.StoreErr = within(ctx, t.store.Backlog); s.StoreErr == nil && s.Watermark.IsZero() {
		s.Watermark, s.StoreErr = within(ctx, t.store.SavedWatermark)
	}
	s.Pending, s.Rebuilding, s.OldestPending = int(backlog.Writes), int(backlog.Rebuilding), backlog.Age
	if errors.Join(s.KafkaErr, s.StoreErr) != nil {
		return s
	}

	t.remember(moment{at: s.Checked, ends: s.Partitions})
	passed := -1
	for i := range t.moments {
		m := &t.moments[i]
		if !m.stored && reached(s.Partitions, m.ends) {
			m.stored, m.lastWrite, m.ends = true, backlog.Last, nil
		}
		if m.stored && (backlog.Writes == 0 || backlog.First > m.lastWrite) {
			passed = i
		}
	}
	if passed >= 0 {
		s.Watermark, s.Settled = t.moments[passed].at, passed == len(t.moments)-1 && s.Rebuilding == 0
		t.moments = slices.Delete(t.moments, 0, passed+1)
	}
	return s
}

func within[T any](ctx context.Context, read func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	return read(ctx)
}

func (t *Tracker) remember(m moment) {
	if len(t.moments) >= mostMoments {
		for i := range mostMoments / 2 {
			t.moments[i] = t.moments[2*i]
		}
		t.moments = t.moments[:mostMoments/2]
	}
	t.moments = append(t.moments, m)
}

// reached reports whether every partition is stored up to where it ended at an earlier moment.
func reached(now, then []broker.Partition) bool {
	for i, p := range now {
		same := func(old broker.Partition) bool { return old.Topic == p.Topic && old.ID == p.ID }
		if i >= len(then) || !same(then[i]) {
			if i = slices.IndexFunc(then, same); i < 0 {
				continue
			}
		}
		if p.Next() < min(then[i].End, p.End) {
			return false
		}
	}
	return true
}
