package broker

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// consumer is a member that notes what it reads, and commits at once.
type consumer struct {
	t        *testing.T
	cluster  *Cluster
	group    Group
	stop     func()
	paused   sync.Mutex
	mu       sync.Mutex
	values   []string
	aborted  int
	assigned int
}

func open(t *testing.T, addrs []string, config Config) *Cluster {
	cluster, err := New(addrs, config)
	testkit.Check(t, err)
	t.Cleanup(func() { testkit.Check(t, cluster.Close()) })
	return cluster
}

// consume joins a group named after the first topic.
func consume(t *testing.T, topics ...*testkit.Topic) *consumer {
	log := slog.New(slog.NewTextHandler(t.Output(), nil))
	c := &consumer{t: t, cluster: open(t, topics[0].Addrs, Config{}),
		group: Group{ID: topics[0].Name, SessionTimeout: 6 * time.Second, Warnings: NewWarnings(log), Logger: log}}
	for _, topic := range topics {
		c.group.Topics = append(c.group.Topics, topic.Name)
	}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if err := c.cluster.Consume(ctx, c.group, c.work); err != nil {
			t.Error(err)
		}
	})
	c.stop = func() { cancel(); running.Wait() }
	t.Cleanup(c.stop)
	return c
}

func (c *consumer) work(ctx context.Context, s *Session) {
	c.mu.Lock()
	c.assigned = len(s.Claims)
	c.mu.Unlock()
	fetches := make(chan *Fetch)
	go func() {
		defer close(fetches)
		s.Read(ctx, s.Claims, fetches)
	}()
	var u Unpacker
	for fetch := range fetches {
		c.paused.Lock()
		c.mu.Lock()
		offsets := map[*Claim]int64{}
		for i, part := range fetch.Parts {
			if offsets[part.Claim] = part.Next; part.Lost > 0 {
				c.values = append(c.values, fmt.Sprintf("lost %d to %d", part.Next-part.Lost, part.Next))
			}
			c.aborted += u.Each(&fetch.Parts[i], func(r *Record) bool {
				c.values = append(c.values, describe(r))
				return true
			})
		}
		c.mu.Unlock()
		c.paused.Unlock()
		fetch.Release()
		for ctx.Err() == nil && s.Commit(ctx, offsets) != nil {
			sleep(ctx, 50*time.Millisecond)
		}
	}
}

func describe(r *Record) string {
	switch {
	case r.Err != nil:
		return r.Err.Error()
	case r.Value == nil:
		return "tombstone"
	case len(r.Value) > 1<<20:
		return "over 1 MiB"
	}
	return string(r.Value)
}

func (c *consumer) read() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.values)
}

func (c *consumer) holds(partitions int) {
	c.t.Helper()
	testkit.Eventually(c.t, fmt.Sprint("the member holds ", partitions), func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return c.assigned == partitions
	})
}

func (c *consumer) settle() {
	c.t.Helper()
	testkit.Eventually(c.t, "every offset is committed", func() bool {
		partitions, err := c.cluster.Progress(c.t.Context(), c.group.ID, c.group.Topics)
		return err == nil && !slices.ContainsFunc(partitions, func(p Partition) bool { return p.Committed != p.End })
	})
}

// expect waits for the values, and checks that nothing else was read. A rebalance may repeat some, so repeats pass.
func (c *consumer) expect(want ...string) {
	c.t.Helper()
	distinct := func(values []string) []string { return slices.Compact(slices.Sorted(slices.Values(values))) }
	testkit.Eventually(c.t, "the records are read", func() bool { return len(distinct(c.read())) >= len(want) })
	c.settle()
	if got := distinct(c.read()); !slices.Equal(got, distinct(want)) {
		c.t.Fatalf("read %.60q, want %.60q", got, distinct(want))
	}
}

func (c *consumer) warns(text string, want bool) {
	c.t.Helper()
	testkit.Eventually(c.t, fmt.Sprintf("a warning of %q is %v", text, want), func() bool {
		return strings.Contains(strings.Join(c.group.Warnings.List(), "\n"), text) == want
	})
}

func records(partition int32, values ...string) (list []*kgo.Record) {
	for _, value := range values {
		list = append(list, &kgo.Record{Partition: partition, Key: []byte("key"), Value: []byte(value)})
	}
	return list
}

func numbered(prefix string, n int) (values []string) {
	for i := range n {
		values = append(values, fmt.Sprint(prefix, i))
	}
	return values
}
