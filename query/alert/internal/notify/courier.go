package notify

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/errledger/errledger/query/alert/internal/board"
)

const (
	firstRetry, slowestRetry = time.Second, 30 * time.Second
	// refusedPause is how long a group is left alone after a refusal that a retry would not mend.
	refusedPause = 15 * time.Minute
	// lookEvery bounds how late a repeat is when nothing wakes the courier.
	lookEvery = 15 * time.Second
	// finishTimeout lets a post that is under way at a stop complete, so that the next start does not repeat it.
	finishTimeout = 3 * time.Second
)

// Courier carries the board's messages to one receiver. It keeps no queue: each attempt sends what is true then.
type Courier struct {
	sender   *Sender
	audience board.Audience
	board    *board.Board
	log      *slog.Logger
	// attempted is called after each attempt, with whether it delivered.
	attempted func(delivered bool)
	wake      chan struct{}
	lastError atomic.Value

	// failed holds the time of each group's last failure, and refused that of its last refusal.
	failed, refused map[string]time.Time
}

// NewCourier takes the interval at which rules are evaluated.
func NewCourier(s *Sender, b *board.Board, interval time.Duration, log *slog.Logger, attempted func(delivered bool)) *Courier {
	return &Courier{
		sender: s, audience: s.receiver.audience(interval), board: b, log: log.With("receiver", s.receiver.Name), attempted: attempted,
		wake: make(chan struct{}, 1), failed: map[string]time.Time{}, refused: map[string]time.Time{},
	}
}

// Wake has the courier look at the board. It never blocks.
func (c *Courier) Wake() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

// LastError says why the last attempt failed, if it did.
func (c *Courier) LastError() string {
	text, _ := c.lastError.Load().(string)
	return text
}

// Run delivers until ctx ends.
func (c *Courier) Run(ctx context.Context) {
	defer c.sender.Close()
	retry := firstRetry
	for ctx.Err() == nil {
		m, due := c.next()
		if !due {
			select {
			case <-ctx.Done():
			case <-c.wake:
			case <-time.After(lookEvery):
			}
			continue
		}
		pause := c.sender.pace()
		if failed := c.deliver(ctx, m); failed == nil {
			retry = firstRetry
		} else if !failed.final {
			pause, retry = max(retry, failed.retryAfter), min(2*retry, slowestRetry)
		}
		sleep(ctx, pause)
	}
}

// next puts a group that failed behind the others, so that one message which always fails holds up none.
func (c *Courier) next() (board.Message, bool) {
	old := func(_ string, at time.Time) bool { return c.sender.now().Sub(at) > refusedPause }
	maps.DeleteFunc(c.refused, old)
	maps.DeleteFunc(c.failed, old)
	due := slices.DeleteFunc(c.board.Due(c.audience), func(m board.Message) bool { return !c.refused[m.Key].IsZero() })
	if len(due) == 0 {
		return board.Message{}, false
	}
	return slices.MinFunc(due, func(a, b board.Message) int { return c.failed[a.Key].Compare(c.failed[b.Key]) }), true
}

func (c *Courier) deliver(ctx context.Context, m board.Message) *failure {
	posting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { sleep(posting, finishTimeout); cancel() })()
	failed := c.sender.send(posting, m)
	defer c.attempted(failed == nil)
	if failed == nil {
		c.lastError.Store("")
		delete(c.failed, m.Key)
		c.board.Told(c.audience.Name, m)
		return nil
	}
	c.log.Warn("notice not delivered", "rule", m.Labels["alertname"], "cause", failed.text, "refused", failed.final)
	c.lastError.Store(failed.text)
	if c.failed[m.Key] = c.sender.now(); failed.final {
		c.refused[m.Key] = c.sender.now()
	}
	return failed
}
