package emit

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"
)

const (
	maxBatch    = 1_000_000 // bytes; under the default limits of nginx and Kafka
	linger      = 200 * time.Millisecond
	sendTimeout = 30 * time.Second
	firstDelay  = 250 * time.Millisecond
	maxDelay    = 10 * time.Second
	// logInterval keeps an outage from flooding the host's log.
	logInterval = 10 * time.Second
)

var (
	errFull   = errors.New("errledger: the queue is full")
	errClosed = errors.New("errledger: closed before the event was acknowledged")
)

type item struct {
	Record
	receipt *Receipt // nil for a request
}

// queue holds events, in order, until the sink has acknowledged them.
type queue struct {
	sink     Sink
	capacity int
	logger   *slog.Logger

	arrived, urgent  chan struct{} // each holds at most one signal
	closing, stopped chan struct{}
	abort            context.CancelFunc

	mu       sync.Mutex
	items    []item
	bytes    int
	stats    Stats
	removed  int64
	progress chan struct{} // closed and replaced whenever items leave
	closed   bool
	outage   error
	logged   map[string]time.Time
}

func startQueue(sink Sink, capacity int, logger *slog.Logger) *queue {
	ctx, abort := context.WithCancel(context.Background())
	q := &queue{
		sink: sink, capacity: capacity, logger: logger, abort: abort,
		arrived: make(chan struct{}, 1), urgent: make(chan struct{}, 1),
		closing: make(chan struct{}), stopped: make(chan struct{}), progress: make(chan struct{}),
		logged: map[string]time.Time{},
	}
	go q.run(ctx)
	return q
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// add never blocks. Requests may fill three quarters of the queue, which leaves room for the events that move money.
func (q *queue) add(record Record, receipt *Receipt) {
	room := q.capacity
	if receipt == nil {
		room -= room / 4
	}
	var err error
	q.mu.Lock()
	switch {
	case q.closed:
		err = errClosed
	case q.bytes+len(record.Value) > room:
		err = errFull
	default:
		q.items = append(q.items, item{record, receipt})
		q.bytes += len(record.Value)
	}
	if err != nil {
		q.stats.Dropped++
	}
	urgent := receipt != nil || q.bytes >= min(maxBatch, q.capacity/4)
	q.mu.Unlock()
	if err != nil {
		receipt.settle(err)
		q.warn("errledger: dropping events", err)
		return
	}
	signal(q.arrived)
	if urgent {
		signal(q.urgent)
	}
}

// refuse counts an event that was unusable before it was queued.
func (q *queue) refuse(err error) {
	q.mu.Lock()
	q.stats.Rejected++
	q.mu.Unlock()
	q.warn("errledger: an event was rejected", err)
}

func (q *queue) warn(message string, cause error) {
	q.mu.Lock()
	due := time.Since(q.logged[message]) >= logInterval
	if due {
		q.logged[message] = time.Now()
	}
	q.mu.Unlock()
	if due {
		stats := q.snapshot()
		q.logger.Warn(message, "error", cause, "queued", stats.Queued, "dropped", stats.Dropped, "rejected", stats.Rejected)
	}
}

func (q *queue) run(ctx context.Context) {
	defer close(q.stopped)
	limit := maxBatch
	for {
		select {
		case <-q.arrived:
		case <-ctx.Done():
			return
		}
		select {
		case <-q.urgent:
		case <-q.closing:
		case <-time.After(linger):
		}
		limit = q.drain(ctx, limit)
	}
}

// drain sends until what was queued when it began has gone. It gives the batch size that the sink can take.
func (q *queue) drain(ctx context.Context, limit int) int {
	delay, closing := firstDelay, q.closing
	for left := q.snapshot().Queued; left > 0 && ctx.Err() == nil; {
		batch, size := q.peek(limit)
		attempt, cancel := context.WithTimeout(ctx, sendTimeout)
		rejected, err := q.sink.Send(attempt, batch)
		cancel()
		if errors.Is(err, ErrTooLarge) {
			if len(batch) > 1 {
				limit = size / 2
				continue
			}
			rejected, err = map[int]error{0: err}, nil
		}
		if err == nil {
			q.acknowledge(len(batch), rejected)
			left, delay = left-int64(len(batch)), firstDelay
			continue
		}
		if ctx.Err() != nil {
			break
		}
		// A 401 or a 404 is retried too: it is a fault in the set-up, not in the events, and someone may mend it.
		q.mu.Lock()
		q.outage = err
		q.mu.Unlock()
		q.warn("errledger: cannot send events, will retry", err)
		var busy busyError
		errors.As(err, &busy)
		select {
		case <-time.After(max(busy.delay, delay/2+rand.N(delay/2))):
			delay = min(2*delay, maxDelay)
		case <-closing:
			delay, closing = firstDelay, nil
		case <-ctx.Done():
		}
	}
	return limit
}

// peek gives the oldest records, at least one, that fit in limit bytes.
func (q *queue) peek(limit int) (batch []Record, size int) {
	q.mu.Lock()
	items := q.items // add only appends, so these can be read unlocked
	q.mu.Unlock()
	for _, it := range items {
		if len(batch) > 0 && size+len(it.Value)+1 > limit {
			break
		}
		batch, size = append(batch, it.Record), size+len(it.Value)+1
	}
	return batch, size
}

func (q *queue) acknowledge(n int, rejected map[int]error) {
	var cause error
	q.mu.Lock()
	for i, it := range q.items[:n] {
		var err error
		if rejected[i] == nil {
			q.stats.Sent++
		} else {
			q.stats.Rejected++
			err = fmt.Errorf("errledger: rejected: %w", rejected[i])
			cause = err
		}
		q.bytes -= len(it.Value)
		it.receipt.settle(err)
	}
	clear(q.items[:n])
	q.items, q.removed, q.outage = q.items[n:], q.removed+int64(n), nil
	close(q.progress)
	q.progress = make(chan struct{})
	q.mu.Unlock()
	if cause != nil {
		q.warn("errledger: an event was rejected", cause)
	}
}

func (q *queue) snapshot() Stats {
	q.mu.Lock()
	defer q.mu.Unlock()
	stats := q.stats
	stats.Queued = int64(len(q.items))
	return stats
}

// pending describes a wait that ended early, with what holds the queue up.
func (q *queue) pending(ended error) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.outage != nil {
		return fmt.Errorf("%w: %w (%w)", ErrPending, q.outage, ended)
	}
	return fmt.Errorf("%w: %w", ErrPending, ended)
}

func (q *queue) flush(ctx context.Context) error {
	q.mu.Lock()
	goal := q.removed + int64(len(q.items))
	q.mu.Unlock()
	signal(q.urgent)
	for {
		q.mu.Lock()
		reached, progress := q.removed >= goal, q.progress
		q.mu.Unlock()
		if reached {
			return nil
		}
		select {
		case <-progress:
		case <-q.stopped:
			return errClosed
		case <-ctx.Done():
			return q.pending(ctx.Err())
		}
	}
}

func (q *queue) close(timeout time.Duration) error {
	q.mu.Lock()
	again := q.closed
	q.closed = true
	q.mu.Unlock()
	if again {
		<-q.stopped
		return nil
	}
	close(q.closing)
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	_ = q.flush(ctx) // what it leaves is counted below
	q.abort()
	<-q.stopped

	q.mu.Lock()
	left, cause := q.items, errors.Join(errClosed, q.outage)
	q.items, q.bytes = nil, 0
	q.stats.Dropped += int64(len(left))
	q.mu.Unlock()
	if len(left) == 0 {
		return nil
	}
	for _, it := range left {
		it.receipt.settle(cause)
	}
	q.warn("errledger: closed with events unsent", cause)
	return fmt.Errorf("%d events unsent: %w", len(left), cause)
}
