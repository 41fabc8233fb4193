package broker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"
	"go.opentelemetry.io/otel/propagation"
	"golang.org/x/sync/semaphore"
)

const (
	// maxUnsent bounds the bytes that wait for Kafka, those of callers who have given up included.
	maxUnsent = 32 << 20
	// messageCost is about what kafka-go holds for a message beside its key and value.
	messageCost = 200
	// creationWait outlasts metadataTTL, after which a new topic is known for certain.
	creationWait = metadataTTL + time.Second
)

// Producer writes to one topic. It is safe for concurrent use, and is closed with its Cluster.
type Producer struct {
	cluster   *Cluster
	writer    *kafka.Writer
	transport *kafka.Transport
	unsent    *semaphore.Weighted
}

// Producer gives the producer of a topic. It places keys as Java clients do, and lets the broker create the topic
// if the broker is set to.
func (c *Cluster) Producer(topic string) *Producer {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.producers[topic] == nil {
		transport := c.newTransport([]string{topic})
		c.producers[topic] = &Producer{c, &kafka.Writer{
			Addr: kafka.TCP(c.addrs...), Topic: topic, Transport: transport, AllowAutoTopicCreation: true,
			Balancer: kafka.Murmur2Balancer{}, RequiredAcks: kafka.RequireAll, Compression: kafka.Snappy,
			BatchSize: 10_000, BatchBytes: 1_000_000, BatchTimeout: 5 * time.Millisecond,
			// The attempts together outlast metadataTTL, so a change of leader fails no write.
			MaxAttempts: 8, WriteBackoffMin: 100 * time.Millisecond, WriteBackoffMax: time.Second,
		}, transport, semaphore.NewWeighted(maxUnsent)}
	}
	return c.producers[topic]
}

// Produce returns nil once every in-sync replica has all the messages. After an error some may have been written,
// or may yet be. It takes the messages over, and adds the trace context of ctx to their headers.
func (p *Producer) Produce(ctx context.Context, messages []kafka.Message) error {
	carrier := propagation.MapCarrier{}
	propagation.TraceContext{}.Inject(ctx, carrier)
	var traced []kafka.Header
	for key, value := range carrier {
		traced = append(traced, kafka.Header{Key: key, Value: []byte(value)})
	}
	var size int64
	for i := range messages {
		m := &messages[i]
		size += int64(messageCost + len(m.Key) + len(m.Value))
		if len(m.Headers) == 0 {
			m.Headers = traced
		} else {
			m.Headers = slices.Concat(m.Headers, traced)
		}
	}
	if err := p.send(ctx, messages, min(size, maxUnsent)); err != nil {
		return fmt.Errorf("produce to %s: %w", p.writer.Topic, p.cluster.explain(err))
	}
	return nil
}

func (p *Producer) send(ctx context.Context, messages []kafka.Message, size int64) error {
	if err := p.unsent.Acquire(ctx, size); err != nil {
		return err
	}
	// kafka-go keeps a cancelled write in a queue with no bound, so the bytes stay claimed until it really ends.
	done := make(chan error, 1)
	go func() {
		defer p.unsent.Release(size)
		done <- p.write(ctx, messages)
	}()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case err := <-done:
		if each, ok := errors.AsType[kafka.WriteErrors](err); ok {
			if i := slices.IndexFunc(each, func(err error) bool { return err != nil }); i >= 0 {
				return each[i]
			}
		}
		return err
	}
}

// write gives a new topic time to appear: a broker that has begun to create one still answers that it is unknown.
func (p *Producer) write(caller context.Context, messages []kafka.Message) error {
	for began := time.Now(); ; {
		err := p.writer.WriteMessages(p.cluster.life, messages...)
		isNew := errors.Is(err, kafka.UnknownTopicOrPartition) || errors.Is(err, kafka.LeaderNotAvailable)
		if !isNew || time.Since(began) > creationWait || !sleep(caller, 100*time.Millisecond) {
			return err
		}
	}
}

func (p *Producer) close() error {
	defer p.transport.CloseIdleConnections()
	return p.writer.Close()
}
