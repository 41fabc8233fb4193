package collector_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/errledger/errledger/collector"
	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// flakyStore is the real store behind a switch.
type flakyStore struct {
	*store.Store
	down             atomic.Bool
	refused, largest atomic.Int64
}

func (s *flakyStore) Write(ctx context.Context, b *store.Batch) error {
	s.largest.Store(max(s.largest.Load(), int64(b.Len())))
	if s.down.Load() {
		s.refused.Add(1)
		return errors.New("ClickHouse is down")
	}
	return s.Store.Write(ctx, b)
}

type fixture struct {
	*testing.T
	topic     *testkit.Topic
	store     *flakyStore
	options   collector.Options
	collector *collector.Collector
	stop      func()
}

func setUp(t *testing.T, partitions int) *fixture {
	t.Parallel()
	f := &fixture{T: t, topic: testkit.NewTopic(t, testkit.FakeKafka(t, 1)).Create(partitions, "max.message.bytes=9000000")}
	opened, err := store.Open(t.Context(), store.Options{DSN: testkit.ClickHouse(t)})
	testkit.Check(t, err)
	t.Cleanup(func() { opened.Close() })
	f.store = &flakyStore{Store: opened}
	cluster, err := broker.New(f.topic.Addrs, broker.Config{Topics: map[string]broker.Topic{f.topic.Name: {API: "of-topic"}}})
	testkit.Check(t, err)
	t.Cleanup(func() { cluster.Close() })
	policies, err := policy.NewSet(policy.Config{})
	testkit.Check(t, err)
	decoder, err := event.NewDecoder(event.Config{}, policies)
	testkit.Check(t, err)
	f.options = collector.Options{Config: collector.Config{Workers: 1}, Cluster: cluster, Group: "group", Decoder: decoder,
		Store: f.store, Logger: slog.New(slog.NewTextHandler(t.Output(), nil))}
	return f
}

func (f *fixture) start() {
	c, err := collector.New(f.options)
	testkit.Check(f, err)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if err := c.Run(ctx); err != nil {
			f.Error(err)
		}
	})
	f.collector, f.stop = c, func() { cancel(); running.Wait() }
	f.Cleanup(f.stop)
}

func (f *fixture) progress() (committed, end int64) {
	partitions, err := f.options.Cluster.Progress(f.Context(), "group", nil)
	testkit.Check(f, err)
	for _, p := range partitions {
		committed, end = committed+p.Committed, end+p.End
	}
	return committed, end
}

func (f *fixture) settle() {
	testkit.Eventually(f, "every offset is committed", func() bool {
		committed, end := f.progress()
		return committed == end
	})
}

var always = store.Filter{To: time.Now().Add(24 * time.Hour)}

// stored gives "api request_id" of every request, sorted.
func (f *fixture) stored() (names []string) {
	requests, _, err := f.store.Requests(f.Context(), store.Search{Filter: always}, store.Page{Limit: 100_000})
	testkit.Check(f, err)
	for _, r := range requests {
		names = append(names, r.API+" "+r.RequestID)
	}
	slices.Sort(names)
	return names
}

func (f *fixture) rejects() (places []string) {
	rejects, _, err := f.store.Rejects(f.Context(), store.RejectSearch{Filter: always}, store.Page{Limit: 100})
	testkit.Check(f, err)
	for _, r := range rejects {
		places = append(places, strings.TrimPrefix(r.Source, f.topic.Name)+" "+string(r.Reason))
	}
	slices.Sort(places)
	return places
}

func request(id string) *kgo.Record {
	return kgo.StringRecord(fmt.Sprintf(`{"time":%d,"request_id":%q,"status":200}`, time.Now().UnixMilli(), id))
}

func requests(n, partitions int) (list []*kgo.Record) {
	for i := range n {
		list = append(list, request(fmt.Sprint("req_", i)))
		list[i].Partition = int32(i % partitions)
	}
	return list
}
