package collector_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kgo"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	"github.com/errledger/errledger/collector"
	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/testkit"
)

func TestEachKindOfRecord(t *testing.T) {
	f := setUp(t, 1)
	header := []kgo.RecordHeader{{Key: "api", Value: []byte("of-header")}}
	f.topic.Produce([]*kgo.Record{
		request("plain"),
		kgo.StringRecord(`{"status":`),
		{Key: []byte("tombstone")},
		{Value: request("headed").Value, Headers: header},
		{Value: []byte(`{"api":"own","request_id":"named","status":200}`), Headers: header},
		kgo.StringRecord(`{"status":200,"reason":"` + strings.Repeat("x", 3<<20) + `"}`),
		kgo.KeyStringRecord("keyed", `{"status":200}`),
	}, kgo.ProducerBatchMaxBytes(8<<20))
	sent := broker.RejectMessage(&event.Reject{Reason: event.NoOutcome, Source: "http line 7", Record: "{}", Time: time.Now()})
	testkit.Check(t, f.options.Cluster.Producer(f.topic.Name).Produce(t.Context(), []kafka.Message{sent}))
	for range 2 {
		f.start()
		f.settle()
		f.stop()
		want := []string{"of-header headed", "of-topic keyed", "of-topic plain", "own named", "/0@1 malformed", "/0@5 too_large", "http line 7 no_outcome"}
		if diff := cmp.Diff(want, append(f.stored(), f.rejects()...)); diff != "" {
			t.Fatal(diff)
		}
		f.topic.SetOffset("group", 0, 0, "")
	}
}

func TestOutageCommitsNothingAndLosesNothing(t *testing.T) {
	f := setUp(t, 4)
	f.options.Config.BatchEvents = 700
	f.topic.Produce(requests(3000, 4))
	f.store.down.Store(true)
	f.start()
	testkit.Eventually(t, "the write is retried", func() bool { return f.store.refused.Load() >= 4 })
	stats := f.collector.Stats()
	if committed, _ := f.progress(); committed != 0 || stats.Lag != 3000 || !strings.Contains(strings.Join(stats.Warnings, ""), "ClickHouse is down") {
		t.Fatalf("%d offsets are committed; %+v", committed, stats)
	}
	f.store.down.Store(false)
	f.settle()
	if stored, rejects, largest := len(f.stored()), f.rejects(), f.store.largest.Load(); stored != 3000 || rejects != nil || largest != 700 {
		t.Fatalf("%d stored in batches of up to %d; rejects %q", stored, largest, rejects)
	}
	testkit.Eventually(t, "the warning ends", func() bool { return len(f.collector.Stats().Warnings) == 0 })
}

func TestStopDuringOutageLeavesRecordsInKafka(t *testing.T) {
	f := setUp(t, 2)
	f.options.Config = collector.Config{BatchEvents: 100, Workers: 2}
	f.topic.Produce(requests(500, 2))
	f.store.down.Store(true)
	f.start()
	testkit.Eventually(t, "a write fails", func() bool { return f.store.refused.Load() > 0 })
	f.stop()
	f.store.down.Store(false)
	f.start()
	if f.settle(); len(f.stored()) != 500 {
		t.Fatalf("%d are stored", len(f.stored()))
	}
}

func TestStopFlushes(t *testing.T) {
	f := setUp(t, 1)
	f.options.Config = collector.Config{BatchEvents: 10, FlushInterval: config.Duration(time.Minute)}
	f.topic.Produce(requests(15, 1))
	f.start()
	testkit.Eventually(t, "the full batch is committed", func() bool {
		committed, _ := f.progress()
		return committed >= 10
	})
	f.stop()
	if committed, _ := f.progress(); committed != 15 || len(f.stored()) != 15 {
		t.Fatalf("%d are committed and %d stored", committed, len(f.stored()))
	}
}

func TestLossIsRecordedWithItsRange(t *testing.T) {
	f := setUp(t, 1)
	f.topic.Produce(requests(10, 1))
	f.topic.SetOffset("group", 0, 2, "")
	f.topic.Expire(0, 7)
	f.start()
	f.settle()
	losses, err := f.store.Losses(t.Context())
	if err != nil || len(losses) != 1 || losses[0].From != 2 || losses[0].To != 7 || f.collector.Stats().Lost != 5 || len(f.stored()) != 3 {
		t.Fatalf("losses %+v (%v), %+v, stored %q", losses, err, f.collector.Stats(), f.stored())
	}
}

func TestTraceCrossesKafka(t *testing.T) {
	f := setUp(t, 1)
	spans := tracetest.NewSpanRecorder()
	f.options.Tracer = sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans)).Tracer("test")
	ctx, sender := f.options.Tracer.Start(t.Context(), "send")
	testkit.Check(t, f.options.Cluster.Producer(f.topic.Name).Produce(ctx, []kafka.Message{{Value: request("a").Value}}))
	f.start()
	f.settle()
	f.stop()
	if !slices.ContainsFunc(spans.Ended(), func(s sdktrace.ReadOnlySpan) bool {
		return s.Name() == "collect" && s.Parent().SpanID() == sender.SpanContext().SpanID() && len(s.Links()) == 1
	}) {
		t.Fatal("the sender's trace has no span of the collector")
	}
}

func TestBadSettings(t *testing.T) {
	for want, c := range map[string]collector.Config{
		"collector.batch_events": {BatchEvents: -1}, "collector.workers": {Workers: 1000},
		"collector.flush_interval": {FlushInterval: config.Forever}, "collector.session_timeout": {SessionTimeout: 6},
	} {
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
