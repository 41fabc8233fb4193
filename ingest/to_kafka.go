package ingest

import (
	"context"
	"errors"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/event"
)

const (
	// maxProduceBytes is how much of a request is turned into messages at a time.
	maxProduceBytes = 2 << 20
	// messageCost stands for a message's struct and headers, here and in the producer.
	messageCost = 256
)

// kafkaSink produces each request's events by itself, under its own trace. The producer batches across requests.
type kafkaSink struct {
	produce func(context.Context, []kafka.Message) error
	timeout time.Duration
}

func (k *kafkaSink) begin(ctx context.Context, held *hold) delivery {
	return &kafkaDelivery{sink: k, ctx: ctx, held: held}
}

func (*kafkaSink) close() {}

type kafkaDelivery struct {
	sink *kafkaSink
	ctx  context.Context
	held *hold

	messages       []kafka.Message
	bytes, claimed int
	scratch        []byte
}

func (d *kafkaDelivery) add(e *event.Event) error {
	d.scratch = e.AppendRecord(d.scratch[:0])
	key := len(e.RequestID)
	text := append(append(make([]byte, 0, key+len(d.scratch)), e.RequestID...), d.scratch...)
	message := kafka.Message{Value: text[key:]}
	if key > 0 {
		message.Key = text[:key:key]
	}
	// Kafka's retention goes by a record's time, so an old event must not lend it its own.
	if e.Untimed {
		message.Time = time.UnixMilli(e.Time)
	}
	return d.put(message)
}

func (d *kafkaDelivery) reject(r *event.Reject) error { return d.put(broker.RejectMessage(r)) }

func (d *kafkaDelivery) put(message kafka.Message) error {
	d.messages = append(d.messages, message)
	if d.bytes += messageCost + len(message.Key) + len(message.Value); d.bytes > d.claimed {
		if err := d.held.grow(d.bytes - d.claimed); err != nil {
			return err
		}
		d.claimed = d.bytes
	}
	if d.bytes >= maxProduceBytes {
		return d.commit()
	}
	return nil
}

func (d *kafkaDelivery) commit() error {
	if len(d.messages) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(d.ctx, d.sink.timeout)
	defer cancel()
	err := d.sink.produce(ctx, d.messages)
	d.messages, d.bytes = nil, 0
	switch {
	case err == nil:
		return nil
	case d.ctx.Err() != nil:
		return errAbandoned
	}
	advice := "Kafka did not take the events (errledger's log has the cause)"
	if code, ok := errors.AsType[kafka.Error](err); ok {
		advice = "Kafka did not take the events: " + code.Title()
	}
	if errors.Is(err, kafka.UnknownTopicOrPartition) {
		advice = "the Kafka topic does not exist, and the brokers are set not to create topics: create it, or name another with --topic"
	}
	return &writeError{advice, err}
}
