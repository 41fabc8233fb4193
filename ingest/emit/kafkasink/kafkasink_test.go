package kafkasink_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/errledger/errledger/ingest/emit"
	"github.com/errledger/errledger/ingest/emit/kafkasink"
)

func TestSend(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cluster := kfake.MustCluster(kfake.NumBrokers(1), kfake.SeedTopics(4, "api-events"))
	defer cluster.Close()
	send := func(topic string, records ...emit.Record) error {
		sink, err := kafkasink.New(kafkasink.Options{Brokers: cluster.ListenAddrs(), Topic: topic})
		if err != nil {
			t.Fatal(err)
		}
		defer sink.Close()
		_, err = sink.Send(ctx, records)
		return err
	}
	var records []emit.Record
	for i := range 50 {
		records = append(records, emit.Record{Key: fmt.Sprint("req_", i), Value: fmt.Append(nil, i)})
	}
	if err := send("", records...); err != nil {
		t.Fatal(err)
	}
	if err := send("absent", records...); !errors.Is(err, kafka.UnknownTopicOrPartition) {
		t.Error("a missing topic gave", err)
	}
	if err := send("", emit.Record{Value: []byte(strings.Repeat("x", 2<<20))}); !errors.Is(err, emit.ErrTooLarge) {
		t.Error("a huge record gave", err)
	}

	consumer, err := kgo.NewClient(kgo.SeedBrokers(cluster.ListenAddrs()...), kgo.ConsumeTopics("api-events"))
	if err != nil {
		t.Fatal(err)
	}
	defer consumer.Close()
	java := kgo.StickyKeyPartitioner(nil).ForTopic("api-events")
	for seen := 0; seen < len(records); {
		fetched := consumer.PollFetches(ctx)
		if err := fetched.Err(); err != nil {
			t.Fatal(err)
		}
		for _, record := range fetched.Records() {
			if seen++; string(record.Key) != "req_"+string(record.Value) || int(record.Partition) != java.Partition(record, 4) {
				t.Errorf("%s=%s is on partition %d", record.Key, record.Value, record.Partition)
			}
		}
	}
}
