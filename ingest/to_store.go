package ingest

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
)

const (
	maxGroupRows  = 50_000
	maxGroupBytes = 16 << 20
	// maxGroupLinks is the most requests to which an insert's span points.
	maxGroupLinks = 64
)

// storeSink commits in groups. Requests add to the open group while the one before it is written, so the slower the
// inserts are, the fewer there are. No more than two groups exist.
type storeSink struct {
	write   func(context.Context, *store.Batch) error
	timeout time.Duration
	tracer  trace.Tracer

	mu     sync.Mutex
	open   *group
	closed bool

	due     chan struct{}
	stopped chan struct{}
	abort   context.CancelFunc
}

// group is the events of one insert.
type group struct {
	batch *store.Batch
	links []trace.Link
	full  bool
	// taken is closed when the insert begins, and done when err is its result.
	taken, done chan struct{}
	err         error
}

func newGroup(batch *store.Batch) *group {
	return &group{batch: batch, taken: make(chan struct{}), done: make(chan struct{})}
}

func newStoreSink(write func(context.Context, *store.Batch) error, timeout time.Duration, tracer trace.Tracer) *storeSink {
	ctx, abort := context.WithCancel(context.Background())
	s := &storeSink{
		write: write, timeout: timeout, tracer: tracer, open: newGroup(store.NewBatch()),
		due: make(chan struct{}, 1), stopped: make(chan struct{}), abort: abort,
	}
	go s.run(ctx)
	return s
}

func (s *storeSink) run(ctx context.Context) {
	defer close(s.stopped)
	spare := store.NewBatch()
	for closed := false; !closed; {
		<-s.due
		s.mu.Lock()
		g := s.open
		s.open, closed = newGroup(spare), s.closed
		s.mu.Unlock()
		close(g.taken)
		// A failed group is dropped: none of it was acknowledged, and its senders still have it.
		if g.batch.Len() > 0 {
			g.err = s.insert(ctx, g)
		}
		close(g.done)
		spare = g.batch
		spare.Reset()
	}
}

func (s *storeSink) insert(ctx context.Context, g *group) error {
	// An insert may outlast its senders, whose retries are then cheap, but a dead connection must not hold up the next.
	ctx, cancel := context.WithTimeout(ctx, 3*s.timeout)
	defer cancel()
	ctx, span := s.tracer.Start(ctx, "ingest insert", trace.WithLinks(g.links...), trace.WithAttributes(attribute.Int("errledger.records", g.batch.Len())))
	defer span.End()
	err := s.write(ctx, g.batch)
	if err != nil {
		span.SetStatus(codes.Error, err.Error())
	}
	return err
}

func (s *storeSink) wake() {
	select {
	case s.due <- struct{}{}:
	default:
	}
}

func (s *storeSink) close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.wake()
	defer s.abort()
	defer time.AfterFunc(s.timeout, s.abort).Stop()
	<-s.stopped
}

func (s *storeSink) begin(ctx context.Context, _ *hold) delivery {
	return &storeDelivery{sink: s, ctx: ctx}
}

type storeDelivery struct {
	sink *storeSink
	ctx  context.Context
	// last is the latest group that has records of this request, and earlier are the others.
	last    *group
	earlier []*group
}

func (d *storeDelivery) add(e *event.Event) error {
	return d.put(func(b *store.Batch) { b.Add(e) })
}

func (d *storeDelivery) reject(r *event.Reject) error {
	return d.put(func(b *store.Batch) { b.Reject(r) })
}

var errStopping = refuse(http.StatusServiceUnavailable, "errledger is stopping; send the same request again")

func (d *storeDelivery) put(add func(*store.Batch)) error {
	s := d.sink
	s.mu.Lock()
	for s.open.full && !s.closed {
		taken := s.open.taken
		s.mu.Unlock()
		s.wake()
		if err := d.await(taken); err != nil {
			return err
		}
		s.mu.Lock()
	}
	if s.closed {
		s.mu.Unlock()
		return errStopping
	}
	g := s.open
	add(g.batch)
	if rows := g.batch.Len(); rows%16 == 0 {
		g.full = rows >= maxGroupRows || g.batch.Bytes() >= maxGroupBytes
	}
	if g != d.last && len(g.links) < maxGroupLinks {
		g.links = append(g.links, trace.LinkFromContext(d.ctx))
	}
	s.mu.Unlock()
	if g != d.last {
		if d.last != nil {
			d.earlier = append(d.earlier, d.last)
		}
		d.last = g
	}
	return nil
}

func (d *storeDelivery) commit() error {
	if d.last == nil {
		return nil
	}
	d.sink.wake()
	for _, g := range append(d.earlier, d.last) {
		if err := d.await(g.done); err != nil {
			return err
		}
		if g.err != nil {
			return &writeError{"ClickHouse did not take the events (errledger's log has the cause)", g.err}
		}
	}
	return nil
}

func (d *storeDelivery) await(signal <-chan struct{}) error {
	select {
	case <-signal:
		return nil
	case <-d.ctx.Done():
		return errAbandoned
	case <-time.After(d.sink.timeout):
		return &writeError{"ClickHouse did not take the events in " + d.sink.timeout.String() + " (ingest.write_timeout)", errors.New("an insert is still under way")}
	}
}
