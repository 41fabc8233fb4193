// Package kafkasink lets an emit.Emitter write straight to Kafka, with no errledger gateway between.
package kafkasink

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/errledger/errledger/ingest/emit"
)

// Options configures a Sink.
type Options struct {
	// Brokers are HOST:PORT addresses.
	Brokers []string
	// Topic must exist. Default: api-events.
	Topic string
	// Transport carries TLS and SASL settings. Default: plain text.
	Transport *kafka.Transport
}

// Sink is an emit.Sink. An event is durable once every in-sync replica has it.
type Sink struct {
	writer    *kafka.Writer
	transport *kafka.Transport // nil where it is the caller's
}

// New makes a Sink. It does not contact the brokers.
func New(options Options) (*Sink, error) {
	if len(options.Brokers) == 0 {
		return nil, errors.New("kafkasink: no brokers")
	}
	s := &Sink{}
	if options.Transport == nil {
		s.transport = &kafka.Transport{ClientID: "errledger-emit"}
	}
	s.writer = &kafka.Writer{
		Addr:      kafka.TCP(options.Brokers...),
		Topic:     cmp.Or(options.Topic, "api-events"),
		Transport: cmp.Or(options.Transport, s.transport),
		// As the gateway and Java producers do, so that one request's events share a partition.
		Balancer:     kafka.Murmur2Balancer{},
		RequiredAcks: kafka.RequireAll,
		Compression:  kafka.Lz4,
		// The emitter batches and retries.
		BatchSize:    1 << 16,
		BatchTimeout: 5 * time.Millisecond,
		MaxAttempts:  1,
	}
	return s, nil
}

// Send writes the records, keyed by request id.
func (s *Sink) Send(ctx context.Context, records []emit.Record) (map[int]error, error) {
	messages := make([]kafka.Message, len(records))
	for i, record := range records {
		messages[i] = kafka.Message{Key: []byte(record.Key), Value: record.Value}
	}
	err := s.writer.WriteMessages(ctx, messages...)
	var each kafka.WriteErrors
	if errors.As(err, &each) {
		err = cmp.Or(each...)
	}
	if errors.Is(err, kafka.MessageSizeTooLarge) || errors.Is(err, kafka.RecordListTooLarge) {
		return nil, emit.ErrTooLarge
	}
	return nil, err
}

// Close releases the connections. Emitter.Close calls it.
func (s *Sink) Close() error {
	err := s.writer.Close()
	if s.transport != nil {
		s.transport.CloseIdleConnections()
	}
	return err
}
