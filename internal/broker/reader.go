package broker

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// confirmPastEnd is how long a position must stay past the end of its log to be given up. A new leader can lag briefly.
const confirmPastEnd = 3 * time.Second

// Fetch is one answer from a broker.
type Fetch struct {
	Parts []Part
	// Behind reports that the broker has more already.
	Behind bool

	buffer []byte
	spare  chan<- []byte
}

// Release lets the memory of the parts be used again.
func (f *Fetch) Release() {
	select {
	case f.spare <- f.buffer:
	default:
	}
}

// Part is what a Fetch holds of one partition. It may have no records, and only move the position.
type Part struct {
	*Claim
	// Next is the offset to commit once every record is stored.
	Next int64
	// Lost is how many offsets before Next were deleted before they were read.
	Lost int64

	from    int64
	batches []byte
	aborted []kmsg.FetchResponseTopicPartitionAbortedTransaction
}

type reader struct {
	*member
	// stop ends the reading. A round's own context only ends that round.
	stop  <-chan struct{}
	out   chan<- *Fetch
	spare chan []byte
}

// Read sends what the claims' partitions hold to out, each partition in order, until ctx ends. It retries every
// failure. Each broker is one fetch ahead of out at most. No claim may be given to two calls.
func (s *Session) Read(ctx context.Context, claims []*Claim, out chan<- *Fetch) {
	r := &reader{member: s.member, stop: ctx.Done(), out: out, spare: make(chan []byte, 2)}
	topics := slices.Collect(maps.Keys(s.layout))
	for ctx.Err() == nil {
		// The member's watcher reports a failure here.
		if l, err := r.cluster.layout(ctx, topics); err == nil {
			r.round(ctx, l, claims)
		} else {
			sleep(ctx, retryPause)
		}
	}
}

// round fetches from the leaders in l. A partition in trouble drops out, and the rest go on for a moment more
// before the round ends, so that one dead broker does not hold up the others.
func (r *reader) round(ctx context.Context, l layout, claims []*Claim) {
	ctx, end := context.WithCancel(ctx)
	defer end()
	endSoon := sync.OnceFunc(func() { time.AfterFunc(retryPause, end) })
	trouble := func(c *Claim, err error) {
		if ctx.Err() == nil && err != nil {
			r.Warnings.Set(c.subject(), err)
		}
		endSoon()
	}
	byLeader := map[int32][]*Claim{}
	for _, c := range claims {
		if leader, err := l.leader(c.key()); err != nil {
			trouble(c, err)
		} else if l[c.Topic].id != c.topicID {
			trouble(c, fmt.Errorf("topic %s was made again", c.Topic))
		} else {
			byLeader[leader] = append(byLeader[leader], c)
		}
	}
	var fetchers sync.WaitGroup
	for leader, claims := range byLeader {
		f := &fetcher{reader: r, layout: l, leader: leader, claims: claims, trouble: trouble,
			budget: max(minFetchBytes, maxFetchBytes/len(byLeader))}
		fetchers.Go(func() { f.run(ctx) })
	}
	fetchers.Wait()
	<-ctx.Done()
}

func (r *reader) send(f *Fetch) {
	select {
	case r.out <- f:
	case <-r.stop:
	}
}

// place finds a position for claims that have none, or one outside the log. A claim that must wait keeps pastEnd.
func (r *reader) place(ctx context.Context, l layout, claims []*Claim) error {
	keys := make([]partitionKey, len(claims))
	for i, c := range claims {
		keys[i] = c.key()
	}
	starts, err := r.cluster.edges(ctx, l, keys, logStart)
	if err != nil {
		return err
	}
	ends, err := r.cluster.edges(ctx, l, keys, logEnd)
	if err != nil {
		return err
	}
	moved := &Fetch{}
	for _, c := range claims {
		part := Part{Claim: c, Next: starts[c.key()]}
		switch end := ends[c.key()]; {
		case c.next == unplaced:
			// Committing the start makes a later loss to retention visible even if nothing gets stored first.
		case c.next < part.Next:
			part.Lost = part.Next - c.next
		case c.next <= end:
			c.pastEnd = time.Time{}
			continue
		case c.pastEnd.IsZero():
			c.pastEnd = time.Now()
			continue
		case time.Since(c.pastEnd) < confirmPastEnd:
			continue
		default:
			r.Logger.Error("the group's offset is past the end of the partition, which was cut or made again: reading it from the start",
				"topic", c.Topic, "partition", c.Partition, "offset", c.next, "end", end)
		}
		c.next, c.pastEnd = part.Next, time.Time{}
		c.committed.Store(part.Next)
		moved.Parts = append(moved.Parts, part)
	}
	if len(moved.Parts) > 0 {
		r.send(moved)
	}
	return nil
}
