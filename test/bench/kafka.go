package main

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/errledger/errledger/internal/sim"
)

// startKafka starts Apache Kafka, unless there is a broker already.
func (b *bench) startKafka() (err error) {
	if b.kafka != "" {
		return nil
	}
	if b.kafka, err = freeAddress(); err != nil {
		return err
	}
	controller, err := freeAddress()
	if err != nil {
		return err
	}
	_, port, _ := net.SplitHostPort(b.kafka)
	_, controllerPort, _ := net.SplitHostPort(controller)
	if output, err := exec.CommandContext(b.ctx, "scripts/kafka.sh", "fetch").CombinedOutput(); err != nil {
		return fmt.Errorf("fetch Kafka: %w\n%s", err, output)
	}
	cmd := exec.CommandContext(b.ctx, "scripts/kafka.sh", "run", "--port", port, "--controller-port", controllerPort, "--dir", filepath.Join(b.dir, "kafka"))
	if err := cmd.Start(); err != nil {
		return err
	}
	b.brokerPID = cmd.Process.Pid
	b.stops = append(b.stops, func() error {
		err := cmd.Process.Kill()
		_ = cmd.Wait() // it was killed
		return err
	})
	return b.until(time.Second, func() (bool, error) {
		conn, err := kafka.Dial("tcp", b.kafka)
		if err != nil {
			return false, nil
		}
		defer conn.Close()
		brokers, _ := conn.Brokers()
		return len(brokers) > 0, nil
	})
}

func (b *bench) newTopic(partitions int) (string, error) {
	if err := b.startKafka(); err != nil {
		return "", err
	}
	topic := b.name("bench")
	admin := kafka.Client{Addr: kafka.TCP(b.kafka), Timeout: time.Minute}
	made, err := admin.CreateTopics(b.ctx, &kafka.CreateTopicsRequest{Topics: []kafka.TopicConfig{{Topic: topic, NumPartitions: partitions, ReplicationFactor: 1}}})
	if err != nil {
		return "", err
	}
	return topic, made.Errors[topic]
}

// producer sends records as a team's own would: keyed by request id, and packed with lz4.
type producer struct {
	*kgo.Client
	b      *bench
	failed atomic.Pointer[error]
}

func (b *bench) newProducer(topic string, options ...kgo.Opt) (*producer, error) {
	c, err := kgo.NewClient(append([]kgo.Opt{
		kgo.SeedBrokers(b.kafka), kgo.DefaultProduceTopic(topic), kgo.ProducerBatchCompression(kgo.Lz4Compression()),
		kgo.ProducerLinger(20 * time.Millisecond), kgo.ProducerBatchMaxBytes(128 << 10), kgo.MaxBufferedRecords(50_000),
	}, options...)...)
	return &producer{Client: c, b: b}, err
}

func (p *producer) send(key, value []byte) {
	p.Produce(p.b.ctx, kgo.KeySliceRecord(bytes.Clone(key), bytes.Clone(value)), func(_ *kgo.Record, err error) {
		if err != nil {
			p.failed.Store(&err)
		}
	})
}

func (p *producer) finish() error {
	defer p.Close()
	err := p.Flush(p.b.ctx)
	if failed := p.failed.Load(); failed != nil {
		err = errors.Join(err, *failed)
	}
	return err
}

// backlog is a topic that is full of events.
type backlog struct {
	topic            string
	traffic          sim.Options
	events, requests int
}

// fill makes a backlog as an outage of the collector would leave it: 1,000 events for each second.
func (b *bench) fill(events, partitions, customers int, options ...kgo.Opt) (backlog, error) {
	l := backlog{traffic: traffic(events, time.Duration(events)*time.Millisecond+time.Minute, customers), events: events}
	records, err := sim.New(l.traffic)
	if err != nil {
		return l, err
	}
	if l.topic, err = b.newTopic(partitions); err != nil {
		return l, err
	}
	p, err := b.newProducer(l.topic, options...)
	if err != nil {
		return l, err
	}
	size, failures := 0, 0
	for range events {
		r := records.Next()
		p.send(r.Key, r.Value)
		if size += len(r.Value); r.Kind == "request" {
			l.requests++
		}
		if r.Code != "" {
			failures++
		}
	}
	fmt.Fprintf(os.Stdout, "%d events of %d bytes: %.0f%% failures, %.1f%% debits and refunds; %d customers, %d partitions\n",
		events, size/events, 100*float64(failures)/float64(events), 100-100*float64(l.requests)/float64(events), customers, partitions)
	return l, p.finish()
}
