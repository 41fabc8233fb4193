package broker

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/errledger/errledger/internal/testkit"
)

func TestReadingFromFakeKafka(t *testing.T) {
	t.Parallel()
	runSuite(t, testkit.FakeKafka(t, 1))
}

// runSuite holds a broker to every case. They mostly wait, so all run at once whatever -parallel says.
func runSuite(t *testing.T, addrs []string) {
	var running sync.WaitGroup
	for name, run := range map[string]func(*testing.T, *testkit.Topic){
		"codecs": codecs, "transactions": transactions, "mid-batch start": midBatchStart, "retention": retention,
		"past the end": pastTheEnd, "late topic": lateTopic, "grown topic": grownTopic, "remade topic": remadeTopic,
		"stale commit": staleCommit, "compacted topic": compactedTopic, "two members": twoMembers, "producer": producer,
	} {
		running.Go(func() { t.Run(name, func(t *testing.T) { run(t, testkit.NewTopic(t, addrs)) }) })
	}
	running.Wait()
}

func codecs(t *testing.T, topic *testkit.Topic) {
	topic.Create(1, "max.message.bytes=20000000")
	var want []string
	for name, codec := range map[string]kgo.CompressionCodec{"none": kgo.NoCompression(), "gzip": kgo.GzipCompression(),
		"snappy": kgo.SnappyCompression(), "lz4": kgo.Lz4Compression(), "zstd": kgo.ZstdCompression()} {
		values := numbered(name+strings.Repeat(".", 100), 300)
		want = append(want, values...)
		list := records(0, slices.Insert(values, 150, strings.Repeat("x", 5<<20), "")...)
		topic.Produce(append(list, &kgo.Record{Key: []byte("key")}), kgo.ProducerBatchCompression(codec), kgo.ProducerBatchMaxBytes(10<<20))
	}
	consume(t, topic).expect(append(want, "over 1 MiB", "", "tombstone")...)
}

func transactions(t *testing.T, topic *testkit.Topic) {
	topic.Create(1)
	one, two := topic.Client(kgo.TransactionalID(topic.Name+"1")), topic.Client(kgo.TransactionalID(topic.Name+"2"))
	defer one.Close()
	defer two.Close()
	begin := func(client *kgo.Client, values ...string) {
		testkit.Check(t, client.BeginTransaction())
		testkit.Check(t, client.ProduceSync(t.Context(), records(0, values...)...).FirstErr())
	}
	begin(one, "aborted 1", "aborted 2")
	begin(two, "interleaved")
	topic.Produce(records(0, "plain"))
	testkit.Check(t, one.EndTransaction(t.Context(), kgo.TryAbort))
	begin(one, "after an abort")
	testkit.Check(t, two.EndTransaction(t.Context(), kgo.TryCommit))
	testkit.Check(t, one.EndTransaction(t.Context(), kgo.TryCommit))
	begin(two, "aborted 3")
	c := consume(t, topic)
	c.expect("interleaved", "plain", "after an abort")

	topic.Produce(records(0, "behind an open one"))
	begin(one, "aborted 4")
	testkit.Check(t, two.EndTransaction(t.Context(), kgo.TryAbort))
	testkit.Check(t, one.EndTransaction(t.Context(), kgo.TryAbort))
	testkit.Eventually(t, "the aborted records are counted", func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return c.aborted >= 4
	})
	c.expect("interleaved", "plain", "after an abort", "behind an open one")
}

func midBatchStart(t *testing.T, topic *testkit.Topic) {
	topic.Create(1).Produce(records(0, "a", "b", "c", "d"))
	topic.SetOffset(topic.Name, 0, 2, "")
	c := consume(t, topic)
	c.expect("c", "d")
	c.stop()
	topic.SetOffset(topic.Name, 0, 1, "")
	consume(t, topic).expect("b", "c", "d")
}

func retention(t *testing.T, topic *testkit.Topic) {
	topic.Create(1).Produce(records(0, "gone before the group began", "a"))
	topic.Expire(0, 1)
	c := consume(t, topic)
	c.expect("a")
	c.stop()
	topic.Produce(records(0, "b", "c", "d", "e"))
	topic.Expire(0, 5)
	consume(t, topic).expect("lost 2 to 5", "e")
}

func pastTheEnd(t *testing.T, topic *testkit.Topic) {
	topic.Create(2).Produce(append(records(0, "a", "b"), records(1, "c")...))
	topic.SetOffset(topic.Name, 0, 1000, "")
	consume(t, topic).expect("a", "b", "c")
}

func lateTopic(t *testing.T, topic *testkit.Topic) {
	other := testkit.NewTopic(t, topic.Addrs)
	c := consume(t, topic, other)
	c.warns(topic.Name+" does not exist", true)
	topic.Create(2).Produce(records(1, "a"))
	c.expect("a")
	if other.Partitions() != 0 {
		t.Fatal("waiting for a topic created it")
	}
	other.Create(1).Produce(records(0, "b"))
	c.expect("a", "b")
	c.warns("does not exist", false)
}

func grownTopic(t *testing.T, topic *testkit.Topic) {
	topic.Create(1).Produce(records(0, "a"))
	c := consume(t, topic)
	c.expect("a")
	topic.Grow(3)
	topic.Produce(records(2, "b"))
	c.expect("a", "b")
}

// The new topic is already past the old position by the time the member looks again.
func remadeTopic(t *testing.T, topic *testkit.Topic) {
	topic.Create(1).Produce(records(0, "a", "b"))
	c := consume(t, topic)
	c.expect("a", "b")
	func() {
		c.paused.Lock()
		defer c.paused.Unlock()
		topic.Delete()
		topic.Create(1).Produce(records(0, "c", "d", "e"))
	}()
	c.expect("a", "b", "c", "d", "e")
}

func staleCommit(t *testing.T, topic *testkit.Topic) {
	topic.Create(1).Produce(records(0, "a", "b", "c"))
	topic.SetOffset(topic.Name, 0, 2, stamp(topicID{1}))
	consume(t, topic).expect("a", "b", "c")
}

func compactedTopic(t *testing.T, topic *testkit.Topic) {
	plain := testkit.NewTopic(t, topic.Addrs).Create(1)
	c := consume(t, topic.Create(1, "cleanup.policy=compact,delete"), plain)
	c.warns(topic.Name+" is compacted", true)
	c.holds(2)
	c.warns(plain.Name+" is compacted", false)
}

func twoMembers(t *testing.T, topic *testkit.Topic) {
	topic.Create(2)
	first, second := consume(t, topic), consume(t, topic)
	first.holds(1)
	second.holds(1)
	topic.Produce(append(records(0, "a"), records(1, "b")...))
	first.settle()
	if len(first.read()) == 0 || len(second.read()) == 0 {
		t.Fatalf("the members read %q and %q", first.read(), second.read())
	}
	second.stop()
	before := first.read()
	topic.Produce(append(records(0, "c"), records(1, "d")...))
	first.expect(append(slices.Compact(before), "c", "d")...)
}

func producer(t *testing.T, topic *testkit.Topic) {
	const partitions = 7
	keys := numbered("req_", 50)
	var messages []kafka.Message
	for _, key := range keys {
		messages = append(messages, kafka.Message{Key: []byte(key), Value: []byte(key)})
	}
	topic.Create(partitions)
	testkit.Check(t, open(t, topic.Addrs, Config{}).Producer(topic.Name).Produce(t.Context(), messages))
	client := topic.Client(kgo.ConsumeTopics(topic.Name))
	defer client.Close()
	asJava := kgo.StickyKeyPartitioner(nil).ForTopic(topic.Name)
	for seen := 0; seen < len(keys); {
		for _, r := range client.PollFetches(t.Context()).Records() {
			if seen++; int(r.Partition) != asJava.Partition(r, partitions) {
				t.Errorf("%s is in partition %d, not where Java puts it", r.Key, r.Partition)
			}
		}
	}
	consume(t, topic).expect(keys...)
}
